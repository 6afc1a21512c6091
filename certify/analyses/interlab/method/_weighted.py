"""The between-laboratory variance tau² of values x with standard uncertainties u."""

import math

import numpy as np

from certify._arrays import Floats

from ._roots import root

_GRID_POINTS_PER_DECADE = 6


def chi_square(x: Floats, variances: Floats) -> float:
    """Cochran's Q: the weighted squares about the weighted mean."""
    w = 1 / variances
    return float(w @ (x - w @ x / w.sum()) ** 2)


def dersimonian_laird(x: Floats, u: Floats) -> float:
    w = 1 / u**2
    # Σw − Σw²/Σw as a sum over pairs, which does not cancel when one weight dominates.
    slope = 2 * (w[1:] / w.sum()) @ np.cumsum(w)[:-1]
    return max(0.0, float((chi_square(x, u**2) - (len(x) - 1)) / slope))


def mandel_paule(x: Floats, u: Floats) -> float:
    def excess(tau2: float) -> float:
        return chi_square(x, u**2 + tau2) - (len(x) - 1)

    if excess(0.0) <= 0:
        return 0.0
    return root(excess, 0.0, 2 * float(x.var(ddof=1)), 1e-14 * float(u.min()) ** 2)


def reml(x: Floats, u: Floats) -> float:
    """The restricted likelihood can have several maxima, so all are sought and compared."""

    def slope(tau2: float) -> float:
        w = 1 / (u**2 + tau2)
        total = w.sum()
        return float(((w * (x - w @ x / total)) ** 2).sum() - total + (w / total) @ w)

    def deviance(tau2: float) -> float:
        variances = u**2 + tau2
        logs = np.log(variances).sum() + math.log((1 / variances).sum())
        return float(logs) + chi_square(x, variances)

    low, high = float(u.min()) ** 2 / 100, 4 * float(np.ptp(x) ** 2 + u.max() ** 2)
    points = math.ceil(_GRID_POINTS_PER_DECADE * math.log10(high / low))
    grid = [0.0, *np.geomspace(low, high, points).tolist()]
    rising = np.array([slope(tau2) > 0 for tau2 in grid])
    peaks = np.flatnonzero(rising[:-1] & ~rising[1:])
    return min(
        [0.0, *(root(slope, grid[i], grid[i + 1], 1e-12 * low) for i in peaks)], key=deviance
    )
