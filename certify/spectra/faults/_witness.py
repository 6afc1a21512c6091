"""A polymer as a witness of the instrument: its distribution is the same in every spectrum.

Each spectrum's areas are compared with the pure spectra's mean. A tilt shows a change of the
response with mass, and a blunter top shows that high peaks have lost counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from certify._arrays import Floats

from ..method import Assignment, Integration

_CORE = 0.1  # of the largest area: weaker oligomers feel baselines and thresholds too much
_FEWEST_OLIGOMERS = 6


@dataclass(frozen=True)
class Estimate:
    value: float
    u: float
    dof: int

    @property
    def p(self) -> float:
        """Two-sided, that the value is zero."""
        return float(2 * stdtr(self.dof, -abs(self.value) / self.u))


@dataclass(frozen=True)
class Comparison:
    """A value for each spectrum: a coefficient, its variance from noise, and the polymer's area."""

    coefficients: Floats
    variances: Floats
    totals: Floats


def relative_heights(polymer: Assignment) -> Floats:
    """Of the pure polymer's peaks over its range, per count of its whole area; to a fixed scale."""
    assert polymer.signal is not None
    comb, inside = polymer.comb, polymer.inside
    # A time-of-flight recorder's channels widen with the root of m/z.
    return np.clip(polymer.signal.mean, 0, None) * np.sqrt(comb.centre[inside]) / comb.sigma[inside]


def compare(
    polymer: Assignment, spectra: Sequence[Integration], effect: Floats, others: Sequence[Floats]
) -> Comparison | None:
    """How much of `effect` is in each spectrum's relative areas, beside a factor and `others`.

    Effects are relative changes over the polymer's range. None if it has too few strong oligomers.
    """
    assert polymer.signal is not None
    core = polymer.signal.mean > _CORE * polymer.signal.mean.max()
    areas = np.array([polymer.areas(spectrum)[core] for spectrum in spectra])
    totals = areas.sum(axis=1)
    if core.sum() < _FEWEST_OLIGOMERS or np.any(totals <= 0):
        return None
    share = polymer.signal.mean[core] / polymer.signal.mean[core].sum()
    root = np.sqrt(share)
    columns = np.array([effect, np.ones(len(core)), *others])[:, core]
    columns[2:] -= columns[2:].mean(axis=1, keepdims=True)
    design = (columns * root).T
    inverse = np.linalg.pinv(design)
    deviations = (areas / totals[:, None] / share - 1) * root
    fitted = deviations @ inverse.T
    scatter = ((deviations - fitted @ design.T) ** 2).sum(axis=1) / (len(share) - len(columns))
    # One spectrum tells little of its noise, so the variance follows a law: counting goes with
    # 1 / area, and the baseline's noise with its square.
    weakness = totals.max() / totals
    trend = np.polyfit(weakness, scatter / weakness, 1) if np.ptp(weakness) > 1 else [0.0, 1.0]
    law = weakness * np.polyval(np.clip(trend, 0, None), weakness) + 1e-300
    law *= np.mean(scatter / law)
    return Comparison(
        fitted[:, 0], law * (inverse[0] @ inverse[0]), totals / core.dot(polymer.signal.mean)
    )


def regress(values: Floats, variances: Floats, design: Floats, contrast: Floats) -> Estimate | None:
    """A contrast of the coefficients, with the spots' own scatter added to the known variances.

    The scatter is the moment estimate of DerSimonian and Laird. None without a spare spectrum.
    """
    dof = len(values) - int(np.linalg.matrix_rank(design))
    if dof < 1:
        return None
    variances = variances + 1e-12 * np.mean(variances) + 1e-300

    def solve(weights: Floats) -> tuple[Floats, Floats, float]:
        covariance = np.linalg.pinv((design.T * weights) @ design)
        coefficients = covariance @ (design.T @ (weights * values))
        return coefficients, covariance, float(weights @ (values - design @ coefficients) ** 2)

    unit = float(np.mean(variances))
    weights = unit / variances
    _, covariance, squares = solve(weights)
    room = weights.sum() - np.trace(covariance @ (design.T * weights**2) @ design)
    between = max(0.0, (squares - dof * unit) / room)
    coefficients, covariance, squares = solve((unit + between) / (variances + between))
    variance = max(squares / dof, unit + between) * contrast @ covariance @ contrast
    return Estimate(float(contrast @ coefficients), float(np.sqrt(variance)) + 1e-300, dof)
