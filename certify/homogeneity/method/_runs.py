"""The effects of the measurement itself: differences between runs, and drift during a run.

A one-way analysis of variance counts them as scatter within units, and so takes them off the
variation between units. Here they are fitted together with a level for each unit.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc

from certify._arrays import Floats, Ints
from certify.evidence.method import TREND_LEVEL, Trend, fit_trend, summarise_groups
from certify.uncertainty import Anova, one_way

MAX_RUNS = 200
_LEAST_WITHIN_SHARE = 0.25  # of the run order's variance, to tell drift from unit differences


@dataclass(frozen=True)
class RunDifferences:
    """The differences between the runs or days in which the units were measured."""

    runs: int
    p: float | None
    """The p value of their F test within units; null if no unit was measured in two runs."""
    fitted: bool
    """Whether they were taken out before the units were compared."""
    sets: int
    """The number of sets of runs that share no unit. Differences between such sets may be the
    runs' or the units'."""
    within_sets: bool
    """Whether the units were compared within those sets only."""
    from_replicates: bool
    """Whether the replicates' numbers were taken for runs."""


@dataclass(frozen=True)
class RunModel:
    """The results of a homogeneity study after the measurement's effects have been fitted."""

    anova: Anova
    """Units after runs and drift. Its n0 is that of Henderson's third method."""
    values: Floats
    """The results less those effects that can be told from differences between units."""
    residuals: Floats
    """The results less all that runs and drift can explain, without regard to the units."""
    differences: RunDifferences | None
    drift: Trend | None
    is_drift_removed: bool


@dataclass(frozen=True)
class _WithinFit:
    """A least-squares fit with a level for each unit."""

    coefficients: Floats
    residuals: Floats
    dof: int

    @property
    def squares(self) -> float:
        return float(self.residuals @ self.residuals)


def fit_runs(
    unit: Ints,
    values: Floats,
    block: Ints | None,
    position: Floats | None,
    *,
    is_block_certain: bool,
    filled: Floats | None,
    removes_drift: bool,
) -> RunModel:
    """Fit the runs and a linear drift. The first four arrays have the shape (results,).

    `block` numbers each result's run. Unless `is_block_certain`, the numbers may be mere labels of
    replicates, and are fitted only if they differ significantly. `position` is the place in the
    order of measurement. With `removes_drift`, a significant drift is fitted if it can be told
    from differences between the units. `filled` has each unit's place in the filling order.
    """
    centred = values - values.mean()
    effects: Floats = np.empty((len(values), 0))
    differences = None
    if block is not None and 1 < (runs := int(block.max()) + 1) <= min(MAX_RUNS, len(values) / 2):
        contrasts, run_set = _run_contrasts(unit, block)
        sets, p = int(run_set.max()) + 1, _block_p(unit, centred, contrasts)
        if is_block_certain or (p is not None and p < TREND_LEVEL):
            within_sets = is_block_certain and sets > 1 and _is_interleaved(unit, run_set, filled)
            effects = contrasts
            if within_sets:
                effects = np.column_stack([contrasts, run_set[:, None] == np.arange(1, sets)])
            differences = RunDifferences(
                runs, p, bool(effects.size), sets, within_sets, not is_block_certain
            )

    drift, is_removed = None, False
    if position is not None:
        drift, is_within_units = _drift(unit, values, position, effects)
        if removes_drift and drift and is_within_units and drift.significant:
            scaled = (position - position.mean()) / np.ptp(position)
            effects, is_removed = np.column_stack([effects, scaled]), True
    if not effects.size:
        units = summarise_groups(unit, values)
        anova = one_way(units.n, units.mean - units.mean[0], units.sd)
        return RunModel(anova, values, centred, differences, drift, False)
    shifts = effects @ _fit_within(unit, centred, effects).coefficients
    return RunModel(
        _adjusted_anova(unit, centred, effects),
        values - (shifts - shifts.mean()),
        _less_projection(centred, _basis(effects)),
        differences,
        drift,
        is_removed,
    )


