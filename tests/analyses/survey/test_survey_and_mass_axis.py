import shlex
import shutil
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import certify
from certify.schemas import results_schema
from certify.simulation import FlightTube, Instrument, TruePolymer, write_spectrum

STUDIES = Path(__file__).parents[3] / "studies"
SAMPLE = STUDIES / "unknown-polymer/data/sample.txt.gz"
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


@pytest.mark.parametrize("example", ["polystyrene-flight-times", "unknown-polymer"])
def test_examples_pass_and_follow_the_schema(example, results_of):
    results = results_of(STUDIES / example)
    jsonschema.validate(results, results_schema())
    assert {check["status"] for check in results["checks"]} == {"pass"}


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


def test_the_suggested_command_runs(cli):
    status, out, _ = cli("spectrum", SAMPLE)
    command = shlex.split(next(line for line in out.splitlines() if "certify spectrum" in line))
    assert (status, command[3:]) == (
        0,
        ["--repeat-unit", "C5H8O2", "--end-groups", "H,H", "--cation", "Na,K"],
    )
    assert "Uncorrected distribution" in cli(*command[1:])[1]


def test_a_partial_chemistry_is_refused():
    with pytest.raises(certify.InputError, match="lacks --repeat-unit and --end-groups"):
        certify.spectrum_study(SAMPLE, cation="Na")
    with pytest.raises(certify.InputError, match="oligomers: a search"):
        certify.spectrum_study(SAMPLE, oligomers=(3, 9))


@pytest.mark.parametrize(
    ("example", "words"),
    [("polystyrene-flight-times", "flight time in ns"), ("unknown-polymer", "right within 1")],
)
def test_reports_state_the_unit_of_time_and_the_tolerance(
    example, words, tmp_path, write_documents
):
    out, _ = write_documents(certify.copy_example(example, tmp_path / "study"), plots=False)
    assert words in (out / "report.html").read_text("utf-8")
