"""The certificate as a Digital Reference Material Document (DRMD 1.0.0)."""

import re
import uuid
from collections.abc import Iterator, Sequence
from decimal import Decimal
from xml.etree.ElementTree import Element, indent, tostring

from certify.homogeneity.evaluate import HomogeneityResult
from certify.reporting._drmd_elements import identifiers, leaf, node, real, words
from certify.study import Certificate, Results

from ._drmd_values import properties_list
from ._marks import marks_of

_ROOT = {
    "xmlns:drmd": "urn:drmd:schema",
    "xmlns:dcc": "https://ptb.de/dcc",
    "xmlns:si": "https://ptb.de/si",
    "schemaVersion": "1.0.0",
}
_PLAIN_AMOUNT = re.compile(r"([0-9]+(?:\.[0-9]+)?)\s?([µμmk]?g|[µμm]?[lL])\.?")


def drmd_document(results: Results) -> bytes:
    """A draft is a product information sheet, the only kind that certifies nothing."""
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
        properties_list(results, list(marks), certifies=certifies),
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
    homogeneity = results.analyses.get("homogeneity")
    content: list[Element | None]
    if text and (amount := _PLAIN_AMOUNT.fullmatch(text)):
        content = [real(Decimal(amount[1]), amount[2])]
    elif text:
        content = [words("dcc:noQuantity", text)]
    elif isinstance(homogeneity, HomogeneityResult) and homogeneity.minimum_mg:
        mass = real(Decimal(f"{homogeneity.minimum_mg:.12g}"), "mg")
        content = [words("dcc:description", homogeneity.minimum_sample), mass]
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
