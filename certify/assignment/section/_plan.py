"""Which properties a study assigns values to, and where each value comes from."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

from certify.analyses.interlab.section._names import GroupKey, roster_of, unit_of
from certify.polymer import AVERAGES
from certify.readers import unit_key
from certify.study._study import Study

from ._properties import PropertyEntry, Status, TermEntry

RESPONSE = "Q/k0"  # no property, but a user's terms may bear on it
AVERAGE_KEYS = {"Mn": "mn", "Mw": "mw", "Mz": "mz", "Mw/Mn": "dispersity"}
_SPELLINGS = {
    **{name.lower(): name for name in (*AVERAGE_KEYS, RESPONSE)},
    **dict.fromkeys(("dispersity", "pdi", "đ"), "Mw/Mn"),
    "qoverk0": RESPONSE,
}
_UNNAMED = "Value"
_MOLAR_MASSES = ("g/mol", "kg/mol", "Da", "kDa", "MDa", "u")

Found = TypeVar("Found")


@dataclass(frozen=True)
class Planned:
    measurand: str
    origin: Literal["gravimetric", "interlab", "stated"]
    unit: str
    group: GroupKey | None = None
    entry: PropertyEntry | None = None

    @property
    def status(self) -> Status:
        return self.entry.status if self.entry else "certified"

    @property
    def is_bare(self) -> bool:
        """Stated without an uncertainty."""
        return self.origin == "stated" and not (self.entry and self.entry.standard_u)


def canonical(measurand: str) -> str:
    """One spelling for a polymer's averages, which tables write in many ways."""
    return _SPELLINGS.get(re.sub(r"[\s_]", "", measurand).lower(), measurand)


def is_molar_mass(unit: str) -> bool:
    """What tells the average Mn from manganese."""
    return unit_key(unit) in _MOLAR_MASSES


def find_name(name: str | None, known: Iterable[str]) -> str | None:
    """The known measurand that is meant; for no name, the only one."""
    names = list(known)
    if name is None:
        return names[0] if len(names) == 1 else None
    return next((other for other in names if canonical(other) == canonical(name)), None)


def evidence_for(
    own: Planned, plan: Sequence[Planned], by_measurand: Mapping[str | None, Found]
) -> Found | None:
    """A property's own homogeneity or stability results, or else those that it is to borrow."""
    if list(by_measurand) == [None]:
        is_alone = [other for other in plan if other.status != "omitted"] == [own]
        return by_measurand[None] if is_alone else None
    names = [name for name in by_measurand if name]
    borrowed = own.entry and own.entry.evidence_from
    name = find_name(own.measurand, names) or (borrowed and find_name(borrowed, names))
    return by_measurand[name] if name else None


def assigns_values(study: Study) -> bool:
    wishes = (
        study.certificate,
        study.properties,
        study.terms,
        study.comparisons,
        study.sec and study.sec.compare,
    )
    has_evidence = study.homogeneity or study.stability
    return any(wishes) or bool(has_evidence and (study.gravimetric or study.interlab))


def candidate_groups(study: Study) -> dict[GroupKey, str]:
    """The round robin's groups for the study's material, with their units."""
    if (section := study.interlab) is None:
        return {}
    roster = roster_of(section)
    candidate = section.candidate or (study.material and study.material.id)
    return {
        key: unit_of(section, roster, key)
        for key in roster.groups
        if len(roster.materials) == 1 or key[0] == candidate
    }


def plan_properties(study: Study) -> list[Planned]:
    """Where two sections measure one property, the gravimetric calibration gives its value."""
    if not assigns_values(study):
        return []
    plan: dict[str, Planned] = {}
    if study.gravimetric:
        plan = {name: Planned(name, "gravimetric", AVERAGES[k]) for name, k in AVERAGE_KEYS.items()}
    for key, unit in candidate_groups(study).items():
        name = key[1] or _unnamed(study)
        plan.setdefault(canonical(name), Planned(name, "interlab", unit, key))
    for entry in study.properties:
        name = canonical(entry.measurand)
        if entry.value is not None:
            plan[name] = Planned(entry.measurand, "stated", entry.unit or "", entry=entry)
        elif name in plan:
            plan[name] = replace(plan[name], entry=entry)
    return list(plan.values())


def targets_of(term: TermEntry, plan: Iterable[Planned]) -> list[str | None]:
    """The measurands that a term bears on; None for one that is not known."""
    known = [own.measurand for own in plan]
    if term.measurand is None:
        return [find_name(None, known)]
    return [find_name(name, [*known, RESPONSE]) for name in term.measurand]


def _unnamed(study: Study) -> str:
    """A table without a column of measurands takes the name from [[properties]]."""
    named = [entry.measurand for entry in study.properties if entry.value is None]
    return named[0] if len(named) == 1 else _UNNAMED
