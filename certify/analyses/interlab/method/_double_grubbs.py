"""The distribution of Grubbs's statistic for two outliers at one end, by numerical integration.

The statistic is the sum of squares without the two over that with them, so small is suspect.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import betainc

from certify._arrays import Floats

# The most cells for which the result was compared with a simulation.
MOST_CELLS = 10_000
_GRID = 800
_DEPTH = 24
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@lru_cache(maxsize=4096)
def double_grubbs_critical(p: int, level: float) -> float | None:
    """Half of `level` goes to each end, as in the table of ISO 5725-2."""
    from scipy.optimize import brentq

    if not 4 <= p <= MOST_CELLS:
        return None
    return float(brentq(lambda g: double_grubbs_tail(g, p) - level / 2, 0, 1, xtol=1e-12))


def double_grubbs_tail(statistic: float, p: int) -> float:
    """The probability of a smaller statistic at one end named beforehand.

    A given pair adds two squared normal variables to the sum of squares of the other m values.
    In polar form, their radius over the root of that sum fixes the statistic, and their angle is
    uniform. The pair is the highest if radius × `stretch` × cos(angle) exceeds the others'
    largest normed residual, which is independent of both.
    """
    if statistic <= 0:
        return 0.0
    m = p - 2
    residuals, probabilities = _largest_residual(m)
    stretch = math.sqrt(1 + 1 / m)
    first = math.asin(math.sqrt(0.5) / stretch)
    needed = residuals / stretch
    radius = math.sqrt(max(1 / statistic - 1, 0.0))
    # Up to this angle the statistic is the stricter of the two conditions on the radius.
    turn = np.maximum(first, np.arccos(needed / np.maximum(radius, needed)))
    half = (math.pi / 2 - turn) / 2
    angles = turn[:, None] + half[:, None] * (1 + _NODES)
    power = (m - 1) / 2
    beyond = np.exp(-power * np.log1p((needed[:, None] / np.cos(angles)) ** 2)) @ _WEIGHTS
    integral = (turn - first) * statistic**power + half * beyond
    return min(1.0, math.comb(p, 2) / math.pi * float(probabilities @ integral))


@lru_cache(maxsize=256)
def _largest_residual(m: int) -> tuple[Floats, Floats]:
    """Values of (largest − mean) / root of the sum of squares, with their probabilities.

    One of m values is the largest if it exceeds the largest of the other m − 1, which gives a
    recursion (Grubbs, 1950). Each step adds a term of an alternating series, so that `_DEPTH`
    steps serve for any m.
    """
    if m == 2:
        return np.array([math.sqrt(0.5)]), np.ones(1)
    grid, cdf = np.zeros(1), np.ones(1)
    for size in range(max(3, m - _DEPTH), m + 1):
        most = math.sqrt((size - 1) / size)
        edges = np.linspace(most / (size - 1), min(most, 8 / math.sqrt(size)), _GRID + 1)
        tail = betainc((size - 2) / 2, 0.5, np.maximum(1 - (edges / most) ** 2, 0)) / 2
        middles = (edges[1:] + edges[:-1]) / 2
        against_others = middles / most**2 / np.sqrt(1 - (middles / most) ** 2)
        mass = -size * np.diff(tail) * np.interp(against_others, grid, cdf)
        grid, cdf = edges, np.append(np.maximum(1 - np.cumsum(mass[::-1])[::-1], 0), 1.0)
    cdf[0] = 0.0
    return middles, np.diff(cdf)
