"""The validation page's own arithmetic, and its refusal to be written from nothing."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest

import certify
from scripts import validation_page

CLOSE = validation_page.Comparison(
    "a test", "gum_x", "A book", 3, "transcribed", "u_c", 32.0, 31.9, 0.5, True, ""
)


def test_a_row_counts_each_value_once_and_names_those_that_differ():
    differs = replace(CLOSE, quantity="U", expected=93.0, obtained=92.4, agrees=False)
    page = validation_page.page([CLOSE, replace(CLOSE, obtained=31.7), differs], ["test_peer"])
    assert f"certify {certify.__version__} is compared with 2 values" in page
    assert "| transcribed | 2 of 3 | `u_c` 32 / 31.7 | 0.60 | **differs:** `U` 93 / 92.4 (" in page
    assert "Skipped in this run: `test_peer`" in page


def test_the_records_hold_every_comparison_unrounded(tmp_path):
    validation_page.write_records([CLOSE, replace(CLOSE, obtained=1 / 3)], tmp_path / "all.csv")
    rows = csv.DictReader((tmp_path / "all.csv").read_text("utf-8-sig").splitlines())
    assert [float(row["obtained"]) for row in rows] == [31.9, 1 / 3]


@pytest.mark.parametrize(("data", "reason"), [("absent", "data are not in"), (".", "did not pass")])
def test_the_page_is_kept_without_data_or_after_a_failure(tmp_path, monkeypatch, data, reason):
    monkeypatch.setattr(validation_page, "DATA", tmp_path / data)
    monkeypatch.setattr(pytest, "main", lambda *_: pytest.ExitCode.TESTS_FAILED)
    page = tmp_path / "validation.md"
    page.write_text("before")
    with pytest.raises(SystemExit, match=reason):
        validation_page.main(["--page", str(page)])
    assert page.read_text() == "before"


def test_the_committed_page_is_of_this_version():
    page = (Path(__file__).parents[2] / "docs" / "validation.md").read_text("utf-8")
    assert f"certify {certify.__version__} is compared" in page
