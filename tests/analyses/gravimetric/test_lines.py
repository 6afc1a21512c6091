"""Each series' slope, and the tests of its line."""

import numpy as np
import pytest
from scipy import stats

from certify.analyses.gravimetric.method import MeasuredMixture, MeasuredSeries, calibrate

X = np.array([0.25, 0.5, 1, 2, 4])
NOISE = np.array([1.001, 0.998, 1.002, 0.999, 1.0])


def series(x, y):
    mixtures = (MeasuredMixture(str(a), a, (b,)) for a, b in zip(x, y, strict=True))
    return MeasuredSeries("light", "light", tuple(mixtures))


@pytest.mark.parametrize(("term", "regressor"), [("intercept", 1 / X), ("lack_of_fit", X)])
def test_added_terms_agree_with_a_plain_regression_of_the_ratios(truth, term, regressor):
    y = (0.9 * X + 0.001) * NOISE
    test = getattr(calibrate(truth().design(series(X, y))).lines[0], term)
    peer = stats.linregress(regressor, y / X)
    assert (test.value, test.u, test.p) == pytest.approx((peer.slope, peer.stderr, peer.pvalue))
    assert test.dof == 3


def test_the_mixture_is_the_replicate_and_not_the_spot(truth):
    slopes = 0.9 * NOISE
    mixtures = (
        MeasuredMixture("m", x, (y * 1.1, y / 1.1)) for x, y in zip(X, slopes * X, strict=True)
    )
    result = calibrate(truth().design(MeasuredSeries("light", "light", tuple(mixtures))))
    slope = result.lines[0].slope
    assert slope.value == pytest.approx(stats.gmean(slopes))
    assert slope.u_a == pytest.approx(slope.value * stats.sem(np.log(slopes)))
    assert result.weights.scatter.dof == 4
    spots = result.spot_scatter
    assert (spots.sd, spots.dof) == pytest.approx((np.sqrt(2) * np.log(1.1), 5))


@pytest.mark.parametrize("noise", [1, NOISE], ids=["exact", "noisy"])
@pytest.mark.parametrize(
    ("y", "check_id", "status"),
    [
        (0.9 * X, "intercept", "pass"),
        (0.9 * X, "lack-of-fit", "pass"),
        (0.9 * X + 0.02, "intercept", "warn"),
        (0.9 * X - 0.02 * X**2, "lack-of-fit", "warn"),
    ],
)
def test_line_checks(truth, checks, y, noise, check_id, status):
    assert checks(truth().design(series(X, y * noise)))[check_id].status == status


@pytest.mark.parametrize(("x", "enough"), [([1, 2], "warn"), ([1, 1.05, 1.1], "pass")])
def test_a_line_that_cannot_be_tested_does_not_pass(truth, checks, x, enough):
    by_id = checks(truth().design(series(x, x)))
    assert by_id["mixtures"].status == enough
    for check_id in ("intercept", "lack-of-fit"):
        assert by_id[check_id].status == "warn"
        assert "too few different ratios" in by_id[check_id].message
