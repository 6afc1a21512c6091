"""Whether what [interlab] says of laboratories, materials and measurands fits its results."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from certify._checks import listing
from certify._errors import suggest
from certify.interface import group_name
from certify.readers import unit_key

from ._keys import TABLES, Difference, Exclusion, ForGroups, Interlab, Proficiency, Reference
from ._polymer import MEASURANDS

GroupKey = tuple[str | None, str | None]  # material and measurand
MAX_GROUPS = 20_000


@dataclass(frozen=True)
class Roster:
    """The laboratories, and each group with the unit that its table gives."""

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
        """The groups that a row covers, by the names that it gives."""
        found = defaultdict(list)
        for key in self.groups:
            for names in {key, (key[0], None), (None, key[1]), (None, None)}:
                found[names].append(key)
        return dict(found)


def roster_of(section: Interlab) -> Roster:
    if section.polymer:
        return Roster(
            list(dict.fromkeys(sent.lab for sent in section.polymer.submissions)),
            {(m, name): u for name, u in MEASURANDS.items() for m in section.polymer.materials},
        )
    found = section.reported
    assert found is not None
    materials, measurands, units = found.material.names, found.measurand.names, found.unit.names
    keys = found.measurand.codes.astype(np.int64) * len(materials) + found.material.codes
    named: dict[tuple[int, int], str | None] = {}
    for code in np.unique(keys * len(units) + found.unit.codes).tolist():
        key = divmod(code // len(units), len(materials))
        named[key] = named.get(key) or units[code % len(units)]
    for entry in found.unusable:
        named.setdefault((measurands.index(entry.measurand), materials.index(entry.material)), None)
    groups = {(materials[m], measurands[q]): named[q, m] for q, m in sorted(named)}
    return Roster(list(found.lab.names), groups)


def unit_of(section: Interlab, roster: Roster, key: GroupKey) -> str:
    """Empty where nothing names it."""
    return roster.groups[key] or section.units.get(key[1] or "") or section.unit or ""


def candidate_groups(section: Interlab, material_id: str | None) -> dict[GroupKey, str]:
    """The groups for the material that the study is about, with their units."""
    roster = roster_of(section)
    return {
        key: unit_of(section, roster, key)
        for key in roster.groups
        if len(roster.materials) == 1 or key[0] == (section.candidate or material_id)
    }


def interlab_problems(section: Interlab) -> Iterator[str]:
    roster = roster_of(section)
    if len(roster.groups) > MAX_GROUPS:
        yield (
            f"interlab: the results fall into more than {MAX_GROUPS} groups of material and "
            "measurand. Check that those columns hold names, not values."
        )
        return
    yield from _units(section, roster)
    yield from _codes(section, roster)
    for name in (name for pair in section.pairs or () for name in pair):
        yield from _unknown("interlab.pairs", "material", name, roster.materials)
    for first, second in section.pairs or ():
        if first == second:
            yield f'interlab.pairs: "{first}" is paired with itself. Name two materials.'
    yield from _unknown("interlab.candidate", "material", section.candidate, roster.materials)
    for table in TABLES:
        for number, row in enumerate(getattr(section, table), start=1):
            place = f"interlab.{table}, entry {number}"
            unknown = [
                *_unknown(place, "laboratory", getattr(row, "lab", None), roster.labs),
                *_unknown(place, "material", row.material, roster.materials),
                *_unknown(place, "measurand", row.measurand, roster.measurands),
            ]
            yield from unknown or _row(place, row, section, roster)
    for table in ("references", "proficiency"):
        if twice := [key for key in roster.groups if len(section.applying(table, *key)) > 1]:
            yield (
                f"interlab.{table}: two entries apply to {group_name(twice[0])}. Name material and "
                "measurand in each."
            )


def _row(place: str, row: ForGroups, section: Interlab, roster: Roster) -> Iterator[str]:
    covered = roster.covered.get((row.material, row.measurand), [])
    if not covered:
        yield f"{place}: no results are for {row.measurand} in {row.material}. Check the names."
    elif isinstance(row, Exclusion):
        if not _excludes_something(row, section):
            yield (
                f'{place}: laboratory "{row.lab}" has no such result. Check material, measurand '
                "and replicate, or remove the entry."
            )
    elif isinstance(row, Reference) and len(covered) > 1:
        yield (
            f"{place}: one value cannot hold for {listing(map(group_name, covered), 3)}. Name its "
            "material and measurand, in a study file."
        )
    elif isinstance(row, Difference) or (isinstance(row, Proficiency) and row.sigma_pt):
        units = {unit_key(unit): unit for key in covered if (unit := unit_of(section, roster, key))}
        if len(units) > 1:
            yield (
                f"{place}: one figure cannot hold for results in {listing(units.values(), 3)}. "
                "Name its measurand, in a study file."
            )


def _excludes_something(row: Exclusion, section: Interlab) -> bool:
    if section.reported:
        rows, others = row.hits(section.reported)
        return bool(len(rows) or others)
    assert section.polymer is not None
    return any(
        sent.lab == row.lab
        and row.material in (None, sent.material)
        and row.replicate in (None, *sent.spots)
        for sent in section.polymer.submissions
    )


def _units(section: Interlab, roster: Roster) -> Iterator[str]:
    for name in section.units:
        yield from _unknown("interlab.units", "measurand", name, roster.measurands)
    for key, in_table in roster.groups.items():
        stated = section.units.get(key[1] or "") or section.unit
        if in_table and stated and unit_key(in_table) != unit_key(stated):
            yield (
                f'interlab: the study gives {group_name(key)} the unit "{stated}", and the results '
                f'are in "{in_table}". Nothing is converted: correct or remove the study\'s unit.'
            )


def _codes(section: Interlab, roster: Roster) -> Iterator[str]:
    for name in section.codes:
        yield from _unknown("interlab.codes", "laboratory", name, roster.labs)
    if section.codes and (missing := [n for n in roster.labs if n and n not in section.codes]):
        yield f"interlab.codes: there is no code for {listing(missing)}. Give each laboratory one."
    for code, count in Counter(section.codes.values()).items():
        if count > 1:
            yield f'interlab.codes: {count} laboratories have the code "{code}". Give each its own.'


def _unknown(
    place: str, what: str, name: str | None, known: Collection[str | None]
) -> Iterator[str]:
    if name is not None and name not in known:
        names = [other for other in known if other is not None]
        remedy = suggest(name, names[:200]) if names else f"The results name no {what}: remove it."
        yield f'{place}: there is no {what} "{name}". {remedy}'
