"""Each property's value with its whole budget (ISO Guide 35)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from certify.interface import Characterisation
from certify.uncertainty import Contribution, Quantity, largest_expanded

from ..section import EVIDENCE, STATED, Plan, Planned
from ._scale import ScaledEvidence
from ._terms import EvidenceByPart, evidence_by_part, is_rectangular, stated_terms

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
    quantity: Quantity | None = None
    """The value with its whole budget and its coverage factor."""
    evidence: Mapping[str, Sequence[ScaledEvidence]] = field(default_factory=dict)
    """The results behind the parts for homogeneity and stability."""
    has_fixed_k: bool = False
    rectangular: bool = False
    """A rectangular term dominates, so value ± U covers more than 95 %."""
    completing_terms: tuple[str, ...] = ()
    """The sources of the stated terms that make up for what the characterisation `lacks`."""

    @property
    def is_certified(self) -> bool:
        return self.plan.status == "certified"

    @property
    def limit(self) -> str | None:
        """The limit that is stated in place of a value, such as "< 0.01"."""
        return self.plan.entry.limit if self.plan.entry else None

    @property
    def lacks_degrees(self) -> bool:
        """Whether its U was stated with a coverage factor, but without degrees of freedom."""
        return bool(self.plan.entry and self.plan.entry.lacks_degrees)

    @property
    def probability(self) -> float:
        """The coverage probability of value ± U, if a stated k was Student's t."""
        assert self.quantity
        first, *others = self.quantity.budget
        if self.plan.entry and self.lacks_degrees:
            first = replace(first, dof=self.plan.entry.fewest_degrees)
        return Quantity(0, (first, *others), given_k=self.quantity.k).probability

    @property
    def has_student_k(self) -> bool:
        """Whether k, if there is one, is Student's t for degrees of freedom that are known."""
        return not (self.quantity and (self.quantity.given_k or self.lacks_degrees))

    @property
    def differs_from_analysis(self) -> bool:
        """Whether it may be more than a result that its analysis shows."""
        is_adjusted = bool(self.characterisation and self.characterisation.is_adjusted)
        return len(self.parts) > 1 or self.plan.origin == STATED or self.has_fixed_k or is_adjusted

    @property
    def all_evidence(self) -> list[ScaledEvidence]:
        return [evidence for of_part in self.evidence.values() for evidence in of_part]

    @property
    def covers_transport(self) -> bool:
        return any(evidence.source.cause == "transport" for evidence in self.all_evidence)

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
    if isinstance(entry.value, str):
        return None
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
        return Property(planned, characterisation, parts, Quantity(value, (), planned.unit))
    evidence = evidence_by_part(plan, planned, studies, value)
    for part, of_part in evidence.items():
        parts[part] = tuple(term for scaled in of_part for term in scaled.terms)
    terms = stated_terms(plan, planned.measurand, value)
    if other := terms.budget():
        parts["other"] = other
    added = [line for part in PARTS[1:] for line in parts.get(part, ())]
    whole = _expanded(plan, planned, characterisation.quantity, added)
    completing = {entry.source for entry in plan.keys.terms if entry.completes_budget}
    return Property(
        planned,
        characterisation,
        parts,
        whole,
        evidence,
        bool(plan.fixed_k),
        bool(other) and is_rectangular(terms, whole),
        tuple(t.source for t in terms.terms if t.source in completing and t.u * t.sensitivity),
    )


def _expanded(
    plan: Plan, planned: Planned, characterised: Quantity, added: Sequence[Contribution]
) -> Quantity:
    """The value with its whole budget, and with the coverage factor that the study asks for."""
    whole = Quantity(characterised.value, (*characterised.budget, *added), planned.unit)
    if plan.fixed_k:
        return replace(whole, given_k=plan.fixed_k)
    if planned.entry and planned.entry.lacks_degrees:
        # Its k may be Student's t, so U must hold for those degrees of freedom too.
        line = replace(characterised.budget[0], dof=planned.entry.fewest_degrees)
        characterised = replace(characterised, budget=(line,))
    if plan.keys.uncertainty.coverage == "monotonic":
        return whole.widened_to(largest_expanded(characterised, added))
    return whole.widened_to(Quantity(0, (*characterised.budget, *added)).expanded)
