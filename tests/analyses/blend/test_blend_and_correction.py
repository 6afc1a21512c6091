import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from jsonschema import Draft202012Validator

import certify
from certify._errors import InputError
from certify._progress import silent
from certify.documents import html_documents
from certify.schemas import results_schema

STUDIES = Path(__file__).parents[3] / "studies"
BLEND, CORRECTION = STUDIES / "polystyrene-blend", STUDIES / "polystyrene-correction"
# By eq. 17 with theta = 0.8, the candidate gives 1/2, 1/3 and 2/3 of the detected mass.
AVERAGES = """format = 1
[blend]
candidate = "a"
partner = "b"
balance_u_mg = 0.02
mixtures = [
  {name = "one", candidate_mg = 40.0, partner_mg = 50.0},
  {name = "two", candidate_mg = 40.0, partner_mg = 100.0},
  {name = "three", candidate_mg = 80.0, partner_mg = 50.0},
  {name = "<b>", candidate_mg = 50.0, partner_mg = 50.0, excluded = true, reason = "Spilt"},
]
averages = [
  {name = "a", mn = 5900.0, mw = 6000.0, mz = 6100.0},
  {name = "b", mn = 8850.0, mw = 9000.0, mz = 9150.0},
  {name = "one", mn = 7080.0, mw = 7500.0, mz = 7930.0},
  {name = "two", mn = 7590.0, mw = 8000.0, mz = 8380.0},
  {name = "three", mn = 6640.0, mw = 7000.0, mz = 7420.0},
]
"""


def study_of(folder, text):
    (folder / "study.toml").write_text(text)
    return folder


def correcting(folder, keys, earlier=None):
    shutil.copytree(CORRECTION / "spectra", folder / "spectra")
    (folder / "earlier.json").write_text(json.dumps(earlier))
    head = (CORRECTION / "study.toml").read_text().split("[correction]")[0]
    return study_of(folder, f"{head.replace('simulated = true', '')}[correction]\n{keys}")


def assert_within_u(result, truth, names=("mn", "mw", "mz")):
    for name in names:
        assert abs(result[name]["value"] - truth[name]) <= result[name]["U"], name


def truth_of(folder):
    return json.loads((folder / "truth.json").read_text())


@pytest.fixture(scope="module")
def blend(tmp_path_factory, results_of):
    """The example, with a third polymer that its response corrects."""
    folder = tmp_path_factory.mktemp("blend")
    for source in (CORRECTION, BLEND):
        shutil.copytree(source, folder, dirs_exist_ok=True)
    third = (CORRECTION / "study.toml").read_text().split("[polymers")[1].split("[maldi]")[0]
    more = f'[polymers{third}[correction]\npolymer = "batch-7"\n'
    return results_of(study_of(folder, (BLEND / "study.toml").read_text() + more))


def test_the_example_holds_the_truth(blend):
    truth = truth_of(BLEND)
    assert_within_u(blend["blend"], truth, ("theta", "q_over_k0", "mn", "mw", "mz"))
    assert_within_u(blend["blend"]["partner"], truth["partner"])
    assert_within_u(blend["correction"], truth_of(CORRECTION))
    assert {check["status"] for check in blend["checks"]} == {"pass"}
    assert len({check["id"] for check in blend["checks"]}) == len(blend["checks"])
    Draft202012Validator(results_schema()).validate(blend)


def test_a_mixtures_spectra_are_checked(tmp_path, results_of, check_of):
    shutil.copytree(BLEND, tmp_path, dirs_exist_ok=True)
    shutil.copy(tmp_path / "spectra/blend1_1.txt.gz", tmp_path / "spectra/blend2_1.txt.gz")
    check = check_of(results_of(tmp_path), "blend-spectra")
    assert check["status"] == "fail"
    assert "blend2_1" in check["message"]


