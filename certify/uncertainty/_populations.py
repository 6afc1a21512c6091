"""A test for values that fall into two groups: one outlier, several, or two populations.

Grubbs' test looks at the furthest value alone, and several outliers mask each other. This test
tries every cut through the sorted values. Each cut has a two-sample t statistic, whose p value is
multiplied by the number of subsets of that size and by the number of cuts (Bonferroni's
inequality).
"""

import numpy as np
from scipy.special import betaln, gammaln

from certify._arrays import Floats, Mask

_CLEAR_LEVEL = 0.01
_FEWEST_TO_TRIM = 6
_TRIMMED_SHARE = 0.05  # of the significance level, for each end


def outlying_group(values: Floats, least_sd: float = 0.0) -> tuple[Mask, float]:
    """The values that stand apart at the best cut, and an upper bound on its p value.

    The scatter within the groups is taken as `least_sd` or more, such as the values' known
    repeatability. Fewer than three values, or equal ones, give no group and p = 1.
    """
    group, p = _best_trimmed_cut(values, least_sd)
    if p < _CLEAR_LEVEL:
        # A gross outlier would hide a nearer group.
        further, p_further = _best_trimmed_cut(values[~group], least_sd)
        if p_further < _CLEAR_LEVEL:
            group[~group] = further
    return group, p


def _best_trimmed_cut(values: Floats, least_sd: float) -> tuple[Mask, float]:
    group, p = _best_cut(values, least_sd)
    if len(values) < _FEWEST_TO_TRIM:
        return group, p
    candidates = [(group, p / (1 - 2 * _TRIMMED_SHARE))]
    # One value far out on the other side would mask a group, so each end is left out in turn.
    for end in (values.argmin(), values.argmax()):
        group, p = _best_cut(np.delete(values, end), least_sd)
        candidates.append((np.insert(group, end, True), p / _TRIMMED_SHARE))
    group, p = min(candidates, key=lambda candidate: candidate[1])
    return group, min(p, 1.0)


def _best_cut(values: Floats, least_sd: float) -> tuple[Mask, float]:
    size, group = len(values), np.zeros(len(values), bool)
    if size < 3 or not (span := float(np.ptp(values))):
        return group, 1.0
    order = np.argsort(values, kind="stable")
    centred = (values[order] - values.mean()) / span
    lower, dof = np.arange(1, size), size - 2
    between = np.cumsum(centred)[:-1] ** 2 * size / (lower * (size - lower))
    # Values that were rounded to a common step may be equal by that alone.
    step = float(np.diff(np.unique(centred)).min())
    within = np.maximum(
        centred @ centred - between, dof * max((least_sd / span) ** 2, step**2 / 12, 1e-30)
    )
    # An upper bound on the logarithm of Student's tail, which itself would underflow.
    unexplained = within / (within + between)
    explained = np.maximum(1 - unexplained, 1e-30)
    log_tail = dof / 2 * np.log(unexplained) - np.log(dof * np.sqrt(explained))
    log_tail -= betaln(dof / 2, 0.5)
    log_subsets = gammaln(size + 1) - gammaln(lower + 1) - gammaln(size - lower + 1)
    log_p = log_tail + log_subsets + np.log(size - 1)
    cut = int(lower[log_p.argmin()])
    group[order[:cut] if 2 * cut <= size else order[cut:]] = True
    return group, float(np.exp(min(log_p.min(), 0)))
