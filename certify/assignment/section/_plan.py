"""Which properties a study assigns values to, and where each value comes from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from certify.interface import AnalysisSection, Assigned, Measurand, References, canonical, find_name

from ._keys import AssignmentKeys, PropertyEntry, TermEntry

STATED = "stated"
"""The origin of a value that the study file gives."""
EVIDENCE = ("homogeneity", "stability")
"""The sections whose results add a part to each property's budget."""
_UNNAMED = "Value"

Results = TypeVar("Results")


@dataclass(frozen=True)
class Planned(Assigned):
    """A property before its value is known, with its row of [[properties]] if it has one."""

    entry: PropertyEntry | None = None
    takes_material_terms: bool = False

    @property
    def is_bare(self) -> bool:
        """Whether it is stated without an uncertainty."""
        return self.origin == STATED and not (self.entry and self.entry.standard_u)


@dataclass(frozen=True)
class Plan:
    """A study's wishes for its properties, set against the measurands of its analyses."""

    keys: AssignmentKeys
    sections: Mapping[str, AnalysisSection]
    references: References
    fixed_k: float | None = None
    """The coverage factor that the certificate fixes."""

    @property
    def has_certificate(self) -> bool:
        return self.references.validity is not None

    @cached_property
    def is_requested(self) -> bool:
        """Whether the study asks for assigned values, by a certificate or in any other way."""
        keys = self.keys
        return bool(
            self.has_certificate or keys.properties or keys.terms or keys.comparisons
        ) or any(
            measurand.is_compared
            for section in self.sections.values()
            if not section.assigns_by_default
            for measurand in section.measurands(self.references)
        )

    @property
    def assigns_values(self) -> bool:
        """Values are also assigned unasked where there is evidence to add to their budgets."""
        return self.is_requested or (
            any(name in self.sections for name in EVIDENCE)
            and any(section.assigns_by_default for section in self.sections.values())
        )

    @cached_property
    def offers(self) -> list[tuple[str, Measurand]]:
        """Every measurand with the name of its analysis, in the order of the register."""
        return [
            (origin, measurand)
            for origin, section in self.sections.items()
            for measurand in section.measurands(self.references)
        ]

    @property
    def influences(self) -> dict[str, str]:
        """The units of the quantities that are no properties, but that terms may bear on."""
        return {n: unit for s in self.sections.values() for n, unit in s.influences.items()}

    @cached_property
    def properties(self) -> list[Planned]:
        """Of two analyses that give a property by default, the first in the register counts."""
        if not self.assigns_values:
            return []
        planned: dict[str, Planned] = {}
        for origin, measurand in self.offers:
            if measurand.is_default:
                measured = self._measured(origin, measurand)
                planned.setdefault(canonical(measured.measurand), measured)
        for entry in self.keys.properties:
            name = canonical(entry.measurand)
            if entry.value is not None:
                planned[name] = Planned(entry.measurand, entry.unit or "", "certified", STATED, "")
            elif entry.value_from or name not in planned:
                if len(offers := self.offers_for(entry)) != 1:
                    continue
                planned[name] = self._measured(*offers[0])
            planned[name] = replace(planned[name], status=entry.status, entry=entry)
        return list(planned.values())

    @property
    def units(self) -> dict[str, str]:
        """The properties' units, by measurand."""
        return {planned.measurand: planned.unit for planned in self.properties}

    def offers_for(self, entry: PropertyEntry) -> list[tuple[str, Measurand]]:
        """The measurands that a row of [[properties]] without a value may mean."""
        return [
            (origin, measurand)
            for origin, measurand in self.offers
            if canonical(self._name_of(measurand)) == canonical(entry.measurand)
            and entry.value_from in (None, origin)
        ]

    def targets_of(self, term: TermEntry) -> list[str | None]:
        """The measurands that a term bears on; None for one that is not known."""
        if term.measurand is None:
            return [find_name(None, self.units)]
        return [find_name(name, [*self.units, *self.influences]) for name in term.measurand]

    def evidence_for(
        self, planned: Planned, by_measurand: Mapping[str | None, Results]
    ) -> Results | None:
        """A property's homogeneity or stability results, or else those that it is to borrow."""
        if list(by_measurand) == [None]:
            is_alone = [other for other in self.properties if other.status != "omitted"] == [
                planned
            ]
            return by_measurand[None] if is_alone else None
        names = [name for name in by_measurand if name]
        borrowed = planned.entry and planned.entry.evidence_from
        name = find_name(planned.measurand, names) or (borrowed and find_name(borrowed, names))
        return by_measurand[name] if name else None

    def _measured(self, origin: str, measurand: Measurand) -> Planned:
        return Planned(
            self._name_of(measurand),
            measurand.unit,
            "certified",
            origin,
            measurand.name,
            takes_material_terms=measurand.takes_material_terms,
        )

    def _name_of(self, measurand: Measurand) -> str:
        """A table without a column of measurands takes the name from [[properties]]."""
        if measurand.name:
            return measurand.name
        named = [entry.measurand for entry in self.keys.properties if entry.value is None]
        return named[0] if len(named) == 1 else _UNNAMED
