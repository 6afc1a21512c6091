"""The certified distribution in certificate.xml."""

from collections.abc import Iterator
from decimal import Decimal
from xml.etree.ElementTree import Element

from certify.polymer import FRACTIONS, Distribution
from certify.reporting._drmd_elements import (
    COVERAGE_NOTE,
    coverage_interval,
    expanded_uncertainty,
    identifiers,
    node,
    procedure,
    real,
    result_element,
    words,
)
from certify.reporting._numbers import stated
from certify.spectra.report import certified_table, interval_ends, printed_interval
from certify.uncertainty import Rounding, round_like, round_uncertainty

from ..evaluate import GravimetricResult


def distribution_block(result: GravimetricResult, policy: Rounding) -> Iterator[Element | None]:
    calibration = result.calibration
    if not (calibration and calibration.certified):
        return
    found, mn = calibration.certified, result.quantities()["Mn"]
    shown = certified_table(found, policy)
    kept = [i for i, n in enumerate(found.n.tolist()) if shown["first"] <= n <= shown["last"]]
    terms = "; ".join(term.source for term in calibration.design.material_terms if term.u)
    yield words(
        "drmd:description",
        COVERAGE_NOTE,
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
    yield node("drmd:procedures", procedure(mn.method, mn.description))
    way = "The shortest interval, by Monte Carlo propagation (JCGM 101)."
    if not calibration.validation:
        way = "The interval of ±U, cut off at zero."
    yield node(
        "drmd:results",
        *(
            result_element(
                f"{_title(name)}s", [_fraction(found, name, i, policy, way) for i in kept]
            )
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
