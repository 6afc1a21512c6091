"""What a property's budget holds besides its characterisation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from certify.evidence.evaluate import Evidence
from certify.interface import canonical, find_name, is_molar_mass
from certify.readers import unit_key
from certify.uncertainty import Contribution, Quantity, Term, Terms

from ..section import Plan, Planned

EvidenceByPart = Mapping[str, Sequence[Evidence]]
"""The usable results for "homogeneity" and for "stability"; empty where the study has none."""

_ARBITRARY_ZERO = ("°C", "°F", "‰")
_FAR = 2  # a mean beyond this factor from the value is hardly of the same thing
_DOMINATED = 0.3  # the other terms together, relative to one that decides the shape


def stated_terms(plan: Plan, measurand: str, value: float = 0.0) -> Terms:
    """The rows of [[terms]] that bear on one measurand. Relative ones are scaled by `value`."""
    terms = tuple(
        Term(
            entry.source,
            entry.size,
            (1.0 if entry.sensitivity is None else entry.sensitivity)
            * (value / 100 if entry.is_relative else 1.0),
            entry.distribution,
            entry.degrees,
            entry.type,
        )
        for entry in plan.keys.terms
        if measurand in plan.targets_of(entry)
    )
    sources = {term.source for term in terms}
    rows = plan.keys.correlations
    return Terms(terms, {(c.first, c.second): c.r for c in rows if {c.first, c.second} <= sources})


def material_terms(
    plan: Plan, studies: EvidenceByPart, origin: str, measurand: str, value: float
) -> list[Contribution]:
    """The terms for homogeneity and stability of an analysis's measurand, relative to `value`."""
    return [
        replace(term, u=term.u / value)
        for planned in plan.properties
        if (planned.origin, planned.offered_as) == (origin, measurand)
        for evidence in evidence_by_part(plan, planned, studies).values()
        for term in scaled_terms(evidence, value)
    ]


def evidence_by_part(plan: Plan, planned: Planned, studies: EvidenceByPart) -> dict[str, Evidence]:
    """The results that count for one property, without the parts that have none."""
    return {
        part: evidence
        for part, results in studies.items()
        if (evidence := plan.evidence_for(planned, {e.measurand: e for e in results}))
    }


def scaled_terms(evidence: Evidence, value: float) -> tuple[Contribution, ...]:
    """The evidence's standard uncertainties for a property of this value, in its unit."""
    if evidence.relative:
        return tuple(replace(t, u=t.u * abs(value / evidence.mean)) for t in evidence.terms)
    return evidence.terms


def is_on_another_scale(evidence: Evidence, planned: Planned, value: float) -> bool:
    """Do the results seem to be of another quantity than their name says, or on another scale?"""
    is_far = not (evidence.mean and 1 / _FAR <= value / evidence.mean <= _FAR)
    if not evidence.relative:
        return is_far and not evidence.unit
    if planned.unit in _ARBITRARY_ZERO:
        return is_far
    name = planned.measurand
    if not (evidence.unit and find_name(evidence.measurand or name, [name])):
        return False
    if unit_key(evidence.unit) == unit_key(planned.unit):
        return is_far
    return canonical(name) == "Mn" and is_molar_mass(evidence.unit) != is_molar_mass(planned.unit)


def is_rectangular(terms: Terms, whole: Quantity) -> bool:
    """Does one rectangular term, correlated with no other, outweigh all else?"""
    sources = {term.source for term in terms.terms if term.shape == "rectangular"}
    largest = max((line.u for line in terms.budget() if line.source in sources), default=0.0)
    return whole.u < largest * math.hypot(1, _DOMINATED)
