"""An analysis that is one folder and one line of the register is found everywhere.

Run as a program, this file registers the folder toy and then serves commands, one a line. That
needs a process of its own, since the study's model is made from the register on import.
"""

import io
import json
import subprocess
import sys
import tomllib
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import openpyxl
import pytest

STUDY = """\
format = 1
material = { id = "EX-1", name = "A liquid", simulated = true }
properties = [{ measurand = "Density" }]
terms = [{ source = "Temperature", u = 0.0012 }]

[toy]
readings = "readings.csv"
calibration_u = 0.0004
"""
# The mean is 0.8003 with u = 0.0003 from scatter, 0.0005 with the calibration, and 0.0013 in all.
READINGS = "filling,density\n1,0.8000\n2,0.8006\n"


def serve():
    from certify.analyses import ANALYSES
    from certify.interface import Analysis

    ANALYSES.append(Analysis("toy", "toy"))

    from certify.cli import main

    for line in sys.stdin:
        text = io.StringIO()
        with redirect_stdout(text), redirect_stderr(text), pytest.raises(SystemExit) as stop:
            main(json.loads(line))
        print(json.dumps([stop.value.code, text.getvalue()]), flush=True)


@pytest.fixture(scope="module")
def command():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, __file__], **pipes) as process:

        def run(*arguments):
            print(json.dumps(list(map(str, arguments))), file=process.stdin, flush=True)
            return tuple(json.loads(process.stdout.readline()))

        yield run


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    certificate = (Path(__file__).parents[1] / "certificate.toml").read_text("utf-8")

    def study(text=STUDY, readings=READINGS):
        folder = tmp_path_factory.mktemp("toy")
        (folder / "study.toml").write_text(text + certificate, "utf-8")
        (folder / "readings.csv").write_text(readings)
        return folder

    return study


@pytest.fixture(scope="module")
def output(command, write):
    folder = write()
    status, summary = command("run", folder, "--no-pdf")
    assert status == 0 and "Mean density" in summary
    return folder / "output"


def results_in(output):
    return json.loads((output / "results.json").read_text("utf-8"))


def test_check_knows_its_keys_and_problems(command, write):
    assert command("check", write())[0] == 0
    status, message = command("check", write(STUDY.replace("calibration_u", "calibraton_u")))
    assert status == 2 and 'Did you mean "calibration_u"' in message
    status, message = command("check", write(readings="filling,density\n1,0.8\n"))
    assert status == 2 and "one reading shows no scatter" in message


def test_run_gives_its_result_and_its_check(output):
    results = results_in(output)
    density = results["toy"]["density"]
    assert (density["value"], density["u"]) == pytest.approx((0.8003, 0.0005))
    assert "toy-scatter" in [check["id"] for check in results["checks"]]


def test_its_quantity_is_certified(output):
    (certified,) = results_in(output)["properties"]
    assert (certified["origin"], certified["status"]) == ("toy", "certified")
    assert certified["assigned"]["u"] == pytest.approx(0.0013)
    page = (output / "certificate.html").read_text("utf-8")
    assert "0.8003" in page and "0.0026" in page and "readings of a density meter" in page
    assert "0.8003" in "".join(ElementTree.parse(output / "certificate.xml").getroot().itertext())


def test_its_failed_check_makes_the_certificate_a_draft(command, write):
    folder = write(readings=READINGS.replace("0.8006", "0.8"))
    assert command("run", folder, "--no-pdf")[0] == 1
    assert json.loads((folder / "output" / "manifest.json").read_text())["certificate"]["draft"]


def test_report_tables_and_workbook_show_it(output):
    assert "The mean of 2 readings is" in (output / "report.html").read_text("utf-8")
    assert "0.8006" in (output / "tables" / "toy-readings.csv").read_text("utf-8")
    sheet = openpyxl.load_workbook(output / "results.xlsx")["toy-readings"]
    assert any(0.8006 in row for row in sheet.values)


def test_both_schemas_describe_it(command, output):
    study, results = (json.loads(command("schema", of)[1]) for of in ("study", "results"))
    assert "meter's calibration" in json.dumps(study["properties"]["toy"])
    jsonschema.validate(tomllib.loads(STUDY), study)
    content = results_in(output)
    jsonschema.validate(content, results)
    content["toy"]["density"]["value"] = "0.8"
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(content, results)


def test_diff_sees_its_setting_and_its_value(command, write, output):
    folder = write(STUDY.replace("0.0004", "0.004"))
    command("run", folder, "--no-pdf")
    changes = json.loads(command("diff", output, folder / "output", "--json")[1])
    assert [setting["path"] for setting in changes["settings"]] == ["toy.calibration_u"]
    assert "toy.density" in [value["name"] for value in changes["values"]]


def test_verify_recomputes_it(command, write, output):
    from certify.dossier._manifest import fingerprint_of, sha256

    assert command("verify", output)[0] == 0

    # A wrong value under hashes that agree with it shows only in a new evaluation.
    folder = write()
    command("run", folder, "--no-pdf")
    results, manifest = folder / "output" / "results.json", folder / "output" / "manifest.json"
    content, recorded = results_in(folder / "output"), json.loads(manifest.read_text("utf-8"))
    content["toy"]["density"]["value"] = 0.81
    results.write_text(json.dumps(content))
    recorded["outputs"]["results.json"] = digest = sha256(results.read_bytes())
    recorded["fingerprint"] = fingerprint_of(digest, recorded["inputs"])
    manifest.write_text(json.dumps(recorded))
    status, message = command("verify", folder / "output")
    assert status == 1 and "toy.density.value" in message


if __name__ == "__main__":
    serve()
