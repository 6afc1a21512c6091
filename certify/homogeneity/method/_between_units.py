"""The between-unit uncertainty u_bb of a batch, by analysis of variance (ISO Guide 35)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtri, fdtrc, fdtri

from certify._arrays import Floats, Ints
from certify._records import Internal
from certify.evidence.method import (
    OUTLIER_LEVEL,
    TREND_LEVEL,
    Groups,
    Trend,
    find_outlier,
    fit_trend,
    label_of,
    number_groups,
    relative_to,
    summarise_groups,
)
from certify.uncertainty import Anova, Contribution, one_way, outlying_group

from ._runs import RunDifferences, RunModel, fit_runs

Basis = Literal["s_bb", "hidden", "filling trend", "single results"]
_SHARE_OF_SIGMA_PT = 0.3  # ISO 13528, annex B
_LEAST_DOF = 3.0


@dataclass(frozen=True)
class ProficiencyLimits:
    """The limits on s_bb for the items of a proficiency test (ISO 13528, annex B)."""

    sigma_pt: float
    """The standard deviation for proficiency assessment."""
    limit: float
    """0.3 σ_pt."""
    expanded_limit: float
    """The limit that allows for the study's sampling error and repeatability."""


@dataclass(frozen=True)
class MeasuredUnit:
    """The results on one unit of the batch, such as a bottle."""

    id: str
    n: int
    mean: float
    sd: float | None
    outlying_mean: bool
    """By Grubbs' test at 1 %."""
    outlying_scatter: bool
    """By Cochran's test at 1 %."""


@dataclass(frozen=True, kw_only=True)
class BetweenUnitStudy:
    """The analysis of one measurand's results on several units, in the unit of the results."""

    # The fields with a default come from the study file and the table, and `evaluate` sets them.
    measurand: str | None = None
    part: str | None = None
    """The part of the table, where that holds several studies of the measurand."""
    counts: bool = False
    """Whether this is the measurand's part with the largest term, which enters the budget."""
    unit: str = ""
    """The unit of measurement."""
    results: int
    """The number of results."""
    mean: float
    """The mean of the units' means."""
    df_between: float
    df_within: float
    ms_between: float | None
    ms_within: float | None
    n0: float | None
    """The effective number of replicates."""
    f: float | None
    p: float | None
    """The p value of the F test for differences between units."""
    s_x: float
    """The standard deviation of the units' means."""
    s_r: float | None
    """The repeatability standard deviation. Like s_bb and u_hidden, null without replicates."""
    s_bb: float | None
    """The between-unit standard deviation."""
    u_hidden: float | None
    """u*_bb, the between-unit standard deviation that repeatability could hide."""
    u_trend: float | None
    """The standard deviation over the batch, if the trend in filling order is significant."""
    u_bb: float
    """The term for homogeneity: the largest of the estimates."""
    u_bb_relative: float | None
    """u_bb as a fraction of the mean."""
    dof: int | float
    basis: Basis
    """Which estimate u_bb is."""
    u_bb_with_excluded: float | None = None
    """What u_bb would be with the excluded results; null if there are none."""
    filling_trend: Trend | None
    """The units' means against their places in the filling order."""
    run_trend: Trend | None
    """The results against their places in the order of measurement."""
    run_corrected: bool
    """Whether that trend was removed before the analysis of variance."""
    run_differences: RunDifferences | None = None
    """Null if the table tells no runs or days apart."""
    minimum_sample_mg: float | None = None
    """The mass at which sampling adds the standard uncertainty sample_u_percent."""
    proficiency: ProficiencyLimits | None = None
    stability_mean: float | None = None
    """The mean of the items that were tested for stability, as in a proficiency test."""
    units: Sequence[MeasuredUnit]
    outlying_units: Internal[Mapping[str, float]]
    """The units of a group that stands apart, each with how far such units reach from the others'
    mean: its own distance, and twice the others' standard deviation between units."""
    portion_sd: Internal[float | None]
    """The scatter between the test portions of a unit that may be the material's."""
    is_clear_of_zero: Internal[bool] = True
    values: Internal[Floats]
    """The results, after any correction for the runs and for drift."""
    unit_index: Internal[Ints]
    """Each result's position in `units`."""
    filled: Internal[Floats | None]
    """Each unit's place in the filling order, if that is known."""

    @property
    def label(self) -> str:
        return label_of(self.measurand, self.part)

    @property
    def term(self) -> Contribution:
        return Contribution("Homogeneity", "A", self.u_bb, self.dof)

    @property
    def is_observed(self) -> bool:
        """Whether the units differ significantly."""
        return self.basis == "filling trend" or (self.p is not None and self.p < TREND_LEVEL)

    @property
    def stability_change(self) -> float | None:
        return None if self.stability_mean is None else self.stability_mean - self.mean

    @property
    def is_flat(self) -> bool:
        """Whether all results are equal, which is no evidence of homogeneity."""
        return self.u_bb <= 1e-13 * abs(self.mean)


