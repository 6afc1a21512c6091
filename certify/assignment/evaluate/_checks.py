"""The named checks of value assignment."""

from collections.abc import Mapping, Sequence

from certify._checks import Check, Finding, found, listing, verdict
from certify.evidence.evaluate import Evidence

from ._comparisons import Comparison
from ._properties import Property

_FEWEST_LABS = 3  # with two, the uncertainty rests on one difference


def check_assignment(
    properties: Sequence[Property],
    comparisons: Sequence[Comparison],
    studies: Mapping[str, Sequence[Evidence]],
    *,
    certificate: bool,
) -> list[Check]:
    certified = [own for own in properties if own.is_certified]
    checks = [_values(certified), _evidence(certified, studies)] if certificate else []
    if not certificate and certified and (given := {p: own for p, own in studies.items() if own}):
        checks.append(_evidence(certified, given))
    return [*checks, _agreement(comparisons)] if comparisons else checks


def _values(certified: Sequence[Property]) -> Check:
    lacking, wide, few = [], [], []
    for own in certified:
        name, own_part, whole = own.plan.measurand, own.part("characterisation"), own.quantity
        if not (own_part and own_part.u and whole):
            lacking.append(name)
        elif own.group and own.group.labs < _FEWEST_LABS:
            few.append(name)
        elif whole.expanded >= whole.value > 0:
            wide.append(name)
    findings = [
        *found("fail", "There is no value with an uncertainty for {}.", lacking),
        *found("warn", "Only two laboratories stand behind {}.", few),
        *found("warn", "The interval reaches zero for {}.", wide),
    ]
    return verdict(
        "certified-values",
        findings,
        passed="Each certified property has a value and an uncertainty.",
        remedy='Complete the results, or give the property the status "information" or "omitted".',
    )


def _evidence(certified: Sequence[Property], studies: Mapping[str, Sequence[Evidence]]) -> Check:
    findings = []
    for part, results in studies.items():
        lacking = [o.plan.measurand for o in certified if o.quantity and part not in o.parts]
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
    unlike = [f"{own.plan.measurand} ({part})" for own in certified for part in own.unlike]
    findings += found(
        "warn",
        "The results differ from the value in level or in kind, so the term may be on a wrong "
        "scale, for {}. Check their measurand, their unit and relative.",
        unlike,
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
