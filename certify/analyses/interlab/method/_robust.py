"""Robust location and scale (ISO 13528, annex C).

Algorithms A and S are solved for the point to which their iterations converge: the iterations
themselves crawl when a third of the values are outliers or most are equal.
"""

import math
from bisect import bisect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtr, chdtri, ndtri

from certify._arrays import Floats, Ints

from ._cells import Cells
from ._solvers import root

_CUT = 1.5  # Algorithm A clips values at this many s* from x*
# Makes s* consistent for normal data. ISO 13528 prints 1.134 for this 1.13339...
_FACTOR_A = float(chdtr(3, _CUT**2) + _CUT**2 * (1 - chdtr(1, _CUT**2))) ** -0.5
_CUT_SHARE_S = 0.1  # Algorithm S clips this share of the sds of normal data
_HAMPEL_BENDS = (1.5, 3.0, 4.5)  # of the ψ function, in s*
_HAMPEL_NEAR = 0.5  # how far from the median solutions are sought first, in s*
_ROUNDING = 16 * float(np.finfo(float).eps)


class Robust(NamedTuple):
    """A robust mean x* and standard deviation s*."""

    mean: float
    sd: float


def median_of(values: Floats) -> float:
    """The median of finite values. numpy's takes several times as long for a round robin's."""
    ordered, half = np.sort(values), len(values) // 2
    return float(ordered[half] + ordered[~half]) / 2


def made(values: Floats) -> float:
    """The scaled median absolute deviation, MADe."""
    return 1.483 * median_of(np.abs(values - median_of(values)))


def algorithm_a(values: Floats, factor: float = _FACTOR_A) -> Robust | None:
    """Algorithm A's x* and s*; None for fewer than two values.

    s* is zero where about two thirds of the values or more are equal.
    """
    if len(values) < 2:
        return None
    median = median_of(values)
    x = np.sort(values - median)
    gaps = np.diff(x)
    if not len(gaps := gaps[gaps > 0]):
        return Robust(median, 0.0)
    ordered, sums = x.tolist(), _running_sums(x).tolist()

    def centre(sd: float) -> float:
        """The point about which the clipped values balance, in units of `sd`."""

        def imbalance(at: float) -> float:
            first, end = bisect(ordered, (at - _CUT) * sd), bisect(ordered, (at + _CUT) * sd)
            return (
                (sums[end] - sums[first]) / sd - (end - first) * at + _CUT * (len(x) - end - first)
            )

        return root(imbalance, -2.0, 2.0, 1e-14)

    def excess(log_sd: float) -> float:
        sd = math.exp(log_sd)
        clipped = (x / sd - centre(sd)).clip(-_CUT, _CUT)
        return factor**2 * float(clipped @ clipped) - (len(x) - 1)

    # Below this, at most one distinct value escapes clipping and nothing changes any more.
    smallest = math.log(gaps.min() / 4)
    if excess(smallest) <= 0:
        return Robust(median, 0.0)
    sd = math.exp(root(excess, smallest, math.log(2 * gaps.sum()), 1e-13))
    return Robust(median + sd * centre(sd), sd)


def algorithm_s(sds: Floats, dof: float | Floats) -> float | None:
    """Algorithm S: the robust pooled value of standard deviations, or of ranges of duplicates.

    Where `dof` differs between them, each has its own factors and the weight of its `dof`.
    """
    if not len(sds):
        return None
    dofs, index = np.unique(np.broadcast_to(dof, sds.shape), return_inverse=True)
    limit2 = chdtri(dofs, _CUT_SHARE_S) / dofs
    factor2 = 1 / (chdtr(dofs + 2, dofs * limit2) + _CUT_SHARE_S * limit2)
    limits, weights = np.sqrt(limit2)[index], (dofs * factor2)[index] / dofs[index].sum()

    def excess(log_sd: float) -> float:
        return float(weights @ np.minimum(sds / math.exp(log_sd), limits) ** 2) - 1

    if not sds.any():
        return 0.0
    smallest = math.log(sds[sds > 0].min() / limits.max())
    if excess(smallest) <= 0:
        return 0.0
    return math.exp(root(excess, smallest, math.log(2 * sds.max()), 1e-13))