def between_units(
    unit_ids: Sequence[str],
    values: Floats,
    *,
    filled: Floats | None = None,
    batch_size: int | None = None,
    block: Ints | None = None,
    is_block_certain: bool = True,
    run: Floats | None = None,
    correct_run: bool = False,
    outlier_level: float = OUTLIER_LEVEL,
) -> BetweenUnitStudy:
    """Estimate u_bb from the results on two or more units.

    `unit_ids` names each result's unit, and `filled` gives the units' places in the filling order,
    in the order of their first results. `block`, `run` and their flags describe the measurement, as
    for `fit_runs`. `outlier_level` is the significance level for a group of outlying units.
    """
    unit = number_groups(unit_ids)
    model = fit_runs(
        unit,
        values,
        block,
        run,
        is_block_certain=is_block_certain,
        filled=filled,
        removes_drift=correct_run,
    )
    portion_sd = None
    if model.differences and model.differences.from_replicates:
        # They may be places within a unit and no runs, so the minimum sample must allow for them.
        as_measured = summarise_groups(unit, values)
        portion_sd = math.sqrt(
            one_way(as_measured.n, as_measured.mean, as_measured.sd).ms_within or 0
        )
    values, anova = model.values, model.anova
    units = summarise_groups(unit, values)
    ms_between, ms_within, n0 = anova.ms_between, anova.ms_within, anova.n0
    assert ms_between is not None and n0 is not None

    s_bb = u_hidden = u_trend = None
    estimates: list[tuple[float, float, Basis]] = []
    if ms_within is None:
        estimates.append((math.sqrt(ms_between), anova.df_between, "single results"))
    else:
        s_bb = math.sqrt(max(ms_between - ms_within, 0) / n0)
        u_hidden = math.sqrt(ms_within / n0) * (2 / anova.df_within) ** 0.25
        dof = _satterthwaite_dof(max(s_bb, u_hidden) ** 2 * n0, anova)
        estimates += [(s_bb, dof, "s_bb"), (u_hidden, dof, "hidden")]
    filling_trend = None if filled is None else fit_trend(filled, units.mean)
    if filled is not None and filling_trend and filling_trend.significant:
        span = max(float(np.ptp(filled)), (batch_size or 1) - 1)
        # A line spreads the units' values rectangularly. Their scatter about it comes on top.
        about_line = filling_trend.scatter**2 - (ms_within or 0) * float(np.mean(1 / units.n))
        u_trend = math.sqrt((filling_trend.slope * span) ** 2 / 12 + max(about_line, 0))
        estimates.append((u_trend, filling_trend.dof, "filling trend"))
    u_bb, dof, basis = max(estimates, key=lambda estimate: estimate[0])
    mean = float(units.mean.mean())
    return BetweenUnitStudy(
        results=len(values),
        mean=mean,
        df_between=anova.df_between,
        df_within=anova.df_within,
        ms_between=ms_between,
        ms_within=ms_within,
        n0=n0,
        f=anova.f,
        p=anova.p,
        s_x=float(units.mean.std(ddof=1)),
        s_r=None if ms_within is None else math.sqrt(ms_within),
        s_bb=s_bb,
        u_hidden=u_hidden,
        u_trend=u_trend,
        u_bb=u_bb,
        u_bb_relative=relative_to(u_bb, mean),
        dof=dof,
        basis=basis,
        filling_trend=filling_trend,
        run_trend=model.drift,
        run_corrected=model.is_drift_removed,
        run_differences=model.differences,
        portion_sd=portion_sd or (math.sqrt(ms_within) if ms_within else None),
        outlying_units=_outlying_units(unit_ids, unit, model, outlier_level),
        units=_screen_units(unit_ids, units),
        values=values,
        unit_index=unit,
        filled=filled,
    )


