"""What a property's budget holds besides its characterisation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from certify.evidence.evaluate import Evidence
from certify.interface import canonical
from certify.uncertainty import Contribution, Quantity, Term, Terms

from ..section import Plan, Planned
from ._scale import ScaledEvidence, scale_to

EvidenceByPart = Mapping[str, Sequence[Evidence]]
"""The usable results for "homogeneity" and for "stability"; empty where the study has none."""

_DOMINATED = 0.3  # the other terms together, relative to one that decides the shape


def stated_terms(plan: Plan, measurand: str, value: float = 0.0) -> Terms:
    """The rows of [[terms]] that bear on one measurand. Relative ones are scaled by `value`."""
    unit = (plan.units | plan.influences).get(measurand, "")
    terms = tuple(
        Term(
            entry.source,
            entry.size,
            entry.sensitivity_in(unit) * (value / 100 if entry.is_relative else 1.0),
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
        for of_part in evidence_by_part(plan, planned, studies, value).values()
        for evidence in of_part
        for term in evidence.terms
    ]


def evidence_by_part(
    plan: Plan, planned: Planned, studies: EvidenceByPart, value: float
) -> dict[str, list[ScaledEvidence]]:
    """The results that count for a property of this value, without the parts that have none."""
    by_part = {}
    for part, results in studies.items():
        by_measurand: dict[str | None, list[Evidence]] = {}
        for evidence in results:
            name = evidence.measurand and canonical(evidence.measurand)
            by_measurand.setdefault(name, []).append(evidence)
        if of_property := plan.evidence_for(planned, by_measurand):
            by_part[part] = [scale_to(evidence, plan, planned, value) for evidence in of_property]
    return by_part


def is_rectangular(terms: Terms, whole: Quantity) -> bool:
    """Does one rectangular term, correlated with no other, outweigh all else?"""
    sources = {term.source for term in terms.terms if term.shape == "rectangular"}
    largest = max((line.u for line in terms.budget() if line.source in sources), default=0.0)
    return whole.u < largest * math.hypot(1, _DOMINATED)
