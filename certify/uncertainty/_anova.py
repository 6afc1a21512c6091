"""One-way analysis of variance from each group's size, mean and standard deviation."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from certify._arrays import Floats, Ints


@dataclass(frozen=True)
class Anova:
    """A one-way ANOVA table: degrees of freedom, sums of squares, mean squares and the F test.

    A figure is None where the data cannot give it. `mean` is the size-weighted mean of the
    offsets. `n0` is the effective group size: `ms_between` estimates the variance within groups
    plus `n0` times the variance between them.
    """

    groups: int
    mean: float | None
    df_between: int
    df_within: int
    ss_between: float
    ss_within: float
    ms_between: float | None
    ms_within: float | None
    f: float | None
    p: float | None
    n0: float | None


def one_way(n: Ints, offsets: Floats, sd: Floats) -> Anova:
    """Analyse groups of `n` results each, with standard deviations `sd`.

    `offsets` are the groups' means less any common origin; an origin near the data saves digits.
    A group whose `sd` is NaN counts between groups only.
    """
    if not len(n):
        return Anova(0, None, 0, 0, 0.0, 0.0, None, None, None, None, None)
    size = n.astype(float)
    total = float(size.sum())
    # From the first mean, so that equal means have a sum of squares of exactly zero.
    shifted = offsets - offsets[0]
    centre = float(size @ shifted) / total
    ss_between = float(size @ (shifted - centre) ** 2)
    df_between = len(n) - 1

    replicated = (n > 1) & np.isfinite(sd)
    dof = size[replicated] - 1
    ss_within = float(dof @ sd[replicated] ** 2)
    df_within = int(dof.sum())

    ms_between = ss_between / df_between if df_between else None
    ms_within = ss_within / df_within if df_within else None
    f = p = None
    if ms_between is not None and ms_within and math.isfinite(ms_between / ms_within):
        f = ms_between / ms_within
        p = float(fdtrc(df_between, df_within, f))
    return Anova(
        groups=len(n),
        mean=float(offsets[0]) + centre,
        df_between=df_between,
        df_within=df_within,
        ss_between=ss_between,
        ss_within=ss_within,
        ms_between=ms_between,
        ms_within=ms_within,
        f=f,
        p=p,
        n0=(total - float(size @ size) / total) / df_between if df_between else None,
    )
