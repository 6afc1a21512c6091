import math

import numpy as np
import pytest
from scipy import stats

from certify.analyses.interlab.method import (
    METHODS,
    ResultColumns,
    Unavailable,
    cells_by_group,
    consensus_values,
    consistency,
    default_method,
)

RANDOM_EFFECTS = ("dersimonian-laird", "mandel-paule", "reml")
WEIGHTED = {"weighted-mean", *RANDOM_EFFECTS}


def stated(values, u, **columns):
    lab = np.arange(len(values))
    entries = ResultColumns(0 * lab, lab, np.array(values, float), u=np.array(u, float), **columns)
    return cells_by_group(entries)[0]


def replicated(*labs):
    lab = np.repeat(np.arange(len(labs)), [len(results) for results in labs])
    return cells_by_group(ResultColumns(0 * lab, lab, np.concatenate(labs).astype(float)))[0]


def unavailable(cells):
    return {
        m for m, consensus in consensus_values(cells).items() if isinstance(consensus, Unavailable)
    }


def test_mean_of_means_and_median_by_hand():
    values = consensus_values(replicated([0, 2], [2], [5, 6, 7]), "g")
    assert tuple(values) == METHODS
    mean, median = values["mean-of-means"], values["median"]
    assert (mean.quantity.value, mean.spread) == pytest.approx((3, 7**0.5))
    assert mean.quantity.expanded == pytest.approx(4.3027 * (7 / 3) ** 0.5, rel=1e-4)
    assert (median.quantity.value, median.quantity.u) == pytest.approx((2, 1.25 * 1.483 / 3**0.5))
    assert {consensus.quantity.unit for consensus in values.values()} == {"g"}


def test_weighted_mean_and_consistency_by_hand():
    cells = stated([10, 15], [1, 2], dof=np.array([4, np.nan]))
    consensus = consensus_values(cells)["weighted-mean"]
    assert consensus.weights == pytest.approx([0.8, 0.2])
    assert (consensus.quantity.value, consensus.quantity.u) == pytest.approx((11, 0.8**0.5))
    assert (consensus.quantity.dof, consensus.tau) == (pytest.approx(4 / 0.64), None)
    test = consistency(cells)
    assert (test.q, test.dof, test.birge) == pytest.approx((5, 1, 5**0.5))
    assert test.p == pytest.approx(2 * stats.norm.sf(5**0.5))


@pytest.mark.parametrize("method", RANDOM_EFFECTS)
def test_random_effects_where_they_have_a_closed_form(method):
    equal = consensus_values(stated([1, 2, 6], [1, 1, 1]))[method]
    assert (equal.tau**2, equal.quantity.u**2, equal.quantity.dof) == pytest.approx((6, 7 / 3, 2))
    assert consensus_values(stated([10, 15], [1e-6, 2]))[method].tau ** 2 == pytest.approx(10.5)
    assert consensus_values(stated([1, 2, 3], [3, 4, 5]))[method].tau == 0


def test_reml_finds_the_highest_maximum():
    rng = np.random.default_rng(1)
    for _ in range(100):
        u = 10 ** rng.uniform(-2, 1, 5)
        x = u * rng.standard_t(2, 5)
        tau = consensus_values(stated(x, u))["reml"].tau
        w = 1 / (u**2 + np.append(np.geomspace(1e-4, 1e3, 2000), tau)[:, None] ** 2)
        squares = (w * (x - (w @ x / w.sum(1))[:, None]) ** 2).sum(1)
        deviance = squares - np.log(w).sum(1) + np.log(w.sum(1))
        assert deviance[-1] <= deviance.min() + 1e-9


@pytest.mark.parametrize(("shift", "scale"), [(1e6, 1), (0, 1e-12), (0, -1e12)])
def test_every_method_follows_origin_unit_and_order(shift, scale):
    rng = np.random.default_rng(2)
    labs = [rng.normal(rng.normal(0, 2), 1, rng.integers(2, 5)).round(2) for _ in range(9)]
    moved = consensus_values(replicated(*(shift + scale * lab for lab in labs[::-1])))
    for method, consensus in consensus_values(replicated(*labs)).items():
        other = moved[method].quantity
        assert (other.value - shift) / scale == pytest.approx(consensus.quantity.value, abs=1e-8)
        assert other.u / abs(scale) == pytest.approx(consensus.quantity.u)


def test_what_cannot_be_computed_says_so():
    assert unavailable(replicated([1, 2])) == set(METHODS)
    assert consistency(replicated([1, 2])) is None
    for cells in (
        replicated([1], [2]),
        replicated([1, 1], [2, 2]),
        stated([1, 2, 3], [1, 0, 1]),
        stated([1, 2, 3], [1, math.nan, 1]),
    ):
        assert unavailable(cells) == WEIGHTED
        assert consistency(cells) is None
        assert default_method(cells) == "mean-of-means"


def test_a_cell_without_scatter_makes_all_take_the_pooled_repeatability():
    cells = replicated([1, 1], [2], [3, 5, 7])
    consensus = consensus_values(cells)["weighted-mean"]
    assert consensus.weights == pytest.approx([2 / 6, 1 / 6, 3 / 6])
    assert (consensus.quantity.u**2, consensus.quantity.dof) == pytest.approx((8 / 3 / 6, 3))
    assert "pooled" in consensus.note
    assert consistency(cells).note == consensus.note


def test_equal_values_have_no_uncertainty():
    values = consensus_values(replicated(*[[0.1, 0.1]] * 3))
    for method in set(METHODS) - WEIGHTED:
        assert (values[method].quantity.value, values[method].quantity.u) == (0.1, 0)


def test_means_equal_but_for_rounding_have_no_uncertainty():
    cells = replicated([10.1, 10.5], [10.2, 10.4], [10.3, 10.3], [9.9, 10.7])
    assert np.ptp(cells.offset) > 0
    for method in ("mean-of-means", "median", "algorithm-a"):
        assert consensus_values(cells)[method].quantity.u == 0


def test_a_majority_of_equal_values_is_noted():
    values = consensus_values(replicated([5], [5], [5], [4], [6]))
    assert values["median"].spread == 0
    assert "equal" in values["median"].note
    assert values["algorithm-a"].spread > 0
    assert values["q-hampel"].spread > 0


def test_the_default_weights_only_by_stated_uncertainties():
    assert default_method(stated([1, 2], [1, 2])) == "mandel-paule"
    assert default_method(replicated([1, 2], [3, 5])) == "mean-of-means"
