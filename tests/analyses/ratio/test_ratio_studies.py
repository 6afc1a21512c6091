import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import certify
from certify._errors import InputError
from certify._progress import silent
from certify.analyses.ratio.evaluate import _distortions
from certify.documents import html_documents
from certify.polymer import Chemistry, Signal
from certify.simulation import MPEG, PEG, Instrument, RatioExperiment, TruePolymer

EXAMPLE = Path(__file__).parents[3] / "studies" / "peg-ratio"
HEAVIER = TruePolymer("heavier", 1900, 1.01, MPEG.end_groups, "C2H4O")
UNKNOWNS = {
    "lot-a": {MPEG: 0.6, PEG: 1.0},
    "lot-b": {PEG: 1.0},
    "only": {MPEG: 1.0},
    "rich": {MPEG: 8.0, PEG: 1.0},
    "heavier": {HEAVIER: 1.0, PEG: 1.0},
    "empty": {PEG: 1.0},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory, edit):
    """Profiles with counting noise alone."""
    folder = tmp_path_factory.mktemp("ratio")
    rng = np.random.default_rng(1)
    RatioExperiment(unknowns={"empty": {PEG: 1.0}}, counts=1e-9).write(folder, rng, profiles=True)
    unknowns = {name: sample for name, sample in UNKNOWNS.items() if name != "empty"}
    unknowns["product"] = {MPEG: 0.1, PEG: 1.0}
    RatioExperiment(unknowns=unknowns).write(folder, rng, profiles=True)
    study = Path(shutil.copy(EXAMPLE / "study.toml", folder))
    rows = "".join(f'{{name="{n}", spectra="spectra/{n}_*.txt"}},' for n in list(UNKNOWNS)[2:])
    edit(study, "unknowns = [", f"unknowns = [{rows}")
    return certify.evaluate(certify.load_study(study)).to_dict()


@pytest.fixture
def study(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "study") / "study.toml"


def test_truth_is_recovered(results):
    lot = results["ratio"]["unknowns"]["lot-a"]
    assert results["ratio"]["k10"]["value"] == pytest.approx(0.9, rel=0.01)
    assert abs(lot["mass_ratio"]["value"] - 0.6) < lot["mass_ratio"]["U"] < 0.01
    assert lot["mass_fraction"]["value"] == pytest.approx(0.375, rel=0.01)
    assert results["molar_ratio"]["molar_ratio"]["value"] == pytest.approx(0.1, rel=0.01)


def test_a_missing_polymer_gives_a_limit(results):
    unknowns = results["ratio"]["unknowns"]
    assert unknowns["lot-b"]["mass_ratio"] is None
    assert 0 < unknowns["lot-b"]["upper_limit"] < 0.005
    assert unknowns["only"]["lower_limit"] > 200
    assert not any(unknowns["empty"].values())


def test_k10_has_the_difference_of_what_a_distortion_does_to_the_two_polymers():
    def polymer(chemistry, **distortions):
        errors = {source: np.array(relative) for source, relative in distortions.items()}
        signal = Signal("", chemistry, np.array([1, 3]), np.ones((1, 2)), distortions=errors)
        return SimpleNamespace(signal=signal)

    # Without end groups, the two oligomers hold a quarter and three quarters of the mass.
    ring = Chemistry.parse("C2H4O", [])
    candidate = polymer(ring, Baseline=[0.04, 0.0])
    partner = polymer(ring, Baseline=[0.0, 0.04], Integration=[0.005, 0.005])
    expected = {"Baseline": 0.01 - 0.03, "Integration": -0.005}
    assert _distortions([candidate, partner]) == pytest.approx(expected)


def test_checks(results, check_of):
    assert "rich" in check_of(results, "ratio-extrapolation")["message"]
    assert "mpeg in heavier" in check_of(results, "ratio-distributions")["message"]
    assert "lot-a" not in check_of(results, "ratio-distributions")["message"]
    failed = [c["id"] for c in results["checks"] if c["status"] == "fail"]
    assert failed == ["ratio-detection", "ratio-distributions"]
    assert len({c["id"] for c in results["checks"]}) == len(results["checks"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["OCH3", "H"]', '["OC2H4OH", "H"]', "cannot be told apart"),
        ('partner_end_groups = ["OH"', 'partner_end_groups = ["OCH3"', "cannot be told apart"),
        ('partner = "peg"', 'partner = "pge"', "there is no polymer"),
        ('partner = "peg"', 'partner = "peg"\npartner_stock = "s"', "there is no stock"),
        ('name = "lot-b"', 'excluded = true, name = "lot-b"', "needs a reason"),
        ("product_*", "product_1", "one spectrum"),
    ],
)
def test_refusals(study, edit, old, new, message):
    edit(study, old, new)
    with pytest.raises(InputError, match=message):
        certify.load_study(study)


