"""Certified values: characterisation, homogeneity, stability and own terms together."""

import math
import re
from pathlib import Path

import pytest
from GTC import dof, set_correlation, uncertainty, ureal

import certify

MATERIAL = 'format = 1\n[material]\nid = "M"\nname = "A material"\n'
CERTIFICATE = (Path(__file__).parents[1] / "certificate.toml").read_text("utf-8")
LEAD = """
[[properties]]
measurand = "Pb"
value = 50.0
U = 0.8
k = 2.0
dof = 12.0
unit = "mg/kg"
method = "Isotope dilution"
"""
ZINC = LEAD.replace("Pb", "Zn").replace("50.0", "200.0")
# Means 98, 100, 102 and duplicates 1 apart: MS between 8, MS within 0.5.
UNITS = [(1, 97.5), (1, 98.5), (2, 101.5), (2, 102.5), (3, 99.5), (3, 100.5)]
S_BB = math.sqrt((8 - 0.5) / 2)


def homogeneity(measurand="Pb"):
    name = f', measurand = "{measurand}"' if measurand else ""
    rows = ", ".join(f"{{ bottle = {unit}, value = {x}{name} }}" for unit, x in UNITS)
    return f"[homogeneity]\nresults = [{rows}]\n"


def term(source, **keys):
    return f'[[terms]]\nsource = "{source}"\n' + "".join(f"{k} = {v!r}\n" for k, v in keys.items())


@pytest.fixture
def study(tmp_path):
    def write(*parts):
        (tmp_path / "study.toml").write_text(MATERIAL + "".join(parts), "utf-8")
        return tmp_path

    return write


def test_a_relative_term_is_scaled_to_the_value(study, results_of):
    (row,) = results_of(study(LEAD, homogeneity()))["properties"]
    assert row["u"]["characterisation"] == 0.4
    assert row["u"]["homogeneity"] == pytest.approx(S_BB / 2)
    assert row["u"]["stability"] is None
    assert row["assigned"]["u"] == pytest.approx(math.hypot(0.4, S_BB / 2))


def test_own_terms_agree_with_gtc(study, results_of):
    terms = [
        term("Drying", distribution="rectangular", half_width=1.0, unit="%"),
        term("Blank", distribution="triangular", half_width=0.3, dof=5.0),
        term("Heat", u=2.0, unit="K", sensitivity=-0.1),
        term("Calibrant", U=0.5, k=2.5),
        '[[correlations]]\nfirst = "Heat"\nsecond = "Calibrant"\nr = 0.6\n',
    ]
    row = results_of(study(LEAD, *terms))["properties"][0]["assigned"]
    heat, calibrant = ureal(0, 2, independent=False), ureal(0, 0.2, independent=False)
    set_correlation(0.6, heat, calibrant)
    peer = ureal(50, 0.4, 12) + 50 * ureal(0, 0.01 / 3**0.5) + ureal(0, 0.3 / 6**0.5, 5)
    peer += calibrant - 0.1 * heat
    assert (row["u"], row["dof"]) == pytest.approx((uncertainty(peer), dof(peer)))


def test_missing_evidence_is_warned_of_and_printed(study, results_of, check_of, cli):
    folder = study(LEAD, ZINC, homogeneity(), CERTIFICATE)
    check = check_of(results_of(folder), "evidence")
    assert check["status"] == "warn"
    assert "homogeneity of Zn" in check["message"]
    assert "stability of Pb, Zn" in check["message"]
    assert cli("run", folder, "--no-pdf")[0] == 0
    text = " ".join((folder / "output/certificate.html").read_text("utf-8").split())
    assert "no term for homogeneity for Zn. It has no term for stability." in text


def test_evidence_is_borrowed_only_on_request(study, results_of):
    borrowing = study(LEAD, ZINC, 'evidence_from = "Pb"\n', homogeneity())
    assert results_of(borrowing)["properties"][1]["u"]["homogeneity"] == pytest.approx(2 * S_BB)
    unnamed = results_of(study(LEAD, ZINC, homogeneity(None)))["properties"]
    assert [row["u"]["homogeneity"] for row in unnamed] == [None, None]


def test_validity_beyond_the_shelf_life_makes_a_draft(study, cli):
    rows = ", ".join(f"{{ months = {m}, value = {50 + (-1) ** m / 10} }}" for m in range(0, 24, 3))
    stability = f"[stability]\nresults = [{rows}]\nshelf_life_months = "
    assert cli("run", study(LEAD, stability, "12.0\n", CERTIFICATE), "--no-pdf")[0] == 1
    assert cli("run", study(LEAD, stability, "24.0\n", CERTIFICATE), "--no-pdf")[0] == 0


def test_a_consensus_is_certified(study, results_of):
    rows = ", ".join(f'{{ lab = "L{x}", value = {x} }}' for x in (8, 9, 10, 11, 12))
    section = f'[interlab]\nunit = "g"\nresults = [{rows}]\n'
    (row,) = results_of(study(section, homogeneity(None), CERTIFICATE))["properties"]
    assert (row["origin"], row["assigned"]["value"]) == ("interlab", 10)
    assert row["assigned"]["u"] == pytest.approx(math.hypot(math.sqrt(2.5 / 5), S_BB / 10))
    one_lab = '[interlab]\nunit = "g"\nresults = [{ lab = "A", value = 1 }]\n'
    assert certify.evaluate(certify.load_study(study(one_lab, CERTIFICATE))).failed


