"""The certificate as a Digital Reference Material Document (DRMD 1.0.0).

Its values are rounded as on the printed certificate.
"""

import re
import uuid
from collections.abc import Iterator, Sequence
from decimal import Decimal
from xml.etree.ElementTree import Element, indent, tostring

from certify.assignment.evaluate import Property
from certify.assignment.report import (
    coverage_probability,
    known_changes,
    notes_on,
    printed_ends,
    printed_values,
)
from certify.assignment.section import EVIDENCE
from certify.reporting import (
    COVERAGE_NOTE,
    expanded_uncertainty,
    full_name,
    identifiers,
    leaf,
    node,
    procedure,
    real,
    result_element,
    words,
)
from certify.study import Certificate, Results
from certify.uncertainty import Rounding

from ._statements import assessed_minimum_sample, marks_of

_ROOT = {
    "xmlns:drmd": "urn:drmd:schema",
    "xmlns:dcc": "https://ptb.de/dcc",
    "xmlns:si": "https://ptb.de/si",
    "schemaVersion": "1.0.0",
}
_PLAIN_AMOUNT = re.compile(r"([0-9]+(?:\.[0-9]+)?)\s?([µμmk]?g|[µμm]?[lL])\.?")


def drmd_document(results: Results) -> bytes:
    """The content of certificate.xml.

    A draft becomes a product information sheet, the only kind of DRMD that certifies nothing.
    """
    certificate, marks = results.study.certificate, marks_of(results)
    assert certificate is not None
    certifies = not results.failed
    identifier = leaf("drmd:uniqueIdentifier", "")
    root = node(
        "drmd:digitalReferenceMaterialDocument",
        node(
            "drmd:administrativeData",
            _core(certificate, identifier, list(marks), certifies=certifies),
            _producer(certificate),
            None if results.failed else _approver(certificate),
        ),
        node("drmd:materials", _material(results, certificate)),
        _properties_list(results, list(marks), certifies=certifies),
        node("drmd:statements", *_statements(certificate, marks)),
        leaf("drmd:comment", " ".join(marks.values())) if marks else None,
        **_ROOT,
    )
    indent(root, " ")
    # Made from the content, so it changes with any change and with nothing else.
    identifier.text = str(uuid.uuid5(uuid.NAMESPACE_URL, tostring(root, "unicode")))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'.encode()


def _core(
    certificate: Certificate, identifier: Element, marks: Sequence[str], *, certifies: bool
) -> Element:
    title = "referenceMaterialCertificate" if certifies else "productInformationSheet"
    return node(
        "drmd:coreData",
        leaf("drmd:titleOfTheDocument", title),
        identifier,
        leaf("drmd:documentVersion", certificate.version),
        identifiers(
            "document",
            ("Certificate number", certificate.number),
            *(("Status", mark) for mark in marks),
        ),
        node("drmd:validity", leaf("drmd:specificTime", certificate.valid_until.isoformat())),
    )


def _producer(certificate: Certificate) -> Element:
    producer = certificate.producer
    is_mail = re.fullmatch(r"[\w.+-]+@[\w-]+(\.[\w-]+)+", producer.contact)
    # The study has the address as free text, which cannot be split safely.
    place = words("dcc:further", producer.address, None if is_mail else producer.contact)
    return node(
        "drmd:referenceMaterialProducer",
        words("drmd:name", producer.name),
        node(
            "drmd:contact",
            words("dcc:name", producer.name),
            leaf("dcc:eMail", producer.contact) if is_mail else None,
            node("dcc:location", place),
        ),
    )


def _approver(certificate: Certificate) -> Element:
    person = node("dcc:person", words("dcc:name", certificate.approver.name))
    role = leaf("dcc:role", certificate.approver.function)
    return node("drmd:respPersons", node("dcc:respPerson", person, role))


def _material(results: Results, certificate: Certificate) -> Element:
    material = results.study.material
    assert material is not None
    return node(
        "drmd:material",
        words("drmd:name", material.name),
        words("drmd:description", certificate.description),
        _minimum_sample(results, certificate.minimum_sample),
        identifiers("material", ("Producer's identifier", material.id)),
    )


def _minimum_sample(results: Results, text: str | None) -> Element | None:
    """The certificate's minimum sample, as a number where it is one; else the assessed one."""
    content: list[Element | None]
    if text and (amount := _PLAIN_AMOUNT.fullmatch(text)):
        content = [real(Decimal(amount[1]), amount[2])]
    elif text:
        content = [words("dcc:noQuantity", text)]
    elif (assessed := assessed_minimum_sample(results)) and assessed.minimum_sample_mg:
        mass = real(Decimal(f"{assessed.minimum_sample_mg:.12g}"), "mg")
        content = [words("dcc:description", assessed.minimum_sample), mass]
    else:
        return None
    return node("drmd:minimumSampleSize", node("dcc:itemQuantity", *content))


