"""Designs with few partners or with the same end groups, and what a study leaves unstated."""

import json
import re

import numpy as np
import pytest

import certify
from certify._progress import silent
from certify._shipped import shipped
from certify.documents import html_documents
from certify.simulation import Instrument, TruePolymer

CANDIDATE = TruePolymer("middle", 7000, 1.01)
LIGHT, HEAVY = TruePolymer("light", 3500, 1.02), TruePolymer("heavy", 12500, 1.008)
SMALL = {"ratios": (0.5, 1, 2), "spots": 2, "pure_spots": 3, "preparation_sd": 0.005}
KINDS = pytest.mark.parametrize(
    "instrument", [None, Instrument(mz_range=(1200, 19000), baseline=30)], ids=["peaks", "profiles"]
)


@pytest.fixture
def same_ends(simulate):
    def write(instrument, *partners):
        series = {partner.name: partner for partner in partners}
        return simulate(
            instrument, keys="trials = 0", candidate=CANDIDATE, partners=series, **SMALL
        )

    return write


def failed(results):
    return [check["id"] for check in results["checks"] if check["status"] == "fail"]


def page(study, name):
    html = html_documents(certify.evaluate(certify.load_study(study)), "", silent).html[name]
    return " ".join(re.sub(r"<[^>]*>", "", html).split())


@KINDS
def test_ranges_follow_from_the_pure_spectra(same_ends, instrument):
    results = certify.evaluate(certify.load_study(same_ends(instrument, LIGHT, HEAVY)))
    light, middle, heavy = (results.spectra.polymers[p.name] for p in (LIGHT, CANDIDATE, HEAVY))
    assert light.signal.n[-1] < middle.signal.n[0] < middle.signal.n[-1] < heavy.signal.n[0]
    assert not middle.declared
    content = results.to_dict()
    assert failed(content) == []
    for name in ("mn", "mw"):
        average = content["gravimetric"][name]
        assert abs(average["value"] - CANDIDATE.averages[name]) < average["U"] < 15


def test_tails_that_touch_are_divided_where_they_cross(same_ends, results_of, check_of):
    near = TruePolymer("near", 4200, 1.01)
    results = results_of(same_ends(None, near))
    first = results["gravimetric"]["oligomers"][0]["n"]
    n = np.intersect1d(near.n, CANDIDATE.n)
    ahead = CANDIDATE.fractions[np.isin(CANDIDATE.n, n)] > near.fractions[np.isin(near.n, n)]
    assert first == pytest.approx(n[ahead][0], abs=1)
    assert check_of(results, "separation")["status"] == "pass"
    mn = results["gravimetric"]["mn"]
    assert abs(mn["value"] - CANDIDATE.averages["mn"]) < mn["U"]


@KINDS
@pytest.mark.parametrize("mn", [5200, 7000, 9000])
def test_distributions_that_overlap_fail(same_ends, results_of, check_of, instrument, mn):
    check = check_of(results_of(same_ends(instrument, TruePolymer("near", mn))), "separation")
    assert check["status"] == "fail"
    assert "overlap" in check["message"]
    assert "near" in check["message"]


def test_a_stated_range_is_kept_and_the_other_gives_way(same_ends, edit):
    study = same_ends(None, LIGHT)
    edit(study, "[polymers.light]", "[polymers.light]\noligomers = [20, 48]")
    polymers = certify.evaluate(certify.load_study(study)).spectra.polymers
    assert (polymers["light"].signal.n[-1], polymers["middle"].signal.n[0]) == (48, 49)
    edit(study, "[polymers.middle]", "[polymers.middle]\noligomers = [40, 90]")
    assert "cannot be told apart" in certify.check_study(study)[0]


def test_the_example_holds_its_truth(example_results):
    name = "polystyrene-non-overlap"
    assert "simulated" in certify.list_examples()[name]
    results, folder = example_results(name), shipped("studies") / name
    truth = json.loads((folder / "truth.json").read_text())
    for key in ("q_over_k0", "mn", "mw", "mz"):
        assert (
            abs(results["gravimetric"][key]["value"] - truth[key])
            < results["gravimetric"][key]["U"]
        )
    assert [c["id"] for c in results["checks"] if c["status"] != "pass"] == ["signal-to-noise"]


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("", "U includes a default term"),
        ("quadratic_bound = 1e-9", "U rests on the producer’s stated limit"),
        ('untested_form = "ignored"', "U has no term for its curvature"),
    ],
)
def test_the_certificate_says_that_the_form_is_untested(small_study, edit, no_plots, key, words):
    study = small_study()
    edit(study, "trials = 0", f"trials = 0\n{key}")
    text = page(study, "certificate")
    assert f"could not test the form of the response; {words}" in text
    assert "purity" not in text


def test_a_stated_zero_is_a_stated_purity(small_study, edit, results_of, check_of, no_plots):
    study = small_study()
    assert check_of(results_of(study), "purity")["status"] == "pass"
    edit(study, "purity_u = 0.0\n", "")
    assert "purity of octyl-8k," in check_of(results_of(study), "purity")["message"]
    assert "no term for the purity of the weighed polymer octyl-8k" in page(study, "certificate")


def test_a_stock_is_drawn_on_by_all_series_together(simulate, results_of, check_of):
    """Each series takes about 210 mg of the candidate's stock."""
    study = simulate(keys="trials = 0", stock_mg=30, **SMALL)
    assert check_of(results_of(study), "stocks")["status"] == "pass"
    study.write_text(study.read_text().replace("solution_mg = 2000.0", "solution_mg = 500.0"))
    check = check_of(results_of(study), "stocks")
    assert check["status"] == "fail"
    assert re.findall(r"from stock ([\w-]+), of which 500 mg", check["message"]) == ["octyl-8k"]
