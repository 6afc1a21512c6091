"""The laboratories, materials and measurands that occur in a round robin."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from certify.readers import Observations

from ._polymer import MEASURANDS, Submission

GroupKey = tuple[str | None, str | None]
"""A group's material and measurand; None where the tables have no such column."""


@dataclass(frozen=True)
class Roster:
    """The laboratories in the input's order, and each group with the unit that its table gives."""

    labs: list[str | None]
    groups: dict[GroupKey, str | None]

    @cached_property
    def materials(self) -> list[str | None]:
        return list(dict.fromkeys(material for material, _ in self.groups))

    @cached_property
    def measurands(self) -> list[str | None]:
        return list(dict.fromkeys(measurand for _, measurand in self.groups))

    @cached_property
    def covered(self) -> dict[GroupKey, list[GroupKey]]:
        """The groups to which a row applies, by the row's material and measurand."""
        groups = defaultdict(list)
        for key in self.groups:
            for names in {key, (key[0], None), (None, key[1]), (None, None)}:
                groups[names].append(key)
        return dict(groups)


def roster_of_submissions(submissions: Sequence[Submission]) -> Roster:
    return Roster(
        list(dict.fromkeys(sent.lab for sent in submissions)),
        {(sent.material, name): unit for name, unit in MEASURANDS.items() for sent in submissions},
    )


def roster_of_results(results: Observations) -> Roster:
    """Groups are ordered by measurand, then by material. One may have unusable entries only."""
    materials, measurands = results.material.names, results.measurand.names
    units = results.unit.names
    # One integer for each result's measurand, material and unit, so that one sort finds them all.
    keys = results.measurand.codes.astype(np.int64) * len(materials) + results.material.codes
    unit_of: dict[tuple[int, int], str | None] = {}
    for code in np.unique(keys * len(units) + results.unit.codes).tolist():
        key = divmod(code // len(units), len(materials))
        unit_of[key] = unit_of.get(key) or units[code % len(units)]
    for entry in results.unusable:
        key = (measurands.index(entry.measurand), materials.index(entry.material))
        unit_of.setdefault(key, None)
    groups = {(materials[m], measurands[q]): unit_of[q, m] for q, m in sorted(unit_of)}
    return Roster(list(results.lab.names), groups)
