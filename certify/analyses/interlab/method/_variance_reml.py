"""Precision by restricted maximum likelihood in the one-way random model."""

import math
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats
from certify.uncertainty import one_way

from ._cells import Cells
from ._minimum import lowest_minimum
from ._precision import LIMIT_FACTOR

_POINTS_A_DECADE = 12


@dataclass(frozen=True)
class RemlPrecision:
    """`u` is the standard uncertainty of `mean` if the variances were known."""

    mean: float
    u: float
    s_r: float
    s_L: float
    s_R: float
    r: float
    R: float


def reml_precision(cells: Cells, averaged: int = 1) -> RemlPrecision | None:
    """None without two laboratories, or without scatter within one: then there is no maximum."""
    anova = one_way(cells.n, cells.offset, cells.sd)
    if anova.f is None or anova.mean is None or not cells.resolved_sd.any():
        return None
    # Cells of one size share a weight, so the search costs the same for any number of them.
    n, kind, count = np.unique(cells.n, return_inverse=True, return_counts=True)
    scale = math.sqrt(anova.ss_within)
    x = (cells.offset - anova.mean) / scale
    centres = np.bincount(kind, x) / count
    squares = np.bincount(kind, (x - centres[kind]) ** 2)
    dof = anova.df_between + anova.df_within

    def fit(ratios: Floats) -> tuple[Floats, Floats, Floats]:
        """Weights, general mean and squared residuals, for each ratio of s_L² to s_r²."""
        weights = 1 / (1 / n + ratios[:, None])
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
    lowest, highest = 1e-3 / n[-1], 1 + 2 * dof * float(x @ x) / anova.df_between
    points = math.ceil(_POINTS_A_DECADE * math.log10(highest / lowest))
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
        r=LIMIT_FACTOR * s_r,
        R=LIMIT_FACTOR * s_R,
    )
