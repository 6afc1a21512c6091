"""Critical values and p-values of the screening statistics, for normal data.

`p` is the number of cells, `n` the number of results in each, and `level` the probability of a
false alarm. A critical value is None where there are too few cells or results for the test.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import betainc, fdtri, stdtrit

from certify._arrays import Floats

from ._solvers import root

# For the double Grubbs test, whose distribution is integrated numerically.
MOST_CELLS = 10_000  # the most for which the result was compared with a simulation
_GRID_STEPS = 800
_RECURSION_DEPTH = 24
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def h_critical(p: int, level: float) -> float | None:
    """The two-sided critical value of Mandel's h, for one cell named beforehand."""
    if p < 3:
        return None
    t = -float(stdtrit(p - 2, level / 2))
    return (p - 1) * t / math.sqrt(p * (t**2 + p - 2))


def k_critical(p: int, n: int, level: float) -> float | None:
    """The one-sided critical value of Mandel's k, for one cell named beforehand."""
    if p < 2 or n < 2:
        return None
    f = float(fdtri(n - 1, (p - 1) * (n - 1), 1 - level))
    return math.sqrt(p / (1 + (p - 1) / f))


def k_limits(dof: Floats, level: float) -> Floats:
    """`k_critical` for each of two or more cells, whose degrees of freedom `dof` may differ.

    The mean variance of the other cells gets Satterthwaite's degrees of freedom, which are exact if
    the cells are of one size.
    """
    p = len(dof)
    distinct, index = np.unique(dof, return_inverse=True)
    dof_of_rest = (p - 1) ** 2 / (np.sum(1 / dof) - 1 / distinct)
    return np.sqrt(p / (1 + (p - 1) / fdtri(distinct, dof_of_rest, 1 - level)))[index]


def cochran_critical(p: int, n: int, level: float) -> float | None:
    """The critical value of Cochran's statistic, the largest variance over the sum of all."""
    k = k_critical(p, n, level / p)
    return None if k is None else k**2 / p


def cochran_p(statistic: float, p: int, n: int) -> float:
    """The p-value of Cochran's statistic.

    It is exact for a statistic over 0.5. Otherwise it is an upper bound, close where it is small.
    """
    return min(1.0, p * float(betainc((p - 1) * (n - 1) / 2, (n - 1) / 2, 1 - statistic)))


def grubbs_critical(p: int, level: float) -> float | None:
    """The single Grubbs test's critical value; as in ISO 5725-2, each end gets half of `level`."""
    return h_critical(p, level / p)


def grubbs_tail(statistic: float, p: int) -> float:
    """The single Grubbs test's p-value for one end named beforehand; a bound like `cochran_p`."""
    rest = max(1 - p * (statistic / (p - 1)) ** 2, 0.0)
    return min(1.0, p * float(betainc((p - 2) / 2, 0.5, rest)) / 2)


@lru_cache(maxsize=4096)
def double_grubbs_critical(p: int, level: float) -> float | None:
    """The critical value of Grubbs's statistic for two outliers at one end.

    The statistic is the sum of squares without the two over that with them, so small is suspect.
    Half of `level` goes to each end, as in the table of ISO 5725-2.
    """
    if not 4 <= p <= MOST_CELLS:
        return None
    return root(lambda g: double_grubbs_tail(g, p) - level / 2, 0, 1, 1e-14)


def double_grubbs_tail(statistic: float, p: int) -> float:
    """The probability of a smaller double Grubbs statistic at one end named beforehand.

    A given pair adds two squared normal variables to the sum of squares of the other m values.
    In polar form, their radius over the root of that sum fixes the statistic, and their angle is
    uniform. The pair is the highest if radius × √(1 + 1/m) × cos(angle) exceeds the others'
    largest normed residual, which is independent of both.
    """
    if statistic <= 0:
        return 0.0
    m = p - 2
    first, needed, probabilities, from_first = _pair_condition(m)
    radius = math.sqrt(max(1 / statistic - 1, 0.0))
    # Up to this angle the statistic is the stricter of the two conditions on the radius.
    turn = np.maximum(first, np.arccos(needed / np.maximum(radius, needed)))
    beyond, is_later = from_first.copy(), turn > first
    beyond[is_later] = _over_angles(turn[is_later], needed[is_later], m)
    integral = (turn - first) * statistic ** ((m - 1) / 2) + beyond
    return min(1.0, math.comb(p, 2) / math.pi * float(probabilities @ integral))


@lru_cache(maxsize=256)
def _pair_condition(m: int) -> tuple[float, Floats, Floats, Floats]:
    """What `double_grubbs_tail` needs for any statistic.

    That is the first angle, the values that radius × cos(angle) may have to exceed, their
    probabilities, and for each the integral from the first angle on.
    """
    residuals, probabilities = _largest_residual(m)
    stretch = math.sqrt(1 + 1 / m)
    first, occurs = math.asin(math.sqrt(0.5) / stretch), probabilities != 0
    needed = residuals[occurs] / stretch
    return (
        first,
        needed,
        probabilities[occurs],
        _over_angles(np.full(len(needed), first), needed, m),
    )


def _over_angles(start: Floats, needed: Floats, m: int) -> Floats:
    """The probability that radius × cos(angle) exceeds `needed`, integrated from `start` to π/2."""
    half = (math.pi / 2 - start) / 2
    angles = start[:, None] + half[:, None] * (1 + _NODES)
    tails = np.exp(-(m - 1) / 2 * np.log1p((needed[:, None] / np.cos(angles)) ** 2))
    return half * (tails @ _WEIGHTS)


def _largest_residual(m: int) -> tuple[Floats, Floats]:
    """The distribution of the largest normed residual of m values: a grid, and its probabilities.

    That residual is (largest − mean) / √(sum of squares). One of m values is the largest if it
    exceeds the largest of the other m − 1, which gives a recursion (Grubbs, 1950). Each step adds a
    term of an alternating series, so that `_RECURSION_DEPTH` steps serve for any m.
    """
    if m == 2:
        return np.array([math.sqrt(0.5)]), np.ones(1)
    grid, cdf = np.zeros(1), np.ones(1)
    for size in range(max(3, m - _RECURSION_DEPTH), m + 1):
        most = math.sqrt((size - 1) / size)
        edges = np.linspace(most / (size - 1), min(most, 8 / math.sqrt(size)), _GRID_STEPS + 1)
        tail = betainc((size - 2) / 2, 0.5, np.maximum(1 - (edges / most) ** 2, 0)) / 2
        middles = (edges[1:] + edges[:-1]) / 2
        against_others = middles / most**2 / np.sqrt(1 - (middles / most) ** 2)
        mass = -size * np.diff(tail) * np.interp(against_others, grid, cdf)
        grid, cdf = edges, np.append(np.maximum(1 - np.cumsum(mass[::-1])[::-1], 0), 1.0)
    cdf[0] = 0.0
    return middles, np.diff(cdf)
