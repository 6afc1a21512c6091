"""The XML elements that a Digital Reference Material Document (DRMD) is built from."""

import re
from collections.abc import Sequence
from decimal import Decimal
from xml.etree.ElementTree import Element

from certify.uncertainty import round_like

from ._drmd_units import dsi_unit

_PROBABILITY = "0.95"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def node(tag: str, *children: Element | None, **attributes: str) -> Element:
    """An element with those of `children` that are not None."""
    element = Element(tag, attributes)
    element.extend(child for child in children if child is not None)
    return element


def leaf(tag: str, content: str | Decimal) -> Element:
    """An element with text. Characters that XML cannot hold are replaced."""
    element = Element(tag)
    text = f"{content:f}" if isinstance(content, Decimal) else content
    element.text = _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text)
    return element


def words(tag: str, *paragraphs: str | None) -> Element | None:
    """An element with paragraphs of text, or None if all are empty.

    No language is named, since a study does not say which one its text is in.
    """
    given = [leaf("dcc:content", text) for text in paragraphs if text]
    return node(tag, *given) if given else None


def identifiers(kind: str, *pairs: tuple[str, str | Decimal]) -> Element:
    """The identifiers of a "document", "material" or "property", each as (scheme, value)."""
    return node(
        f"drmd:{kind}Identifiers",
        *(
            node(f"drmd:{kind}Identifier", leaf("drmd:scheme", scheme), leaf("drmd:value", value))
            for scheme, value in pairs
        ),
    )


def real(value: Decimal, unit: str, uncertainty: Element | None = None) -> Element:
    """A D-SI real quantity, with an `expanded_uncertainty` or a `coverage_interval` if given."""
    return node(
        "si:real",
        leaf("si:value", value),
        leaf("si:unit", dsi_unit(unit)),
        None if uncertainty is None else node("si:measurementUncertaintyUnivariate", uncertainty),
    )


def expanded_uncertainty(expanded: Decimal, k: float, probability: float = 0.95) -> Element:
    """U with its coverage factor and coverage probability."""
    return node(
        "si:expandedMU",
        leaf("si:valueExpandedMU", expanded),
        leaf("si:coverageFactor", round_like(k, Decimal("0.01"))),
        leaf("si:coverageProbability", f"{probability:g}"),
    )


def coverage_interval(u: Decimal, low: Decimal, high: Decimal) -> Element:
    """A standard uncertainty and the ends of a 95 % coverage interval."""
    return node(
        "si:coverageIntervalMU",
        leaf("si:valueStandardMU", u),
        leaf("si:intervalMin", low),
        leaf("si:intervalMax", high),
        leaf("si:coverageProbability", _PROBABILITY),
    )


COVERAGE_NOTE = (
    "U = k u is for a coverage probability of 95 %, with k as Student's t at the effective degrees "
    "of freedom (JCGM 100, G.4)."
)


def procedure(name: str, description: str, measurands: Sequence[str] = ()) -> Element:
    """A method of measurement, and the measurands that it was used for."""
    scope = f"For {', '.join(measurands)}." if measurands else None
    return node(
        "dcc:usedMethod", words("dcc:name", name), words("dcc:description", scope, description)
    )


def result_element(name: str, quantities: Sequence[Element]) -> Element:
    """A named list of quantities."""
    data = node("drmd:data", node("drmd:list", *quantities))
    return node("drmd:result", words("drmd:name", name), data)
