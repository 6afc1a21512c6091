"""Roots and minima of functions of one variable.

scipy.optimize is not used, since importing it takes longer than all searches of a large round.
"""

import math
from collections.abc import Callable

import numpy as np

from certify._arrays import Floats

Curve = Callable[[Floats], Floats]
_ROUNDING = 2 * math.ulp(1.0)


def lowest_minimum(curve: Curve, slope: Curve, grid: Floats) -> float:
    """The position of the lowest of a smooth curve's minima, on an ascending grid's range.

    The ends of the grid count too. Minima are located as roots of the slope, which gives twice the
    digits that the curve would.
    """
    slopes = slope(grid)
    candidates = [grid[0]] if slopes[0] >= 0 else []
    if slopes[-1] < 0:
        candidates.append(grid[-1])

    def slope_at(x: float) -> float:
        return float(slope(np.array([x]))[0])

    for index in np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0)):
        low, high = grid[index : index + 2]
        if slope_at(low) < 0 < slope_at(high):
            candidates.append(root(slope_at, low, high, 1e-14 * (high - low)))
        else:  # The root is a point of the grid, within rounding.
            candidates += [low, high]
    return float(candidates[int(np.argmin(curve(np.array(candidates))))])


def root(function: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """A root of a function that changes sign between `low` and `high`, to within `tolerance`.

    By Chandrupatla's method (1997): inverse quadratic interpolation where the last three points
    make that safe, and bisection elsewhere.
    """
    # The root lies between a, the latest point, and b. c is the point that was dropped last.
    a, b = float(low), float(high)
    fa, fb = function(a), function(b)
    if not (fa <= 0 <= fb or fb <= 0 <= fa):
        raise ValueError(f"The function does not change sign between {low} and {high}.")
    fraction = 0.5
    while True:
        best = a if abs(fa) < abs(fb) else b
        least_step = tolerance / 2 + _ROUNDING * abs(best) + math.ulp(0.0)
        if not (fa and fb) or abs(b - a) <= 2 * least_step:
            return best
        x = a + fraction * (b - a)
        x = min(max(x, min(a, b) + least_step), max(a, b) - least_step)
        if math.isnan(fx := function(x)):
            raise ValueError(f"The function has no value at {x}.")
        if (fx > 0) == (fa > 0):
            c, fc = a, fa
        else:
            c, fc, b, fb = b, fb, a, fa
        a, fa = x, fx
        along, up = (a - b) / (c - b), (fa - fb) / (fc - fb)
        fraction = 0.5
        if up * up < along and (1 - up) * (1 - up) < 1 - along:
            fraction = fa / (fb - fa) * fc / (fb - fc)
            fraction += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
