import numpy as np
import pytest

from certify.analyses.interlab.method import (
    ResultColumns,
    bias,
    cells_by_group,
    consensus_values,
    degrees_of_equivalence,
)
from certify.uncertainty import Contribution, Quantity


def equivalence(method, lab, values, included, u=None):
    lab, included = np.array(lab), np.array(included, bool)
    entries = ResultColumns(0 * lab, lab, np.array(values, float), u=u and np.array(u, float))
    consensus = consensus_values(cells_by_group(entries.only(included[lab]))[0])[method]
    return consensus, degrees_of_equivalence(cells_by_group(entries)[0], consensus, included)


def test_the_weighted_mean_by_hand():
    _, doe = equivalence("weighted-mean", range(3), [20, 10, 15], [0, 1, 1], u=[3, 1, 2])
    assert doe.d == pytest.approx([9, -1, 4])
    assert doe.u**2 == pytest.approx([9 + 0.8, 1 - 0.8, 4 - 0.8])
    assert doe.expanded == pytest.approx(2 * doe.u)


def test_random_effects_match_the_simulated_scatter_of_d():
    u = [0.5, 1, 2, 1, 3]
    consensus, doe = equivalence("mandel-paule", range(5), [1, 5, 2, 7, 0], [1, 1, 1, 1, 0], u)
    x = np.random.default_rng(1).normal(0, np.hypot(u, consensus.tau), (100_000, 5))
    assert consensus.tau > 1
    assert doe.u == pytest.approx((x.T - x[:, :4] @ consensus.weights).std(axis=1), rel=0.01)


@pytest.mark.parametrize("method", ["mean-of-means", "median"])
def test_unweighted_methods_by_hand(method):
    consensus, doe = equivalence(method, range(4), [1, 2, 4, 5], [1] * 4, u=[1, 2, 2, np.nan])
    assert doe.d == pytest.approx([-2, -1, 1, 2])
    assert doe.u**2 - consensus.quantity.u**2 == pytest.approx([0.5, 2, 2, np.nan], nan_ok=True)


def test_a_pooled_repeatability_also_serves_the_excluded():
    _, doe = equivalence("weighted-mean", [0, 0, 1, 1, 2], [1, 1, 2, 4, 9], [1, 1, 0])
    assert doe.u**2 == pytest.approx([0.5 - 0.25, 0.5 - 0.25, 1 + 0.25])


@pytest.mark.parametrize(("value", "significant"), [(109.7, False), (109.9, True), (90.1, True)])
def test_bias_is_significant_beyond_its_expanded_uncertainty(value, significant):
    consensus = Quantity(value, (Contribution("Scatter", "A", 3),), "g")
    shift = bias(consensus, Quantity(100, (Contribution("Certificate", "B", 4),), "g"))
    assert (shift.quantity.value, shift.quantity.u) == pytest.approx((value - 100, 5))
    assert (shift.quantity.u_b, shift.quantity.unit, shift.significant) == (4, "g", significant)
