"""What must hold for any data, and what must not change the certified values."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from certify.analyses.gravimetric.method import calibrate

quick = settings(derandomize=True, database=None, deadline=None, max_examples=6)
PARTNERS = ("light", "equal", "heavy", "octyl")
slopes = st.floats(-6e-5, 6e-5)
orders = st.sampled_from([1, 2])


def distribution(true, partners=PARTNERS, **options):
    biases = dict(zip(PARTNERS, (0.004, -0.003, 0.002, 0), strict=True))
    series = [true.series(p, (-0.01, 0.002, 0.008), biases[p]) for p in partners]
    return calibrate(true.design(*series, **options)).distribution


def numbers(distribution):
    quantities = [*distribution.averages.values(), *distribution.number_fractions]
    return np.array([(quantity.value, quantity.expanded) for quantity in quantities])


@quick
@given(slopes, orders)
def test_fractions_sum_to_one_and_their_covariances_to_zero(truth, q, order):
    result = distribution(truth(q), order=order)
    size = len(result.n)
    for start, fractions in ((4, result.number_fractions), (4 + size, result.mass_fractions)):
        assert sum(f.value for f in fractions) == pytest.approx(1)
        block = result.covariance[start : start + size, start : start + size]
        assert np.diag(block) == pytest.approx([f.u**2 for f in fractions], rel=1e-12, abs=0)
        # Only the tails take anything from the sum, and they hold under 1e-6 of the polymer.
        assert np.all(np.abs(block.sum(axis=1)) < 1e-6 * np.sqrt(np.diag(block)))


@quick
@given(slopes, orders, st.floats(100, 15_000))
def test_m0_does_not_matter(truth, q, order, m0):
    moved, usual = (distribution(truth(q), order=order, m0=m) for m in (m0, None))
    assert numbers(moved) == pytest.approx(numbers(usual))


@quick
@given(slopes, st.floats(1e-9, 1e9))
def test_the_scale_of_the_areas_does_not_matter(truth, q, scale):
    scaled, usual = distribution(truth(q), scale=scale), distribution(truth(q))
    assert numbers(scaled) == pytest.approx(numbers(usual))


@quick
@given(slopes, st.permutations(PARTNERS))
def test_the_order_of_the_series_does_not_matter(truth, q, partners):
    shuffled, usual = distribution(truth(q), partners), distribution(truth(q))
    assert numbers(shuffled) == pytest.approx(numbers(usual))
