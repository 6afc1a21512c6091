"""Repeatability and reproducibility (ISO 5725-2, ASTM E691).

The estimates come from the analysis of variance, with 95 % confidence intervals, and from
restricted maximum likelihood (REML). docs/precision.md gives the equations.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtri

from certify._arrays import Floats
from certify.uncertainty import Anova, one_way

from ._cells import Cells
from ._solvers import lowest_minimum

Interval = tuple[float, float]
_LIMIT_FACTOR = 2.8  # 1.96 √2, as both standards round it
_TAIL = 0.025  # on each side of a confidence interval
_GRID_POINTS_PER_DECADE = 12


class _MeanSquare(NamedTuple):
    """A mean square times its coefficient, which may be negative."""

    variance: float
    dof: int


@dataclass(frozen=True)
class Precision:
    """The precision of a test result that is the mean of `averaged` determinations.

    `s_r`, `s_L` and `s_R` are the repeatability, between-laboratory and reproducibility standard
    deviations, and the intervals hold them at 95 %. `r` and `R` are the repeatability and
    reproducibility limits. `mean` is that of all results, `s_xbar` the standard deviation of the
    cell means, and `anova` is of the cells' offsets. What the data cannot give is None.
    """

    labs: int
    results: int
    mean: float | None
    s_xbar: float | None
    s_r: float | None
    s_L: float | None
    s_R: float | None
    averaged: int
    harmonic_n: float | None
    anova: Anova

    @property
    def r(self) -> float | None:
        return None if self.s_r is None else _LIMIT_FACTOR * self.s_r

    @property
    def R(self) -> float | None:
        return None if self.s_R is None else _LIMIT_FACTOR * self.s_R

    @cached_property
    def interval_r(self) -> Interval | None:
        if not self.s_r:
            return None
        variance = _MeanSquare(self.s_r**2, self.anova.df_within)
        return _sd_interval(self.s_r, _chi_square_limits(variance))

    @cached_property
    def interval_L(self) -> Interval | None:
        return None if self.s_L is None else _sd_interval(self.s_L, self._limits(share_within=0.0))

    @cached_property
    def interval_R(self) -> Interval | None:
        if not self.s_R:
            return None
        interval = _sd_interval(self.s_R, self._limits(share_within=1 / self.averaged))
        if interval is None or self.interval_r is None:
            return interval
        # As s_R is never under s_r, neither are its limits.
        return max(interval[0], self.interval_r[0]), max(interval[1], self.interval_r[1])

    @property
    def intervals(self) -> dict[str, Interval | None]:
        return {"s_r": self.interval_r, "s_L": self.interval_L, "s_R": self.interval_R}

    def _limits(self, share_within: float) -> Interval:
        """Confidence limits for s_L² plus a share of the variance within laboratories.

        They come from the unweighted cell means (Thomas and Hultquist, 1978). With unequal
        replicates, their variance stays near a chi-square variable when laboratories differ, unlike
        `ms_between`.
        """
        assert self.s_xbar is not None and self.harmonic_n is not None
        means = _MeanSquare(self.s_xbar**2, self.anova.df_between)
        if self.anova.ms_within is None:
            return _chi_square_limits(means)
        within = (share_within - 1 / self.harmonic_n) * self.anova.ms_within
        return _large_sample_limits(means, _MeanSquare(within, self.anova.df_within))


def precision(cells: Cells, averaged: int = 1) -> Precision:
    """ISO 5725-2's estimates for unequal replicates, which are E691's when they are equal."""
    # Scatter that is only binary rounding counts as none.
    offset = cells.offset if cells.means_differ else cells.offset[:1].repeat(len(cells))
    anova = one_way(cells.n, offset, np.minimum(cells.sd, cells.resolved_sd))
    between, within, n0 = anova.ms_between, anova.ms_within, anova.n0
    s_xbar = float(np.std(offset - offset[0], ddof=1)) if len(cells) > 1 else None
    s_r = None if within is None else math.sqrt(within / averaged)

    s_L = s_R = None
    if between is not None and n0 is not None:
        if within is not None and s_r is not None:
            s_L = math.sqrt((max(between, within) - within) / n0)
            s_R = math.hypot(s_L, s_r)
        elif (cells.n == averaged).all():
            # Each mean is one test result. Any other mean has the wrong share of s_r in it.
            s_R = s_xbar
    return Precision(
        labs=len(cells),
        results=int(cells.n.sum()),
        mean=None if anova.mean is None else cells.origin + anova.mean,
        s_xbar=s_xbar,
        s_r=s_r,
        s_L=s_L,
        s_R=s_R,
        averaged=averaged,
        harmonic_n=len(cells) / float((1 / cells.n).sum()) if len(cells) else None,
        anova=anova,
    )


def _sd_interval(sd: float, variance_limits: Interval) -> Interval | None:
    """Limits of a variance as limits of `sd`, widened to hold it.

    None in place of zero to zero, which would claim what no data can show.
    """
    low, high = (math.sqrt(max(limit, 0.0)) for limit in variance_limits)
    return (min(low, sd), max(high, sd)) if max(high, sd) > 0 else None


def _chi_square_limits(term: _MeanSquare) -> Interval:
    """The confidence limits of one mean square's expectation."""
    down, up = _relative_limits(term.dof)
    return term.variance * (1 - down), term.variance * (1 + up)


