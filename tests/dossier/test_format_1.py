"""A dossier of format 1, from simulated data. Every version must verify it: never make it again."""

import json
import os
import platform
import subprocess
import sys
import zipfile
from pathlib import Path

import jsonschema
import pytest

import certify
from certify.schemas import results_schema

DOSSIER = Path(__file__).with_name("format-1.zip")


def test_it_verifies_and_is_recomputed():
    verification = certify.verify(DOSSIER)
    assert verification.differences == []
    assert "Every result was recomputed from the raw data, and agrees." in verification.notes


def test_its_parts_open_by_themselves(tmp_path):
    zipfile.ZipFile(DOSSIER).extractall(tmp_path)
    assert certify.check_study(tmp_path / "inputs") == []
    assert certify.verify(tmp_path / "certificate.pdf").differences == []
    assert certify.diff(DOSSIER, tmp_path / "certificate.pdf")["values"] == []
    jsonschema.validate(json.loads((tmp_path / "results.json").read_bytes()), results_schema())


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the kernel named is one for x86")
def test_it_verifies_with_other_arithmetic():
    command = [sys.executable, "-m", "certify", "verify", DOSSIER]
    other = os.environ | {"OPENBLAS_CORETYPE": "Nehalem"}
    done = subprocess.run(command, env=other, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
