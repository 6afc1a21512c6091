"""A few studies of the SEC benchmark, which keep it running."""

import pytest
from sec_coverage import measure


@pytest.mark.parametrize("scenario", ["overlap", "tailing"])
def test_u_holds_the_truth_and_no_check_fails(scenario):
    stops, held, widths = measure(scenario, 8)
    # With a true 95 %, over three of the sixteen averages miss once in about a hundred times.
    assert not stops and held.sum() >= 13 and widths.max() < 0.2
