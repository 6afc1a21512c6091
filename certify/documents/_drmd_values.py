"""The values of a Digital Reference Material Document, rounded as on the certificate."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from certify.assignment.evaluate import Property
from certify.assignment.report import completion_note, printed_ends, printed_values
from certify.assignment.section import EVIDENCE
from certify.reporting._drmd_elements import (
    COVERAGE_NOTE,
    expanded_uncertainty,
    identifiers,
    node,
    procedure,
    real,
    result_element,
    words,
)
from certify.reporting._quantities import full_name
from certify.study import Results
from certify.uncertainty import Rounding


def properties_list(results: Results, marks: Sequence[str], *, certifies: bool) -> Element:
    def block(name: str, certified: bool, *content: Element | None) -> Element:
        title = words("drmd:name", f"{name} ({', '.join(marks)})" if marks else name)
        return node("drmd:properties", title, *content, isCertified=str(certified).lower())

    given = [assigned for assigned in results.properties if assigned.quantity]
    state = "Certified" if certifies else "Uncertified"
    blocks = []
    if main := [assigned for assigned in given if assigned.is_certified]:
        blocks.append(block(f"{state} values", certifies, *_values(results, main)))
    for _, report, result in results.reports():
        for name, content in report.xml_blocks(result, results.report_context).items():
            blocks.append(block(f"{state} {name}", certifies, *content))
    if others := [assigned for assigned in given if not assigned.is_certified]:
        blocks.append(block("Values for information", False, *_values(results, others)))
    if not blocks:  # the schema asks for one
        nothing = node("drmd:quantity", words("dcc:noQuantity", "None can be given."))
        blocks.append(
            block("Values", False, node("drmd:results", result_element("Values", [nothing])))
        )
    return node("drmd:propertiesList", *blocks)


def _values(results: Results, properties: Sequence[Property]) -> list[Element | None]:
    policy = results.study.documents.rounding
    methods: dict[tuple[str, str], list[str]] = {}
    for assigned in properties:
        if measured := assigned.characterisation:
            methods.setdefault((measured.method, measured.description), []).append(
                assigned.plan.measurand
            )
    has_uncertainty = any(assigned.quantity and assigned.quantity.u for assigned in properties)
    return [
        words("drmd:description", COVERAGE_NOTE if has_uncertainty else None),
        node("drmd:procedures", *(procedure(*way, names) for way, names in methods.items())),
        node(
            "drmd:results",
            result_element("Values", [_quantity(assigned, policy) for assigned in properties]),
        ),
    ]


def _quantity(assigned: Property, policy: Rounding) -> Element:
    quantity, key = assigned.quantity, assigned.plan.average_key
    assert quantity is not None
    name = (assigned.plan.entry and assigned.plan.entry.name) or (key and full_name(key))
    value, expanded, power = printed_values(assigned, policy)
    uncertainty, notes = None, []
    if expanded is not None:
        uncertainty = expanded_uncertainty(expanded.scaleb(power), quantity.k)
        parts = ", ".join("other terms" if part == "other" else part for part in assigned.parts)
        lacking = " or ".join(p for p in EVIDENCE if p not in assigned.parts)
        notes.append(f"U covers: {parts}." + (lacking and f" It has no term for {lacking}."))
        if "stability" in assigned.parts and not assigned.covers_transport:
            notes.append("It has no term for transport.")
        if assigned.rectangular:
            notes.append("A rectangular term dominates, so the coverage probability is above 95 %.")
        notes += filter(None, [completion_note(assigned)])
    if ends := printed_ends(assigned, policy):
        notes.append(
            "For the characterisation alone, Monte Carlo propagation gives a different 95 % "
            f"interval: {ends['low']:f} to {ends['high']:f}."
        )
    return node(
        "drmd:quantity",
        words("dcc:name", name or assigned.plan.measurand),
        words("dcc:description", " ".join(notes)),
        real(value.scaleb(power), quantity.unit, uncertainty),
        identifiers("property", ("Measurand", assigned.plan.measurand)),
    )
