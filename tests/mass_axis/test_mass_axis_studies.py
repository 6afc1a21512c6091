import shutil
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import certify
from certify.schemas import results_schema
from certify.simulation import FlightTube, Instrument, TruePolymer, write_spectrum

STUDIES = Path(__file__).parents[2] / "studies"
PS = TruePolymer("PS", 6000.0)
POLYMER = """format = 1
[polymers.PS]
repeat_unit = "C8H8"
end_groups = ["C4H9", "H"]
spectra = "data/ps_*"
[maldi]
cation = "Ag"
"""
STANDARD = """[mass_axis]
masses = "average"
calibrants = [{ name = "Insulin", time = 69479 }]
[mass_axis.standard]
repeat_unit = "C8H8"
end_groups = ["C4H9", "H"]
cation = "Ag"
spectrum = "data/ps_1.txt.gz"
"""


@pytest.fixture
def study(tmp_path):
    shutil.copytree(STUDIES / "polystyrene-flight-times/data", tmp_path / "data")

    def write(section):
        (tmp_path / "study.toml").write_text(POLYMER + section)
        return tmp_path

    return write


def table(key, position):
    rows = (f"{{ mass = {m}, {key} = {position(m)} }}" for m in (2000, 5000, 8000, 12000))
    return f"[mass_axis]\ncalibrants = [{', '.join(rows)}]\n"


def mn_of(results):
    return results["spectrum"]["mn"]["value"]


@pytest.mark.parametrize("section", [STANDARD, table("time", FlightTube().time)])
def test_flight_times_give_the_true_mn(study, section, results_of):
    results = results_of(study(section))
    assert results["mass_axis"]["a"]["value"] == pytest.approx(1.2e-6, rel=5e-4)
    assert mn_of(results) == pytest.approx(PS.averages["mn"], rel=2e-3)


@pytest.mark.parametrize(
    "section", [table("mz", lambda m: 1.0015 * m), '[mass_axis]\nself_calibration = "PS"']
)
def test_a_provisional_axis_is_mended(study, section, results_of, check_of):
    folder = study(section)
    shutil.rmtree(folder / "data")
    instrument = Instrument(points=6000, axis_error_ppm=1500)
    write_spectrum(
        folder / "data/ps_1.txt",
        *instrument.profile({PS: 2e5 * PS.fractions}, np.random.default_rng(0)),
    )
    results = results_of(folder)
    assert results["mass_axis"]["a"]["value"] == pytest.approx(1 / 1.0015, rel=3e-4)
    assert check_of(results, "chemistry")["status"] == "pass"
    if "self" in section:
        assert "whole repeat unit" in check_of(results, "mass-axis-self")["message"]


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("", r"flight times, not m/z.*\[mass_axis\]"),
        ('[mass_axis]\nself_calibration = "PS"', "only refines"),
        (table("mz", float), "holds flight times, and"),
        (table("time", lambda m: FlightTube().time(m) / 1000), "same unit of time"),
        (table("time", lambda m: FlightTube().time(m) * 1000), "same unit of time"),
        (STANDARD.replace("Insulin", "insuline"), 'Did you mean "insulin"'),
        (STANDARD.replace('masses = "average"', ""), "whether isotopes were resolved"),
        (STANDARD.partition("[mass_axis.standard]")[0], "4 or more"),
    ],
)
def test_a_doubtful_axis_is_refused(study, section, message, results_of):
    with pytest.raises(certify.InputError, match=message):
        results_of(study(section))


def test_the_example_passes_and_follows_the_schema(results_of):
    results = results_of(STUDIES / "polystyrene-flight-times")
    jsonschema.validate(results, results_schema())
    assert {check["status"] for check in results["checks"]} == {"pass"}


def test_the_report_states_the_unit_of_time(tmp_path, write_documents):
    study = certify.copy_example("polystyrene-flight-times", tmp_path / "study")
    out, _ = write_documents(study, plots=False)
    assert "flight time in ns" in (out / "report.html").read_text("utf-8")