def minimum_mass(study: BetweenUnitStudy, portion_mass: float, target_u: float) -> float | None:
    """The sample mass at which sampling adds the standard uncertainty `target_u`.

    All scatter among the test portions of a unit is put down to the material, at its upper 95 %
    confidence limit, and its variance is taken as inversely proportional to the mass.
    """
    if not study.portion_sd:
        return None
    dof = study.df_within
    return portion_mass * (study.portion_sd / target_u) ** 2 * dof / float(chdtri(dof, 0.95))


def proficiency_limits(study: BetweenUnitStudy, sigma_pt: float) -> ProficiencyLimits:
    limit = _SHARE_OF_SIGMA_PT * sigma_pt
    variance = limit**2 * float(chdtri(study.df_between, 0.05)) / study.df_between
    if study.ms_within and study.n0:
        excess = float(fdtri(study.df_between, study.df_within, 0.95)) - 1
        variance += excess * study.ms_within / study.n0
    return ProficiencyLimits(sigma_pt, limit, math.sqrt(variance))


def _satterthwaite_dof(difference: float, anova: Anova) -> float:
    """The degrees of freedom of a `difference` of the mean squares, with a lower limit.

    Without the limit they would go to zero with s_bb, although u*_bb keeps the term from doing so.
    """
    if not (difference and anova.ms_within):
        return anova.df_between
    assert anova.ms_between is not None
    between, within = anova.ms_between / difference, anova.ms_within / difference
    dof = 1 / (between**2 / anova.df_between + within**2 / anova.df_within)
    return min(max(dof, _LEAST_DOF), anova.df_between)


def _outlying_units(
    unit_ids: Sequence[str], unit: Ints, model: RunModel, level: float
) -> dict[str, float]:
    units = summarise_groups(unit, model.residuals)
    # A wild replicate must not hide a bad unit, nor pass for one.
    replicated, variance = units.n > 1, 0.0
    if replicated.any():
        dof = units.n[replicated] - 1
        variance = float(np.median(units.sd[replicated] ** 2 * dof / chdtri(dof, 0.5)))
    u_means = np.sqrt(variance / units.n)
    group, p = outlying_group(units.mean, least_sd=math.sqrt(np.mean(u_means**2)))
    if p >= level:
        return {}
    others, names = units.mean[~group], list(dict.fromkeys(unit_ids))
    # Such units of the batch scatter as the others do, beyond repeatability.
    spread = math.sqrt(max(float(others.var(ddof=1) - np.mean(u_means**2)), 0))
    distance = np.abs(units.mean - others.mean())
    is_apart = group & (distance > 2 * np.fmax(units.sd / np.sqrt(units.n), spread))
    return {names[i]: float(distance[i] + 2 * spread) for i in np.flatnonzero(is_apart)}


def _screen_units(unit_ids: Sequence[str], units: Groups) -> list[MeasuredUnit]:
    grubbs = find_outlier(units.mean, units.mean, degree=0)
    cochran = _outlying_scatter(units)
    n, mean, sd = units.n.tolist(), units.mean.tolist(), units.sd.tolist()
    return [
        MeasuredUnit(name, n[i], mean[i], sd[i], i == grubbs, i == cochran)
        for i, name in enumerate(dict.fromkeys(unit_ids))
    ]


def _outlying_scatter(units: Groups) -> int | None:
    """Cochran's test for any numbers of replicates: each unit's variance against the others'."""
    replicated = np.flatnonzero(units.n > 1)
    dof, variance = units.n[replicated] - 1, units.sd[replicated] ** 2
    if len(replicated) < 3 or np.count_nonzero(variance) < 2:
        return None
    dof_of_rest = dof.sum() - dof
    squares = float(dof @ variance)
    squares_of_rest = np.maximum(squares - dof * variance, 1e-12 * squares)
    p = fdtrc(dof, dof_of_rest, variance / (squares_of_rest / dof_of_rest))
    return int(replicated[p.argmin()]) if len(p) * p.min() < OUTLIER_LEVEL else None