def test_averages_alone_need_no_polymers(tmp_path):
    results = certify.evaluate(certify.load_study(study_of(tmp_path, AVERAGES)))
    result = results.to_dict()["blend"]
    assert result["theta"]["value"] == pytest.approx(0.8)
    assert result["oligomers"] == []
    assert result["excluded"] == [{"name": "<b>", "reason": "Spilt"}]
    report = html_documents(results, "", silent).html["report"]
    assert "&lt;b&gt;" in report
    for text in (report, results.summary, results.table("blend-values")["status"][0]):
        assert "no type B uncertainty" in text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (', reason = "Spilt"', "", "needs a reason"),
        ("= 100.0}", '= 100.0, excluded = true, reason = "x"}', "cannot determine"),
        ('"two", mn', '"tow", mn', "no row for two"),
        ("mz = 6100.0", "mz = 5100.0", "must ascend"),
        ('partner = "b"', 'partner = "a"', "2 samples are named"),
    ],
)
def test_a_bad_blend_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        certify.load_study(study_of(tmp_path, AVERAGES.replace(old, new)))


def test_other_end_groups_are_refused(tmp_path, edit):
    shutil.copytree(BLEND, tmp_path, dirs_exist_ok=True)
    edit(tmp_path / "study.toml", "C4H9", "C8H17")
    with pytest.raises(InputError, match="do not share their peaks"):
        certify.load_study(tmp_path)


def test_a_stated_response_gives_the_truth(results_of):
    result = results_of(CORRECTION)
    assert_within_u(result["correction"], truth_of(CORRECTION))
    assert result["correction"]["q_over_k0"]["u"] == pytest.approx(5e-6 / 2.4)


def test_an_earlier_blend_corrects_like_the_studys_own(tmp_path, blend, results_of, check_of):
    result = results_of(correcting(tmp_path, 'results = "earlier.json"', blend))
    for key in ("value", "u"):
        expected = pytest.approx(
            blend["correction"]["mn"][key], rel=1e-5 if key == "value" else 0.02
        )
        assert result["correction"]["mn"][key] == expected
    source = {"method": "blend", "file": "earlier.json", "simulated": True}
    assert result["correction"]["source"] == source
    assert "simulated" in check_of(result, "correction-source")["message"]


def test_an_earlier_runs_uncertainty_and_curvature_reach_mn(tmp_path, results_of):
    q_over_k0 = {"value": 0.0, "u": 2e-6, "dof": 9}
    calibration = {
        "m0": 3500,
        "q_over_k0": q_over_k0,
        "curvature": {"value": -3e-9},
        "oligomers": [],
    }
    earlier = {"format": 1, "checks": [], "gravimetric": calibration}
    corrected = results_of(correcting(tmp_path, 'results = "earlier.json"', earlier))["correction"]
    rows = [(row["mass"], row["number_fraction"]["value"]) for row in corrected["oligomers"]]
    masses, fractions = np.transpose(rows)

    # A small change of the response moves Mn by its covariance with the mass.
    def shift(change):
        return abs(np.cov(masses, change, aweights=fractions, bias=True)[0, 1])

    lines = {line["source"]: line["u"] for line in corrected["budgets"]["mn"]}
    assert lines["Response"] == pytest.approx(shift(2e-6 * (masses - 3500)), rel=1e-4)
    left_out = lines["Curvature that the calibration left out"]
    assert left_out == pytest.approx(shift(3e-9 * (masses - 3500) ** 2), rel=1e-4)


def test_an_earlier_quadratic_calibration(tmp_path, simulate, results_of, check_of):
    earlier = results_of(simulate(keys="order = 2\ntrials = 0"))
    result = results_of(correcting(tmp_path, 'results = "earlier.json"', earlier))
    correction = result["correction"]
    assert correction["quadratic"]["value"] == earlier["gravimetric"]["quadratic"]["value"]
    assert correction["mn"]["value"] > correction["uncorrected"]["mn"]["value"]
    assert check_of(result, "correction-range")["status"] == "warn"


def test_a_response_below_zero_gives_no_values(tmp_path, results_of, check_of):
    result = results_of(correcting(tmp_path, "q_over_k0 = -1e-3\nm0 = 3500\nu = 1e-6"))
    assert check_of(result, "correction-response")["status"] == "fail"
    assert result["correction"]["mn"] is None


