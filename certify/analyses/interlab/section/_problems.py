"""Whether what [interlab] says of laboratories, materials and measurands fits its results."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

from certify._checks import listing
from certify._errors import suggest
from certify.interface import group_name
from certify.readers import unit_key

from ._tables import TABLES, ExclusionRow, ForGroups, Proficiency, ReferenceValue, ResultPair

if TYPE_CHECKING:
    from ._interlab import Interlab

MAX_GROUPS = 20_000


def interlab_problems(section: "Interlab") -> Iterator[str]:
    roster = section.roster
    if len(roster.groups) > MAX_GROUPS:
        yield (
            f"interlab: the results fall into more than {MAX_GROUPS} groups of material and "
            "measurand. Check that those columns hold names, not values."
        )
        return
    yield from _unit_problems(section)
    yield from _code_problems(section)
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
            yield from unknown or _row_problems(place, row, section)
    for table in ("references", "proficiency"):
        if twice := [key for key in roster.groups if len(section.rows_for(table, *key)) > 1]:
            yield (
                f"interlab.{table}: two entries apply to {group_name(twice[0])}. Name material and "
                "measurand in each."
            )


def _row_problems(place: str, row: ForGroups, section: "Interlab") -> Iterator[str]:
    covered = section.roster.covered.get((row.material, row.measurand), [])
    if not covered:
        yield f"{place}: no results are for {row.measurand} in {row.material}. Check the names."
    elif isinstance(row, ExclusionRow):
        if not _excludes_something(row, section):
            yield (
                f'{place}: laboratory "{row.lab}" has no such result. Check material, measurand '
                "and replicate, or remove the entry."
            )
    elif isinstance(row, ReferenceValue) and len(covered) > 1:
        yield (
            f"{place}: one value cannot hold for {listing(map(group_name, covered), 3)}. Name its "
            "material and measurand, in a study file."
        )
    elif isinstance(row, ResultPair) or (isinstance(row, Proficiency) and row.sigma_pt):
        units = {unit_key(unit): unit for key in covered if (unit := section.unit_of(key))}
        if len(units) > 1:
            yield (
                f"{place}: one figure cannot hold for results in {listing(units.values(), 3)}. "
                "Name its measurand, in a study file."
            )


def _excludes_something(row: ExclusionRow, section: "Interlab") -> bool:
    if section.reported:
        rows, unusable = row.matches(section.reported)
        return bool(len(rows) or unusable)
    return any(
        sent.lab == row.lab
        and row.material in (None, sent.material)
        and row.replicate in (None, *sent.spots)
        for sent in section.submissions
    )


def _unit_problems(section: "Interlab") -> Iterator[str]:
    for name in section.units:
        yield from _unknown("interlab.units", "measurand", name, section.roster.measurands)
    for key, in_table in section.roster.groups.items():
        stated = section.stated_unit(key)
        if in_table and stated and unit_key(in_table) != unit_key(stated):
            yield (
                f'interlab: the study gives {group_name(key)} the unit "{stated}", and the results '
                f'are in "{in_table}". Nothing is converted: correct or remove the study\'s unit.'
            )


def _code_problems(section: "Interlab") -> Iterator[str]:
    labs = section.roster.labs
    for name in section.codes:
        yield from _unknown("interlab.codes", "laboratory", name, labs)
    if section.codes and (missing := [lab for lab in labs if lab and lab not in section.codes]):
        yield f"interlab.codes: there is no code for {listing(missing)}. Give each laboratory one."
    for code, count in Counter(section.codes.values()).items():
        if count > 1:
            yield f'interlab.codes: {count} laboratories have the code "{code}". Give each its own.'


def _unknown(
    place: str, what: str, name: str | None, known: Collection[str | None]
) -> Iterator[str]:
    """The problem with a name that the results do not have; `what` says what it should name."""
    if name is not None and name not in known:
        names = [other for other in known if other is not None]
        remedy = suggest(name, names[:200]) if names else f"The results name no {what}: remove it."
        yield f'{place}: there is no {what} "{name}". {remedy}'
