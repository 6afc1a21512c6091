"""The values of a Digital Reference Material Document, rounded as on the certificate."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from xml.etree.ElementTree import Element

from certify.analyses.gravimetric.report._monte_carlo import interval_ends, printed_interval
from certify.analyses.interlab.report import METHOD_NAMES
from certify.assignment.evaluate import Property
from certify.assignment.report._view import average_key, printed_ends, printed_values
from certify.polymer import FRACTIONS, Distribution
from certify.reporting._drmd_elements import (
    coverage_interval,
    expanded_uncertainty,
    identifiers,
    node,
    real,
    words,
)
from certify.reporting._numbers import stated
from certify.reporting._quantities import full_name
from certify.spectra.report._distribution import certified_table
from certify.study._results import Results
from certify.uncertainty import Rounding, round_like, round_uncertainty

_COVERAGE = (
    "U = k u is for a coverage probability of 95 %, with k as Student's t at the effective degrees "
    "of freedom (JCGM 100, G.4)."
)


def properties_list(results: Results, marks: Sequence[str], *, certifies: bool) -> Element:
    def block(name: str, certified: bool, *content: Element | None) -> Element:
        title = words("drmd:name", f"{name} ({', '.join(marks)})" if marks else name)
        return node("drmd:properties", title, *content, isCertified=str(certified).lower())

    given = [own for own in results.properties if own.quantity]
    state = "Certified" if certifies else "Uncertified"
    blocks = []
    if main := [own for own in given if own.is_certified]:
        blocks.append(block(f"{state} values", certifies, *_values(results, main)))
    if content := list(_distribution(results)):
        blocks.append(block(f"{state} molecular mass distribution", certifies, *content))
    if others := [own for own in given if not own.is_certified]:
        blocks.append(block("Values for information", False, *_values(results, others)))
    if not blocks:  # the schema asks for one
        nothing = node("drmd:quantity", words("dcc:noQuantity", "None can be given."))
        blocks.append(block("Values", False, node("drmd:results", _result("Values", [nothing]))))
    return node("drmd:propertiesList", *blocks)


def _values(results: Results, properties: Sequence[Property]) -> list[Element | None]:
    policy = results.study.documents.rounding
    methods: dict[tuple[str, str], list[str]] = {}
    for own in properties:
        methods.setdefault(_method(results, own), []).append(own.plan.measurand)
    has_uncertainty = any(own.quantity and own.quantity.u for own in properties)
    return [
        words("drmd:description", _COVERAGE if has_uncertainty else None),
        node("drmd:procedures", *(_procedure(*way, names) for way, names in methods.items())),
        node("drmd:results", _result("Values", [_quantity(own, policy) for own in properties])),
    ]


def _quantity(own: Property, policy: Rounding) -> Element:
    quantity, key = own.quantity, average_key(own)
    assert quantity is not None
    name = (own.plan.entry and own.plan.entry.name) or (key and full_name(key))
    value, expanded, power = printed_values(own, policy)
    uncertainty, notes = None, []
    if expanded is not None:
        uncertainty = expanded_uncertainty(expanded.scaleb(power), quantity.k)
        parts = ", ".join("other terms" if part == "other" else part for part in own.parts)
        lacking = " or ".join(p for p in ("homogeneity", "stability") if p not in own.parts)
        notes.append(f"U covers: {parts}." + (lacking and f" It has no term for {lacking}."))
        if "stability" in own.parts and all(
            "Transport" not in t.source for t in own.parts["stability"]
        ):
            notes.append("It has no term for transport.")
        if own.rectangular:
            notes.append("A rectangular term dominates, so the coverage probability is above 95 %.")
    if own.interval:
        ends = printed_ends(own, policy)
        notes.append(
            "For the characterisation alone, Monte Carlo propagation gives a different 95 % "
            f"interval: {ends['low']:f} to {ends['high']:f}."
        )
    return node(
        "drmd:quantity",
        words("dcc:name", name or own.plan.measurand),
        words("dcc:description", " ".join(notes)),
        real(value.scaleb(power), quantity.unit, uncertainty),
        identifiers("property", ("Measurand", own.plan.measurand)),
    )


def _method(results: Results, own: Property) -> tuple[str, str]:
    """Its name and its description."""
    if own.plan.origin == "gravimetric":
        return _gravimetric_method(results)
    if own.group and (section := results.study.interlab):
        sentences = [
            f"Consensus of {own.group.labs} laboratories: {METHOD_NAMES[own.group.method]}."
        ]
        if section.polymer:
            sentences.append(
                "The value is defined by the method: a bias with mass that the laboratories share "
                "is neither corrected nor in the uncertainty."
            )
        return "Interlaboratory comparison", " ".join([*sentences, section.method or ""]).strip()
    return "As stated by the producer", (own.plan.entry and own.plan.entry.method) or ""


def _gravimetric_method(results: Results) -> tuple[str, str]:
    section, found = results.study.gravimetric, results.gravimetric
    assert section and found and found.distribution
    polymer, n = results.study.polymers[section.candidate], found.distribution.n
    ends = " and ".join(polymer.end_groups)
    return "MALDI-TOF mass spectrometry with gravimetric calibration", (
        f"The values hold for the neutral molecules with {n[0]} to {n[-1]} repeat units "
        f"{polymer.repeat_unit} and {f'the end groups {ends}' if ends else 'no end groups'}; other "
        "molecules are not counted. The instrument's bias with mass was measured on weighed "
        f"mixtures and corrected with a {'linear' if section.order == 1 else 'quadratic'} "
        "response, after NIST SP 960-21, appendix A."
    )


def _procedure(name: str, description: str, measurands: Sequence[str] = ()) -> Element:
    scope = f"For {', '.join(measurands)}." if measurands else None
    return node(
        "dcc:usedMethod", words("dcc:name", name), words("dcc:description", scope, description)
    )


def _result(name: str, quantities: Sequence[Element]) -> Element:
    data = node("drmd:data", node("drmd:list", *quantities))
    return node("drmd:result", words("drmd:name", name), data)


def _distribution(results: Results) -> Iterator[Element | None]:
    calibration = results.gravimetric.calibration if results.gravimetric else None
    if not (calibration and calibration.certified):
        return
    found, policy = calibration.certified, results.study.documents.rounding
    top = max(range(len(found.n)), key=lambda index: found.number_fractions[index].value)
    shown = certified_table(found, top, policy)
    kept = [i for i, n in enumerate(found.n.tolist()) if shown["first"] <= n <= shown["last"]]
    terms = "; ".join(term.source for term in calibration.design.material_terms if term.u)
    yield words(
        "drmd:description",
        _COVERAGE,
        "U covers the characterisation and, as tilts of the distribution, these terms of Mn and "
        "no others: "
        f"{terms}."
        if terms
        else "U covers the characterisation, and has no term for homogeneity or stability.",
        "The fractions are correlated; the report comes with the covariance matrix of their "
        "characterisation.",
        None
        if shown["left_out"] is None
        else f"Oligomers outside n = {shown['first']} to {shown['last']} make up "
        f"{shown['left_out']:f} % of the molecules. They count in the averages.",
    )
    yield node("drmd:procedures", _procedure(*_gravimetric_method(results)))
    way = "The shortest interval, by Monte Carlo propagation (JCGM 101)."
    if not calibration.validation:
        way = "The interval of ±U, cut off at zero."
    yield node(
        "drmd:results",
        *(
            _result(f"{_title(name)}s", [_fraction(found, name, i, policy, way) for i in kept])
            for name in FRACTIONS
        ),
    )


def _fraction(found: Distribution, name: str, index: int, policy: Rounding, way: str) -> Element:
    fraction, n = found.outputs[name][index], int(found.n[index])
    value, expanded = stated(fraction, policy, -2)
    uncertainty = expanded_uncertainty(expanded, fraction.k)
    if interval := printed_interval(found, name, index, policy):
        low, high = interval_ends(interval, policy, -2)
        assert isinstance(low, Decimal) and isinstance(high, Decimal)
        uncertainty = coverage_interval(round_uncertainty(fraction.u, policy).scaleb(2), low, high)
    mass = round_like(found.masses[index], Decimal("0.1"))
    return node(
        "drmd:quantity",
        words("dcc:name", f"{_title(name)} of the oligomer with n = {n}"),
        words("dcc:description", way if interval else None),
        real(value, "%", uncertainty),
        identifiers("property", ("Repeat units", str(n)), ("Molar mass in g/mol", mass)),
    )


def _title(name: str) -> str:
    return name.replace("_", " ").capitalize()
