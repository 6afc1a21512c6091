import math
from fractions import Fraction
from itertools import accumulate, combinations, product

import numpy as np
import pytest
from scipy import stats

from certify.analyses.interlab.method import ResultColumns, cells_by_group
from certify.analyses.interlab.method._robust import (
    algorithm_a,
    algorithm_s,
    hampel,
    made,
    q_method,
    robust_repeatability,
)


def listed_q_method(labs):
    """The definition, from all differences of whole numbers in exact arithmetic."""
    steps = {0: 0}
    for one, other in combinations(labs, 2):
        weight = Fraction(1, len(one) * len(other) * math.comb(len(labs), 2))
        for a, b in product(one, other):
            steps[abs(a - b)] = steps.get(abs(a - b), 0) + weight
    x = sorted(steps)
    if len(x) == 1:
        return 0.0
    h = np.array(list(accumulate(steps[k] for k in x)), float)
    quantile = np.interp(0.25 + 0.75 * h[0], [0, *(h[1:] + h[:-1]) / 2], x)
    return quantile / math.sqrt(2) / stats.norm.ppf(0.625 + 0.375 * h[0])


def psi_sum(values, at, sd):
    return np.interp(
        (values - at) / sd, [-4.5, -3, -1.5, 1.5, 3, 4.5], [0, -1.5, -1.5, 1.5, 1.5, 0]
    ).sum()


def test_made_by_hand():
    values = np.array([1.0, 2, 4, 7, 50])
    assert made(values) == pytest.approx(1.483 * 3)


@pytest.mark.parametrize("seed", range(10))
def test_algorithm_a_is_where_the_iteration_ends(seed):
    rng = np.random.default_rng(seed)
    values = rng.standard_t(2, rng.integers(2, 30)).round(1)
    mean, sd = np.median(values), values.std()
    for _ in range(2000):
        clipped = values.clip(mean - 1.5 * sd, mean + 1.5 * sd)
        mean, sd = clipped.mean(), 1.134 * clipped.std(ddof=1)
    assert algorithm_a(values, 1.134) == pytest.approx((mean, sd), abs=1e-10)


def test_algorithm_a_with_equal_values():
    assert algorithm_a(np.full(4, 0.1)) == (0.1, 0)
    assert algorithm_a(np.array([5.0] * 8 + [4, 9])) == (5, 0)
    # The MADe is zero here, but nothing is clipped at s* = 1.1334 s.
    assert algorithm_a(np.array([4.0, 5, 5, 5, 6])) == pytest.approx((5, 1.1334 * 0.5**0.5), 1e-4)


def test_algorithm_s_is_where_the_iteration_with_tabulated_factors_ends():
    sds, pooled = np.array([0.0, 0.2, 0.3, 0.35, 0.5, 0.6, 4.0]), 0.35
    for _ in range(200):
        pooled = 1.097 * np.sqrt(np.mean(np.minimum(sds, 1.645 * pooled) ** 2))
    assert algorithm_s(sds, 1) == pytest.approx(pooled, rel=1e-3)


def test_too_little_data():
    assert algorithm_a(np.ones(1)) is None
    assert algorithm_s(np.array([]), 1) is None
    assert algorithm_s(np.zeros(3), 1) == algorithm_s(np.array([0.0] * 9 + [1]), 1) == 0


def test_simulated_normal_data_give_their_true_sds():
    rng = np.random.default_rng(1)
    n = rng.integers(1, 6, 10_000)
    lab = np.repeat(np.arange(len(n)), n)
    effects = rng.normal(7, 4, len(n))
    cells = cells_by_group(ResultColumns(0 * lab, lab, rng.normal(effects[lab], 3)))[0]
    assert robust_repeatability(cells) == pytest.approx(3, rel=0.015)
    assert q_method(cells.results, cells.n, cells.origin) == pytest.approx(5, rel=0.02)
    assert algorithm_a(effects) == pytest.approx((7, 4), rel=0.02)


@pytest.mark.parametrize(("origin", "step"), [(0, 1), (0.3, 0.1), (12345.67, 0.01), (0, 1e-15)])
def test_the_q_method_follows_its_definition_with_ties_and_replicates(origin, step):
    rng = np.random.default_rng(2)
    for _ in range(120):
        n = rng.integers(1, rng.integers(2, 6), rng.integers(2, 9))
        width = rng.choice([2, 4, 30, 10_000])
        labs = [rng.integers(0, width, size).tolist() for size in n]
        if rng.random() < 0.3:
            labs[-1][-1] = 10**9
        values = origin + step * np.concatenate(labs).astype(float)
        sd = q_method(values - values[0], n, values[0])
        assert sd / step == pytest.approx(listed_q_method(labs), rel=1e-7), labs


def test_hampels_mean_is_the_solution_nearest_to_the_median():
    rng = np.random.default_rng(3)
    for _ in range(50):
        values = rng.standard_t(1, 2 * rng.integers(1, 10) + 1)
        mean, median = hampel(values, 0.7), np.median(values)
        assert psi_sum(values, mean, 0.7) == pytest.approx(0, abs=1e-9)
        nearer = median + (mean - median) * np.linspace(-0.99, 0.99, 41)
        if abs(mean - median) > 1e-9:
            assert len({np.sign(psi_sum(values, at, 0.7)) for at in nearer}) == 1


def test_hampels_mean_by_hand():
    assert hampel(np.array([-1e18, 1.0, 2, 2.4]), 1) == pytest.approx(1.8)
    assert hampel(np.array([0.0, 1, 100, 101]), 1) == 50.5
