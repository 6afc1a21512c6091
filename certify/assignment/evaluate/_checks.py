"""The named checks of value assignment."""

from collections import defaultdict
from collections.abc import Sequence

from certify._checks import Check, Finding, findings_on, listing, verdict

from ._comparisons import Comparison
from ._properties import Property
from ._terms import EvidenceByPart


def check_assignment(
    properties: Sequence[Property],
    comparisons: Sequence[Comparison],
    studies: EvidenceByPart,
    *,
    certificate: bool,
) -> list[Check]:
    """Only a certificate must have evidence of both kinds."""
    certified = [assigned for assigned in properties if assigned.is_certified]
    checks = [_values(certified), _evidence(certified, studies)] if certificate else []
    if not certificate and certified and (given := {p: e for p, e in studies.items() if e}):
        checks.append(_evidence(certified, given))
    checks += _completeness(certified)
    return [*checks, _agreement(comparisons)] if comparisons else checks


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
        elif measured.caution:
            cautions[measured.caution].append(name)
        elif whole.expanded >= whole.value > 0:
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
            text += f"; the results are for {listing(str(e.measurand) for e in results)}"
        findings.append(Finding("warn", f"{text}."))
    findings += findings_on(
        "warn",
        "The results differ from the value in level or in kind, so the term may be on a wrong "
        "scale, for {}. Check their measurand, their unit and relative.",
        [f"{p.plan.measurand} ({part})" for p in certified for part in p.on_another_scale],
    )
    return verdict(
        "evidence",
        findings,
        passed=f"The uncertainty of each certified value covers {' and '.join(studies)}.",
        remedy="Add the results, or borrow those of a like property with evidence_from.",
    )


def _agreement(comparisons: Sequence[Comparison]) -> Check:
    apart = [f"{c.of.plan.measurand} by {c.method}" for c in comparisons if not c.agrees]
    text = (
        "These differ from the assigned value by more than the U of the difference: "
        f"{listing(apart)}."
    )
    return verdict(
        "comparison",
        [Finding("warn", text)] if apart else [],
        passed="The independent values agree with the assigned ones within the U of the "
        "difference.",
        remedy="Look for an error that one of the budgets lacks.",
    )