def _run_contrasts(unit: Ints, block: Ints) -> tuple[Floats, Ints]:
    """Columns for the differences between runs that units link, and each result's set of such."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    units, nodes = int(unit.max()) + 1, int(unit.max() + block.max()) + 2
    links = coo_array((np.ones(len(unit)), (unit, units + block)), shape=(nodes, nodes))
    set_of_run = connected_components(links, directed=False)[1][units:]
    run_set = set_of_run[block]
    contrasts = np.empty((len(unit), 0))
    for run in np.setdiff1d(block, np.unique(set_of_run, return_index=True)[1]):
        in_set = run_set == set_of_run[run]
        share = np.mean(block[in_set] == run)
        contrasts = np.column_stack([contrasts, (block == run) - share * in_set])
    return contrasts, run_set


def _is_interleaved(unit: Ints, run_set: Ints, filled: Floats | None) -> bool:
    """Whether the sets of runs are mixed along the filling order, and hold several units each.

    Otherwise a part of the batch that differs would pass for a run that does.
    """
    if filled is None:
        return False
    in_order = run_set[np.unique(unit, return_index=True)[1]][np.argsort(filled)]
    sets, changes = int(run_set.max()) + 1, int(np.count_nonzero(np.diff(in_order)))
    return 2 * sets <= len(in_order) and changes >= 2 * sets - 1


def _block_p(unit: Ints, values: Floats, indicators: Floats) -> float | None:
    plain, fit = (_fit_within(unit, values, effects) for effects in (indicators[:, :0], indicators))
    if not (fit.dof and plain.dof > fit.dof and plain.squares):
        return None
    explained = max(plain.squares - fit.squares, 0) / (plain.dof - fit.dof)
    rest = max(fit.squares, 1e-20 * plain.squares) / fit.dof
    return float(fdtrc(plain.dof - fit.dof, fit.dof, explained / rest))


def _drift(
    unit: Ints, values: Floats, position: Floats, effects: Floats
) -> tuple[Trend | None, bool]:
    """The drift during the run, and whether it was fitted within units.

    Only such a drift is free of differences between the units. If a unit's replicates were measured
    too close together for that, the line is fitted to the units' means.
    """
    within_runs = _less_projection(position, _basis(effects))
    if within_runs @ within_runs <= 1e-12 * (position @ position):
        return None, False
    along, fit = (_fit_within(unit, y, effects) for y in (position, values))
    if fit.dof < 2 or along.squares <= _LEAST_WITHIN_SHARE * (within_runs @ within_runs):
        places, means = (summarise_groups(unit, y).mean for y in (position, values))
        return fit_trend(places, means), False
    slope, dof = float(along.residuals @ fit.residuals) / along.squares, fit.dof - 1
    scatter = math.sqrt(np.sum((fit.residuals - slope * along.residuals) ** 2) / dof)
    u = scatter / math.sqrt(along.squares)
    return Trend(slope, u, dof, float(position.mean()), float(values.mean()), scatter), True


def _adjusted_anova(unit: Ints, values: Floats, effects: Floats) -> Anova:
    """The analysis of variance of the units, after the columns of `effects`."""
    units, basis = summarise_groups(unit, values), _basis(effects)
    fit, without_units = _fit_within(unit, values, effects), _less_projection(values, basis)
    df_between = len(values) - basis.shape[1] - fit.dof
    ss_between = max(float(without_units @ without_units) - fit.squares, 0)
    # The units' variance enters the sum of squares as often as the effects leave it in.
    absorbed = sum(float(np.sum(np.bincount(unit, column) ** 2)) for column in basis.T)
    ms_between = ss_between / df_between if df_between else None
    ms_within = fit.squares / fit.dof if fit.dof else None
    f = ms_between / ms_within if ms_between is not None and ms_within else None
    return replace(
        one_way(units.n, units.mean, units.sd),
        df_between=df_between,
        df_within=fit.dof,
        ss_between=ss_between,
        ss_within=fit.squares,
        ms_between=ms_between,
        ms_within=ms_within,
        f=f,
        p=None if f is None else float(fdtrc(df_between, fit.dof, f)),
        n0=(len(values) - absorbed) / df_between if df_between else None,
    )


def _fit_within(unit: Ints, values: Floats, effects: Floats) -> _WithinFit:
    """Regress on the columns of `effects`, with the units' means taken off both sides.

    That equals a fit with a column for each unit, which for a large batch would fill the memory.
    """
    response, *columns = (y - summarise_groups(unit, y).mean[unit] for y in (values, *effects.T))
    dof = len(values) - int(unit.max()) - 1
    coefficients = np.zeros(len(columns))
    if not (varying := [i for i, column in enumerate(columns) if column.any()]):
        return _WithinFit(coefficients, response, dof)
    from statsmodels.regression.linear_model import OLS

    fit = OLS(response, np.column_stack([columns[i] for i in varying]), hasconst=False).fit()
    coefficients[varying] = fit.params
    return _WithinFit(coefficients, fit.resid, dof - len(varying))


def _basis(effects: Floats) -> Floats:
    """An orthonormal basis of a constant and the effects; shape (results, rank)."""
    design = np.column_stack([np.ones(len(effects)), effects])
    vectors, sizes, _ = np.linalg.svd(design, full_matrices=False)
    return vectors[:, sizes > 1e-10 * sizes[0]]


def _less_projection(values: Floats, basis: Floats) -> Floats:
    return values - basis @ (basis.T @ values)
