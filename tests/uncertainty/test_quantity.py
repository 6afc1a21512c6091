"""Budgets, degrees of freedom and coverage factors."""

import itertools
import json
import math

import GTC
import numpy as np
import pytest

from certify._records import to_json
from certify.uncertainty import (
    Contribution,
    Quantity,
    coverage_factor,
    finite,
    largest_expanded,
)

LINES = (Contribution("a", "A", 3.0, 4), Contribution("b", "A", 4.0, 9), Contribution("c", "B", 12))


def test_lines_add_in_quadrature_by_type():
    quantity = Quantity(100.0, LINES)
    assert (quantity.u_a, quantity.u_b, quantity.u) == (5, 12, 13)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_degrees_of_freedom_and_expanded_uncertainty_agree_with_gtc(count):
    quantity = Quantity(0.0, LINES[:count])
    peer = sum(GTC.ureal(0, line.u, line.dof) for line in LINES[:count])
    assert quantity.dof == pytest.approx(peer.df)
    assert quantity.expanded == pytest.approx(GTC.rp.k_factor(peer.df) * peer.u)


@pytest.mark.parametrize(("dof", "k"), [(1, 12.706), (2, 4.303), (10, 2.228), (math.inf, 1.960)])
def test_coverage_factor_is_the_tabulated_t(dof, k):
    assert round(coverage_factor(dof), 3) == k


@pytest.mark.parametrize("lines", [(), (Contribution("none", "A", 0.0, 2),)])
def test_an_exact_value_has_no_uncertainty(lines):
    quantity = Quantity(1.0, lines)
    assert (quantity.expanded, quantity.dof) == (0, math.inf)


def test_tiny_uncertainties_keep_their_degrees_of_freedom():
    assert Quantity(0.0, (Contribution("a", "A", 1e-120, 3),)).dof == pytest.approx(3)


def test_json_is_strict():
    quantity = Quantity(0.0, LINES[2:], "g/mol")
    assert json.loads(json.dumps(to_json(quantity), allow_nan=False)) == {
        "value": 0,
        "u": 12,
        "u_a": 0,
        "u_b": 12,
        "dof": None,
        "k": pytest.approx(1.959964),
        "U": pytest.approx(12 * 1.959964),
        "unit": "g/mol",
    }
    assert [to_json(line) for line in quantity.budget] == [
        {"source": "c", "type": "B", "u": 12, "dof": None}
    ]
    assert [finite(None), finite(math.nan), finite(0)] == [None, None, 0]


def test_the_largest_u_is_that_of_the_worst_selection_of_terms():
    rng = np.random.default_rng(1)

    def term():
        return Contribution("", "A", rng.lognormal(), rng.choice([1, 2, 3, 5, 12, math.inf]))

    for _ in range(100):
        base, terms = Quantity(0, (term(),)), [term() for _ in range(5)]
        selections = (s for n in range(6) for s in itertools.combinations(terms, n))
        worst = max(Quantity(0, base.budget + selection).expanded for selection in selections)
        assert largest_expanded(base, terms) == pytest.approx(worst)


def test_a_given_k_has_the_probability_of_student_s_tables():
    quantity = Quantity(0, (Contribution("", "A", 0.5, 5),), given_k=2.015)
    assert (quantity.expanded, quantity.probability) == pytest.approx((1.0075, 0.90), abs=1e-4)
    assert (quantity.widened_to(1).k, quantity.widened_to(2).k) == (2.015, 4)