@pytest.mark.parametrize(("value", "agrees"), [(7050.0, True), (7250.0, False)])
def test_the_comparison_of_d7134(study, results_of, check_of, value, agrees):
    """Clause 17.3: Mn by NMR is 7050 ± 550; table 3 has 6589 with an S_R of 131.9."""
    maldi = '[[properties]]\nmeasurand = "Mn"\nvalue = 6589.0\nu = 131.9\nunit = "g/mol"\n'
    nmr = f'[[comparisons]]\nmethod = "NMR"\nvalue = {value}\nU = 550.0\nk = 2.0\n'
    results = results_of(study(maldi, 'method = "MALDI"\n', nmr))
    (row,) = results["comparisons"]
    assert row["difference"]["value"] == value - 6589
    assert row["difference"]["U"] == pytest.approx(1.96 * math.hypot(275, 131.9), rel=1e-4)
    assert row["agrees"] is agrees
    assert check_of(results, "comparison")["status"] == ("pass" if agrees else "warn")


def test_a_polymers_fractions_carry_the_term_of_mn(simulate, results_of):
    file = simulate(certificate=True, preparation_sd=0.005)
    extra = homogeneity("M_n") + term("Laser", measurand="Q/k0", u=4e-6)
    file.write_text(file.read_text() + extra)
    results = results_of(file)
    section, (mn, mw, *_) = results["gravimetric"], results["properties"]
    assert mn["u"]["characterisation"] == section["mn"]["u"]
    assert mn["u"]["homogeneity"] == pytest.approx(S_BB / 100 * section["mn"]["value"])
    assert mw["u"]["homogeneity"] is None
    assert section["q_over_k0"]["u"] > 4e-6

    # A tilt that shifts Mn by d changes a fraction by x (m − Mn) d / variance.
    centre = section["mn"]["value"]
    variance = centre * (section["mw"]["value"] - centre)
    before, after = section["oligomers"][20], section["certified_oligomers"][20]
    x = before["number_fraction"]
    added = x["value"] * abs(before["mass"] - centre) * mn["u"]["homogeneity"] / variance
    assert after["number_fraction"]["u"] == pytest.approx(math.hypot(x["u"], added), rel=0.01)


def test_no_certified_fraction_of_the_example_is_narrower_than_the_measured(example_results):
    section = example_results("polystyrene-mmd")["gravimetric"]
    for measured, certified in zip(
        section["oligomers"], section["certified_oligomers"], strict=True
    ):
        for name in ("number_fraction", "mass_fraction"):
            assert certified[name]["U"] >= measured[name]["U"] * (1 - 1e-9)


def test_an_information_value_stands_apart(study, cli):
    ash = '[[properties]]\nmeasurand = "Ash"\nstatus = "information"\nvalue = 6.4\nunit = "%"\n'
    folder = study(LEAD, ash, 'method = "Ignition"\n', CERTIFICATE)
    cli("run", folder, "--no-pdf")
    text = re.sub("<.*?>", " ", (folder / "output/certificate.html").read_text("utf-8"))
    certified, _, rest = " ".join(text.split()).partition("Method and traceability")
    assert "Pb 50.00 0.88 mg/kg 2.18 12" in certified  # t(12) = 2.179
    assert "Ash" not in certified
    assert "Ash 6.4 – %" in rest.partition("Values for information")[2]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([LEAD, ZINC, term("T", u=1.0)], "name the measurand"),
        ([LEAD, term("T", u=1.0, measurand="Pbb")], 'Did you mean "Pb"'),
        ([LEAD, term("T", u=1.0, unit="g/L")], "Add sensitivity"),
        ([LEAD.replace("mg/kg", "%"), term("T", u=1.0, unit="%")], "relative = false"),
        ([LEAD, term("T", half_width=1.0)], "needs its distribution"),
        ([LEAD, term("T", U=1.0)], "go together"),
        ([LEAD, term("T", u=1.0), term("T", u=2.0)], "given twice"),
        ([LEAD, term("T", u=1.0, measurand="Q/k0")], "no property"),
        ([LEAD, '[[correlations]]\nfirst = "A"\nsecond = "B"\nr = 0.5\n'], "no term has"),
        ([LEAD, LEAD], "2 entries"),
        ([LEAD, '[[properties]]\nmeasurand = "Cu"\n'], "does not measure it"),
        ([LEAD, 'evidence_from = "Cu"\n'], "no homogeneity or stability results"),
        ([LEAD, 'status = "omitted"\n', CERTIFICATE], "none is certified"),
        ([homogeneity(), CERTIFICATE], "no value to assign"),
        ([LEAD, '[[comparisons]]\nmethod = "X"\nvalue = 1.0\nu = 1.0\nunit = "g"\n'], "Convert"),
    ],
)
def test_what_does_not_fit_is_named(study, parts, message):
    assert message in "\n".join(certify.check_study(study(*parts)))


def test_a_distribution_is_not_certified_without_any_of_its_averages(small_study):
    file = small_study()
    demoted = [
        f'[[properties]]\nmeasurand = "{name}"\nstatus = "information"\n'
        for name in ("Mn", "Mw", "Mz", "Mw/Mn")
    ]
    file.write_text(file.read_text() + "".join(demoted) + LEAD)
    assert "none of its averages" in certify.check_study(file)[0]
