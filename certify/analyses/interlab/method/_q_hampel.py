"""The Q method's standard deviation and Hampel's mean (ISO 13528, C.5)."""

import math

import numpy as np
from scipy.special import ndtri

from certify._arrays import Floats, Ints

_ROUNDING = 16 * float(np.finfo(float).eps)
_BENDS = (1.5, 3.0, 4.5)


class _Differences:
    """The absolute differences between results of different laboratories, never listed."""

    def __init__(self, results: Floats, n: Ints) -> None:
        size, labs = len(results), len(n)
        order = np.argsort(results)
        self._y = results[order]
        self._lab = np.repeat(np.arange(labs), n)[order]
        self._weight = 1 / n[self._lab]
        self._cumulative = np.concatenate([[0.0], np.cumsum(self._weight)])
        self._pairs = labs * (labs - 1) / 2
        # Sorted by laboratory, then by size: counts the pairs within a laboratory.
        self._by_lab = np.argsort(self._lab, kind="stable")
        self._block = self._lab[self._by_lab] * size
        self._keys = self._block + self._by_lab
        self._own_weight = self._weight[self._by_lab] ** 2
        self._next = np.arange(1, size + 1)

    def share(self, x: float) -> float:
        """H1: the share of differences up to x, each pair of laboratories weighing the same."""
        ends = self._ends(x)
        every = self._weight @ (self._cumulative[ends] - self._cumulative[1:])
        own = np.searchsorted(self._keys, self._block + ends[self._by_lab]) - self._next
        return float(every - self._own_weight @ own) / self._pairs

    def above(self, x: float) -> float:
        """The smallest difference over x, or infinity."""
        lab = np.append(self._lab, -1)
        ends = self._ends(x)
        next_lab = np.flatnonzero(np.diff(lab)) + 1
        own = lab[ends] == self._lab
        ends[own] = next_lab[np.searchsorted(next_lab, ends[own], "right")]
        return float((np.append(self._y, math.inf)[ends] - self._y).min())

    def up_to(self, x: float) -> float:
        """The largest difference not over x, or zero."""
        last = self._ends(max(x, 0.0)) - 1
        run_starts = np.flatnonzero(np.diff(self._lab, prepend=-1))
        own = self._lab[last] == self._lab
        last[own] = run_starts[np.searchsorted(run_starts, last[own], "right") - 1] - 1
        return float((self._y[last] - self._y)[last >= 0].max(initial=0.0))

    def _ends(self, x: float) -> Ints:
        return np.searchsorted(self._y, self._y + x, "right")


def q_method(results: Floats, n: Ints, origin: float = 0.0) -> float:
    """s* of single results, listed less `origin` for two or more laboratories with `n` each."""
    differences = _Differences(results, n)
    magnitude = abs(origin) + float(np.median(np.abs(results)))

    def blur(x: float) -> float:
        """Differences that are equal as decimals are one step of H1, though not as floats."""
        return _ROUNDING * (magnitude + x)

    if math.isinf(differences.above(blur(0.0))):
        return 0.0
    ties = differences.share(blur(0.0))
    target = 0.25 + 0.75 * ties

    low, high = blur(0.0), 2 * float(np.ptp(results))
    while high - low > blur(high) / 4:
        middle = (low + high) / 2
        low, high = (low, middle) if differences.share(middle) >= target else (middle, high)

    # G1 passes the target between the neighbours of the step at which H1 does.
    step = differences.above(max(low - blur(low), blur(0.0)))
    before = differences.up_to(step - blur(step))
    after = differences.above(step + blur(step))
    nodes = [(0.0, 0.0)]
    for x in (before, step, after):
        if blur(0.0) < x < math.inf:
            below = differences.share(max(x - blur(x), blur(0.0)))
            nodes.append((x, (below + differences.share(x + blur(x))) / 2))
    steps, heights = zip(*nodes, strict=True)
    quantile = np.interp(target, heights, steps)
    return float(quantile / (math.sqrt(2) * ndtri(0.625 + 0.375 * ties)))


def hampel(means: Floats, sd: float) -> float:
    """The finite-step solution nearest to the median, or the median where two are equally near."""
    median = float(np.median(means))
    if not sd:
        return median
    z = np.sort(means - median) / sd
    nodes = np.unique(np.append(np.add.outer(z, [*_BENDS, *np.negative(_BENDS)]), 0.0))
    inner, middle, outer = (_clipped_sums(z, nodes, bend) for bend in _BENDS)
    psi = inner + middle - outer
    psi[np.abs(psi) < 1e-12 * len(z)] = 0.0

    i = np.flatnonzero(psi[:-1] * psi[1:] < 0)
    crossings = nodes[i] - psi[i] * (nodes[i + 1] - nodes[i]) / (psi[i + 1] - psi[i])
    solutions = np.concatenate([nodes[psi == 0], crossings])
    nearest = solutions[np.abs(solutions) <= np.abs(solutions).min(initial=math.inf) + 1e-9]
    if not len(nearest) or nearest.min() < 0 < nearest.max():
        return median
    return median + sd * float(nearest[0])


def _clipped_sums(z: Floats, nodes: Floats, limit: float) -> Floats:
    """For each node, the sum of z − node clipped to ±limit. z is sorted and centred."""
    half = len(z) // 2
    # Summed outwards from the middle, so that a wild value costs the others no digits.
    sums = np.concatenate([-np.cumsum(z[:half][::-1])[::-1], [0.0], np.cumsum(z[half:])])
    first, end = np.searchsorted(z, nodes - limit), np.searchsorted(z, nodes + limit)
    return sums[end] - sums[first] - (end - first) * nodes + limit * (len(z) - end - first)
