"""A consensus in which results below or above a limit count as censored values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from certify._arrays import Floats, Ints
from certify.readers import Limit
from certify.uncertainty import (
    Contribution,
    Quantity,
    contradicting_limits,
    fit_censored,
    implied_limit,
)

from ._cells import Cells
from ._consensus import ROBUST_METHODS, Consensus, Method, consensus_values
from ._robust import made

_REACH = 3  # robust standard deviations, beyond which a limit is met by any result
_MOST_WITHOUT_BOUND = 1 / 4  # of the laboratories


@dataclass(frozen=True)
class CensoredConsensus:
    """What the limits of one material and measurand do to its consensus."""

    labs: int
    """The number of laboratories with a result, or with a limit that says anything."""
    quantity: Quantity | None
    """None if the limits contradict the measured results, or outnumber them across a gap."""
    method: Method
    """The chosen method if it is robust; otherwise the mean of means, by maximum likelihood."""


def censored_consensus(
    cells: Cells, limits: Mapping[int, Sequence[Limit]], method: Method, unit: str
) -> CensoredConsensus | None:
    """Fit two or more cells together with `limits`, which are by laboratory.

    A limit far beyond the measured results says nothing; if all are such, the result is None.
    """
    results = cells.offset if cells.results is None else cells.results
    centre = float(np.median(cells.offset))
    reach = _REACH * max(made(cells.offset), cells.pooled_sd or 0.0) or math.inf
    ends = {
        -1: max(float(results.min()), centre - reach),
        1: min(float(results.max()), centre + reach),
    }
    bounds: dict[int, list[tuple[float, int]]] = {}
    for lab, limits_of_lab in limits.items():
        for limit in limits_of_lab:
            bound = limit.bound
            if bound is None:
                bound = implied_limit(cells.origin + results, limit.side)
            if limit.side * (bound - cells.origin - ends[-limit.side]) > 0:
                bounds.setdefault(lab, []).append((bound - cells.origin, limit.side))
    if not bounds:
        return None
    method = method if method in ROBUST_METHODS else "mean-of-means"
    cell_of = {int(lab): index for index, lab in enumerate(cells.lab)}
    only_limits = [lab for lab in bounds if lab not in cell_of]
    without_bound = [lab for lab in bounds if any(limit.bound is None for limit in limits[lab])]
    labs = len(cells) + len(only_limits)
    every = _with_limits(cells.offset, [bound for of_lab in bounds.values() for bound in of_lab])
    if (
        (len(cells) <= len(only_limits) and _leaves_gap(cells, every[0][len(cells) :]))
        or len(without_bound) > _MOST_WITHOUT_BOUND * labs
        or contradicting_limits(*every, least_sd=cells.pooled_sd or 0.0).any()
    ):
        return CensoredConsensus(labs, None, method)

    means = cells.offset.copy()
    for lab in bounds.keys() & cell_of.keys():
        index = cell_of[lab]
        replicates = _with_limits(np.full(cells.n[index], means[index]), bounds[lab])
        sd = cells.pooled_sd or float(cells.offset.std(ddof=1))
        means[index] = fit_censored(*replicates, sd=sd or None).values.mean()
    of_means = [_limit_on_mean(bounds[lab], cells.pooled_sd or 0.0) for lab in only_limits]
    fit = fit_censored(*_with_limits(means, of_means))
    value, u = cells.origin + float(fit.values.mean()), fit.u_mean
    # A mean that is partly estimated from limits counts half.
    dof = max(len(cells) - 1 - (len(bounds) - len(only_limits)) / 2, 1)
    if method in ROBUST_METHODS:
        robust = consensus_values(_cells_of_means(cells.origin, fit.values))[method]
        assert isinstance(robust, Consensus)
        # Expectations scatter less than results, by as much as the fit shows.
        plain_u = float(fit.values.std(ddof=1)) / labs**0.5
        value, u = robust.quantity.value, robust.quantity.u * (u / plain_u if plain_u else 1)
        dof = min(dof, robust.quantity.dof)
    term = Contribution("Scatter of the laboratories' means, with limits", "A", u, dof)
    quantity = Quantity(value, (term,), unit) if np.isfinite(u) else None
    return CensoredConsensus(labs, quantity, method)


def _leaves_gap(cells: Cells, bounds: Floats) -> bool:
    """Whether the limits lie further from the nearest mean than the means scatter.

    If they cut one population in half, its measured half would begin right at them.
    """
    gap = float(np.abs(cells.offset - np.median(bounds)).min())
    return len(cells) < 3 or gap > max(float(cells.offset.std(ddof=1)), cells.pooled_sd or 0.0)


def _limit_on_mean(bounds: Sequence[tuple[float, int]], s_r: float) -> tuple[float, int]:
    """The limit on the mean of replicates that are all censored.

    The furthest replicate meets the loosest limit. Its expected distance from the mean is Blom's.
    """
    bound, side = min(bounds, key=lambda pair: pair[0] * pair[1])
    n = len(bounds)
    return bound + side * s_r * float(ndtri((n - 0.375) / (n + 0.25))), side


def _with_limits(measured: Floats, bounds: Sequence[tuple[float, int]]) -> tuple[Floats, Ints]:
    """The values and sides that `fit_censored` takes."""
    values = np.array([*measured, *(bound for bound, _ in bounds)])
    return values, np.array([0] * len(measured) + [side for _, side in bounds])


def _cells_of_means(origin: float, offsets: Floats) -> Cells:
    labs, unknown = len(offsets), np.full(len(offsets), np.nan)
    single = np.ones(labs, np.int64)
    return Cells(np.arange(labs), single, origin, offsets, unknown, unknown, unknown, unknown, None)
