"""A stored run verifies wherever it is, and any changed digit is named."""

import hashlib
import json
import re
import shutil
import zipfile

import pytest

import certify
from certify.dossier._manifest import fingerprint_of

RESULTS = (
    "lab,value\nAlpha Works,10.1\nAlpha Works,10.3\nBeta,10.6\nBeta,10.4\nGamma,9.8\nGamma,9.9\n"
)


@pytest.fixture(scope="module")
def stored(simulate):
    study = simulate(
        certificate=True, ratios=(0.5, 1, 2), spots=2, pure_spots=3, preparation_sd=0.005
    )
    results = certify.evaluate(certify.load_study(study))
    certify.write_outputs(results, study.parent / "output", pdf=False, dossier=True)
    return study.parent


@pytest.fixture
def run(stored, tmp_path):
    return shutil.copytree(stored / "output", tmp_path / "moved")


def change_digit(file, pattern):
    text = file.read_text("utf-8")
    at = re.search(pattern, text, re.DOTALL).start(1)
    file.write_text(text[:at] + str((int(text[at]) + 1) % 9 + 1) + text[at + 1 :], "utf-8")


def rehash(folder, **software):
    """What someone would do who knows the manifest."""
    manifest = json.loads((folder / "manifest.json").read_text())
    for part in ("inputs", "outputs"):
        for name in manifest[part]:
            manifest[part][name] = hashlib.sha256((folder / name).read_bytes()).hexdigest()
    manifest["fingerprint"] = fingerprint_of(
        manifest["outputs"]["results.json"], manifest["inputs"]
    )
    manifest["software"] |= software
    (folder / "manifest.json").write_text(json.dumps(manifest))


def test_a_moved_dossier_verifies_and_says_what_that_shows(run, cli):
    status, out, _ = cli("verify", (run / "dossier.zip").rename(run.parent / "renamed.zip"))
    assert status == 0
    assert "recomputed from the raw data" in out
    assert "consistency, not origin" in out


def test_the_manifest_has_defaults_and_no_absolute_path(stored):
    text = (stored / "output/manifest.json").read_text()
    manifest = json.loads(text)
    assert stored.name not in text
    assert manifest["settings"]["maldi"]["mass_tolerance_ppm"] == 1000
    assert len(manifest["settings"]["polymers"]["octyl-8k"]["oligomers"]) == 2
    assert manifest["seed"] == manifest["settings"]["gravimetric"]["seed"]
    assert len(manifest["inputs"]) == 1 + 3 + 4 * 3 + 9 * 2
    assert manifest["fingerprint"] in (stored / "output/certificate.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "pattern", "value"),
    [
        ("inputs/spectra/octyl-8k_1.txt", r"\n8\d+\.\d+\t(\d)", "properties[Mn].assigned.value"),
        ("inputs/light.csv", r"light1,\d(\d)", "properties[Mn].assigned.value"),
        ("results.json", r'"gravimetric".*?"mw": {"value": \d\d(\d)', "gravimetric."),
    ],
)
def test_one_digit_is_named_with_its_effect(run, cli, no_plots, name, pattern, value):
    change_digit(run / name, pattern)
    status, out, _ = cli("verify", run)
    assert status == 1
    assert f"{name}: it has changed" in out
    assert f"results.json, {value}" in out
    assert "Cause: changed data" in out


def test_the_study_beside_its_output_is_compared_too(stored, tmp_path, no_plots):
    study = shutil.copytree(stored, tmp_path / "study")
    change_digit(study / "heavy.csv", r"heavy1,\d(\d)")
    assert certify.verify(study / "output").differences == [
        "heavy.csv: in the study, this has changed since the run."
    ]


def test_changed_software_is_told_from_changed_data(run, no_plots):
    change_digit(run / "results.json", r'"assigned": {"value": \d\d(\d)')
    rehash(run)
    assert "files and manifest were changed together" in " ".join(certify.verify(run).notes)
    rehash(run, scipy="0.1")
    verification = certify.verify(run)
    assert not verification.ok
    assert "Likely cause: changed software" in " ".join(verification.notes)
    assert "scipy 0.1" in " ".join(verification.notes)


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("certificate.html", r">8(\d)\d\d\.?\d*<"), ("tables/values.csv", r"mn,\d(\d)")],
)
def test_a_document_changed_with_its_hash_is_found(run, no_plots, name, pattern):
    change_digit(run / name, pattern)
    rehash(run)
    assert certify.verify(run).differences == [f"{name}: it is not what the raw data give."]


