"""Measured spectra, searched without any hint."""

import certify


def survey(path):
    results = certify.evaluate(certify.spectrum_study(path)).to_dict()
    return results["survey"], {check["id"]: check for check in results["checks"]}


def test_peg_has_a_sodium_and_a_potassium_series(shared_data):
    search, _ = survey(shared_data / "spectra/peg-tof.txt")
    assert abs(search["repeat_unit"]["value"] - 44.053) < 0.005
    assert abs(search["repeat_unit_monoisotopic"]["value"] - 44.0262) < 0.001
    assert [series["cation"] for series in search["series"]] == ["Na", "K"]
    assert search["command"].endswith("--repeat-unit C2H4O --end-groups H,OH --cation Na,K")


def test_electrospray_is_no_singly_charged_series(shared_data):
    search, checks = survey(shared_data / "spectra/peg3000-esi.txt")
    assert "There are multiply charged ions" in checks["survey-charge"]["message"]
    assert (search["charge"], search["formulas"][0]["formula"], search["command"]) == (
        3,
        "C2H4O",
        None,
    )


def test_proteins_have_no_repeat_unit(shared_data):
    search, checks = survey(shared_data / "spectra/bruker-linear")
    assert search["repeat_unit"] is None
    assert checks["survey-repeat-unit"]["status"] == "warn"
