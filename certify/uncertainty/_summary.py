"""The summary of Monte Carlo trials, and its comparison with the first-order result.

Moments and coverage intervals follow JCGM 101, 7.6 and 7.7. The comparison departs from its
clause 8 as docs/uncertainty.md describes.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gamma, kv

from certify._arrays import Floats

from ._quantity import COVERAGE, Quantity, coverage_factor

# The shortest interval is sought among those that leave out from 0 to 5 % on the low side.
# The middle one of them is the probabilistically symmetric interval.
_STEPS = 500
_MIDDLE = _STEPS // 2
_LOW = np.linspace(0, 1 - COVERAGE, _STEPS + 1)
_LEVELS = np.concatenate([_LOW, _LOW + COVERAGE, [0.5]])
_REACH = _STEPS // 10  # of the difference quotient for the density at an end point

_TOLERANCE = 0.05  # of the half-width
_STANDARD_ERRORS = 3
_MOST_FAILED = 0.005  # failed trials may all lie outside the interval
_ROUNDING = 1e-12
_NEARLY_NORMAL_DOF = 50


@dataclass(frozen=True)
class Summary:
    """The moments and 95 % coverage intervals of one output, over the trials that succeeded.

    The median and the intervals are NaN if fewer than two trials succeeded.
    A t distribution has no `u` up to two degrees of freedom, and no `mean` up to one.
    `standard_error` is that of the ends of `symmetric`, from the finite number of trials.
    """

    mean: float | None
    u: float | None
    median: float
    symmetric: tuple[float, float]
    shortest: tuple[float, float]
    standard_error: tuple[float, float]
    failed_share: float = 0.0


class Tally:
    """Pools batches of trials in constant memory: moments exactly, quantiles by their mean."""

    def __init__(self, outputs: int) -> None:
        self.count = 0
        self._mean = np.zeros(outputs)
        self._squares = np.zeros(outputs)
        self._quantiles = np.zeros((outputs, len(_LEVELS)))

    def add(self, batch: Floats) -> None:
        """Pool a batch of shape (outputs, trials), which is overwritten."""
        size = batch.shape[1]
        if not size:
            return
        self.count += size
        weight = size / self.count

        batch.sort(axis=1)
        position = np.clip(_LEVELS * size - 0.5, 0, size - 1)
        below, above = batch[:, position.astype(int)], batch[:, np.ceil(position).astype(int)]
        self._quantiles += weight * (below + position % 1 * (above - below) - self._quantiles)

        # About the median, so that a constant keeps its value and has no scatter.
        median = below[:, -1]
        batch -= median[:, None]
        offset = batch.mean(axis=1)
        step = median + offset - self._mean
        self._squares += np.square(batch, out=batch).sum(axis=1) - size * offset**2
        self._squares += step**2 * weight * (self.count - size)
        self._mean += weight * step

    def summary(self, output: int, least_dof: float, trials: int) -> Summary:
        """Summarise one output. `least_dof` are the fewest degrees of freedom that act on it."""
        if self.count < 2:
            nothing = (math.nan, math.nan)
            return Summary(None, None, math.nan, nothing, nothing, nothing, 1 - self.count / trials)
        low, high = self._quantiles[output, :-1].reshape(2, -1)
        shortest = np.argmin(high - low)
        u = math.sqrt(self._squares[output] / (self.count - 1))
        return Summary(
            mean=float(self._mean[output]) if least_dof > 1 else None,
            u=u if least_dof > 2 and math.isfinite(u) else None,
            median=float(self._quantiles[output, -1]),
            symmetric=(float(low[_MIDDLE]), float(high[_MIDDLE])),
            shortest=(float(low[shortest]), float(high[shortest])),
            standard_error=(self._standard_error(low), self._standard_error(high)),
            failed_share=1 - self.count / trials,
        )

    def _standard_error(self, tail: Floats) -> float:
        """The binomial scatter of the share beyond an end point, over the density there."""
        share = _LOW[_MIDDLE]
        slope = (tail[_MIDDLE + _REACH] - tail[_MIDDLE - _REACH]) / _LOW[2 * _REACH]
        return float(slope * math.sqrt(share * (1 - share) / self.count))


def agrees(quantity: Quantity, summary: Summary) -> bool:
    """Whether Monte Carlo's symmetric interval has the same ends as the value ± a half-width.

    The half-width may be anything from U to that of the budget's lines as a sum of t variables,
    since Monte Carlo gives the latter even for an exactly linear model.
    """
    if summary.failed_share > _MOST_FAILED:
        return False
    low, high = summary.symmetric

    def holds(half_width: float) -> bool:
        tolerance = _TOLERANCE * half_width + _ROUNDING * abs(quantity.value)
        gaps = (quantity.value - half_width - low, quantity.value + half_width - high)
        return all(
            abs(gap) <= tolerance + _STANDARD_ERRORS * error
            for gap, error in zip(gaps, summary.standard_error, strict=True)
        )

    if holds(quantity.expanded):
        return True
    sampled = (high - low) / 2
    return sampled > quantity.expanded and holds(min(sampled, sum_of_t_half_width(quantity)))


def sum_of_t_half_width(quantity: Quantity) -> float:
    """The 95 % half-width of a sum of t variables, one for each line of the budget.

    It is found by bisection, with the coverage from the sum's characteristic function.
    """
    if math.isinf(quantity.dof):
        return quantity.expanded
    lines = [(line.u / quantity.u, line.dof) for line in quantity.budget if line.u]
    widths = [u * coverage_factor(dof) for u, dof in lines]
    # The midpoint rule folds back only what lies a hundred half-widths out.
    step = max(2 * math.pi / (100 * math.hypot(*widths)), 1e-4)
    t = np.arange(step / 2, 15, step)
    weights = np.prod([_t_characteristic(u * t, dof) for u, dof in lines], axis=0) * step / t
    low, high = 0.0, 2 * sum(widths)
    for _ in range(24):
        middle = (low + high) / 2
        inside = 2 / math.pi * (weights * np.sin(middle * t)).sum()
        low, high = (middle, high) if inside < COVERAGE else (low, middle)
    return high * quantity.u


def _t_characteristic(t: Floats, dof: float) -> Floats:
    """The characteristic function of Student's t."""
    if dof > _NEARLY_NORMAL_DOF:
        return np.exp(-0.5 * (t * coverage_factor(dof) / coverage_factor(math.inf)) ** 2)
    z = np.maximum(math.sqrt(dof) * t, 1e-8)  # the Bessel function would overflow
    return 2 * kv(dof / 2, z) * (z / 2) ** (dof / 2) / gamma(dof / 2)