@pytest.mark.parametrize(
    ("keys", "earlier", "message"),
    [
        ("", None, "no response to apply"),
        ("q_over_k0 = -1e-4\nm0 = 3500", None, "its uncertainty"),
        ("q_over_k0 = -8\nm0 = 3500\nu = 1", None, "power of ten"),
        ('results = "earlier.json"\nm0 = 3500', None, "belongs to a stated"),
        ('results = "study.toml"', None, "not valid JSON"),
        ('results = "earlier.json"', [], "not as certify writes it"),
        ('results = "earlier.json"', {"format": 1, "checks": []}, "holds no"),
        ('results = "earlier.json"', {"format": 1, "checks": [], "blend": {}}, r"blend\.m0"),
        (
            'results = "earlier.json"',
            {"format": 1, "checks": [{"id": "range", "status": "fail"}]},
            "failed its checks",
        ),
    ],
)
def test_a_bad_correction_is_refused(tmp_path, keys, earlier, message):
    with pytest.raises(InputError, match=message):
        certify.load_study(correcting(tmp_path, keys, earlier))


@pytest.mark.parametrize("order", [1, 2])
def test_a_gravimetric_response_gives_back_its_own_candidate(simulate, results_of, order):
    study = simulate(keys=f"order = {order}\ntrials = 0")
    earlier = results_of(study)
    study.with_name("earlier.json").write_text(json.dumps(earlier))
    name = certify.load_study(study).gravimetric.candidate
    study.write_text(
        f'{study.read_text()}\n[correction]\npolymer = "{name}"\nresults = "earlier.json"\n'
    )
    result, known = results_of(study)["correction"], earlier["gravimetric"]
    assert result["mass_range"] == known["mass_range"]
    for key in ("mn", "mz"):
        assert result[key]["value"] == pytest.approx(known[key]["value"], abs=0.02)


def test_a_purity_scales_theta_and_is_in_the_report(tmp_path, edit, blend):
    shutil.copytree(BLEND, tmp_path, dirs_exist_ok=True)
    edit(tmp_path / "study.toml", "[polymers.ps-3k]", "[polymers.ps-3k]\npurity = 0.9")
    results = certify.evaluate(certify.load_study(tmp_path))
    # The same signal from less candidate: its response is higher, and theta lower.
    theta = results.to_dict()["blend"]["theta"]["value"]
    assert theta == pytest.approx(0.9 * blend["blend"]["theta"]["value"])
    report = html_documents(results, "", silent).html["report"]
    assert "The purity of ps-3k is taken as 0.9" in report
    budget = report[report.index("Budget of the response") :].split("</table>")[0]
    assert "Scatter of the mixtures" in budget
    assert "Atomic weights" not in budget


def from_stocks(folder, flask_ml):
    """The mixtures of AVERAGES, dosed from stocks of 10 and 5 mg/mL."""
    text = re.sub(
        r"candidate_mg = (\d+)\.0", lambda m: f"candidate_ml = {int(m[1]) / 10}", AVERAGES
    )
    text = re.sub(r"partner_mg = (\d+)\.0", lambda m: f"partner_ml = {int(m[1]) / 5}", text)
    text += f"""pipette_u_ml = 0.001
candidate_stock = "a"
partner_stock = "b"
stocks.a = {{polymer = "a", polymer_mg = 200.0, volume_ml = 20.0, volume_u_ml = 0.2}}
stocks.b = {{polymer = "b", polymer_mg = {5 * flask_ml}, volume_ml = {flask_ml}, volume_u_ml = 0}}
"""
    return study_of(folder, text)


def test_a_blend_from_stocks(tmp_path, check_of, no_plots):
    evaluated = certify.evaluate(certify.load_study(from_stocks(tmp_path, 40.0)))
    results = evaluated.to_dict()
    assert results["blend"]["theta"]["value"] == pytest.approx(0.8)
    # The flask's 1 % is common to all mixtures.
    lines = {line["source"]: line["u"] for line in results["blend"]["budgets"]["theta"]}
    assert lines["Stock solution a"] == pytest.approx(0.008, rel=1e-3)
    assert check_of(results, "blend-stocks")["status"] == "pass"  # 40 mL of 40 mL
    assert "Stock a holds 200" in html_documents(evaluated, "", silent).html["report"]


def test_a_blend_cannot_take_more_than_its_stock_holds(tmp_path, results_of, check_of):
    check = check_of(results_of(from_stocks(tmp_path, 25.0)), "blend-stocks")
    assert check["status"] == "fail"
    assert "take 40 mL from stock b, of which 25 mL was made" in check["message"]
