"""Whole studies whose peaks have wings, tails and neighbours: the truth lies within a tight U."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import certify
from certify._errors import InputError
from certify.documents import html_documents
from certify.simulation import (
    MPEG,
    PEG,
    Instrument,
    Line,
    RatioExperiment,
    TruePolymer,
    blend_experiment,
    write_blend,
    write_spectrum,
)

STUDIES = Path(__file__).parents[2] / "studies"
WINGS = Line(lorentzian=0.4, tail=0.15)
EVERYDAY = Instrument(
    mz_range=(2500, 17_000),
    points=8000,
    resolving_power=700,
    baseline=30,
    line=WINGS,
    hump=0.5,
    second_series=0.03,
    axis_scatter_ppm=200,
)
SMALL = {"ratios": (0.3, 1, 3), "spots": 2, "pure_spots": 4, "preparation_sd": 0.005}


def holds(quantity, truth):
    return abs(quantity["value"] - truth) <= quantity["U"]


def failed(results):
    return [check for check in results["checks"] if check["status"] == "fail"]


def with_keys(study, keys):
    copy = study.with_name("changed.toml")
    copy.write_text(study.read_text().replace("[maldi]", f"[maldi]\n{keys}"))
    return copy


@pytest.fixture(scope="module")
def everyday(simulate):
    return simulate(EVERYDAY, keys="trials = 0", certificate=True, **SMALL)


def test_everyday_spectra_are_certified_tightly(everyday, results_of, check_of):
    results, truth = results_of(everyday), json.loads(everyday.with_name("truth.json").read_text())
    assert not failed(results)
    assert all(holds(results["gravimetric"][key], truth[key]) for key in ("mn", "mw"))
    assert results["gravimetric"]["mn"]["U"] < 15
    assert results["spectra"]["method"] == "fit"
    assert (
        "so the areas come from a fitted line shape" in check_of(results, "integration")["message"]
    )
    assert set(results["spectra"]["polymers"]["octyl-8k"]["integration"]) == {
        "fit",
        "windows",
        "segmentation",
    }


def test_windows_are_stopped_by_the_same_spectra(everyday, results_of):
    results = results_of(with_keys(everyday, 'integration = "windows"'))
    assert results["spectra"]["method"] == "windows"
    assert failed(results) or results["gravimetric"]["mn"]["U"] > 30


def test_the_dossier_names_the_method_and_verifies(everyday, tmp_path, no_plots, monkeypatch):
    results = certify.evaluate(certify.load_study(everyday))
    certify.write_outputs(results, tmp_path / "out", pdf=False)
    manifest = json.loads((tmp_path / "out" / "manifest.json").read_text())
    assert manifest["settings"]["maldi"]["integration"] == "fit"
    assert certify.verify(tmp_path / "out").differences == []
    # Later software takes the method from the manifest, whatever it would choose itself.
    monkeypatch.setattr("certify.dossier._manifest._code_hash", lambda: "later")
    monkeypatch.setattr("certify.spectra.fit._method.fault_of_windows", lambda *_: None)
    assert certify.verify(tmp_path / "out").differences == []


def test_the_report_shows_the_shape_and_the_residuals(spots):
    files = spots(line=WINGS, baseline=30, second_series=0.1, second_offset=30)
    chemistry = {"repeat_unit": "C8H8", "end_groups": ["C4H9", "H"], "cation": "Ag"}
    results = certify.evaluate(certify.spectrum_study(files, **chemistry))
    report = html_documents(results, "", lambda *_: None).html["report"]
    assert 'alt="The learned line shape"' in report
    assert 'alt="A fitted spectrum with its residuals"' in report
    assert "Undeclared series at 30.0" in report


def test_weak_peaks_with_wings_are_fitted_too(measure, tmp_path):
    polymer, rng = TruePolymer("ps", 8900), np.random.default_rng(7)
    files = [tmp_path / f"spot{index}.txt" for index in range(3)]
    instrument = replace(EVERYDAY, line=Line(0.3, 0.15), hump=1.5, second_series=0.08)
    methods = []
    for _ in range(6):
        for file in files:
            write_spectrum(file, *instrument.profile({polymer: 5e4 * polymer.fractions}, rng))
        methods.append(measure(files)["spectra"]["method"])
    # At an S/N of about 20, the noise now and then hides the flanks altogether.
    assert methods.count("fit") >= 5


def test_clean_peaks_keep_their_windows(spots, measure, check_of):
    results = measure(spots(baseline=100))
    assert (results["spectra"]["method"], results["spectra"]["line_shape"]) == ("windows", None)
    assert "return to the baseline" in check_of(results, "integration")["message"]


@pytest.mark.parametrize(
    "instrument",
    [
        {},
        {"line": Line(lorentzian=0.7), "resolving_power": 500},
        {"line": Line(tail=0.3, tail_length=18)},
        {"resolving_power": 250},
        {"line": WINGS, "hump": 1.0, "axis_error_ppm": 700, "axis_scatter_ppm": 100},
        {"line": WINGS, "second_series": 0.3, "second_offset": 30},
    ],
    ids=["clean", "wings", "tail", "broad", "hump", "second series"],
)
def test_without_a_calibration_the_budget_covers_the_shape(spots, measure, instrument):
    results = measure(spots(baseline=50, number=5, **instrument), integration="fit")
    truth = TruePolymer("ps", 6600, 1.02).averages
    assert not failed(results)
    assert all(holds(results["spectrum"][key], truth[key]) for key in ("mn", "mw"))
    assert results["spectrum"]["mn"]["U"] < 40


def test_resolved_isotopes_with_wings_and_two_cations(tmp_path, measure):
    polymer, rng = TruePolymer("peg", 1500, 1.02, ("H", "OH"), "C2H4O"), np.random.default_rng(1)
    sodium = Instrument("Na", (600, 2800), 25_000, 5000, baseline=5, line=Line(lorentzian=0.6))
    files = [tmp_path / f"spot{index}.txt" for index in range(3)]
    for file in files:
        (mz, first), (_, second) = (
            replace(sodium, cation=cation).profile({polymer: share * polymer.fractions}, rng)
            for cation, share in (("Na", 1.4e6), ("K", 0.6e6))
        )
        np.savetxt(file, np.column_stack([mz, first + second]), "%.4f")
    results = measure(
        files, repeat_unit="C2H4O", end_groups=["H", "OH"], cation=["Na", "K"], integration="fit"
    )
    assert holds(results["spectrum"]["mn"], polymer.averages["mn"])
    assert results["spectrum"]["mn"]["U"] < 2
    cations = results["spectra"]["polymers"]["the sample"]["cations"]
    assert cations["K"]["share"] == pytest.approx(0.3, abs=0.003)


@pytest.mark.parametrize(
    "alter",
    [
        lambda mz, counts: (mz + 3 * ((mz - 6600) / 3000) ** 2, counts),
        lambda mz, counts: (mz, counts * 1e-6),
        lambda mz, counts: (mz[counts > 0], counts[counts > 0]),
        lambda mz, counts: (mz, counts + 3e4 * np.exp(-(((mz - 5010) / 3) ** 2))),
        lambda mz, counts: (mz, counts + 4000 * np.exp(-(mz - 2500) / 700)),
    ],
    ids=["curved axis", "scaled", "zeros omitted", "lone peak", "steep baseline"],
)
def test_the_fit_is_not_moved_by(spots, measure, alter):
    def mn(change):
        files = spots(line=WINGS)
        for file in files:
            np.savetxt(file, np.column_stack(change(*np.loadtxt(file, skiprows=2).T)), "%.9g")
        results = measure(files, integration="fit", sampling="time")
        assert not failed(results)
        return results["spectrum"]["mn"]["value"]

    assert mn(alter) == pytest.approx(mn(lambda *spectrum: spectrum), abs=1.5)


def test_spots_may_cover_different_ranges(spots, measure):
    files = spots(line=WINGS, baseline=30)
    whole = measure(files)["spectrum"]["mn"]["value"]
    write_spectrum(files[1], *np.loadtxt(files[1], skiprows=2)[300:-3000].T)
    assert measure(files)["spectrum"]["mn"]["value"] == pytest.approx(whole, abs=1)


def test_the_fit_says_when_no_shape_fits(spots, measure, check_of):
    results = measure(spots(baseline=50), repeat_unit="C5H8O2", integration="fit")
    assert check_of(results, "integration")["status"] == "fail"
    assert check_of(results, "chemistry")["status"] == "fail"


def test_peak_lists_cannot_be_fitted(simulate):
    with pytest.raises(InputError, match="a peak list cannot be fitted"):
        certify.evaluate(certify.load_study(with_keys(simulate(), 'integration = "fit"')))


def test_partners_with_the_same_end_groups(simulate, results_of):
    study = simulate(
        replace(EVERYDAY, mz_range=(1000, 17_000), hump=0.0, second_series=0.0),
        keys="trials = 0",
        candidate=TruePolymer("middle", 6000, 1.005),
        partners={
            "light": TruePolymer("light", 2800, 1.01),
            "heavy": TruePolymer("heavy", 11_000, 1.005),
        },
        **SMALL,
    )
    results = results_of(study)
    assert results["spectra"]["method"] == "fit"
    assert not failed(results)
    assert holds(results["gravimetric"]["mn"], 6000)


def test_a_blend(tmp_path, results_of):
    rng = np.random.default_rng(1)
    instrument = Instrument(
        mz_range=(1000, 8000), points=5000, resolving_power=400, baseline=20, line=WINGS
    )
    write_blend(
        blend_experiment(
            TruePolymer("ps-3k", 3000, 1.03), TruePolymer("ps-4k", 4000, 1.03), preparation_sd=0.005
        ).perform(rng),
        instrument,
        rng,
        tmp_path,
        "txt.gz",
    )
    shutil.copy(STUDIES / "polystyrene-blend" / "study.toml", tmp_path)
    results, truth = results_of(tmp_path), json.loads((tmp_path / "truth.json").read_text())
    assert results["spectra"]["method"] == "fit"
    assert not failed(results)
    assert all(holds(results["blend"][key], truth[key]) for key in ("mn", "mw"))
    assert results["blend"]["mn"]["U"] < 5
    # The response describes the instrument and the integration together.
    assert results["blend"]["theta"]["value"] == pytest.approx(truth["theta"], rel=0.02)


def test_a_mass_ratio_and_a_molar_ratio(tmp_path, monkeypatch, results_of):
    line = Line(lorentzian=0.5, tail=0.1, tail_length=3)
    instrument = Instrument("Na", (600.0, 2800.0), 6000, 800.0, baseline=20.0, line=line)
    monkeypatch.setattr("certify.simulation._ratio.INSTRUMENT", instrument)
    unknowns = {name: {MPEG: 0.6, PEG: 1.0} for name in ("lot-a", "lot-b", "product")}
    experiment = RatioExperiment(unknowns=unknowns)
    experiment.write(tmp_path, np.random.default_rng(1), profiles=True)
    shutil.copy(STUDIES / "peg-ratio" / "study.toml", tmp_path)
    results = results_of(tmp_path)
    assert results["spectra"]["method"] == "fit"
    assert not failed(results)
    assert holds(results["ratio"]["k10"], experiment.k10)
    assert results["ratio"]["unknowns"]["lot-a"]["mass_ratio"]["value"] == pytest.approx(
        0.6, rel=0.005
    )
    assert holds(
        results["molar_ratio"]["molar_ratio"], 0.6 * PEG.averages["mn"] / MPEG.averages["mn"]
    )


def test_the_first_rules_give_the_numbers_of_version_0_1_0(simulate, results_of):
    """The figures are that version's own, for the same simulated files."""
    study = simulate(Instrument(points=8000, baseline=40, tailing=0.15), keys="trials = 0", **SMALL)
    results = results_of(with_keys(study, 'integration = "windows"\nbudget_rules = 1'))
    mn = results["gravimetric"]["mn"]
    assert (mn["value"], mn["U"]) == pytest.approx((8199.290350, 5.905298), abs=1e-5)
