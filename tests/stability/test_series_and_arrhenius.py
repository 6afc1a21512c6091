import numpy as np
import pytest
from scipy import stats

from certify.stability.method import NoArrheniusError, fit_arrhenius, fit_series


def test_a_series_is_fitted_to_the_means_of_times_or_of_units():
    rng = np.random.default_rng(4)
    months, unit = np.repeat([0.0, 3, 6, 12], 4), np.repeat(np.arange(8), 2)
    values = 10 + rng.normal(size=8)[unit] + 0.1 * rng.normal(size=16)
    for units, size in ((None, 4), (unit, 2)):
        peer = stats.linregress(months[::size], values.reshape(-1, size).mean(axis=1))
        trend = fit_series(months, values, units).trend
        assert (trend.slope, trend.u, trend.p) == pytest.approx(
            (peer.slope, peer.stderr, peer.pvalue)
        )
    assert fit_series(months, values + np.repeat([0, 30, -30, 0], 4), unit).point_is == "time"


def test_curvature_and_an_outlier_are_seen():
    months, noise = np.arange(12.0), np.random.default_rng(5).normal(size=12)
    plain = fit_series(months, noise)
    assert not plain.curved and not any(point.outlying for point in plain.points)
    assert fit_series(months, noise + months**2).curved
    points = fit_series(months, noise + 15 * (months == 4)).points
    assert [point.months for point in points if point.outlying] == [4]


@pytest.mark.parametrize(
    ("rates", "why"),
    [
        ((0, 0, -0.05), "fewer than three"),
        ((0.01, -0.02, -0.05), "rises at some"),
        ((-0.01, -0.011, -0.1), "do not follow"),
        ((-0.02, -0.02, -0.02), "does not rise"),
    ],
)
def test_no_arrhenius_line_without_support(rates, why):
    rng, months = np.random.default_rng(6), np.arange(1.0, 7)
    series = [(months, np.exp(k * months + 0.001 * rng.normal(size=6))) for k in rates]
    with pytest.raises(NoArrheniusError, match=why):
        fit_arrhenius([20, 40, 60], series, np.ones(1))