def robust_repeatability(cells: Cells) -> float | None:
    """The repeatability sd of single results by Algorithm S; None without replicates."""
    replicated = (cells.n > 1) & np.isfinite(cells.sd)
    return algorithm_s(cells.sd[replicated], cells.n[replicated] - 1.0)


class _Differences:
    """The absolute differences between results of different laboratories.

    Their number grows with the square of the results', so they are never listed: each question is
    answered by searches in the sorted results.
    """

    def __init__(self, results: Floats, n: Ints) -> None:
        size, labs = len(results), len(n)
        order = np.argsort(results)
        self._results = results[order]
        self._lab = np.repeat(np.arange(labs), n)[order]
        self._weight = 1 / n[self._lab]
        self._cumulative = np.concatenate([[0.0], np.cumsum(self._weight)])
        self._pairs = labs * (labs - 1) / 2
        # Sorted by laboratory, then by size: counts the pairs within a laboratory.
        self._keys = np.sort(self._lab * size + np.arange(size))
        self._by_lab = self._keys % size
        self._block = self._keys - self._by_lab
        self._within_weight = self._weight[self._by_lab] ** 2
        self._next = np.arange(1, size + 1)

    def share(self, x: float) -> float:
        """H1: the share of differences up to x, each pair of laboratories weighing the same."""
        return self._share(self._ends(x))

    def reaching(self, target: float, least: float, tolerance: Callable[[float], float]) -> float:
        """The difference at which H1 reaches `target`, which it does not at `least`.

        The search is by false position (the Illinois rule). H1 is level between differences, so
        each trial also moves an end of the bracket on to the nearest one.
        """
        results, padded = self._results, np.append(self._results, math.inf)
        low, high = least, float(results[-1] - results[0])
        shortfall, excess, was_reached = target - self.share(low), 1 - target, None
        while (width := high - low) > tolerance(high) / 4:
            margin = max(width / 1000, tolerance(high) / 8)
            x = low + min(max(width * shortfall / (shortfall + excess), margin), width - margin)
            ends = self._ends(x)
            miss = self._share(ends) - target
            damping = 0.5 if was_reached == (miss >= 0) else 1.0
            if was_reached := miss >= 0:
                high = min(x, float((results[ends - 1] - results).max()))
                shortfall, excess = damping * shortfall, miss
            else:
                low = max(x, float((padded[ends] - results).min()))
                shortfall, excess = -miss, damping * excess
        return min(low, high)

    def above(self, x: float) -> float:
        """The smallest difference over x, or infinity."""
        lab = np.append(self._lab, -1)
        ends = self._ends(x)
        next_lab = np.flatnonzero(np.diff(lab)) + 1
        same_lab = lab[ends] == self._lab
        ends[same_lab] = next_lab[np.searchsorted(next_lab, ends[same_lab], "right")]
        return float((np.append(self._results, math.inf)[ends] - self._results).min())

    def up_to(self, x: float) -> float:
        """The largest difference not over x, or zero."""
        last = self._ends(max(x, 0.0)) - 1
        run_starts = np.flatnonzero(np.diff(self._lab, prepend=-1))
        same_lab = self._lab[last] == self._lab
        last[same_lab] = run_starts[np.searchsorted(run_starts, last[same_lab], "right") - 1] - 1
        return float((self._results[last] - self._results)[last >= 0].max(initial=0.0))

    def _share(self, ends: Ints) -> float:
        all_pairs = self._weight @ (self._cumulative[ends] - self._cumulative[1:])
        within_lab = np.searchsorted(self._keys, self._block + ends[self._by_lab]) - self._next
        return float(all_pairs - self._within_weight @ within_lab) / self._pairs

    def _ends(self, x: float) -> Ints:
        """For each result, the position after the last result that exceeds it by x at most."""
        return np.searchsorted(self._results, self._results + x, "right")


