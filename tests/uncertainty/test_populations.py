import math

import numpy as np
import pytest
from scipy import stats

from certify.uncertainty import outlying_group


def test_p_is_the_t_test_s_times_the_ways_to_cut():
    values = np.array([100.1, 49.7, 99.2, 101.3, 50.6, 100.4, 98.9, 50.2, 100.8])
    group, p = outlying_group(values)
    peer = stats.ttest_ind(values[group], values[~group], alternative="less").pvalue
    assert values[group].tolist() == [49.7, 50.6, 50.2]
    assert p == pytest.approx(
        peer * math.comb(9, 3) * 8 / 0.9, rel=1e-3
    )  # a tenth of the level is for trimming


@pytest.mark.parametrize("size", [3, 6, 15, 60])
def test_one_population_is_cut_no_more_often_than_the_level(size):
    samples = np.random.default_rng(size).normal(size=(1500, size))
    assert np.mean([outlying_group(values)[1] < 0.02 for values in samples]) < 0.03


def test_a_large_sample_does_not_underflow():
    assert outlying_group(np.random.default_rng(1).normal(size=20_000))[1] == 1


def test_rounding_or_repeatability_makes_no_group():
    assert outlying_group(np.array([5.0, 5, 5, 6, 6, 6]))[1] > 0.2
    values = np.array([0.0, 0.01, 0.03, 1.0, 1.02, 1.03])
    assert outlying_group(values)[1] < 0.001 < 0.5 < outlying_group(values, least_sd=0.5)[1]


@pytest.mark.parametrize("apart", [[90, 110], [130, 130.4, 129.5, 60], [130, 130.4, 129.5, 1000]])
def test_faults_do_not_mask_each_other(apart):
    values = np.array([*np.random.default_rng(1).normal(100, 0.5, 8), *apart])
    group, p = outlying_group(values)
    assert p < 0.01 and values[group].tolist() == apart
