"""A few studies of the SEC benchmark, which keep it running."""

import runpy
from pathlib import Path

import pytest


@pytest.mark.parametrize("scenario", ["overlap", "tailing"])
def test_u_holds_the_truth_and_no_check_fails(scenario):
    measure = runpy.run_path(str(Path(__file__).with_name("sec_coverage.py")))["measure"]
    stops, held, widths = measure(scenario, 8)
    # With a true 95 %, over three of the sixteen averages miss once in about a hundred times.
    assert not stops and held.sum() >= 13 and widths.max() < 0.2
