"""The named checks of value assignment."""

from collections import defaultdict
from collections.abc import Sequence

from certify._checks import Check, Finding, Status, findings_on, listing, percent, verdict
from certify.readers import unit_key

from ..section import ComparisonEntry, Plan, PropertyEntry
from ._comparisons import Comparison
from ._evidence_checks import check_evidence, check_stated_limits
from ._properties import Property
from ._terms import EvidenceByPart

_PLAIN_K = 2.1  # up to it, a stated k means about 95 % however it came about
_WARNING_PROBABILITY, _FAILING_PROBABILITY = 0.93, 0.90


def check_assignment(
    plan: Plan,
    properties: Sequence[Property],
    comparisons: Sequence[Comparison],
    studies: EvidenceByPart,
) -> list[Check]:
    """Only a certificate must have evidence of both kinds."""
    certified = [assigned for assigned in properties if assigned.is_certified]
    checks = [_values(certified), _evidence(certified, studies)] if plan.has_certificate else []
    if not checks and certified and (given := {p: e for p, e in studies.items() if e}):
        checks.append(_evidence(certified, given))
    return [
        *checks,
        *check_evidence(certified, comparisons),
        *check_stated_limits(plan, properties, studies),
        *_completeness(certified),
        *_targets(properties),
        *_coverage_factors(plan, certified),
        *_conversions(plan, properties, comparisons),
    ]


def _conversions(
    plan: Plan, properties: Sequence[Property], comparisons: Sequence[Comparison]
) -> list[Check]:
    """A note on all that was converted to a property's unit; no check if nothing was."""
    units = plan.units | plan.influences
    given = [
        *((c.method, c.converted_from, c.of.plan.measurand) for c in comparisons),
        *(
            (e.source.cause, e.converted_from, p.plan.measurand)
            for p in properties
            for e in p.all_evidence
        ),
        *(
            (term.source, term.unit, name)
            for term in plan.keys.terms
            for name in plan.targets_of(term)
            if name and term.sensitivity is None and not term.is_relative
        ),
    ]
    notes = [
        f"{source} for {name}, from {unit} to {units[name]}"
        for source, unit, name in given
        if unit and unit_key(unit) != unit_key(units[name])
    ]
    text = f"These were converted: {'; '.join(dict.fromkeys(notes))}."
    return [Check("converted-units", "pass", text)] if notes else []


def _values(certified: Sequence[Property]) -> Check:
    lacking, wide, cautions = [], [], defaultdict(list)
    for assigned in certified:
        name, measured, whole = (
            assigned.plan.measurand,
            assigned.characterisation,
            assigned.quantity,
        )
        if not (measured and measured.quantity.u and whole):
            lacking.append(name)
            continue
        if measured.caution:
            cautions[measured.caution].append(name)
        # On a scale with an arbitrary zero, zero is a value like any other.
        evidence = assigned.all_evidence
        is_arbitrary = any(e.source.is_clear_of_zero and e.source.level < 0 for e in evidence)
        if whole.expanded >= abs(whole.value) and not is_arbitrary:
            wide.append(name)
    findings = [
        *findings_on("fail", "There is no value with an uncertainty for {}.", lacking),
        *(
            finding
            for text, names in cautions.items()
            for finding in findings_on("warn", text, names)
        ),
        *findings_on("warn", "The interval reaches zero for {}.", wide),
    ]
    return verdict(
        "certified-values",
        findings,
        passed="Each certified property has a value and an uncertainty.",
        remedy='Complete the results, or give the property the status "information" or "omitted".',
    )


def _completeness(certified: Sequence[Property]) -> list[Check]:
    """No check where every method has a full budget."""
    gaps = [
        (p, p.characterisation.lacks)
        for p in certified
        if p.characterisation and p.characterisation.lacks
    ]
    uncovered = defaultdict(list)
    for assigned, gap in gaps:
        if not assigned.completing_terms:
            uncovered[gap].append(assigned.plan.measurand)
    check = verdict(
        "complete-budget",
        [
            Finding("fail", f"The budget of {listing(names)} has no term for {gap}.")
            for gap, names in uncovered.items()
        ],
        passed="The study states a term for what each method's budget lacks.",
        remedy="Estimate it, and state it under [[terms]] with completes_budget = true, or give "
        'the property the status "information".',
    )
    return [check] if gaps else []


