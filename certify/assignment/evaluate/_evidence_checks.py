"""The checks of homogeneity and stability that need the certified values to judge by."""

import math
from collections.abc import Sequence

from certify._checks import Check, findings_on, verdict
from certify.readers import read_limit, sure_conversion, unit_key

from ..section import Plan
from ._comparisons import Comparison
from ._properties import Property
from ._scale import ScaledEvidence
from ._terms import EvidenceByPart

_DOMINANT = 3  # a term over the rest of the budget; or the U of a difference over the certified U
_MOST_GROWTH = 1.1  # of u, if terms were carried over in the other way


def check_evidence(certified: Sequence[Property], comparisons: Sequence[Comparison]) -> list[Check]:
    """No check that has nothing to look at."""
    valued = [assigned for assigned in certified if assigned.quantity and assigned.quantity.u]
    checks = []
    if studied := [assigned for assigned in valued if assigned.evidence]:
        checks += [_scale(studied), _dominant_terms(studied)]
    if measured := [assigned for assigned in valued if "homogeneity" in assigned.evidence]:
        checks.append(_units(measured))
    if late := [p for p in valued if not all(e.source.has_start for e in p.all_evidence)]:
        checks.append(_levels_without_start(late))
    power = _power(valued, comparisons)
    return [*checks, power] if studied or power.status != "pass" else checks


def check_stated_limits(
    plan: Plan, properties: Sequence[Property], studies: EvidenceByPart
) -> list[Check]:
    """A stated limit against the level of the study's own results, where they have a unit."""
    compared, beyond = False, []
    for assigned in properties:
        if not (assigned.limit and (limit := read_limit(assigned.limit))):
            continue
        for part, results in studies.items():
            evidence = plan.evidence_for(assigned.plan, {e.measurand: e for e in results})
            if evidence and (to_unit := sure_conversion(evidence.unit, assigned.plan.unit)):
                compared, level = True, to_unit.value(evidence.level)
                if evidence.is_clear_of_zero and limit.side * ((limit.bound or 0) - level) > 0:
                    beyond.append(f"{assigned.plan.measurand} ({part})")
    check = verdict(
        "stated-limits",
        findings_on("fail", "The study's own results lie beyond the stated limit for {}.", beyond),
        passed="The study's own results lie within the stated limits.",
        remedy="Correct the limit, or the results' unit.",
    )
    return [check] if compared else []


def _levels_without_start(properties: Sequence[Property]) -> Check:
    """A series that begins late can only show an early change against the value itself."""
    apart = [
        f"{assigned.plan.measurand} ({e.source.cause})"
        for assigned in properties
        for e in assigned.all_evidence
        if (whole := assigned.quantity)
        and not e.source.has_start
        and unit_key(e.source.unit) in ("", unit_key(whole.unit))
        and abs(e.source.level - whole.value) > whole.expanded
    ]
    return verdict(
        "initial-level",
        findings_on(
            "fail",
            "A series without time zero starts outside the certified interval for {}.",
            apart,
        ),
        passed="Each series without time zero starts within the certified interval.",
        remedy="Add results for time zero or for reference units, which tell an early change from "
        "a bias of the method.",
    )


def _scale(properties: Sequence[Property]) -> Check:
    doubtful = []
    for assigned in properties:
        assert assigned.quantity
        u = assigned.quantity.u
        growth = sum(
            (e.source.u * e.other_factor) ** 2 - e.u**2
            for e in assigned.all_evidence
            if e.other_factor and e.other_factor > abs(e.factor)
        )
        if u**2 + growth > (_MOST_GROWTH * u) ** 2:
            doubtful.append(assigned.plan.measurand)
    return verdict(
        "scale",
        findings_on(
            "fail",
            "For {}, the results on homogeneity or stability are on another scale than the value. "
            "The data do not show how to carry them over, so U may be too small.",
            doubtful,
        ),
        passed="The terms for homogeneity and stability are on the scale of each value.",
        remedy="Write relative = true for results in proportion to the value, such as raw signals. "
        "On a scale with an arbitrary zero, such as °C or a δ value, write relative = false and "
        "give the results in the property's unit.",
    )


def _units(properties: Sequence[Property]) -> Check:
    outside = [
        f"unit {unit} for {assigned.plan.measurand}"
        for assigned in properties
        for evidence in assigned.evidence["homogeneity"]
        for unit, distance in evidence.source.outlying_units.items()
        if assigned.quantity and distance * abs(evidence.factor) > assigned.quantity.expanded
    ]
    return verdict(
        "units-in-interval",
        findings_on(
            "fail", "Units stand apart from the others by more than U covers: {}.", outside
        ),
        passed="No unit stands apart from the others by more than U covers.",
        remedy="Measure them again. If they do differ, so will others of the batch: find them and "
        "set them aside, or mix the batch again.",
    )


def _dominating(assigned: Property, *, observed: bool) -> list[ScaledEvidence]:
    """The evidence whose term is far larger than all the rest of the property's budget."""
    assert assigned.quantity
    least = assigned.quantity.u * _DOMINANT / math.hypot(1, _DOMINANT)
    return [e for e in assigned.all_evidence if e.u > least and e.source.is_observed == observed]


def _dominant_terms(properties: Sequence[Property]) -> Check:
    return verdict(
        "dominant-term",
        findings_on(
            "warn",
            f"The material's own variation is over {_DOMINANT} times all other terms for {{}}.",
            (
                f"{assigned.plan.measurand} ({evidence.source.cause})"
                for assigned in properties
                for evidence in _dominating(assigned, observed=True)
            ),
        ),
        passed="No variation that was observed between units or with time dominates a budget.",
        remedy="Confirm that the material is fit for its use, and state that as target_U under "
        "[[properties]]. Otherwise mix it again, or keep it cooler or for a shorter time.",
    )


def _power(properties: Sequence[Property], comparisons: Sequence[Comparison]) -> Check:
    """Whether the tests that passed could have shown a fault that matters."""
    imprecise = [
        f"{assigned.plan.measurand} ({evidence.source.cause})"
        for assigned in properties
        for evidence in _dominating(assigned, observed=False)
    ]
    loose = [
        f"{c.of.plan.measurand} by {c.method}"
        for c in comparisons
        if c.of.is_certified
        and c.of.quantity
        and c.agrees
        and c.difference.expanded > _DOMINANT * c.of.quantity.expanded
    ]
    untested: dict[str, list[str]] = {}
    for assigned in properties:
        if assigned.characterisation and assigned.characterisation.untested:
            names = untested.setdefault(assigned.characterisation.untested, [])
            names.append(assigned.plan.measurand)
    return verdict(
        "power",
        findings_on(
            "warn",
            f"The study could not have shown a variation of {_DOMINANT} times all "
            "other terms for {}. U covers what it may hide.",
            imprecise,
        )
        + findings_on(
            "warn",
            f"These comparisons could not have shown a bias of {_DOMINANT} times the "
            "certified U: {}.",
            loose,
        )
        + [
            finding
            for clause, names in untested.items()
            for finding in findings_on("warn", f"For {{}}, {clause}.", names)
        ],
        passed="The studies were precise enough to show a variation that would dominate a budget.",
        remedy="Do not read these tests as confirmation. Measure more precisely, more often or in "
        "more laboratories.",
    )
