"""The statistics of each material and measurand."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from certify._arrays import Mask
from certify.interface import group_name
from certify.readers import Observations
from certify.uncertainty import Contribution, Quantity

from .. import method as interlab
from ..method import Cells, Consensus, Entries, Method, Unavailable
from ..section._keys import Interlab, Reference
from ..section._names import GroupKey, Roster, unit_of


@dataclass(frozen=True)
class Analysis:
    """What one set of cells gives. Each part is computed when it is first asked for."""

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
        found = interlab.robust_repeatability(self.cells)
        return found and found / self.section.averaged**0.5

    @cached_property
    def screening(self) -> interlab.Screening:
        return interlab.screen(self.cells, self.section.standard)

    @cached_property
    def consensus(self) -> dict[Method, Consensus | Unavailable]:
        return interlab.consensus_values(self.cells, self.unit)

    @cached_property
    def consistency(self) -> interlab.Consistency | None:
        return interlab.consistency(self.cells)

    def by(self, method: Method) -> Consensus | None:
        found = self.consensus[method]
        return found if isinstance(found, Consensus) else None


@dataclass(frozen=True)
class Assessment:
    """The laboratories' scores, and what they are measured against."""

    assigned: Quantity
    expanded: float
    origin: Literal["reference", "consensus"]
    sigma_pt: float | None
    sigma_origin: Literal["stated", "algorithm-a"]
    scores: interlab.Scores


@dataclass(frozen=True)
class Group:
    """`kept` is None without results, and `with_excluded` where nothing is excluded.

    `participants` are the kept cells and those of the laboratories that are wholly excluded.
    """

    key: GroupKey
    unit: str
    section: Interlab
    kept: Analysis | None
    with_excluded: Analysis | None
    participants: Cells | None

    @property
    def name(self) -> str:
        return group_name(self.key)

    @property
    def labs(self) -> int:
        return len(self.kept.cells) if self.kept else 0

    @cached_property
    def included(self) -> Mask:
        assert self.participants is not None
        return np.isin(self.participants.lab, self.kept.cells.lab if self.kept else [])

    @cached_property
    def method(self) -> Method:
        default = interlab.default_method(self.kept.cells) if self.kept else "mean-of-means"
        return self.section.consensus or default

    @cached_property
    def consensus(self) -> Consensus | None:
        return self.kept.by(self.method) if self.kept else None

    @cached_property
    def equivalence(self) -> interlab.Equivalence | None:
        if not (self.consensus and self.participants):
            return None
        return interlab.degrees_of_equivalence(self.participants, self.consensus, self.included)

    @cached_property
    def reference_row(self) -> Reference | None:
        return next(iter(self.section.applying("references", *self.key)), None)

    @cached_property
    def reference(self) -> Quantity | None:
        if (row := self.reference_row) is None:
            return None
        line = Contribution("Stated uncertainty", "B", row.standard_u or 0.0, row.degrees)
        return Quantity(row.value, (line,), self.unit)

    @cached_property
    def bias(self) -> interlab.Bias | None:
        if not (self.consensus and self.reference):
            return None
        return interlab.bias(self.consensus.quantity, self.reference)

    @cached_property
    def assessment(self) -> Assessment | None:
        row = self.reference_row if self.section.assigned == "reference" else None
        assigned = self.reference if row else self.consensus and self.consensus.quantity
        if not (assigned and self.participants):
            return None
        expanded = row.U if row and row.U is not None else assigned.expanded
        stated = next(iter(self.section.applying("proficiency", *self.key)), None)
        if stated:
            sigma = stated.sigma_pt or abs(assigned.value) * (stated.sigma_pt_percent or 0) / 100
        else:
            robust = self.kept.by("algorithm-a") if self.kept else None
            sigma = robust.spread or 0.0 if robust else 0.0
        return Assessment(
            assigned,
            expanded,
            "reference" if row else "consensus",
            sigma or None,
            "stated" if stated else "algorithm-a",
            interlab.scores(self.participants, assigned.value, assigned.u, expanded, sigma or None),
        )

    @cached_property
    def differences(self) -> list[interlab.Difference]:
        r, R = (self.kept.precision.r, self.kept.precision.R) if self.kept else (None, None)
        return [
            interlab.judge_difference(row.first, row.second, r, R)
            for row in self.section.applying("differences", *self.key)
        ]


def groups_of(
    section: Interlab, roster: Roster, found: Observations, lab_rank: Sequence[int]
) -> list[Group]:
    entries = entries_of(roster, found, lab_rank)
    everything = kept = participants = interlab.cells_by_group(entries)
    if found.excluded.any():
        cell = entries.group * len(lab_rank) + entries.lab
        has_kept = np.isin(cell, cell[~found.excluded])
        kept = interlab.cells_by_group(entries.only(~found.excluded))
        participants = interlab.cells_by_group(entries.only(~found.excluded | ~has_kept))
    reduced = set(entries.group[found.excluded].tolist())

    groups = []
    for index, key in enumerate(roster.groups):
        unit = unit_of(section, roster, key)
        groups.append(
            Group(
                key,
                unit,
                section,
                Analysis(kept[index], unit, section) if index in kept else None,
                Analysis(everything[index], unit, section) if index in reduced else None,
                participants.get(index),
            )
        )
    return groups


def entries_of(roster: Roster, found: Observations, lab_rank: Sequence[int]) -> Entries:
    """Groups are numbered as in the roster."""
    materials = {name: code for code, name in enumerate(found.material.names)}
    measurands = {name: code for code, name in enumerate(found.measurand.names)}
    number = np.zeros((len(materials), len(measurands)), dtype=np.int64)
    for index, (material, measurand) in enumerate(roster.groups):
        number[materials[material], measurands[measurand]] = index
    return Entries(
        number[found.material.codes, found.measurand.codes],
        np.asarray(lab_rank)[found.lab.codes],
        found.value,
        found.n,
        found.sd,
        found.u,
        found.expanded,
        found.dof,
    )
