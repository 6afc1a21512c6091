"""A quick slice of the benchmark of whole certificates."""

import runpy
from pathlib import Path

import pytest

BENCHMARK = runpy.run_path(Path(__file__).with_name("certification.py"))


@pytest.mark.parametrize("name", ["all-terms-3", "censored-10", "runs-as-replicates"])
def test_sound_studies_are_issued_and_hold_the_truth(name):
    outcome = BENCHMARK["measure"](name, 100)
    assert outcome.issued >= 0.95 and outcome.covered >= 0.93


@pytest.mark.parametrize("name", ["drift-1.5", "transport-step", "filling-trend"])
def test_a_fault_is_covered_where_the_study_is_issued(name):
    assert BENCHMARK["measure"](name, 60).covered >= 0.93


@pytest.mark.parametrize(
    "name", ["outliers-3-of-15", "populations-12-of-30", "bad-unit-met", "drift-20"]
)
def test_a_gross_fault_is_stopped(name):
    assert BENCHMARK["measure"](name, 20).issued == 0
