"""What a property's budget holds besides its characterisation."""

import math
from collections.abc import Sequence
from dataclasses import replace

from certify.evidence.evaluate import Evidence
from certify.readers import unit_key
from certify.study import Study
from certify.uncertainty import Contribution, Quantity, Term, Terms

from ..section._plan import (
    RESPONSE,
    Planned,
    canonical,
    evidence_for,
    find_name,
    is_molar_mass,
    plan_properties,
    targets_of,
)

_ARBITRARY_ZERO = ("°C", "°F", "‰")
_FAR = 2  # a mean beyond this factor from the value is hardly of the same thing
_DOMINATED = 0.3  # the other terms together, relative to one that decides the shape


def own_terms(study: Study, plan: Sequence[Planned], measurand: str, value: float) -> Terms:
    """The user's terms on one measurand."""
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
        for entry in study.terms
        if measurand in targets_of(entry, plan)
    )
    sources = {term.source for term in terms}
    pairs = {(c.first, c.second): c.r for c in study.correlations if {c.first, c.second} <= sources}
    return Terms(terms, pairs)


def response_terms(study: Study) -> Terms:
    return own_terms(study, plan_properties(study), RESPONSE, 0.0)


def find_evidence(
    own: Planned, plan: Sequence[Planned], found: Sequence[Evidence]
) -> Evidence | None:
    return evidence_for(own, plan, {evidence.measurand: evidence for evidence in found})


def scaled_terms(evidence: Evidence, value: float) -> tuple[Contribution, ...]:
    if evidence.relative:
        return tuple(replace(t, u=t.u * abs(value / evidence.mean)) for t in evidence.terms)
    return evidence.terms


def is_unlike(evidence: Evidence, own: Planned, value: float) -> bool:
    """Do the results seem to be of another quantity than their name says, or on another scale?"""
    is_far = not (evidence.mean and 1 / _FAR <= value / evidence.mean <= _FAR)
    if not evidence.relative:
        return is_far and not evidence.unit
    if own.unit in _ARBITRARY_ZERO:
        return is_far
    if not (evidence.unit and find_name(evidence.measurand or own.measurand, [own.measurand])):
        return False
    if unit_key(evidence.unit) == unit_key(own.unit):
        return is_far
    is_mn = canonical(own.measurand) == "Mn"
    return is_mn and is_molar_mass(evidence.unit) != is_molar_mass(own.unit)


def is_rectangular(terms: Terms, whole: Quantity) -> bool:
    """Does one rectangular term, correlated with no other, outweigh all else?"""
    sources = {term.source for term in terms.terms if term.shape == "rectangular"}
    largest = max((line.u for line in terms.budget() if line.source in sources), default=0.0)
    return whole.u < largest * math.hypot(1, _DOMINATED)


def shift_terms(
    study: Study, studies: Sequence[Sequence[Evidence]], mn: float
) -> list[Contribution]:
    """By how much, relative to Mn, the distribution may shift between units and with time."""
    plan = plan_properties(study)
    own = next((own for own in plan if own.origin == "gravimetric"), None)
    if own is None or own.measurand != "Mn":
        return []
    return [
        replace(term, u=term.u / mn)
        for found in studies
        if (evidence := find_evidence(own, plan, found))
        for term in scaled_terms(evidence, mn)
    ]
