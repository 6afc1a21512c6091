"""Repeatability and reproducibility after ISO 5725-2 and ASTM E691."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from certify.uncertainty import Anova, one_way

from ._cells import Cells
from ._variance_limits import Interval, Term, chi_square_limits, large_sample_limits

# 1.96 sqrt(2), as both standards round it.
LIMIT_FACTOR = 2.8


@dataclass(frozen=True)
class Precision:
    """Of a test result that is the mean of `averaged` determinations. What is unknown is None.

    `mean` is that of all results, and `s_xbar` the standard deviation of the cell means. The
    intervals hold the standard deviations at 95 %. `anova` is of the cells' offsets.
    """

    labs: int
    results: int
    mean: float | None
    s_xbar: float | None
    s_r: float | None
    s_L: float | None
    s_R: float | None
    dof_r: int | None
    dof_R: float | None
    balanced: bool
    averaged: int
    harmonic_n: float | None
    anova: Anova

    @property
    def r(self) -> float | None:
        return None if self.s_r is None else LIMIT_FACTOR * self.s_r

    @property
    def R(self) -> float | None:
        return None if self.s_R is None else LIMIT_FACTOR * self.s_R

    @cached_property
    def interval_r(self) -> Interval | None:
        if not self.s_r:
            return None
        return _around(self.s_r, chi_square_limits(Term(self.s_r**2, self.anova.df_within)))

    @cached_property
    def interval_L(self) -> Interval | None:
        return None if self.s_L is None else _around(self.s_L, self._limits(share_within=0.0))

    @cached_property
    def interval_R(self) -> Interval | None:
        if not self.s_R:
            return None
        interval = _around(self.s_R, self._limits(share_within=1 / self.averaged))
        if interval is None or self.interval_r is None:
            return interval
        # As s_R is never under s_r, neither are its limits.
        return max(interval[0], self.interval_r[0]), max(interval[1], self.interval_r[1])

    def _limits(self, share_within: float) -> Interval:
        """For the variance between laboratories plus a share of that within them.

        From the unweighted cell means (Thomas and Hultquist, 1978): with unequal replicates their
        variance stays near a chi-square variable when laboratories differ, unlike `ms_between`.
        """
        assert self.s_xbar is not None and self.harmonic_n is not None
        means = Term(self.s_xbar**2, self.anova.df_between)
        if self.anova.ms_within is None:
            return chi_square_limits(means)
        within = (share_within - 1 / self.harmonic_n) * self.anova.ms_within
        return large_sample_limits(means, Term(within, self.anova.df_within))


def precision(cells: Cells, averaged: int = 1) -> Precision:
    """ISO 5725-2's estimates for unequal replicates, which are E691's when they are equal."""
    # Scatter that is only binary rounding counts as none.
    offset = cells.offset if cells.means_differ else cells.offset[:1].repeat(len(cells))
    anova = one_way(cells.n, offset, np.minimum(cells.sd, cells.resolved_sd))
    between, within, n0 = anova.ms_between, anova.ms_within, anova.n0
    balanced = bool((cells.n == cells.n[:1]).all())
    s_xbar = float(np.std(offset - offset[0], ddof=1)) if len(cells) > 1 else None
    s_r = None if within is None else math.sqrt(within / averaged)

    s_L = s_R = dof_R = None
    if between is not None and n0 is not None:
        if within is not None and s_r is not None:
            between = max(between, within)
            s_L = math.sqrt((between - within) / n0)
            s_R = math.hypot(s_L, s_r)
            dof_R = _satterthwaite(
                Term(between / n0, anova.df_between),
                Term((1 / averaged - 1 / n0) * within, anova.df_within),
            )
        elif balanced and cells.n[0] == averaged:
            # Each mean is one test result. Any other mean has the wrong share of s_r in it.
            s_R, dof_R = s_xbar, float(anova.df_between)
    return Precision(
        labs=len(cells),
        results=int(cells.n.sum()),
        mean=None if anova.mean is None else cells.origin + anova.mean,
        s_xbar=s_xbar,
        s_r=s_r,
        s_L=s_L,
        s_R=s_R,
        dof_r=anova.df_within or None,
        dof_R=dof_R,
        balanced=balanced,
        averaged=averaged,
        harmonic_n=len(cells) / float((1 / cells.n).sum()) if len(cells) else None,
        anova=anova,
    )


def _satterthwaite(*terms: Term) -> float | None:
    total = sum(term.variance for term in terms)
    return 1 / sum((v / total) ** 2 / dof for v, dof in terms) if total > 0 else None


def _around(sd: float, variance_limits: Interval) -> Interval | None:
    """Limits that hold the estimate. Zero to zero would claim what no data can show."""
    low, high = (math.sqrt(max(limit, 0.0)) for limit in variance_limits)
    return (min(low, sd), max(high, sd)) if max(high, sd) > 0 else None
