"""Each property's value with its whole budget (ISO Guide 35)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from certify.interface import Characterisation
from certify.stability.evaluate import TRANSPORT
from certify.uncertainty import Contribution, Quantity

from ..section import EVIDENCE, STATED, Plan, Planned
from ._terms import (
    EvidenceByPart,
    evidence_by_part,
    is_on_another_scale,
    is_rectangular,
    scaled_terms,
    stated_terms,
)

PARTS = ("characterisation", *EVIDENCE, "other")

Characterised = Mapping[str, Mapping[str, Characterisation]]
"""Each analysis's `quantities`, by the analysis's name."""


@dataclass(frozen=True)
class Property:
    """A property of the material with its assigned value."""

    plan: Planned
    characterisation: Characterisation | None
    """None where the data give no value."""
    parts: Mapping[str, tuple[Contribution, ...]] = field(default_factory=dict)
    """The budget, without those `PARTS` for which there is no evidence."""
    evidence: Mapping[str, str | None] = field(default_factory=dict)
    """For homogeneity and stability, the measurand whose results were used."""
    on_another_scale: tuple[str, ...] = ()
    """The parts whose results seem to be of another quantity."""
    rectangular: bool = False
    """A rectangular term dominates, so value ± U covers more than 95 %."""
    completing_terms: tuple[str, ...] = ()
    """The sources of the stated terms that make up for what the characterisation `lacks`."""

    @property
    def is_certified(self) -> bool:
        return self.plan.status == "certified"

    @property
    def quantity(self) -> Quantity | None:
        return self.part(*self.parts)

    @property
    def covers_transport(self) -> bool:
        return any(line.source == TRANSPORT for line in self.parts.get("stability", ()))

    def part(self, *names: str) -> Quantity | None:
        """The value with only these parts of its budget; None if it lacks one of them."""
        if self.characterisation is None or not set(names) <= set(self.parts):
            return None
        budget = tuple(line for name in names for line in self.parts[name])
        return Quantity(self.characterisation.quantity.value, budget, self.plan.unit)


def assign_values(plan: Plan, measured: Characterised, studies: EvidenceByPart) -> list[Property]:
    """The properties that are not omitted."""
    return [
        _assign(plan, planned, _characterisation(planned, measured), studies)
        for planned in plan.properties
        if planned.status != "omitted"
    ]


def _characterisation(planned: Planned, measured: Characterised) -> Characterisation | None:
    if planned.origin != STATED:
        return measured[planned.origin].get(planned.offered_as)
    entry = planned.entry
    assert entry is not None and entry.value is not None
    line = Contribution("Characterisation, as stated", "B", entry.standard_u or 0.0, entry.degrees)
    quantity = Quantity(entry.value, (line,) if line.u else (), planned.unit)
    return Characterisation(quantity, "As stated by the producer", entry.method or "")


def _assign(
    plan: Plan, planned: Planned, characterisation: Characterisation | None, studies: EvidenceByPart
) -> Property:
    if characterisation is None:
        return Property(planned, None)
    value = characterisation.quantity.value
    parts = {"characterisation": characterisation.quantity.budget}
    # A value that is stated without an uncertainty must not gain a seeming one.
    if not characterisation.quantity.budget:
        return Property(planned, characterisation, parts)
    evidence = evidence_by_part(plan, planned, studies)
    parts |= {part: scaled_terms(results, value) for part, results in evidence.items()}
    terms = stated_terms(plan, planned.measurand, value)
    if other := terms.budget():
        parts["other"] = other
    whole = Quantity(value, tuple(line for lines in parts.values() for line in lines))
    completing = {entry.source for entry in plan.keys.terms if entry.completes_budget}
    return Property(
        planned,
        characterisation,
        parts,
        {part: results.measurand for part, results in evidence.items()},
        tuple(part for part, e in evidence.items() if is_on_another_scale(e, planned, value)),
        bool(other) and is_rectangular(terms, whole),
        tuple(t.source for t in terms.terms if t.source in completing and t.u * t.sensitivity),
    )
