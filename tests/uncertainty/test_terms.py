"""A user's terms, against GTC and hand calculations."""

import math

import GTC
import numpy as np
import pytest
from pytest import approx

from certify._errors import InputError
from certify.uncertainty import Quantity, Term, Terms, correlation_problem, propagate


@pytest.mark.parametrize("seed", range(5))
def test_terms_from_one_set_of_observations_agree_with_gtc(seed):
    rng = np.random.default_rng(seed)
    u, c, r = rng.uniform(0.5, 2, 3), rng.normal(size=3), np.corrcoef(rng.normal(size=(3, 6)))
    peers = GTC.multiple_ureal([0, 0, 0], list(u), 5)
    pairs = {}
    for i, j in ((0, 1), (2, 0), (1, 2)):
        GTC.set_correlation(r[i, j], peers[i], peers[j])
        pairs["abc"[i], "abc"[j]] = r[i, j]
    peer = sum(float(s) * x for s, x in zip(c, peers, strict=True)) - 2 * GTC.ureal(0, 0.4, 3)

    linked = [Term("abc"[i], u[i], c[i], dof=5, kind="A") for i in range(3)]
    budget = Terms((*linked, Term("d", 0.4, -2, dof=3)), pairs).budget()
    assert [(b.source, b.kind) for b in budget] == [("a, b and c (correlated)", "A"), ("d", "B")]
    assert (Quantity(0, budget).u, Quantity(0, budget).dof) == approx((peer.u, peer.df))


def test_a_chain_links_and_a_zero_does_not():
    terms = tuple(Term(name, 1) for name in "abcd")
    budget = Terms(terms, {("a", "d"): 0.5, ("d", "c"): -0.25, ("a", "b"): 0}).budget()
    assert [line.source for line in budget] == ["a, c and d (correlated)", "b"]
    assert (budget[0].u, budget[0].dof) == (approx(math.sqrt(3.5)), math.inf)


def test_a_small_doubtful_term_does_not_set_the_degrees_of_freedom():
    (line,) = Terms((Term("a", 10), Term("b", 1, dof=2, kind="A")), {("a", "b"): 0.5}).budget()
    assert (line.u**2, line.dof, line.kind) == (approx(111), approx(2 * (111 / 6) ** 2), "B")


def test_one_common_error_cancels_or_keeps_its_shape():
    def both(sensitivity, r):
        terms = (Term("a", 2, shape="rectangular"), Term("b", 2, sensitivity, "rectangular", 3))
        return Terms(terms, {("a", "b"): r})

    assert both(-1, 1).budget()[0].u == 0
    assert both(1, 1).influences({"x": 1.0})[0].shape == "rectangular"
    assert both(1, 0.9).influences({"x": 1.0})[0].shape == "normal"


def test_influences_give_the_budget():
    terms = Terms((Term("a", 1, -3, dof=4), Term("b", 2), Term("c", 1)), {("b", "c"): -0.5})
    influences = terms.influences({"x": np.array([1.0, -2.0])})
    once, twice = propagate(lambda v: v, {"x": np.zeros(2)}, influences).quantities("x")
    assert [line.u for line in once.budget] == approx([3, math.sqrt(3)])
    assert (twice.u, twice.dof) == approx((2 * math.sqrt(12), 4 * 12**2 / 81))
    assert Terms().budget() == ()


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ({("a", "b"): 0.9, ("b", "c"): 0.9}, '"a", "b" and "c" contradict'),
        ({("a", "b"): 1.1}, "from -1 to 1"),
        ({("a", "b"): math.nan}, "from -1 to 1"),
        ({("a", "a"): 1}, "one term twice"),
        ({("a", "z"): 0.1}, '"z", which is not a term'),
        ({("a", "d"): 0.1}, "ambiguous"),
        ({("a", "b"): 0.1, ("b", "a"): 0.2}, "given twice"),
    ],
)
def test_impossible_correlations(pairs, words):
    assert words in correlation_problem(list("abcdd"), pairs)
    with pytest.raises(InputError, match=words):
        Terms(tuple(Term(name, 1) for name in "abcdd"), pairs).budget()


def test_singular_correlations_are_possible():
    assert correlation_problem("abc", dict.fromkeys(map(tuple, ("ab", "bc", "ac")), -0.5)) is None
