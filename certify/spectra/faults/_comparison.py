"""Compare a polymer's distribution between spectra, to reveal a change in the instrument.

The true distribution is the same in every spectrum. So a tilt against the pure spectra's mean shows
a change of the response with mass, and a flatter top shows that high peaks have lost counts.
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
class Contrast:
    """A regression's estimate, with its standard uncertainty and degrees of freedom."""

    value: float
    u: float
    dof: int

    @property
    def p(self) -> float:
        """The two-sided p-value of Student's test that the true value is zero."""
        return float(2 * stdtr(self.dof, -abs(self.value) / self.u))


@dataclass(frozen=True)
class EffectSizes:
    """By spectrum: the size of an effect, its variance from noise, and the polymer's whole area."""

    coefficients: Floats
    variances: Floats
    totals: Floats


def relative_heights(polymer: Assignment) -> Floats:
    """The peak heights of the pure polymer over its range, per count of its whole area.

    The scale is arbitrary, but the same for all polymers.
    """
    mean, comb, inside = polymer.detected.mean, polymer.comb, polymer.inside
    # A time-of-flight recorder's channels widen with the root of m/z.
    return np.clip(mean, 0, None) * np.sqrt(comb.centre[inside]) / comb.sigma[inside]


def compare(
    polymer: Assignment, spectra: Sequence[Integration], effect: Floats, nuisances: Sequence[Floats]
) -> EffectSizes | None:
    """Fit how much of `effect` each spectrum's distribution has, against the pure spectra's mean.

    An effect is a relative change of the areas over the polymer's range. A constant factor and the
    effects in `nuisances` are fitted beside it. Returns None if the polymer has too few strong
    oligomers.
    """
    mean = polymer.detected.mean
    core = mean > _CORE * mean.max()
    areas = np.array([polymer.areas(spectrum)[core] for spectrum in spectra])
    totals = areas.sum(axis=1)
    if core.sum() < _FEWEST_OLIGOMERS or np.any(totals <= 0):
        return None
    share = mean[core] / mean[core].sum()
    root = np.sqrt(share)
    columns = np.array([effect, np.ones(len(core)), *nuisances])[:, core]
    columns[2:] -= columns[2:].mean(axis=1, keepdims=True)
    design = (columns * root).T
    inverse = np.linalg.pinv(design)
    deviations = (areas / totals[:, None] / share - 1) * root
    fitted = deviations @ inverse.T
    scatter = ((deviations - fitted @ design.T) ** 2).sum(axis=1) / (len(share) - len(columns))
    # One spectrum tells little of its noise, so the variance is smoothed over all of them:
    # counting noise goes with 1 / area, and the baseline's noise with its square.
    weakness = totals.max() / totals
    trend = np.polyfit(weakness, scatter / weakness, 1) if np.ptp(weakness) > 1 else [0.0, 1.0]
    variance = weakness * np.polyval(np.clip(trend, 0, None), weakness) + 1e-300
    variance *= np.mean(scatter / variance)
    return EffectSizes(fitted[:, 0], variance * (inverse[0] @ inverse[0]), totals / core.dot(mean))


def regress(values: Floats, variances: Floats, design: Floats, contrast: Floats) -> Contrast | None:
    """Estimate a contrast of the coefficients of a weighted linear regression.

    The scatter between spots is added to the known `variances`, by the moment estimate of
    DerSimonian and Laird. Returns None if no degree of freedom is left.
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
    return Contrast(float(contrast @ coefficients), float(np.sqrt(variance)) + 1e-300, dof)
