"""Mass ratios and molar ratios as certified values. All data are simulated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import certify
from certify._progress import silent
from certify.documents import html_documents
from certify.simulation import MPEG, PEG, RatioExperiment
from certify.uncertainty import Quantity

EXAMPLE = Path(__file__).parents[3] / "studies" / "peg-ratio"
CERTIFICATE = (Path(__file__).parents[2] / "certificate.toml").read_text("utf-8")
RATIO, FRACTION, MOLAR = "mass ratio of lot-a", "mass fraction of lot-a", "molar ratio"


@pytest.fixture
def certifying(tmp_path):
    """Copies the example, and lists the given measurands for a certificate."""

    def write(*measurands, more=""):
        study = shutil.copytree(EXAMPLE, tmp_path / "study") / "study.toml"
        listed = "".join(f'[[properties]]\nmeasurand = "{name}"\n' for name in measurands)
        study.write_text(study.read_text() + CERTIFICATE + listed + more)
        return study

    return write


def test_the_certified_ratios_hold_the_truth(certifying, no_plots):
    term = f'source = "Preparation"\nmeasurand = "{MOLAR}"\nu = 0.015\ncompletes_budget = true'
    results = certify.evaluate(certifying(RATIO, FRACTION, MOLAR, more=f"[[terms]]\n{term}"))
    content = results.to_dict()
    assert not results.failed
    ratio, fraction, molar = (row["assigned"] for row in content["properties"])
    lot = content["ratio"]["unknowns"]["lot-a"]
    for key in ("value", "u", "U"):
        measured = lot["mass_ratio"][key], lot["mass_fraction"][key]
        assert (ratio[key], fraction[key]) == pytest.approx(measured, rel=1e-12)
    assert molar["u"] == pytest.approx(np.hypot(content["molar_ratio"]["molar_ratio"]["u"], 0.015))
    true_molar = json.loads((EXAMPLE / "truth.json").read_text())["molar_ratio"]
    for assigned, true in ((ratio, 0.6), (fraction, 0.375), (molar, true_molar)):
        assert abs(assigned["value"] - true) < assigned["U"] < 0.06 * true
    pages = html_documents(results, "", silent).html
    assert pages["report"].count("is that before value assignment") == 2
    for words in ("ISO 19929", "mpeg (OCH3 and H) over", "for the preparation of the one sample"):
        assert words in pages["certificate"]


@pytest.mark.parametrize(
    ("measurand", "removed", "gap"),
    [
        (RATIO, "analysed = 2026-03-02", "drift"),
        (RATIO, "purity_u = 0.002", "purity"),
        (FRACTION, 'spectra = "spectra/peg_*.txt"', "in the other's windows"),
        (MOLAR, "end_group_factor_u = 0.01", "effect of the end groups"),
    ],
)
def test_an_incomplete_budget_stops_the_certificate(
    certifying, edit, results_of, check_of, measurand, removed, gap
):
    study = certifying(measurand)
    edit(study, removed, "")
    check = check_of(results_of(study), "complete-budget")
    assert check["status"] == "fail"
    assert gap in check["message"]


def test_a_limit_is_not_certified(certifying, results_of, check_of):
    results = results_of(certifying("mass ratio of lot-b"))
    assert check_of(results, "certified-values")["status"] == "fail"


def test_an_extrapolated_ratio_is_stopped(certifying, results_of, check_of):
    study = certifying(RATIO)
    experiment = RatioExperiment(unknowns={"lot-a": {MPEG: 8.0, PEG: 1.0}}, preparation_sd=0.01)
    experiment.write(study.parent, np.random.default_rng(1), profiles=False)
    assert "extrapolating" in check_of(results_of(study), "complete-budget")["message"]


def test_a_certified_ratio_keeps_the_k_of_the_rule_for_few_standards(certifying):
    results = certify.evaluate(certifying(RATIO, FRACTION))
    lot = results.analyses["ratio"].unknowns["lot-a"]
    for row, measured in zip(results.properties, (lot.mass_ratio, lot.mass_fraction), strict=True):
        assert Quantity(measured.value, measured.budget).expanded < 0.999 * measured.expanded
        assert row.quantity.expanded == pytest.approx(measured.expanded)
