"""The statistics of each group: the results for one material and measurand."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from certify._arrays import Floats, Ints, Mask
from certify._records import Internal
from certify.interface import group_name
from certify.readers import Limit, Observations, read_limit
from certify.uncertainty import Contribution, Quantity

from .. import method as interlab
from ..method import Cells, Consensus, Method, ResultColumns, Unavailable
from ..section import GroupKey, Interlab, ReferenceValue


@dataclass(frozen=True)
class GroupStatistics:
    """The statistics of one set of cells. Each is computed when it is first asked for."""

    cells: Cells
    unit: str
    section: Interlab

    @cached_property
    def precision(self) -> interlab.Precision:
        return interlab.precision(self.cells, self.section.averaged)

    @cached_property
    def reml(self) -> interlab.RemlPrecision | None:
        return interlab.reml_precision(self.cells, self.section.averaged)

    @cached_property
    def robust_s_r(self) -> float | None:
        sd = interlab.robust_repeatability(self.cells)
        return sd and sd / self.section.averaged**0.5

    @cached_property
    def screening(self) -> interlab.Screening:
        return interlab.screen(self.cells, self.section.standard)

    @cached_property
    def consensus(self) -> dict[Method, Consensus | Unavailable]:
        return interlab.consensus_values(self.cells, self.unit, self.section.consensus)

    @cached_property
    def consistency(self) -> interlab.Consistency | None:
        return interlab.consistency(self.cells, self.section.consensus)

    def consensus_by(self, method: Method) -> Consensus | None:
        consensus = self.consensus[method]
        return consensus if isinstance(consensus, Consensus) else None


@dataclass(frozen=True)
class AssignedValue:
    """The value against which the laboratories are scored (ISO 13528, clauses 7 and 8)."""

    origin: Literal["reference", "consensus"]
    value: float
    u: float
    U: float
    """The expanded uncertainty: as stated for a reference value, or else for 95 %."""
    sigma_pt: float | None
    """The standard deviation for proficiency assessment."""
    sigma_origin: Internal[Literal["stated", "algorithm-a"]]


@dataclass(frozen=True)
class Group:
    """The results for one material and measurand, and all that follows from them."""

    material: str | None
    measurand: str | None
    unit: str
    section: Interlab
    kept: GroupStatistics | None
    """Without the excluded results; None if no result is left."""
    with_excluded: GroupStatistics | None
    """With the excluded results put back; None if nothing is excluded."""
    participants: Cells | None
    """The cells that are scored: the kept ones, and those of wholly excluded laboratories."""
    limits: Mapping[int, Sequence[Limit]]
    """The results that are limits and are not excluded, by the laboratory's index."""

    @property
    def key(self) -> GroupKey:
        return self.material, self.measurand

    @property
    def name(self) -> str:
        return group_name(self.key)

    @property
    def labs(self) -> int:
        """The number of laboratories with a result that is kept."""
        return len(self.kept.cells) if self.kept else 0

    @cached_property
    def included(self) -> Mask:
        """Which of the `participants` count towards the statistics."""
        assert self.participants is not None
        return np.isin(self.participants.lab, self.kept.cells.lab if self.kept else [])

    @cached_property
    def outliers(self) -> list[tuple[int, str]]:
        """The laboratory's index and the test's name, for each flag beyond the 1 % level."""
        if not self.kept:
            return []
        labs, flags = self.kept.cells.lab, self.kept.screening.flags
        return [(int(labs[flag.cell]), flag.test) for flag in flags if flag.is_outlier]

    @cached_property
    def method(self) -> Method:
        """The method whose consensus value is used."""
        default = interlab.default_method(self.kept.cells) if self.kept else "mean-of-means"
        return self.section.consensus or default

    @cached_property
    def consensus(self) -> Consensus | None:
        return self.kept.consensus_by(self.method) if self.kept else None

    @cached_property
    def censored(self) -> interlab.CensoredConsensus | None:
        """None unless there is a consensus, and limits that bear on it."""
        if not (self.kept and self.consensus and self.limits):
            return None
        return interlab.censored_consensus(self.kept.cells, self.limits, self.method, self.unit)

    @property
    def contributing_labs(self) -> int:
        """The number of laboratories behind the assigned value, with those that gave limits."""
        return self.censored.labs if self.censored and self.censored.quantity else self.labs

    @cached_property
    def robust_comparison(self) -> interlab.RobustComparison | None:
        if not (self.kept and self.consensus):
            return None
        robust = self.kept.consensus_by("algorithm-a")
        return interlab.compare_with_robust(self.kept.cells, self.consensus, robust)

    @cached_property
    def characterisation(self) -> Quantity | None:
        """The consensus as it is assigned: with the limits, and with the terms that guard it."""
        if not (self.kept and (consensus := self.consensus) and self.robust_comparison):
            return None
        quantity, weights, tau = consensus.quantity, consensus.weights, consensus.tau
        if self.censored and self.censored.quantity:
            quantity, weights, tau = self.censored.quantity, None, None
        elif self.method == "weighted-mean" and (peer := self.kept.consensus_by("mandel-paule")):
            tau = peer.tau  # it has no term of its own for differences between laboratories
        quantity = interlab.with_least_uncertainty(quantity, self.kept.cells, weights, tau or 0.0)
        is_covered = self.section.outlying_groups == "covered"
        return self.robust_comparison.covering(quantity) if is_covered else quantity

    @cached_property
    def equivalence(self) -> interlab.Equivalence | None:
        if not (self.consensus and self.participants):
            return None
        return interlab.degrees_of_equivalence(self.participants, self.consensus, self.included)

    @cached_property
    def reference_row(self) -> ReferenceValue | None:
        return next(iter(self.section.rows_for("references", *self.key)), None)

    @cached_property
    def reference(self) -> Quantity | None:
        if (row := self.reference_row) is None:
            return None
        term = Contribution("Stated uncertainty", "B", row.standard_u or 0.0, row.degrees)
        return Quantity(row.value, (term,), self.unit)

    @cached_property
    def bias(self) -> interlab.Bias | None:
        if not (self.consensus and self.reference):
            return None
        return interlab.bias(self.consensus.quantity, self.reference)

    @cached_property
    def assigned(self) -> AssignedValue | None:
        row = self.reference_row if self.section.assigned == "reference" else None
        quantity = self.reference if row else self.consensus and self.consensus.quantity
        if not (quantity and self.participants):
            return None
        stated = next(iter(self.section.rows_for("proficiency", *self.key)), None)
        if stated:
            sigma = stated.sigma_pt or abs(quantity.value) * stated.sigma_pt_percent / 100
        else:
            robust = self.kept and self.kept.consensus_by("algorithm-a")
            sigma = robust and robust.spread
        return AssignedValue(
            origin="reference" if row else "consensus",
            value=quantity.value,
            u=quantity.u,
            U=row.U if row and row.U is not None else quantity.expanded,
            sigma_pt=sigma or None,
            sigma_origin="stated" if stated else "algorithm-a",
        )

    @cached_property
    def scores(self) -> interlab.Scores | None:
        if not ((assigned := self.assigned) and (cells := self.participants)):
            return None
        return interlab.scores(cells, assigned.value, assigned.u, assigned.U, assigned.sigma_pt)

    @cached_property
    def differences(self) -> list[interlab.Difference]:
        r, R = (self.kept.precision.r, self.kept.precision.R) if self.kept else (None, None)
        rows = self.section.rows_for("differences", *self.key)
        return [interlab.judge_difference(row.first, row.second, r, R) for row in rows]

    def shared_with(self, other: "Group") -> tuple[Ints, Floats, Floats, Mask]:
        """The participants of both groups, their means in each, and whether both include them."""
        first, second = self.participants, other.participants
        assert first is not None and second is not None
        labs, i, j = np.intersect1d(first.lab, second.lab, return_indices=True)
        return labs, first.mean[i], second.mean[j], self.included[i] & other.included[j]


