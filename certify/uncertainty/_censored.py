"""Normal results of which some are censored: known only to lie below or above a limit.

The mean and the standard deviation are those of maximum likelihood, found by the EM algorithm.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, stdtrit

from certify._arrays import Floats, Ints, Mask

_CONTRADICTION_LEVEL = 0.001  # one-sided
_MOST_ITERATIONS = 1000
_MOST_T = 10  # with one or two degrees of freedom, Student's t would let any limit pass
_QUANTIFIABLE = 10  # standard deviations above zero, the usual limit of quantification


@dataclass(frozen=True)
class CensoredFit:
    """A fit to results and limits, in the unit of the results."""

    values: Floats
    """The results, with each censored one replaced by its expectation; shape (results,)."""
    sd: float
    u_mean: float
    """The standard uncertainty of the mean of `values`, for a fit without x."""


def fit_censored(
    values: Floats, side: Ints, x: Floats | None = None, *, sd: float | None = None
) -> CensoredFit:
    """Fit a constant, or a straight line in `x`, to two or more results and any limits.

    `side` is -1 for a result below the limit in `values`, +1 for one above it, and 0 for one that
    was measured. With a known standard deviation `sd`, one measured result is enough.
    """
    censored, design = side != 0, _design(len(values), x)
    projection, sign, limits = np.linalg.pinv(design), side[censored], values[censored]
    completed = values.astype(float)
    spread = sd or float(values.std())
    if not spread:
        return CensoredFit(completed, 0.0, 0.0)
    for _ in range(_MOST_ITERATIONS):
        fitted = design @ (projection @ completed)
        z = sign * (fitted[censored] - limits) / spread
        mills = np.exp(-(z**2) / 2 - log_ndtr(z)) / math.sqrt(2 * math.pi)
        # The share of a measured result's information that each limit has.
        information = np.clip(mills * (z + mills), 0, 1)
        before, spread_before = completed.copy(), spread
        completed[censored] = fitted[censored] + sign * spread * mills
        unseen = spread**2 * float(np.sum(1 - information))
        squares = float(np.sum((completed - fitted) ** 2)) + unseen
        spread = sd or max(math.sqrt(squares / len(values)), 1e-6 * float(values.std()))
        if max(np.abs(completed - before).max(), abs(spread - spread_before)) < 1e-10 * spread:
            break

    # The observed information on the mean and the standard deviation, in units of 1/sd².
    residuals = (completed - fitted)[~censored] / spread
    on_mean = len(residuals) + information.sum()
    if sd is None:
        on_both = 2 * residuals.sum() - np.sum(sign * (z * information - mills))
        on_sd = np.sum(3 * residuals**2 - 1) + np.sum(z * (z * information - 2 * mills))
        # The last factor makes it s/√n where nothing is censored.
        on_mean = (on_mean - on_both**2 / on_sd) * (1 - 1 / len(residuals))
    return CensoredFit(completed, spread, spread / math.sqrt(on_mean) if on_mean > 0 else math.inf)


def implied_limit(measured: Floats, side: int) -> float:
    """Where a limit without a number, such as "not detected", can lie at most.

    That is at the last of the `measured` results, but for a lower limit no more than ten of their
    standard deviations above zero.
    """
    if side > 0:
        return float(measured.max())
    return min(float(measured.min()), _QUANTIFIABLE * float(measured.std(ddof=1)))


def contradicting_limits(
    values: Floats, side: Ints, x: Floats | None = None, *, least_sd: float = 0.0
) -> Mask:
    """Which limits lie beyond the 99.9 % prediction bound of the measured results.

    The arguments are those of `fit_censored`. The results' scatter is taken as `least_sd` or more.
    """
    measured, design = side == 0, _design(len(values), x)
    projection = np.linalg.pinv(design[measured])
    dof = int(measured.sum()) - int(np.linalg.matrix_rank(design[measured]))
    if dof < 1:
        return np.zeros(len(values), bool)
    residuals = values - design @ (projection @ values[measured])
    sd = math.sqrt(float(np.sum(residuals[measured] ** 2)) / dof)
    # An outlier among the results must not excuse a limit. This is about three times the MADe.
    centre = float(np.median(residuals[measured]))
    if dof > 4 and 0 < (robust := 4.5 * np.median(np.abs(residuals[measured] - centre))) < sd:
        residuals, sd = residuals - centre, float(robust)
    leverage = np.sum(design @ (projection @ projection.T) * design, axis=1)
    u = np.maximum(max(sd, least_sd) * np.sqrt(1 + leverage), 1e-12 * np.abs(values).max())
    return side * residuals > min(float(stdtrit(dof, 1 - _CONTRADICTION_LEVEL)), _MOST_T) * u


def _design(size: int, x: Floats | None) -> Floats:
    return np.ones((size, 1)) if x is None else np.column_stack([np.ones(size), x - x.mean()])
