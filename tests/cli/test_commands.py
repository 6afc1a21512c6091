import json
import subprocess
import sys
from pathlib import Path

import pytest

SPECTRUM = ("--repeat-unit", "C8H8", "--end-groups", "C8H17,H", "--cation", "Ag")
CERTIFICATE = (Path(__file__).parents[1] / "certificate.toml").read_text("utf-8")
STATED = """format = 1
material = { id = "M", name = "Ore" }
properties = [{ measurand = "Pb", value = 12.3, u = 0.2, unit = "mg/kg", method = "IDMS" }]
"""


@pytest.fixture
def study(simulate):
    return simulate(certificate=True, ratios=(0.5, 1, 2))


def test_run_writes_what_the_api_returns(cli, study, results_of, no_plots):
    status, out, _ = cli("run", study.parent, "--no-pdf")
    folder = study.with_name("output")
    assert status == 0
    assert "Q/k0" in out
    assert json.loads((folder / "results.json").read_text()) == results_of(study)
    assert {p.name for p in folder.glob("*.html")} == {"report.html", "certificate.html"}
    assert not list(folder.glob("*.pdf"))


def test_a_failed_check_exits_1_with_a_draft(cli, study, edit, tmp_path):
    edit(study, '["C8H17", "H"]', '["C8H17", "OH"]')
    status, _, err = cli("run", study, "--no-pdf", "--out", tmp_path)
    assert status == 1
    assert "FAILED (chemistry)" in err
    assert "This draft certifies nothing" in (tmp_path / "certificate.html").read_text("utf-8")


@pytest.mark.parametrize("command", ["run", "check"])
def test_bad_input_exits_2_with_every_problem(cli, study, edit, command):
    (earlier := study.with_name("output")).mkdir()
    (earlier / "results.json").write_text("earlier")
    edit(study, 'repeat_unit = "C8H8"', 'repeat_unit = "C8Hx8"')
    edit(study, "butyl-6k_*", "butyl-7k_*")
    edit(study.with_name("light.csv"), "light1,", "light1,-")
    study.with_name("heavy.csv").unlink()
    status, out, err = cli(command, study)
    assert (status, out) == (2, "")
    for words in ("C8Hx8", "butyl-7k_*", "light.csv, row 3", "heavy.csv"):
        assert words in err
    assert [p.read_text() for p in earlier.iterdir()] == ["earlier"]


def test_spectrum_prints_json_alone_and_writes_nothing(cli, study, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    status, out, _ = cli("spectrum", *study.parent.glob("spectra/octyl-8k_*"), *SPECTRUM, "--json")
    assert status == 0
    # A slope of -5e-5 mol/g lowers Mn by the variance, 0.015 x 8200², times that.
    assert json.loads(out)["spectrum"]["mn"]["value"] == pytest.approx(8200 - 50.2, abs=2)
    assert not list(tmp_path.iterdir())


def test_spectrum_writes_a_report(cli, study, tmp_path):
    file = study.parent / "spectra" / "octyl-8k_1.txt"
    assert cli("spectrum", file, *SPECTRUM, "--out", tmp_path, "--no-pdf")[0] == 0
    assert "not corrected" in (tmp_path / "report.html").read_text("utf-8")


def test_new_lists_copies_and_never_overwrites(cli, tmp_path):
    assert "polystyrene-mmd" in cli("new")[1]
    assert cli("new", "polystyrene-mmd", tmp_path / "mine")[0] == 0
    assert cli("check", tmp_path / "mine")[0] == 0
    assert cli("new", "polystyrene-mmd", tmp_path / "mine")[0] == 2
    assert 'Did you mean "polystyrene-mmd"' in cli("new", "polystyrene-md", tmp_path / "other")[2]


@pytest.mark.parametrize("command", ["run", "check", "preview", "new", "spectrum"])
def test_help_shows_an_example(cli, command):
    assert f"Example:\n    certify {command} " in cli(command, "--help")[1]


def test_without_pango_the_html_is_written_and_the_remedy_named(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(STATED + CERTIFICATE)
    (tmp_path / "weasyprint.py").write_text("print('advice')\nraise OSError('cannot load pango')")
    command = [sys.executable, "-m", "certify", "run", study, "--out", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0
    assert "No PDF was written" in done.stderr
    assert "pango" in done.stderr
    assert "advice" not in done.stdout
    assert (tmp_path / "out" / "certificate.html").exists()
