import shlex
from pathlib import Path

import jsonschema
import pytest

import certify
from certify.schemas import results_schema

STUDIES = Path(__file__).parents[3] / "studies"
SAMPLE = STUDIES / "unknown-polymer/data/sample.txt.gz"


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


def test_the_example_passes_and_follows_the_schema(results_of):
    results = results_of(STUDIES / "unknown-polymer")
    jsonschema.validate(results, results_schema())
    assert {check["status"] for check in results["checks"]} == {"pass"}


def test_the_report_states_the_tolerance(tmp_path, write_documents):
    study = certify.copy_example("unknown-polymer", tmp_path / "study")
    out, _ = write_documents(study, plots=False)
    assert "right within 1" in (out / "report.html").read_text("utf-8")