def test_molar_ratio_stands_alone_and_notices_wrong_end_groups(study, edit, results_of, check_of):
    text = study.read_text()
    study.write_text('format = 1\n[maldi]\ncation = "Na"\n' + text[text.index("[molar_ratio]") :])
    result = results_of(study)["molar_ratio"]["molar_ratio"]
    assert abs(result["value"] - 1.5) < result["U"]
    edit(study, "OCH3", "OC3H5")  # 4 u from the partner, whose peaks it would count
    assert check_of(results_of(study), "molar-ratio-spectra")["status"] == "fail"
    edit(study, "OC3H5", "OC2H5")
    assert check_of(results_of(study), "molar-ratio-range")["status"] == "fail"


def test_the_report_lists_exclusions_and_limits(study, edit):
    edit(study, 'name = "lot-a"', 'excluded = true, reason = "<spilt>", name = "lot-a"')
    results = certify.evaluate(certify.load_study(study))
    report = html_documents(results, "", lambda *_: None).html["report"]
    assert "lot-a is excluded: &lt;spilt&gt;" in report
    assert "(mpeg is not detected)" in report
    assert list(results.to_dict()["ratio"]["unknowns"]) == ["lot-b"]


def test_a_stock_and_an_excluded_mixture(study, edit, results_of):
    before = results_of(study)["ratio"]["curve"]["mixtures"]
    table = study.with_name("standards.csv")
    edit(
        table, "candidate_mg,partner_mg,spectra", "candidate_ml,partner_mg,spectra,excluded,reason"
    )
    table.write_text(table.read_text().replace(".txt\n", ".txt,,\n").replace(",,", ",x,dried", 1))
    stock = 'stocks.s = {polymer = "mpeg", polymer_mg = 50, volume_ml = 100, volume_u_ml = 1}'
    edit(study, "[ratio]", f'[ratio]\ncandidate_stock = "s"\npipette_u_ml = 0.01\n{stock}')
    result = results_of(study)["ratio"]
    assert result["excluded"] == [{"name": "standard1", "kind": "mixture", "reason": "dried"}]
    k10 = np.mean([2 * m["detected"] / m["weighed"] for m in before[1:]])
    assert result["k10"]["value"] == pytest.approx(k10)
    (line,) = (line for line in result["budget"] if line["source"] == "Stock solution s")
    assert line["u"] == pytest.approx(0.01 * k10, rel=0.01)


def test_the_report_prints_notes_and_rounds_no_u_to_zero(study, edit):
    edit(study, 'name = "lot-a"', 'note = "<cloudy>", name = "lot-a"')
    report = html_documents(certify.evaluate(certify.load_study(study)), "", lambda *_: None)
    text = report.html["report"]
    assert "Note on lot-a: &lt;cloudy&gt;" in text
    fractions = text[text.index("as measured in lot-a") :].split("</table>")[0]
    assert not re.search(r"\b0\.0+\b", re.sub(r"</?span[^>]*>", "", fractions))
    assert "736.9" not in fractions  # n = 16 of mpeg, which is too small to be listed


def test_segmentation_counts_what_it_loses_of_a_trace(tmp_path, edit, results_of):
    unknowns = {"lot-a": {MPEG: 0.01, PEG: 1.0}, "lot-b": {PEG: 1.0}}
    unknowns["product"] = {MPEG: 0.1, PEG: 1.0}
    experiment = RatioExperiment(unknowns=unknowns, ratios=(0.25, 1, 4))
    experiment.write(tmp_path, np.random.default_rng(1), profiles=True)
    study = Path(shutil.copy(EXAMPLE / "study.toml", tmp_path))
    edit(study, "[maldi]", '[maldi]\nintegration = "segmentation"')
    result = results_of(study)
    trace = result["ratio"]["unknowns"]["lot-a"]["mass_ratio"]
    assert abs(trace["value"] - 0.01) < trace["U"] < 0.002
    assert result["ratio"]["k10"]["value"] == pytest.approx(0.9, rel=0.005)
    assert result["molar_ratio"]["molar_ratio"]["value"] == pytest.approx(0.1, rel=0.01)