def _evidence(certified: Sequence[Property], studies: EvidenceByPart) -> Check:
    findings = []
    for part, results in studies.items():
        lacking = [p.plan.measurand for p in certified if p.quantity and part not in p.parts]
        if not lacking:
            continue
        text = f"U has no term for the {part} of {listing(lacking)}"
        if not results:
            text += f", as the study has no usable results under [{part}]"
        elif results[0].measurand is None:
            text += ", as the table has no column that names the measurand"
        else:
            text += (
                f"; the results are for {listing(dict.fromkeys(str(e.measurand) for e in results))}"
            )
        findings.append(Finding("warn", f"{text}."))
    findings += findings_on(
        "warn",
        "The results differ from the value in level or in kind, so the term may be on a wrong "
        "scale, for {}. Check their measurand, their unit and relative.",
        [
            f"{p.plan.measurand} ({part})"
            for p in certified
            for part, of_part in p.evidence.items()
            if any(evidence.is_of_another_quantity for evidence in of_part)
        ],
    )
    return verdict(
        "evidence",
        findings,
        passed=f"The uncertainty of each certified value covers {' and '.join(studies)}.",
        remedy="Add the results, or borrow those of a like property with evidence_from.",
    )


def _targets(properties: Sequence[Property]) -> list[Check]:
    """No check where no property has a target."""
    targeted, missed = False, []
    for assigned in properties:
        entry, whole = assigned.plan.entry, assigned.quantity
        if entry and whole and (entry.target_U or entry.target_U_percent):
            targeted = True
            target = entry.target_U or abs(whole.value) * (entry.target_U_percent or 0) / 100
            if whole.expanded > target * (1 + 1e-9):
                largest = max(whole.budget, key=lambda line: line.u).source.lower()
                missed.append(
                    f"{assigned.plan.measurand} (U = {whole.expanded:.3g}, target {target:.3g}; "
                    f"the largest term is {largest})"
                )
    check = verdict(
        "target-uncertainty",
        findings_on("fail", "U exceeds its target for {}.", missed),
        passed="Each U is within its target.",
        remedy="Reduce the largest term, or review the target.",
    )
    return [check] if targeted else []


def _coverage_factors(plan: Plan, certified: Sequence[Property]) -> list[Check]:
    """No check unless the study fixes k, or states one without its degrees of freedom."""
    rows: list[tuple[str, PropertyEntry | ComparisonEntry]] = [
        *((row.measurand, row) for row in plan.keys.properties),
        *((row.method, row) for row in plan.keys.comparisons),
    ]
    unexplained = [
        f"{name} (k = {row.k:g})"
        for name, row in rows
        if row.lacks_degrees and row.k and row.k > _PLAIN_K
    ]
    low: dict[Status, list[str]] = {"fail": [], "warn": []}
    for assigned in certified:
        if assigned.has_fixed_k and (probability := assigned.probability) < _WARNING_PROBABILITY:
            status: Status = "fail" if probability < _FAILING_PROBABILITY else "warn"
            low[status].append(f"{assigned.plan.measurand} ({percent(probability)})")
    text = "With the fixed k, the coverage probability falls well short of 95 % for {}."
    check = verdict(
        "coverage-factor",
        [
            *(finding for status in low for finding in findings_on(status, text, low[status])),
            *findings_on(
                "warn",
                "It is not known whether k is Student's t for 95 % or is for a higher probability "
                "for {}. To be safe, a property's U is taken to be for only 95 %, and a comparison "
                "is judged by its standard uncertainty U/k.",
                unexplained,
            ),
        ],
        passed="The fixed k gives a coverage probability of 93 % or more.",
        remedy="Where k is Student's t, add dof; otherwise state u."
        if unexplained and not any(low.values())
        else "Remove k from [certificate], or add results. Give a stated U its dof, or state u.",
    )
    return [check] if plan.fixed_k or unexplained else []