@pytest.fixture
def outside(tmp_path):
    """A run whose study names a file by its absolute path, and has a template of its own."""
    (tmp_path / "data").mkdir()
    (tmp_path / "data/alpha-works.csv").write_text(RESULTS)
    study = tmp_path / "study"
    (study / "own").mkdir(parents=True)
    (study / "own/custom.css").write_text("h1 { color: teal }")
    (study / "study.toml").write_text(
        f"format = 1\n[interlab]\nresults = '{tmp_path / 'data/*.csv'}'\n[documents]\ntemplates = "
        "'own'\n"
    )
    certify.write_outputs(certify.evaluate(certify.load_study(study)), tmp_path / "out", pdf=False)
    return tmp_path / "out"


def test_files_from_elsewhere_are_copied_and_never_looked_up_again(outside, tmp_path):
    assert str(tmp_path) not in (outside / "manifest.json").read_text()
    assert (outside / "inputs/own/custom.css").is_file()
    (tmp_path / "data/alpha-works.csv").write_text(RESULTS.replace("10.1", "99"))
    assert certify.verify(outside).ok

    manifest = json.loads((outside / "manifest.json").read_text())
    (outside / "manifest.json").write_text(json.dumps(manifest | {"redirects": {}}))
    assert "holds no copy" in certify.verify(outside).differences[0]


def test_a_dossiers_templates_are_not_run(outside):
    (outside / "inputs/own/custom.css").write_text("{{ 1 / 0 }}")
    assert certify.verify(outside).differences == ["inputs/own/custom.css: it has changed."]


@pytest.mark.parametrize("name", ["../secret", "/etc/hostname", "C:\\x", "a//b"])
def test_a_manifest_cannot_point_out_of_its_folder(outside, cli, name):
    manifest = json.loads((outside / "manifest.json").read_text())
    manifest["outputs"][name] = "0" * 64
    (outside / "manifest.json").write_text(json.dumps(manifest))
    status, _, err = cli("verify", outside)
    assert status == 2
    assert "no path inside the folder" in err


def test_a_commands_output_is_the_same_from_any_folder(tmp_path, cli, monkeypatch):
    for name in ("one", "two"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "results.csv").write_text(RESULTS)
    cli("interlab", tmp_path / "one/results.csv", "--no-pdf", "--out", tmp_path / "a")
    monkeypatch.chdir(tmp_path / "two")
    cli("interlab", "results.csv", "--no-pdf", "--out", tmp_path / "b")
    assert (tmp_path / "a/manifest.json").read_bytes() == (
        tmp_path / "b/manifest.json"
    ).read_bytes()
    assert cli("verify", tmp_path / "a")[0] == 0


def test_a_recursive_pattern_skips_the_copies(tmp_path, cli):
    (tmp_path / "lab-results.csv").write_text(RESULTS)
    (tmp_path / "study.toml").write_text('format = 1\n[interlab]\nresults = "**/lab-r*.csv"\n')
    assert cli("run", tmp_path, "--no-pdf", "--dossier")[0] == 0
    first = (tmp_path / "output/dossier.zip").read_bytes()
    assert cli("run", tmp_path, "--no-pdf", "--dossier")[0] == 0
    assert (tmp_path / "output/dossier.zip").read_bytes() == first
    assert "inputs/lab-results.csv" in zipfile.ZipFile(tmp_path / "output/dossier.zip").namelist()


def test_a_file_that_changes_during_the_run_is_not_stored(tmp_path):
    (tmp_path / "results.csv").write_text(RESULTS)
    results = certify.evaluate(certify.interlab_study(tmp_path / "results.csv"))
    (tmp_path / "results.csv").write_text(RESULTS + "Delta,1\n")
    with pytest.raises(certify.InputError, match="has changed since"):
        certify.write_outputs(results, tmp_path / "out", pdf=False)
    assert not (tmp_path / "out").exists()