def _statements(certificate: Certificate, marks: dict[str, str]) -> Iterator[Element | None]:
    yield words("drmd:intendedUse", certificate.intended_use)
    yield words("drmd:commutability", certificate.commutability)
    yield words("drmd:storageInformation", certificate.storage)
    yield words("drmd:instructionsForHandlingAndUse", certificate.handling)
    yield words("drmd:metrologicalTraceability", certificate.traceability)
    yield words("drmd:healthAndSafetyInformation", certificate.safety)
    yield words(
        "drmd:referenceToCertificationReport",
        f"The certification report to certificate {certificate.number}, version "
        f"{certificate.version}, gives the measurements, checks and uncertainty budgets. The "
        "producer supplies it.",
    )
    others = marks | {"Date of issue": certificate.issued.isoformat()}
    if earlier := certificate.supersedes:
        others["Supersedes"] = (
            f"Certificate {earlier.number or certificate.number}, version {earlier.version}. "
            f"Reason: {earlier.reason}"
        )
    for name, text in others.items():
        yield node("drmd:statement", words("dcc:name", name), leaf("dcc:content", text))


def _properties_list(results: Results, marks: Sequence[str], *, certifies: bool) -> Element:
    """Blocks for the certified values, for the analyses' further ones, and for information."""

    def block(name: str, certified: bool, *content: Element | None) -> Element:
        title = words("drmd:name", f"{name} ({', '.join(marks)})" if marks else name)
        return node("drmd:properties", title, *content, isCertified=str(certified).lower())

    given = [assigned for assigned in results.properties if assigned.quantity or assigned.limit]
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
    """The content of one block: the note on coverage, the methods and the quantities."""
    policy = results.study.documents.rounding
    methods: dict[tuple[str, str], list[str]] = {}
    for assigned in properties:
        if measured := assigned.characterisation:
            methods.setdefault((measured.method, measured.description), []).append(
                assigned.plan.measurand
            )
    coverage = COVERAGE_NOTE if any(p.quantity and p.quantity.u for p in properties) else None
    if not all(assigned.has_student_k for assigned in properties):
        coverage = f"Unless the description of a value says otherwise, {coverage}"
    return [
        words("drmd:description", coverage),
        node("drmd:procedures", *(procedure(*way, names) for way, names in methods.items())),
        node(
            "drmd:results",
            result_element("Values", [_quantity(assigned, policy) for assigned in properties]),
        ),
    ]


def _quantity(assigned: Property, policy: Rounding) -> Element:
    """One property, with notes on what its uncertainty covers."""
    quantity, key = assigned.quantity, assigned.plan.average_key
    name = (assigned.plan.entry and assigned.plan.entry.name) or (key and full_name(key))
    title = words("dcc:name", name or assigned.plan.measurand)
    identifier = identifiers("property", ("Measurand", assigned.plan.measurand))
    if quantity is None:
        limit = words("dcc:noQuantity", f"{assigned.limit} {assigned.plan.unit}")
        return node("drmd:quantity", title, limit, identifier)
    value, expanded, power = printed_values(assigned, policy)
    uncertainty, notes = None, []
    if expanded is not None:
        uncertainty = expanded_uncertainty(
            expanded.scaleb(power), quantity.k, coverage_probability(assigned)
        )
        parts = ", ".join("other terms" if part == "other" else part for part in assigned.parts)
        lacking = " or ".join(p for p in EVIDENCE if p not in assigned.parts)
        notes.append(f"U covers: {parts}." + (lacking and f" It has no term for {lacking}."))
        if "stability" in assigned.parts and not assigned.covers_transport:
            notes.append("It has no term for transport.")
        if assigned.rectangular:
            notes.append("A rectangular term dominates, so the coverage probability is above 95 %.")
        notes += [f"For this value, {note}" for note in notes_on(assigned)]
        notes += [
            f"A change of {change:+f} {quantity.unit} is expected in {cause}. The value is not "
            "corrected for it, and U covers it."
            for cause, change in known_changes(assigned).items()
        ]
    if ends := printed_ends(assigned, policy):
        notes.append(
            "For the characterisation alone, Monte Carlo propagation gives a different 95 % "
            f"interval: {ends['low']:f} to {ends['high']:f}."
        )
    return node(
        "drmd:quantity",
        title,
        words("dcc:description", " ".join(notes)),
        real(value.scaleb(power), quantity.unit, uncertainty),
        identifier,
    )
