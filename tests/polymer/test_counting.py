"""Counting noise from one spectrum, against Poisson's."""

import numpy as np
import pytest

from certify.polymer._counting import _from_differences, counting_noise

IONS = 1e5 * np.exp(-0.5 * (np.arange(-30, 31) / 9) ** 2)


@pytest.mark.parametrize(("gain", "baseline"), [(1, 0), (37, 0), (1, 150)])
def test_the_variance_is_found_at_any_gain(gain, baseline):
    rng = np.random.default_rng(1)
    estimates = [
        counting_noise(gain * rng.normal(rng.poisson(IONS), baseline), np.full(61, gain * baseline))
        for _ in range(400)
    ]
    ratios = np.array([noise.sd[30] ** 2 for noise in estimates]) / (gain**2 * IONS[30])
    assert ratios.mean() == pytest.approx(1, abs=0.06)
    if not baseline:  # the variance of chi-squared over its degrees of freedom
        assert 2 / ratios.var() == pytest.approx(estimates[0].dof, rel=0.25)


def test_a_narrow_distribution_gives_no_estimate():
    assert counting_noise(IONS[::3], np.zeros(21)) is None


N = np.arange(61)


@pytest.mark.parametrize(
    "pattern",
    [
        np.where(N % 2, 0.3, 1),
        np.where(N % 2, 0.97, 1),
        np.where(N % 3, 0.5, 1),
        np.array([1, 0.4, 0.7, 0.4])[N % 4],
        np.where(N % 2, 0.3 * np.exp(N / 100), 1),
    ],
)
def test_a_repeating_pattern_is_no_noise(pattern):
    rng, ions = np.random.default_rng(2), IONS * pattern
    variances = [
        counting_noise(rng.normal(rng.poisson(ions), 50), np.full(61, 50.0)).sd[30] ** 2
        for _ in range(60)
    ]
    assert np.mean(variances) == pytest.approx(ions[30], rel=0.15)


def test_noise_alone_is_seldom_taken_for_a_pattern():
    rng, baseline = np.random.default_rng(3), np.zeros(61)
    spots = rng.poisson(IONS, (300, 61)).astype(float)
    fitted = [counting_noise(s, baseline).dof != _from_differences(s, baseline).dof for s in spots]
    assert np.mean(fitted) < 0.01
