"""Robust location and scale (ISO 13528, annex C).

Algorithms A and S are solved for the point to which their iterations converge: the iterations
themselves crawl when a third of the values are outliers or most are equal.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtr, chdtri

from certify._arrays import Floats

from ._cells import Cells
from ._roots import root

_CUT = 1.5
# Makes s* consistent for normal data. ISO 13528 prints 1.134 for this 1.13339...
_FACTOR_A = float(chdtr(3, _CUT**2) + _CUT**2 * (1 - chdtr(1, _CUT**2))) ** -0.5
_CUT_SHARE_S = 0.1


class Robust(NamedTuple):
    mean: float
    sd: float


def made(values: Floats) -> float:
    """The scaled median absolute deviation, MADe."""
    return 1.483 * float(np.median(np.abs(values - np.median(values))))


def niqr(values: Floats) -> float | None:
    """The normalised interquartile range, with quartiles interpolated as in a spreadsheet."""
    if len(values) < 2:
        return None
    lower, upper = np.quantile(values, [0.25, 0.75])
    return 0.7413 * float(upper - lower)


def algorithm_a(values: Floats, factor: float = _FACTOR_A) -> Robust | None:
    """x* and s*. The latter is zero where about two thirds of the values or more are equal."""
    if len(values) < 2:
        return None
    median = float(np.median(values))
    x = values - median
    gaps = np.diff(np.unique(x))
    if not len(gaps):
        return Robust(median, 0.0)

    def centre(z: Floats) -> float:
        return root(lambda at: float((z - at).clip(-_CUT, _CUT).sum()), -2.0, 2.0, 1e-14)

    def excess(log_sd: float) -> float:
        z = x / math.exp(log_sd)
        clipped = (z - centre(z)).clip(-_CUT, _CUT)
        return factor**2 * float(clipped @ clipped) - (len(x) - 1)

    # Below this, at most one distinct value escapes clipping and nothing changes any more.
    smallest = math.log(gaps.min() / 4)
    if excess(smallest) <= 0:
        return Robust(median, 0.0)
    sd = math.exp(root(excess, smallest, math.log(2 * gaps.sum()), 1e-13))
    return Robust(median + sd * centre(x / sd), sd)


def algorithm_s(sds: Floats, dof: float | Floats) -> float | None:
    """The robust pooled value of standard deviations, or of ranges of duplicates.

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
    replicated = (cells.n > 1) & np.isfinite(cells.sd)
    return algorithm_s(cells.sd[replicated], cells.n[replicated] - 1.0)
