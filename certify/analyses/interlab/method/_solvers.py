"""Roots and minima of functions of one variable. scipy.optimize is imported only when needed."""

from collections.abc import Callable

import numpy as np

from certify._arrays import Floats

Curve = Callable[[Floats], Floats]


def lowest_minimum(curve: Curve, slope: Curve, grid: Floats) -> float:
    """The position of the lowest of a smooth curve's minima, on an ascending grid's range.

    The ends of the grid count too. Minima are located as roots of the slope, which gives twice the
    digits that the curve would.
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


def root(function: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """A root of a function that changes sign between `low` and `high`, by Brent's method."""
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=tolerance, maxiter=2000))
