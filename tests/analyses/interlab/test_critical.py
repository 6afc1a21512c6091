import numpy as np
import pytest
from pytest import approx

from certify.analyses.interlab.method._critical import (
    MOST_CELLS,
    cochran_critical,
    cochran_p,
    double_grubbs_critical,
    double_grubbs_tail,
    grubbs_critical,
    grubbs_tail,
    h_critical,
    k_critical,
)


def test_closed_forms():
    # Among three values h is a cosine of a uniform angle; for n = 3 a variance is exponential.
    assert h_critical(3, 0.05) == approx(2 / 3**0.5 * np.cos(0.05 * np.pi / 2))
    assert k_critical(8, 3, 0.005) == approx((8 * (1 - 0.005 ** (1 / 7))) ** 0.5)
    assert cochran_critical(8, 3, 0.05) == approx(1 - (0.05 / 8) ** (1 / 7))


@pytest.mark.parametrize(("p", "tabulated"), [(4, (1.481, 1.496)), (6, (1.887, 1.973))])
def test_single_grubbs_against_the_table(p, tabulated):
    assert [grubbs_critical(p, level) for level in (0.05, 0.01)] == approx(tabulated, abs=5e-4)


@pytest.mark.parametrize(
    ("p", "tabulated"),
    [
        (4, (0.0002, 0.0000)),
        (5, (0.0090, 0.0018)),
        (8, (0.1101, 0.0563)),
        (9, (0.1492, 0.0851)),
        (20, (0.4391, 0.3585)),
        (30, (0.5672, 0.4985)),
    ],
)
def test_double_grubbs_within_a_unit_of_the_tables_last_digit(p, tabulated):
    critical = [double_grubbs_critical(p, level) for level in (0.05, 0.01)]
    assert critical == approx(tabulated, abs=1e-4)


@pytest.mark.parametrize("p", [4, 7, 40, 200])
def test_false_alarms_in_simulated_normal_data(p):
    rng, rounds = np.random.default_rng(p), 30_000
    x = np.sort(rng.normal(size=(rounds, p)))
    variances = rng.chisquare(3, size=(rounds, p))
    single = (x[:, -1] - x.mean(axis=1)) / x.std(axis=1, ddof=1)
    double = (p - 2) * x[:, :-2].var(axis=1) / (p * x.var(axis=1))
    cochran = variances.max(axis=1) / variances.sum(axis=1)
    assert (single > grubbs_critical(p, 0.05)).mean() == approx(0.025, abs=0.003)
    assert (double < double_grubbs_critical(p, 0.05)).mean() == approx(0.025, abs=0.003)
    assert (cochran > cochran_critical(p, 4, 0.05)).mean() == approx(0.05, abs=0.004)
    assert double_grubbs_tail(np.median(double), p) == approx(0.5, abs=0.01)


@pytest.mark.parametrize("p", [4, 12, 1000])
def test_p_values_meet_the_critical_values(p):
    assert cochran_p(cochran_critical(p, 3, 0.01), p, 3) == approx(0.01)
    assert grubbs_tail(grubbs_critical(p, 0.01), p) == approx(0.005)
    assert double_grubbs_tail(1.0, p) == approx(1, abs=1e-3)


def test_what_cannot_be_given_is_none():
    assert {h_critical(2, 0.05), grubbs_critical(2, 0.05), k_critical(1, 3, 0.05)} == {None}
    assert {k_critical(5, 1, 0.05), cochran_critical(5, 1, 0.05)} == {None}
    assert {double_grubbs_critical(p, 0.05) for p in (3, MOST_CELLS + 1)} == {None}