def q_method(results: Floats, n: Ints, origin: float = 0.0) -> float:
    """The Q method's robust standard deviation s* (ISO 13528, C.5).

    `results` are single results less `origin`, listed laboratory after laboratory. `n` counts those
    of each of two or more laboratories.
    """
    differences = _Differences(results, n)
    magnitude = abs(origin) + median_of(np.abs(results))

    def tolerance(x: float) -> float:
        """Differences that are equal as decimals are one step of H1, though not as floats."""
        return _ROUNDING * (magnitude + x)

    if math.isinf(differences.above(tolerance(0.0))):
        return 0.0
    ties = differences.share(tolerance(0.0))
    target = 0.25 + 0.75 * ties

    def height(x: float) -> float:
        """G1 at a step of H1: the middle of that step."""
        below = differences.share(max(x - tolerance(x), tolerance(0.0)))
        return (below + differences.share(x + tolerance(x))) / 2

    # G1 passes the target between the step at which H1 does and one of its neighbours.
    near = differences.reaching(target, tolerance(0.0), tolerance)
    step = differences.above(max(near - tolerance(near), tolerance(0.0)))
    nodes = {0.0: 0.0, step: height(step)}
    if nodes[step] > target:
        neighbour = differences.up_to(step - tolerance(step))
    else:
        neighbour = differences.above(step + tolerance(step))
    if tolerance(0.0) < neighbour < math.inf:
        nodes[neighbour] = height(neighbour)
    steps, heights = zip(*sorted(nodes.items()), strict=True)
    quantile = np.interp(target, heights, steps)
    return float(quantile / (math.sqrt(2) * ndtri(0.625 + 0.375 * ties)))


def hampel(means: Floats, sd: float) -> float:
    """Hampel's robust mean, by the finite-step algorithm (ISO 13528, C.5).

    It is the solution nearest to the median, or the median where two are equally near.
    """
    median = median_of(means)
    if not sd:
        return median
    z = np.sort(means - median) / sd
    nodes = np.unique(
        np.append(np.add.outer(z, [*_HAMPEL_BENDS, *np.negative(_HAMPEL_BENDS)]), 0.0)
    )
    # There is nearly always a solution close to the median, and then few nodes are needed.
    first, end = np.searchsorted(nodes, [-_HAMPEL_NEAR, _HAMPEL_NEAR])
    solutions = _hampel_solutions(z, nodes[max(first - 1, 0) : end + 1])
    if not np.any(np.abs(solutions) < _HAMPEL_NEAR / 2):
        solutions = _hampel_solutions(z, nodes)
    nearest = solutions[np.abs(solutions) <= np.abs(solutions).min(initial=math.inf) + 1e-9]
    if not len(nearest) or nearest.min() < 0 < nearest.max():
        return median
    return median + sd * float(nearest[0])


def _hampel_solutions(z: Floats, nodes: Floats) -> Floats:
    """The zeros of Σψ(z − x), which is straight between the ascending `nodes`."""
    sums = _running_sums(z)

    def clipped_sums(limit: float) -> Floats:
        first, end = np.searchsorted(z, nodes - limit), np.searchsorted(z, nodes + limit)
        return sums[end] - sums[first] - (end - first) * nodes + limit * (len(z) - end - first)

    inner, middle, outer = map(clipped_sums, _HAMPEL_BENDS)
    psi = inner + middle - outer
    psi[np.abs(psi) < 1e-12 * len(z)] = 0.0
    i = np.flatnonzero(psi[:-1] * psi[1:] < 0)
    crossings = nodes[i] - psi[i] * (nodes[i + 1] - nodes[i]) / (psi[i + 1] - psi[i])
    return np.concatenate([nodes[psi == 0], crossings])


def _running_sums(z: Floats) -> Floats:
    """Sums s of sorted and centred values, such that s[j] − s[i] is the sum of z[i:j]."""
    half = len(z) // 2
    # Summed outwards from the middle, so that a wild value costs the others no digits.
    return np.concatenate([-np.cumsum(z[:half][::-1])[::-1], [0.0], np.cumsum(z[half:])])
