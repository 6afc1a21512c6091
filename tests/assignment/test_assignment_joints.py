"""Where properties, evidence and own terms meet, and what the certificate then says."""

import html
import math
import re

import pytest
from GTC import set_correlation, uncertainty, ureal

import certify

MATERIAL = 'format = 1\n[material]\nid = "M"\nname = "A material"\n'
CERTIFICATE = """
[certificate]
number = "T-1"
version = "1"
issued = 2026-01-01
valid_until = 2028-01-01
producer = { name = "Test Laboratory", address = "Street", contact = "test@example.org" }
approver = { name = "(approver)", function = "(function)" }
description = "A powder."
intended_use = "Tests."
storage = "Cool."
handling = "Gently."
traceability = "A balance."
"""
SCATTER = (-0.25, -0.15, 0.15, 0.25, -0.05, 0.05)
ABSOLUTE = "relative = false\n"
TRANSPORT = "transport_days = 7.0\ntransport_temperature = 20.0\n"


def entry(table, **keys):
    return f"[[{table}]]\n" + "".join(f"{k} = {v!r}\n" for k, v in keys.items())


def stated(measurand="Pb", value=50.0, unit="mg/kg", **keys):
    keys = keys or {"u": 0.4}
    return entry("properties", measurand=measurand, value=value, unit=unit, method="M", **keys)


def term(**keys):
    return entry("terms", **{"source": "T"} | keys)


def homogeneity(*names, level=50, scatter=SCATTER):
    rows = [
        f'{{ measurand = "{name}", bottle = {i // 2 + 1}, value = {level + x} }}'
        for name in names or ["Pb"]
        for i, x in enumerate(scatter)
    ]
    return f"[homogeneity]\nresults = [{', '.join(rows)}]\n"


def stability(scatter=SCATTER):
    rows = [
        f'{{ measurand = "Pb", months = {3 * i}, temperature = 20, value = {50 + x} }}'
        for i, x in enumerate(scatter)
    ]
    return f"[stability]\nresults = [{', '.join(rows)}]\n"


def monitoring(more):
    return f'monitoring = [{{ date = "2026-06-01", value = 50.0, u = 0.2{more} }}]\n'


@pytest.fixture
def study(tmp_path):
    def write(*parts):
        (tmp_path / "study.toml").write_text(MATERIAL + "".join(parts), "utf-8")
        return tmp_path

    return write


@pytest.fixture
def printed(study, cli):
    def text(*parts):
        folder = study(*parts, CERTIFICATE)
        assert cli("run", folder, "--no-pdf")[0] in (0, 1)
        page = (folder / "output/certificate.html").read_text("utf-8")
        return " ".join(html.unescape(re.sub("<.*?>", " ", page)).split())

    return text


@pytest.mark.parametrize(
    ("parts", "sentence"),
    [
        ([], "the characterisation. It has no term for homogeneity. It has no term for stability."),
        (
            [homogeneity(), stability()],
            "the characterisation, differences between units, and changes in storage at 20 °C "
            "during the period of validity. It has no term for transport.",
        ),
        (
            [stability(), "storage_temperature = 20.0\n", TRANSPORT],
            "the characterisation and changes in storage at 20 °C during the period of validity "
            "and in transport for 7 days at 20 °C. It has no term for homogeneity. Method",
        ),
        (
            [homogeneity(), stability(), "shelf_life_months = 12.0\n"],
            "the characterisation, differences between units, and changes in storage at 20 °C "
            "until 2027-01-01 only.",
        ),
        (
            [stated("Zn"), homogeneity()],
            "the characterisation and, except as follows, differences between units. It has no "
            "term for homogeneity for Zn.",
        ),
        (
            [homogeneity(scatter=[0] * 6), stability([0] * 6)],
            "the characterisation. It has no term for homogeneity. It has no term for stability.",
        ),
    ],
)
def test_the_certificate_says_what_u_covers(printed, parts, sentence):
    assert f"U covers {sentence}" in printed(stated(), *parts)


@pytest.mark.parametrize(("k", "dof"), [(2.0, "–"), (2.571, "–"), (1.96, "∞")])
def test_a_stated_expanded_uncertainty_is_printed_as_stated(printed, k, dof):
    """No data stand behind the degrees of freedom at which Student's t would be that k."""
    assert f"Pb 50.00 0.80 mg/kg {k:.2f} {dof} " in printed(stated(U=0.8, k=k))


@pytest.mark.parametrize(("half_width", "said"), [(2.4, True), (2.2, False)])
def test_a_dominant_rectangle_is_named(printed, half_width, said):
    """0.4 is 0.3 of the u of a half-width of 2.31."""
    text = printed(stated(), term(distribution="rectangular", half_width=half_width))
    assert ("A rectangular term dominates for Pb" in text) is said


