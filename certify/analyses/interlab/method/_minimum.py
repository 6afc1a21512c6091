"""The lowest minimum of a smooth function of one variable that may have several."""

from collections.abc import Callable

import numpy as np

from certify._arrays import Floats

Curve = Callable[[Floats], Floats]


def lowest_minimum(curve: Curve, slope: Curve, grid: Floats) -> float:
    """Between the ends of an ascending grid, both included.

    Minima are found as roots of the slope, which gives twice the digits that the curve would.
    """
    from scipy.optimize import brentq

    slopes = slope(grid)
    candidates = [grid[0]] if slopes[0] >= 0 else []
    if slopes[-1] < 0:
        candidates.append(grid[-1])

    def slope_at(x: float) -> float:
        return float(slope(np.array([x]))[0])

    for index in np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0)):
        low, high = grid[index : index + 2]
        if slope_at(low) < 0 < slope_at(high):
            candidates.append(brentq(slope_at, low, high, xtol=1e-14 * (high - low)))
        else:  # The root is a point of the grid, within rounding.
            candidates += [low, high]
    return float(candidates[int(np.argmin(curve(np.array(candidates))))])
