import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from certify.dossier._pdf_check import check_pdf

ROOT = Path(__file__).parent.parent
STRAYS = (
    "certify/cli/_app.py.orig",
    "certify/__pycache__/_checks.cpython-311.pyc",
    "certify/notes.txt",
    "docs/draft.md",
    "studies/.DS_Store",
    "studies/output/results.csv",
    "studies/peg-ratio/._standards.csv",
    "studies/peg-ratio/output/results.json",
    "studies/peg-ratio/output/covariance.csv",
    "studies/peg-ratio/output/inputs/study.toml",
    "studies/peg-ratio/second-run/tables/checks.csv",
    "studies/peg-ratio/second-run/inputs/spectra/spot.txt",
    "studies/peg-ratio/.certify-work-1/report.html",
    "studies/peg-ratio/report.pdf",
    "studies/peg-ratio/study.toml~",
    "templates/.report.html.swp",
    "templates/report.html.bak",
)


def build_wheel(source, folder):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    return zipfile.ZipFile(next(folder.glob("*.whl")))


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="git tells which files belong")
def test_the_wheel_holds_the_projects_files_and_no_others(tmp_path):
    listing = ["git", "ls-files", "-z", "certify", "studies", "templates"]
    tracked = subprocess.check_output(listing, cwd=ROOT, text=True).split("\0")
    shipped = [name for name in tracked if (ROOT / name).is_file()]
    source = tmp_path / "source"
    for name in (*shipped, "pyproject.toml", "README.md", *STRAYS):
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        if name in STRAYS:
            (source / name).write_text("stray")
        else:
            shutil.copyfile(ROOT / name, source / name)
    shipped.append(template := "certify/analyses/new/templates/report/new/section.html")
    (source / template).parent.mkdir(parents=True)
    (source / template).write_text("An analysis may keep its templates in its folder.")
    names = build_wheel(source, tmp_path).namelist()
    assert {name for name in names if ".dist-info/" not in name} == {
        name if name.startswith("certify/") else f"certify/shipped/{name}" for name in shipped
    }


def test_the_wheel_runs_the_example_outside_the_checkout(tmp_path, pdf_pages):
    """The one run of the main example, as shipped, to both PDFs."""
    site = tmp_path / "site"
    build_wheel(ROOT, tmp_path).extractall(site)
    program = (
        "import certify; print(certify.__file__);"
        "study = certify.load_study(certify.copy_example('polystyrene-mmd', 'mine'));"
        "certify.write_outputs(certify.evaluate(study), 'out')"
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    used = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment, text=True
    )
    assert Path(used.strip()).is_relative_to(site)
    assert "Certified values" in (tmp_path / "out" / "certificate.html").read_text("utf-8")
    for name in ("certificate.pdf", "report.pdf"):
        assert check_pdf(tmp_path / "out" / name, []).differences == []
        assert b"/Interpolate" not in (tmp_path / "out" / name).read_bytes()  # PDF/A forbids it