def test_a_relative_term_has_the_sign_of_the_value(study, results_of):
    terms = term(u=1.0, unit="%"), term(source="S", u=0.3)
    link = entry("correlations", first="T", second="S", r=0.8)
    (row,) = results_of(study(stated(value=-30.0), *terms, link))["properties"]
    factor, offset = ureal(1, 0.01, independent=False), ureal(0, 0.3, independent=False)
    set_correlation(0.8, factor, offset)
    assert row["assigned"]["u"] == pytest.approx(uncertainty(ureal(-30, 0.4) * factor + offset))


def test_per_cent_may_be_the_unit_however_that_is_spelt(study, results_of):
    parts = stated(unit="wt%"), term(u=0.3, unit="%"), ABSOLUTE
    assert results_of(study(*parts))["properties"][0]["assigned"]["u"] == math.hypot(0.4, 0.3)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([stated("Mn", 6e3, "g/mol"), homogeneity("Mn"), 'unit = "mg/kg"\n'], "wrong scale"),
        ([stated("T", 5.5, "°C"), homogeneity("T", level=278), 'unit = "ohm"\n'], "wrong scale"),
        ([stated(value=5.0), homogeneity(), 'unit = "mg/kg"\n'], "wrong scale"),
        ([stated(value=5e4), homogeneity(), ABSOLUTE], "wrong scale"),
        ([stated(), homogeneity("pb")], "no term for the homogeneity of Pb"),
        ([stated(), homogeneity(level=9000), 'unit = "counts"\n'], "covers homogeneity."),
    ],
)
def test_evidence_that_does_not_fit_is_warned_of(study, results_of, check_of, parts, message):
    assert message in check_of(results_of(study(*parts)), "evidence")["message"]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([stated(u=1.0, status="omitted"), term(u=1.0)], "is omitted"),
        ([stated(status="information"), term(u=1.0)], "without an uncertainty"),
        ([stated(unit="wt%"), term(u=1.0, unit="%")], "relative = false"),
        ([stated(unit="g/100 g"), term(u=1.0, unit="%")], "relative = false"),
        ([stated(), stated("Fe", unit="g/kg"), term(u=1.0, measurand=["Pb", "Fe"])], "one figure"),
        ([stated(value=0.0), term(u=1.0, unit="%")], "is zero"),
        ([stated(value=0.0), homogeneity(), "relative = true\n"], "is zero"),
        ([stated("Mn"), homogeneity("Mn", "M_n")], 'spellings of "Mn"'),
        ([stated(), homogeneity(), ABSOLUTE, 'unit = "g/L"\n'], "Convert them"),
        (
            [stated(), stated("Fe", unit="g", u=1.0, evidence_from="Pb"), homogeneity(), ABSOLUTE],
            'Fe is in "g"',
        ),
        (
            [stated(u=1.0, status="omitted"), entry("comparisons", method="X", value=1.0, u=1.0)],
            "nothing to compare",
        ),
        ([stated(), stability(), "start = 2026-02-01\n", CERTIFICATE], "after the certificate"),
        ([stated(), stated("Zn"), stability(), monitoring("")], "several properties"),
        ([stated(), stability(), monitoring(', unit = "g/L"')], "monitored in"),
    ],
)
def test_check_finds_what_would_be_lost_or_misread(study, parts, message):
    assert message in "\n".join(certify.check_study(study(*parts)))


def test_manganese_does_not_replace_the_average(simulate):
    file = simulate()
    file.write_text(file.read_text() + "\n" + stated("Mn"))
    assert "no unit of molar mass" in "\n".join(certify.check_study(file))


def test_an_omitted_mn_still_needs_its_results_in_its_unit(simulate):
    """They tilt the certified fractions."""
    file, omitted = simulate(), entry("properties", measurand="Mn", status="omitted")
    file.write_text(f'{file.read_text()}\n{omitted}{homogeneity("Mn")}{ABSOLUTE}unit = "mg/kg"\n')
    assert "Convert them" in "\n".join(certify.check_study(file))


def test_storage_and_transport_agree_with_a_line_by_hand(study, results_of):
    """Sxx = 157.5, Sxy = 2.85 and Syy = 0.175, about 7.5 months and a mean of 50."""
    parts = stated(value=100.0), stability(), TRANSPORT, CERTIFICATE
    u_slope = math.sqrt((0.175 - 2.85**2 / 157.5) / 4 / 157.5)
    slope = 2.85 / 157.5
    expected = 100 / (50 - 7.5 * slope) * math.hypot(slope, u_slope) * math.hypot(730, 7) / 30.4375
    assert results_of(study(*parts))["properties"][0]["u"]["stability"] == pytest.approx(expected)
