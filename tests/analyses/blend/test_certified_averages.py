"""Averages from a blend or a correction as certified values. All data are simulated."""

import json
import shutil
from pathlib import Path

import pytest

import certify
from certify._errors import InputError
from certify._progress import silent
from certify.documents import html_documents

from .test_blend_and_correction import AVERAGES, BLEND, CORRECTION, correcting, study_of, truth_of

CERTIFICATE = (Path(__file__).parents[2] / "certificate.toml").read_text("utf-8")
MN = '[[properties]]\nmeasurand = "Mn"\n'
TERM = '[[terms]]\nsource = "Form"\nu = 0.2\nunit = "%"\ncompletes_budget = true\n'


def evaluated(example, folder, more):
    shutil.copytree(example, folder, dirs_exist_ok=True)
    return certify.evaluate(study_of(folder, (example / "study.toml").read_text() + more))


@pytest.mark.parametrize(("name", "example"), [("blend", BLEND), ("correction", CORRECTION)])
def test_a_completed_budget_gives_a_certificate(tmp_path, no_plots, name, example):
    names = {"Mn": "mn", "Mw": "mw", "Mz": "mz", "Mw/Mn": "dispersity"}
    listed = "".join(MN.replace("Mn", measurand) for measurand in names)
    term = f"{TERM}measurand = {json.dumps([*names])}\n"
    results = evaluated(example, tmp_path, CERTIFICATE + listed + term)
    content = results.to_dict()
    assert not results.failed
    assert [row["measurand"] for row in content["properties"]] == [*names]
    for row, key in zip(content["properties"], names.values(), strict=True):
        assigned, measured = row["assigned"], content[name][key]
        assert assigned["value"] == measured["value"]
        assert assigned["u"] ** 2 == pytest.approx(
            measured["u"] ** 2 + (measured["value"] / 500) ** 2
        )
        assert abs(assigned["value"] - truth_of(example)[key]) < assigned["U"]

    assert content[name]["for_information"] is False
    assert results.table(f"{name}-values")["status"][0].startswith("before value assignment")
    assert results.table(f"{name}-distribution")["status"].str.startswith("for information").all()
    pages = html_documents(results, "", silent).html
    assert "estimate for a response that is not linear" in pages["certificate"]
    assert "other molecules are not counted" in pages["certificate"]
    for untrue in ("not certified", "values are for information", "for information only"):
        assert untrue not in pages["report"] + results.summary


def test_a_blend_from_averages_is_stopped_with_all_that_it_lacks(tmp_path, results_of, check_of):
    check = check_of(results_of(study_of(tmp_path, AVERAGES + MN)), "complete-budget")
    assert check["status"] == "fail"
    for gap in ("not linear", "processing of the spectra", "approximation", "purity of a and b"):
        assert gap in check["message"]


def test_a_property_for_information_needs_no_term(tmp_path):
    results = certify.evaluate(study_of(tmp_path, f'{AVERAGES}{MN}status = "information"'))
    assert not results.failed
    assert results.to_dict()["blend"]["for_information"] is True


def test_a_stated_response_is_stopped_with_all_that_it_lacks(tmp_path, results_of, check_of):
    study = correcting(tmp_path, f"q_over_k0 = -1e-4\nm0 = 3500\nu = 1e-6\n{MN}")
    check = check_of(results_of(study), "complete-budget")
    assert check["status"] == "fail"
    for gap in ("not linear", "over to other spectra", "may not have been calibrated"):
        assert gap in check["message"]


def earlier_run(*, simulated):
    """A calibration with an estimate of curvature, on a repeat unit of 3000 g/mol."""
    calibration = {
        "m0": 3500,
        "q_over_k0": {"value": 0.0, "u": 2e-6, "dof": 9},
        "curvature": {"value": 1e-9},
        "oligomers": [{"n": n, "mass": 3000.0 * n} for n in range(4)],
    }
    material = {"simulated": simulated}
    return {"format": 1, "checks": [], "material": material, "gravimetric": calibration}


def test_a_response_of_another_polymer_is_named(tmp_path, results_of, check_of):
    study = correcting(tmp_path, f'results = "earlier.json"\n{MN}', earlier_run(simulated=False))
    message = check_of(results_of(study), "complete-budget")["message"]
    assert "for carrying the response over to a polymer of another repeat unit." in message
    assert "not linear" not in message


def test_a_simulated_response_certifies_no_real_material(tmp_path):
    study = correcting(tmp_path, f'results = "earlier.json"\n{MN}', earlier_run(simulated=True))
    with pytest.raises(InputError, match="comes from simulated data"):
        certify.load_study(study)


def test_of_two_sections_the_study_names_one(tmp_path, check_of):
    both = f'[correction]\npolymer = "ps-4k"\n{MN}'
    with pytest.raises(InputError, match="several sections measure it"):
        evaluated(BLEND, tmp_path, both)
    content = evaluated(BLEND, tmp_path, f'{both}value_from = "correction"').to_dict()
    assert content["properties"][0]["assigned"] == content["blend"]["partner"]["mn"]
    assert [content[name]["for_information"] for name in ("blend", "correction")] == [True, False]
    assert "carrying" not in check_of(content, "complete-budget")["message"]