def _large_sample_limits(first: _MeanSquare, second: _MeanSquare) -> Interval:
    """Confidence limits for a sum of two mean squares, by the modified large-sample method.

    After Graybill and Wang (1980), and Ting et al. (1990) where `second` is negative. The limits
    are exact when either term vanishes or has infinite degrees of freedom, and may be negative.
    """
    a, b = first.variance, abs(second.variance)
    (g1, h1), (g2, h2) = _relative_limits(first.dof), _relative_limits(second.dof)
    if second.variance >= 0:
        return a + b - math.hypot(g1 * a, g2 * b), a + b + math.hypot(h1 * a, h2 * b)

    def distance(c1: float, c2: float, probability: float) -> float:
        # The cross term puts the limit at zero exactly where the F test does.
        f = float(fdtri(first.dof, second.dof, probability))
        cross = ((f - 1) ** 2 - (c1 * f) ** 2 - c2**2) / f
        # As shares, since the square of a variance can overflow.
        x, y = a / (a + b), b / (a + b)
        return (a + b) * math.sqrt(max((c1 * x) ** 2 + (c2 * y) ** 2 + cross * x * y, 0.0))

    return a - b - distance(g1, h2, 1 - _TAIL), a - b + distance(h1, g2, _TAIL)


def _relative_limits(dof: int) -> tuple[float, float]:
    """How far the limits lie under and over a mean square, as fractions of it."""
    return 1 - dof / float(chdtri(dof, _TAIL)), dof / float(chdtri(dof, 1 - _TAIL)) - 1


@dataclass(frozen=True)
class RemlPrecision:
    """The precision by restricted maximum likelihood (REML) in the one-way random model."""

    mean: float
    u: float
    """The standard uncertainty that the mean would have if the variances were known."""
    s_r: float
    s_L: float
    s_R: float
    r: float
    R: float


def reml_precision(cells: Cells, averaged: int = 1) -> RemlPrecision | None:
    """Estimate the precision by restricted maximum likelihood.

    None without two laboratories, or without scatter within one: then there is no maximum.
    """
    anova = one_way(cells.n, cells.offset, cells.sd)
    if anova.f is None or anova.mean is None or not cells.resolved_sd.any():
        return None
    # Cells of one size share a weight, so the search costs the same for any number of them.
    sizes, size_index, count = np.unique(cells.n, return_inverse=True, return_counts=True)
    scale = math.sqrt(anova.ss_within)
    means = (cells.offset - anova.mean) / scale
    centres = np.bincount(size_index, means) / count
    squares = np.bincount(size_index, (means - centres[size_index]) ** 2)
    dof = anova.df_between + anova.df_within

    def fit(ratios: Floats) -> tuple[Floats, Floats, Floats]:
        """Weights, general mean and squared residuals, for each ratio of s_L² to s_r²."""
        weights = 1 / (1 / sizes + ratios[:, None])
        mean = weights @ (count * centres) / (weights @ count)
        return weights, mean, squares + count * (centres - mean[:, None]) ** 2

    def deviance(ratios: Floats) -> Floats:
        weights, _, residuals = fit(ratios)
        total = 1 + (weights * residuals).sum(axis=1)
        return dof * np.log(total) - np.log(weights) @ count + np.log(weights @ count)

    def slope(ratios: Floats) -> Floats:
        weights, _, residuals = fit(ratios)
        total, weight = 1 + (weights * residuals).sum(axis=1), weights @ count
        gain = dof * (weights**2 * residuals).sum(axis=1) / total
        return weight - weights**2 @ count / weight - gain

    # The slope is positive for every ratio past `highest`.
    lowest, highest = 1e-3 / sizes[-1], 1 + 2 * dof * float(means @ means) / anova.df_between
    points = math.ceil(_GRID_POINTS_PER_DECADE * math.log10(highest / lowest))
    ratio = lowest_minimum(deviance, slope, np.append(0.0, np.geomspace(lowest, highest, points)))

    weights, mean, residuals = (row[0] for row in fit(np.array([ratio])))
    sd = scale * math.sqrt((1 + weights @ residuals) / dof)
    s_r, s_L = sd / math.sqrt(averaged), sd * math.sqrt(ratio)
    s_R = math.hypot(s_r, s_L)
    return RemlPrecision(
        mean=cells.origin + (anova.mean + scale * float(mean)),
        u=sd / math.sqrt(weights @ count),
        s_r=s_r,
        s_L=s_L,
        s_R=s_R,
        r=_LIMIT_FACTOR * s_r,
        R=_LIMIT_FACTOR * s_R,
    )


@dataclass(frozen=True)
class Difference:
    """The absolute difference of two test results, against the limits r and R.

    There is no verdict where the round robin gives no such limit.
    """

    first: float
    second: float
    difference: float
    exceeds_r: bool | None
    exceeds_R: bool | None


def judge_difference(first: float, second: float, r: float | None, R: float | None) -> Difference:
    """Whether two test results differ by more than r or R (ASTM D5296, 17.2.1)."""
    size = abs(first - second)
    return Difference(
        first, second, size, None if r is None else size > r, None if R is None else size > R
    )
