"""The uncertainty from differences between the units of a batch (ISO Guide 35)."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import chdtri, fdtrc, fdtri

from certify._arrays import Floats, Ints
from certify.evidence.method import OUTLYING, Groups, Trend, fit_trend, grouped, outlying
from certify.uncertainty import Anova, one_way

Basis = Literal["s_bb", "hidden", "filling trend", "single results"]
PT_SHARE = 0.3  # of sigma_pt (ISO 13528, annex B)
_SEPARABLE = 0.25  # of the run order's variance must lie within units, to tell drift from units
_FEWEST_DOF = 3.0


@dataclass(frozen=True)
class BetweenUnits:
    """`u` is the largest of `s_bb`, `hidden` and `u_trend`, and `basis` says which.

    `hidden` is u*_bb, the variation that repeatability could hide. `values` and `units` are after
    the correction for the run's drift, if `corrected`. The flags are positions in `units`.
    """

    values: Floats
    units: Groups
    anova: Anova
    mean: float
    s_r: float | None
    s_bb: float | None
    hidden: float | None
    u_trend: float | None
    u: float
    dof: float
    basis: Basis
    filling: Trend | None
    run: Trend | None
    corrected: bool
    outlying_mean: int | None
    outlying_scatter: int | None

    @property
    def s_x(self) -> float:
        """The standard deviation of the units' means."""
        return float(self.units.mean.std(ddof=1))


@dataclass(frozen=True)
class Sufficiency:
    """`expanded_limit` allows for the study's own sampling error and repeatability."""

    sigma_pt: float
    limit: float
    expanded_limit: float


def between_units(
    unit: Ints,
    values: Floats,
    *,
    filled: Floats | None = None,
    batch_size: int | None = None,
    run: Floats | None = None,
    correct_run: bool = False,
) -> BetweenUnits:
    """`unit` numbers two or more units from zero. `filled` holds their filling order."""
    drift, separable = (None, False) if run is None else _run_trend(unit, values, run)
    corrected = False
    if drift and run is not None and correct_run and separable and drift.significant:
        values, corrected = values - drift.slope * (run - run.mean()), True
    units = grouped(unit, values)
    anova = one_way(units.n, units.mean - units.mean[0], units.sd)
    if corrected:
        anova = _less_one_degree(anova)
    between, within, n0 = anova.ms_between, anova.ms_within, anova.n0
    assert between is not None and n0 is not None

    s_bb = hidden = u_trend = None
    terms: list[tuple[float, float, Basis]] = []
    if within is None:
        terms.append((math.sqrt(between), anova.df_between, "single results"))
    else:
        s_bb = math.sqrt(max(between - within, 0) / n0)
        hidden = math.sqrt(within / n0) * (2 / anova.df_within) ** 0.25
        dof = _degrees(max(s_bb, hidden) ** 2 * n0, anova)
        terms += [(s_bb, dof, "s_bb"), (hidden, dof, "hidden")]
    filling = None if filled is None else fit_trend(filled, units.mean)
    if filling and filled is not None and filling.significant:
        span = max(float(np.ptp(filled)), (batch_size or 1) - 1)
        # A line makes the units' values rectangular; their scatter about it comes on top.
        rest = filling.scatter**2 - (within or 0) * float(np.mean(1 / units.n))
        u_trend = math.sqrt((filling.slope * span) ** 2 / 12 + max(rest, 0))
        terms.append((u_trend, filling.dof, "filling trend"))
    u, dof, basis = max(terms, key=lambda term: term[0])
    return BetweenUnits(
        values=values,
        units=units,
        anova=anova,
        mean=float(units.mean.mean()),
        s_r=None if within is None else math.sqrt(within),
        s_bb=s_bb,
        hidden=hidden,
        u_trend=u_trend,
        u=u,
        dof=dof,
        basis=basis,
        filling=filling,
        run=drift,
        corrected=corrected,
        outlying_mean=outlying(units.mean, units.mean, 0),
        outlying_scatter=_outlying_scatter(units, anova),
    )


def minimum_mass(found: BetweenUnits, mass: float, target: float) -> float | None:
    """The mass whose sampling standard deviation is `target`, from portions of `mass`.

    All scatter within units is put down to the material, at its upper 95 % confidence limit, and
    its variance is taken as inversely proportional to the mass.
    """
    if not found.s_r:
        return None
    dof = found.anova.df_within
    return mass * (found.s_r / target) ** 2 * dof / float(chdtri(dof, 0.95))


def sufficiency(found: BetweenUnits, sigma_pt: float) -> Sufficiency:
    """The limits for s_bb of a proficiency test's items (ISO 13528, annex B)."""
    anova, limit = found.anova, PT_SHARE * sigma_pt
    square = limit**2 * float(chdtri(anova.df_between, 0.05)) / anova.df_between
    if anova.ms_within and anova.n0:
        excess = float(fdtri(anova.df_between, anova.df_within, 0.95)) - 1
        square += excess * anova.ms_within / anova.n0
    return Sufficiency(sigma_pt, limit, math.sqrt(square))


def _degrees(difference: float, anova: Anova) -> float:
    """Satterthwaite's, for a difference of mean squares.

    They go to zero with the difference, but the term does not, as u*_bb is its floor.
    """
    if not (difference and anova.ms_within):
        return anova.df_between
    assert anova.ms_between is not None
    between, within = anova.ms_between / difference, anova.ms_within / difference
    dof = 1 / (between**2 / anova.df_between + within**2 / anova.df_within)
    return min(max(dof, _FEWEST_DOF), anova.df_between)


def _run_trend(unit: Ints, values: Floats, run: Floats) -> tuple[Trend | None, bool]:
    """From differences within units where the order allows it, and says whether it did."""
    means, places = grouped(unit, values).mean, grouped(unit, run).mean
    x, y = run - places[unit], values - means[unit]
    dof = len(values) - len(means) - 1
    if dof < 1 or x @ x <= _SEPARABLE * len(run) * run.var():
        return fit_trend(places, means), False
    slope = float(x @ y / (x @ x))
    scatter = math.sqrt(np.sum((y - slope * x) ** 2) / dof)
    u = scatter / math.sqrt(x @ x)
    return Trend(slope, u, dof, float(run.mean()), float(values.mean()), scatter), True


def _less_one_degree(anova: Anova) -> Anova:
    assert anova.ms_between is not None
    dof = anova.df_within - 1
    within = anova.ss_within / dof
    f = anova.ms_between / within if within else None
    p = None if f is None else float(fdtrc(anova.df_between, dof, f))
    return replace(anova, df_within=dof, ms_within=within, f=f, p=p)


def _outlying_scatter(units: Groups, anova: Anova) -> int | None:
    """Cochran's test, as each unit's variance against that of the others, for any sizes."""
    replicated = np.flatnonzero(units.n > 1)
    dof, variance = units.n[replicated] - 1, units.sd[replicated] ** 2
    if len(replicated) < 3 or np.count_nonzero(variance) < 2:
        return None
    rest_dof = dof.sum() - dof
    rest = np.maximum(anova.ss_within - dof * variance, 1e-12 * anova.ss_within) / rest_dof
    p = fdtrc(dof, rest_dof, variance / rest)
    return int(replicated[p.argmin()]) if len(p) * p.min() < OUTLYING else None
