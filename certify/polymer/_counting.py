"""The counting noise of one spectrum, from the roughness of its areas.

Intensities seldom come in ions, so the variance of an area is an unknown multiple of the area.
A high difference from oligomer to oligomer cancels a smooth distribution and leaves the noise.
It does not cancel a pattern that repeats along the chain lengths, such as the odd and even
oligomers of a polymer made from a dimer, so such a pattern is looked for and fitted.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from certify._arrays import Floats

_DIFFERENCE_ORDER = 6
_FEWEST_OLIGOMERS = 16
_STRONG = 0.1  # of the largest area
_PERIODS = range(2, 7)  # in repeat units
_PER_TERM = (5, 3)  # oligomers for each term of the smooth curve; a second mode needs more terms
_HIGHEST_DEGREE = 24
_REPLACES_BELOW = 0.7  # times a simpler estimate's sd: a fit must about halve the variance
_LEAST_DOF = 6
_SIGNIFICANCE = 1e-4  # of each F test for a pattern
_CLEAR = 5.0  # times the baseline's noise; the logarithm of a smaller area is far from normal


@dataclass(frozen=True)
class CountingNoise:
    """The standard deviation of each oligomer's area, and its degrees of freedom."""

    sd: Floats
    dof: float


def counting_noise(areas: Floats, baseline_noise: Floats) -> CountingNoise | None:
    """Estimate the noise of the areas beyond the baseline's, in the areas' unit.

    Returns None if too few oligomers are strong.
    """
    areas = np.clip(areas, 0, None)
    if np.count_nonzero(areas > _STRONG * areas.max()) < _FEWEST_OLIGOMERS:
        return None
    rough = _from_differences(areas, baseline_noise)
    if not rough.sd.any():
        return rough
    best = rough
    for per_term in _PER_TERM:
        fitted = _beside_pattern(areas, baseline_noise, rough, per_term)
        if fitted and fitted.sd.max() < _REPLACES_BELOW * best.sd.max():
            best = fitted
    return best


def _from_differences(areas: Floats, baseline_noise: Floats) -> CountingNoise:
    """The noise that the sixth differences between neighbouring areas show."""
    kernel = np.diff(np.eye(_DIFFERENCE_ORDER + 1), _DIFFERENCE_ORDER)[:, 0]
    squares = np.convolve(areas, kernel, "valid") ** 2
    level, from_baseline = (np.convolve(v, kernel**2, "valid") for v in (areas, baseline_noise**2))
    strong = level > _STRONG * level.max()
    multiple = max(0.0, float(np.mean((squares - from_baseline)[strong] / level[strong])))
    # Neighbouring differences share most of their areas.
    correlation = np.correlate(kernel, kernel, "full") / (kernel @ kernel)
    dof = float(strong.sum() / (correlation @ correlation))
    return CountingNoise(np.sqrt(multiple * areas), dof)


def _beside_pattern(
    areas: Floats, baseline_noise: Floats, rough: CountingNoise, per_term: int
) -> CountingNoise | None:
    """The scatter about a smooth curve times a repeating pattern; None if no pattern is clear.

    The fit is to the logarithms, and the pattern's depth may change with the chain length.
    """
    first, last = np.flatnonzero(areas > _STRONG * areas.max())[[0, -1]]
    n = np.arange(first, last + 1)
    n = n[areas[n] > _CLEAR * baseline_noise[n]]
    if len(n) < _FEWEST_OLIGOMERS:
        return None
    position = np.interp(n, [first, last], [-1, 1])
    degree = min(max(len(n) // per_term, 4), _HIGHEST_DEGREE)
    smooth = np.polynomial.chebyshev.chebvander(position, degree)
    sd = np.hypot(rough.sd, baseline_noise)[n]

    def fit(design: Floats) -> tuple[Floats, Floats]:
        """The residuals in units of `sd`, and the share of its variance that each keeps."""
        weight = areas[n] / sd
        vectors, sizes, _ = np.linalg.svd(design * weight[:, None], full_matrices=False)
        basis, logs = vectors[:, sizes > 1e-10 * sizes[0]], weight * np.log(areas[n])
        return logs - basis @ (basis.T @ logs), 1 - (basis**2).sum(axis=1)

    def is_better(simple: tuple[Floats, Floats], full: tuple[Floats, Floats]) -> bool:
        """The F test of the terms that the full fit adds."""
        before, after, dof = simple[0] @ simple[0], full[0] @ full[0], full[1].sum()
        terms = simple[1].sum() - dof
        if dof < _LEAST_DOF or terms < 0.5 or after >= before:
            return False
        ratio = (before - after) / terms / max(after / dof, 1e-30)
        return bool(fdtrc(terms, dof, ratio) < _SIGNIFICANCE)

    best = unpatterned = fit(smooth)
    for period in _PERIODS:
        phases = (n[:, None] % period == np.arange(1, period)).astype(float)
        design = smooth
        for power in range(3):
            design = np.hstack([design, phases * position[:, None] ** power])
            patterned = fit(design)
            if is_better(best, patterned):
                best = patterned
    if best is unpatterned:
        return None
    residuals, kept = best
    excess = (residuals * sd) ** 2 - kept * baseline_noise[n] ** 2
    multiple = max(0.0, float((excess / areas[n]).sum() / kept.sum()))
    return CountingNoise(np.sqrt(multiple * areas), float(kept.sum()))
