"""Signs that what looks like one series is two, whose common centroid belongs to neither."""

from collections.abc import Sequence

import numpy as np
from scipy.special import fdtrc

from certify.polymer import Formula, isotopes
from certify.spectra.method._clusters import Cluster

from ._ladders import Ions, Ladder
from ._suggestions import Match

_CHANCE = 1e-3
_WIDER_BY, _WIDER_TIMES = 0.2, 1.15  # allowances on a pattern's variance: in u², and relative


def drifts(ions: Ions, ladder: Ladder, base: float, allowed: float) -> bool:
    """Whether the residual mass moves along the series, by more than `allowed` of its range."""
    own = ladder.strong(ions)
    degree = 3 if len(own.steps) >= 10 else 1
    weight, residual = ions.area[own.members], ions.mz[own.members] - base * own.steps
    trend = np.polyval(np.polyfit(own.steps, residual, degree, w=np.sqrt(weight)), own.steps)
    if np.ptp(trend) <= allowed * base * np.ptp(own.steps):
        return False
    dof = len(trend) - degree - 1
    explained = weight @ (trend - np.average(trend, weights=weight)) ** 2 / degree
    scatter = max(weight @ (residual - trend) ** 2 / dof, 1e-12 * explained)
    return bool(fdtrc(degree, dof, explained / scatter) < _CHANCE)


def too_wide(ions: Ions, clusters: Sequence[Cluster], ladder: Ladder, match: Match) -> bool:
    """Whether resolved isotope patterns are wider than this unit's with any of its cations."""
    own = ladder.strong(ions).members
    seen = [np.average((c.mz - c.centre) ** 2, weights=c.areas) for c in (clusters[i] for i in own)]
    chain = _variance(match.unit.formula) * ions.mz[own] / match.mass
    expected = chain + max(map(_variance, match.unit.cations))
    excess = np.array(seen) - _WIDER_TIMES * expected
    return bool(np.average(excess, weights=ions.area[own]) > _WIDER_BY)


def _variance(formula: str) -> float:
    total = 0.0
    for symbol, count in Formula.parse(formula).atoms:
        _, masses, shares = np.array(isotopes(symbol)).T
        mean = np.average(masses, weights=shares)
        total += count * float(np.average((masses - mean) ** 2, weights=shares))
    return total