def test_two_cations(tmp_path, monkeypatch, results_of):
    def profile(ions, rng):
        (mz, sodiated), (_, potassiated) = (
            Instrument(cation, (900.0, 6000.0), 4000, 1500.0, baseline=10.0).profile(
                {p: share * counts for p, counts in ions.items()}, rng
            )
            for cation, share in (("Na", 0.7), ("K", 0.3))
        )
        return mz, sodiated + potassiated

    monkeypatch.setattr("certify.simulation._ratio.INSTRUMENT", SimpleNamespace(profile=profile))
    candidate = TruePolymer("mpeg", 3000, 1.02, ("C8H17", "H"), "C8H8")
    other = TruePolymer("peg", 3000, 1.02, ("C4H9", "H"), "C8H8")
    unknowns = {name: {candidate: 0.6, other: 1.0} for name in ("lot-a", "lot-b", "product")}
    experiment = RatioExperiment(candidate, other, unknowns=unknowns, ratios=(0.25, 1, 4))
    experiment.write(tmp_path, np.random.default_rng(1), profiles=True)
    text = (EXAMPLE / "study.toml").read_text()
    for old, new in {"C2H4O": "C8H8", "OCH3": "C8H17", "OH": "C4H9"}.items():
        text = text.replace(f'"{old}"', f'"{new}"')
    (tmp_path / "study.toml").write_text(text.replace('"Na"', '["Na", "K"]'))
    result = results_of(tmp_path / "study.toml")
    assert not [check for check in result["checks"] if check["status"] == "fail"]
    assert result["ratio"]["k10"]["value"] == pytest.approx(0.9, rel=0.005)
    lot = result["ratio"]["unknowns"]["lot-a"]
    assert lot["mass_ratio"]["value"] == pytest.approx(0.6, rel=0.005)
    assert result["molar_ratio"]["molar_ratio"]["value"] == pytest.approx(0.6, rel=0.005)


@pytest.mark.parametrize("profiles", [False, True], ids=["peaks", "profiles"])
@pytest.mark.parametrize("lacking", [["mpeg", "peg"], ["peg"]], ids=["both", "one"])
def test_standards_stand_in_for_pure_spectra(tmp_path, edit, check_of, no_plots, profiles, lacking):
    unknowns = {"lot-a": UNKNOWNS["lot-a"], "lot-b": UNKNOWNS["lot-b"]}
    experiment = RatioExperiment(unknowns=unknowns, preparation_sd=0.003)
    experiment.write(tmp_path, np.random.default_rng(1), profiles=profiles)
    study = tmp_path / "study.toml"
    study.write_text((EXAMPLE / "study.toml").read_text().partition("[molar_ratio]")[0])
    for name in lacking:
        edit(study, f'spectra = "spectra/{name}_*.txt"\n', "")
    evaluated = certify.evaluate(certify.load_study(study))
    results = evaluated.to_dict()
    k10, lots = results["ratio"]["k10"], results["ratio"]["unknowns"]
    assert abs(k10["value"] - experiment.k10) < k10["U"] < 0.02
    assert abs(lots["lot-a"]["mass_ratio"]["value"] - 0.6) < lots["lot-a"]["mass_ratio"]["U"] < 0.02
    assert 0 < lots["lot-b"]["upper_limit"] < 0.005
    assert len(results["ratio"]["curve"]["mixtures"]) == 5
    assert "fail" not in {check["status"] for check in results["checks"]}
    assert "peg from standard standard1" in check_of(results, "ratio-pure-spectra")["message"]
    assert "no spectra of pure peg" in html_documents(evaluated, "", silent).html["report"]


def test_an_unstated_purity_is_named(study, edit, results_of, check_of):
    edit(study, "purity_u = 0.002\n", "")
    check = check_of(results_of(study), "ratio-purity")
    assert check["status"] == "warn"
    assert "purity of mpeg, so" in check["message"]


def test_another_section_still_needs_the_pure_spectra(study, edit):
    edit(study, 'spectra = "spectra/peg_*.txt"\n', "")
    edit(study, "[ratio]", '[mass_axis]\nself_calibration = "peg"\n[ratio]')
    assert certify.check_study(study) == ["polymers.peg.spectra: this is missing. Add it."]
