"""The cells of a round robin, from which all its statistics start.

A group is one material and measurand. A cell is what one laboratory reports for one group.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from certify._arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class ResultColumns:
    """The reported numbers of all groups, as columns of equal length, in any order.

    `group` and `lab` are indices. An entry with `n` over 1 is the mean of results that are not
    listed, and `sd` is their standard deviation. `u`, `expanded` and `dof` are what the laboratory
    states for the mean of its cell. What is not reported is NaN, or None for a whole column.
    """

    group: Ints
    lab: Ints
    value: Floats
    n: Ints | None = None
    sd: Floats | None = None
    u: Floats | None = None
    expanded: Floats | None = None
    dof: Floats | None = None

    def only(self, kept: Mask | Ints) -> "ResultColumns":
        """The entries that a mask or an array of positions selects."""
        return ResultColumns(**{name: c[kept] for name, c in vars(self).items() if c is not None})


@dataclass(frozen=True)
class Cells:
    """The cells of one material and measurand, in the order of `lab`. What is unknown is NaN.

    Means are kept as `offset` from `origin`, so that leading digits which all results share cost
    no precision. `results` holds the single results less `origin`, cell after cell; it is None
    where a laboratory gave only their mean.
    """

    lab: Ints
    n: Ints
    origin: float
    offset: Floats
    sd: Floats
    stated_u: Floats
    stated_expanded: Floats
    stated_dof: Floats
    results: Floats | None

    def __len__(self) -> int:
        return len(self.lab)

    @cached_property
    def mean(self) -> Floats:
        return self.origin + self.offset

    @cached_property
    def rounding_error(self) -> Floats:
        """The most that binary rounding can do to each cell's mean or sd, with a margin."""
        largest = np.abs(self.mean) + np.fmax(self.sd, 0) * np.sqrt(self.n)
        return 8 * math.ulp(1.0) * largest

    @cached_property
    def means_differ(self) -> bool:
        """Whether the means scatter by more than binary rounding."""
        return len(self) > 1 and bool(np.ptp(self.offset) > self.rounding_error.max())

    @cached_property
    def resolved_sd(self) -> Floats:
        """`sd`, but zero where it is unknown or no more than `rounding_error`."""
        return np.where(self.sd > self.rounding_error, self.sd, 0.0)

    @cached_property
    def replicate_dof(self) -> Floats:
        """The degrees of freedom of each `sd`; zero where it is unknown."""
        return np.where(np.isfinite(self.sd), self.n - 1.0, 0.0)

    @cached_property
    def pooled_sd(self) -> float | None:
        """The repeatability standard deviation of all cells; None without replicates."""
        if not (dof := self.replicate_dof.sum()):
            return None
        return math.sqrt(self.replicate_dof @ np.nan_to_num(self.sd) ** 2 / dof)

    @cached_property
    def states_uncertainties(self) -> bool:
        return bool(np.isfinite(self.stated_u).any())

    @cached_property
    def u(self) -> Floats:
        """Each mean's standard uncertainty: as stated or, if no laboratory states one, sd/√n."""
        return self.stated_u if self.states_uncertainties else self.sd / np.sqrt(self.n)

    @cached_property
    def dof(self) -> Floats:
        """The degrees of freedom of `u`; infinite for a stated u that comes without them."""
        if self.states_uncertainties:
            return np.where(np.isnan(self.stated_dof), math.inf, self.stated_dof)
        return self.n - 1.0


def cells_by_group(entries: ResultColumns) -> dict[int, Cells]:
    """Sort entries into cells, and return each group's cells by the group's index.

    All groups are pooled at once, so that the time grows with the number of results alone.
    """
    if not len(entries.value):
        return {}
    key = entries.group.astype(np.int64) * (int(entries.lab.max()) + 1) + entries.lab
    order = np.argsort(key, kind="stable")
    entries, key = entries.only(order), key[order]
    starts, listed = _runs(key)
    group_starts, group_sizes = _runs(entries.group)

    # The origin is the point of a group's range nearest to zero, which no wild result moves far.
    lowest, highest = (f.reduceat(entries.value, group_starts) for f in (np.minimum, np.maximum))
    origins = np.clip(0.0, lowest, highest)
    shifted = entries.value - np.repeat(origins, group_sizes)
    n, centre, sd = _pool(entries, starts, listed)
    offset = shifted[starts] + centre
    lab = entries.lab[starts]
    u, expanded, dof = (
        np.full(len(starts), np.nan) if column is None else np.fmax.reduceat(column, starts)
        for column in (entries.u, entries.expanded, entries.dof)
    )

    groups = {}
    bounds = [*np.searchsorted(starts, group_starts).tolist(), len(starts)]
    for index, (first, last) in enumerate(pairwise(bounds)):
        in_group, begin = slice(first, last), group_starts[index]
        lists_every_result = np.array_equal(n[in_group], listed[in_group])
        groups[int(entries.group[begin])] = Cells(
            lab=lab[in_group],
            n=n[in_group],
            origin=float(origins[index]),
            offset=offset[in_group],
            sd=sd[in_group],
            stated_u=u[in_group],
            stated_expanded=expanded[in_group],
            stated_dof=dof[in_group],
            results=shifted[begin : begin + group_sizes[index]] if lists_every_result else None,
        )
    return groups


def _pool(entries: ResultColumns, starts: Ints, listed: Ints) -> tuple[Ints, Floats, Floats]:
    """Each cell's number of results, their mean less the cell's first entry, and their sd.

    The sorted entries of a cell begin at `starts`, and there are `listed` of them.
    """
    # From the first entry, so that equal results have an sd of exactly zero.
    within = entries.value - np.repeat(entries.value[starts], listed)
    weight = 1 if entries.n is None else entries.n
    n = listed if entries.n is None else np.add.reduceat(entries.n, starts)
    centre = np.add.reduceat(weight * within, starts) / n
    squares = weight * (within - np.repeat(centre, listed)) ** 2
    if entries.n is not None:
        stated = np.nan if entries.sd is None else entries.sd
        squares += np.where(entries.n > 1, (entries.n - 1) * stated**2, 0.0)
    unknown = np.full(len(starts), np.nan)
    variance = np.divide(np.add.reduceat(squares, starts), n - 1, unknown, where=n > 1)
    return n, centre, np.sqrt(variance)


def _runs(keys: Ints) -> tuple[Ints, Ints]:
    """Where each run of equal keys starts, and its length."""
    starts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))
    return starts, np.diff(starts, append=len(keys))
