import numpy as np
import pytest
from pytest import approx

from certify.analyses.interlab.method import precision_against_level

LEVELS = np.array([1.0, 3, 10, 30, 100])


def fits(means, sds):
    return {fit.form: fit for fit in precision_against_level(means, sds)}


@pytest.mark.parametrize(
    ("form", "law", "coefficients"),
    [
        ("proportional", lambda m: 0.02 * m, {"b": 0.02}),
        ("linear", lambda m: 0.3 + 0.02 * m, {"a": 0.3, "b": 0.02}),
        ("linear", lambda m: 3 - 0.02 * m, {"a": 3, "b": -0.02}),
        ("quadrature", lambda m: np.hypot(0.3, 0.02 * m), {"a": 0.3, "b": 0.02}),
        ("power", lambda m: 0.01 * m**0.75, {"c": -2, "d": 0.75}),
    ],
)
def test_an_exact_law_is_recovered(form, law, coefficients):
    fit = fits(LEVELS, law(LEVELS))[form]
    assert fit.coefficients == approx(coefficients, rel=1e-10)
    assert fit.at(7.0) == approx(law(7.0))
    assert fit.at(LEVELS) == approx(law(LEVELS))
    assert fit.relative_residual_sd == approx(0, abs=1e-10)


def test_the_proportional_form_by_hand():
    fit = fits([1, 2, 4], [0.1, 0.4, 1.2])["proportional"]
    assert (fit.coefficients["b"], fit.relative_residual_sd) == approx((0.2, 0.5))


def iterated(x, y):
    fitted = y
    for _ in range(200):
        line = np.polyfit(x, y, 1, w=1 / fitted)
        fitted = np.polyval(line, x)
    return line[::-1]


@pytest.mark.parametrize("seed", range(5))
def test_lines_are_where_the_iterated_weights_come_to_rest(seed):
    s = (0.3 + 0.02 * LEVELS) * np.random.default_rng(seed).lognormal(0, 0.2, 5)
    fitted = {form: list(fit.coefficients.values()) for form, fit in fits(LEVELS, s).items()}
    assert fitted["linear"] == approx(iterated(LEVELS, s), rel=1e-9)
    assert fitted["quadrature"] == approx(np.sqrt(iterated(LEVELS**2, s**2)), rel=1e-9)
    assert fitted["power"] == approx(np.polyfit(np.log10(LEVELS), np.log10(s), 1)[::-1])


@pytest.mark.parametrize(
    ("means", "sds", "forms"),
    [
        ([], [], set()),
        ([1, 2, 2], [1, 2, 3], set()),
        ([1, 2, 3], [1, None, 3], set()),
        ([1, 2, 3], [0, 0, 0], set()),
        ([1, 2, 3], [0, 1, 2], {"proportional"}),
        ([-1, 0, 3], [1, 2, 3], {"linear"}),
        ([1, 2, 3], [3, 2, 1], {"proportional", "linear", "power"}),
    ],
)
def test_only_forms_that_the_data_can_give(means, sds, forms):
    assert set(fits(means, sds)) == forms


def test_wild_data_give_a_positive_line():
    rng = np.random.default_rng(1)
    for _ in range(100):
        m, s = rng.lognormal(0, rng.choice([1e-4, 3]), 4), rng.lognormal(0, 3, 4)
        assert (fits(m, s)["linear"].at(m) > 0).all()