def groups_of(section: Interlab, results: Observations, lab_index: Sequence[int]) -> list[Group]:
    """Sort results into the roster's groups. `lab_index` renumbers the results' laboratories."""
    entries, is_kept = _entries(section, results, lab_index), ~results.excluded
    everything = kept = participants = interlab.cells_by_group(entries)
    if results.excluded.any():
        cell = entries.group * len(lab_index) + entries.lab
        is_wholly_excluded = ~np.isin(cell, cell[is_kept])
        kept = interlab.cells_by_group(entries.only(is_kept))
        participants = interlab.cells_by_group(entries.only(is_kept | is_wholly_excluded))
    with_exclusion = set(entries.group[results.excluded].tolist())
    limits: dict[GroupKey, dict[int, list[Limit]]] = defaultdict(dict)
    index_of = dict(zip(results.lab.names, lab_index, strict=True))
    for entry in results.unusable:
        if entry.kind == "censored" and not entry.excluded and (limit := read_limit(entry.text)):
            of_group = limits[entry.material, entry.measurand]
            of_group.setdefault(index_of[entry.lab], []).append(limit)

    groups = []
    for i, key in enumerate(section.roster.groups):
        unit = section.unit_of(key)
        of_kept = GroupStatistics(kept[i], unit, section) if i in kept else None
        of_all = GroupStatistics(everything[i], unit, section) if i in with_exclusion else None
        groups.append(Group(*key, unit, section, of_kept, of_all, participants.get(i), limits[key]))
    return groups


def _entries(section: Interlab, results: Observations, lab_index: Sequence[int]) -> ResultColumns:
    materials = {name: code for code, name in enumerate(results.material.names)}
    measurands = {name: code for code, name in enumerate(results.measurand.names)}
    group_index = np.zeros((len(materials), len(measurands)), dtype=np.int64)
    for index, (material, measurand) in enumerate(section.roster.groups):
        group_index[materials[material], measurands[measurand]] = index
    group = group_index[results.material.codes, results.measurand.codes]
    lab = np.asarray(lab_index)[results.lab.codes]
    stated = (results.n, results.sd, results.u, results.expanded, results.dof)
    return ResultColumns(group, lab, results.value, *stated)
