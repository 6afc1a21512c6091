"""The certified distribution in certificate.xml."""

from decimal import Decimal
from xml.etree.ElementTree import Element

from certify.interface import ReportContext
from certify.polymer import Distribution
from certify.reporting import (
    COVERAGE_NOTE,
    coverage_interval,
    expanded_uncertainty,
    identifiers,
    node,
    procedure,
    real,
    result_element,
    stated,
    words,
)
from certify.spectra.report import certified_table, interval_ends, printed_interval
from certify.uncertainty import Rounding, round_like, round_uncertainty

from ..results import GravimetricResult

_TITLES = {"number_fraction": "Number fraction", "mass_fraction": "Mass fraction"}


def xml_blocks(
    result: GravimetricResult, context: ReportContext
) -> dict[str, list[Element | None]]:
    """The description, the procedure and the fractions that the certificate prints."""
    calibration, policy = result.calibration, context.rounding
    if not (calibration and calibration.certified):
        return {}
    certified, mn = calibration.certified, result.quantities()["Mn"]
    shown = certified_table(certified, policy)
    kept = [i for i, n in enumerate(certified.n.tolist()) if shown["first"] <= n <= shown["last"]]
    terms = "; ".join(calibration.design.material_sources)
    description = words(
        "drmd:description",
        COVERAGE_NOTE,
        "U covers the characterisation and, as tilts of the distribution, these terms of Mn and "
        f"no others: {terms}."
        if terms
        else "U covers the characterisation, and has no term for homogeneity or stability.",
        "The fractions are correlated; the report comes with the covariance matrix of their "
        "characterisation.",
        None
        if shown["left_out"] is None
        else f"Oligomers outside n = {shown['first']} to {shown['last']} make up "
        f"{shown['left_out']:f} % of the molecules. They count in the averages.",
    )
    procedures = node("drmd:procedures", procedure(mn.method, mn.description))
    note = "The shortest interval, by Monte Carlo propagation (JCGM 101)."
    if not calibration.validation:
        note = "The interval of ±U, cut off at zero."
    lists = [
        result_element(title + "s", [_fraction(certified, name, i, policy, note) for i in kept])
        for name, title in _TITLES.items()
    ]
    return {"molecular mass distribution": [description, procedures, node("drmd:results", *lists)]}


def _fraction(source: Distribution, name: str, index: int, policy: Rounding, note: str) -> Element:
    """One oligomer's fraction in per cent. `note` explains an interval that stands in for ±U."""
    fraction, n = source.outputs[name][index], int(source.n[index])
    value, expanded = stated(fraction, policy, -2)
    uncertainty = expanded_uncertainty(expanded, fraction.k)
    if interval := printed_interval(source, name, index, policy):
        low, high = interval_ends(interval, policy, -2)
        assert isinstance(low, Decimal) and isinstance(high, Decimal)
        uncertainty = coverage_interval(round_uncertainty(fraction.u, policy).scaleb(2), low, high)
    mass = round_like(source.masses[index], Decimal("0.1"))
    return node(
        "drmd:quantity",
        words("dcc:name", f"{_TITLES[name]} of the oligomer with n = {n}"),
        words("dcc:description", note if interval else None),
        real(value, "%", uncertainty),
        identifiers("property", ("Repeat units", str(n)), ("Molar mass in g/mol", mass)),
    )
