"""The inadequacy of a linear response."""

import numpy as np
import pytest
import statsmodels.api as sm

from certify._errors import InputError
from certify.analyses.gravimetric.method import calibrate

THREE = ("light", "equal", "heavy")
ERRORS = (-0.002, 0, 0.002)
TERM, DISAGREEMENT = "Inadequacy of the linear response", "Disagreement of the series"


def results_and_truth(true, result):
    amounts = true.polymer("candidate")[3]
    return [
        (result.response.coefficients[0], true.q),
        (result.distribution.averages["mn"], true.moment("candidate", 1)),
        (result.distribution.number_fractions[30], amounts[30]),
        (result.distribution.number_fractions[15], amounts[15]),
    ]


def test_the_term_is_the_error_of_the_linear_solution_and_counts_once(truth, budget, checks):
    true = truth(quadratic=2e-9)
    design = true.design(*THREE, errors=ERRORS)
    result = calibrate(design)
    assert result.curvature.value == pytest.approx(2e-9)
    for quantity, expected in results_and_truth(true, result):
        assert budget(quantity)[TERM].u == pytest.approx(abs(quantity.value - expected), rel=0.03)
        assert DISAGREEMENT not in budget(quantity)
    assert checks(design)["curvature"].status == "warn"


def test_curvature_that_is_not_significant_is_in_the_budget_too(truth, budget, checks):
    true = truth(quadratic=5e-10)
    design = true.design(*THREE, errors=(-0.01, 0, 0.01))
    q = calibrate(design).response.coefficients[0]
    assert checks(design)["curvature"].status == "pass"
    assert budget(q)[TERM].u == pytest.approx(abs(q.value - true.q), rel=0.01)


def test_the_test_is_that_of_a_regression_on_the_moments_where_there_is_no_bias(truth):
    true = truth(q=0.0)

    def moments(name):
        _, _, masses, amounts = true.polymer(name)
        return np.average(np.vander(masses - true.m0, 3), 0, amounts * masses)

    design = np.repeat([moments("candidate") - moments(name) for name in THREE], 3, axis=0)
    design[:, -1] = 1
    peer = sm.OLS(np.tile(ERRORS, 3), design).fit()
    test = calibrate(true.design(*THREE, errors=ERRORS)).curvature
    assert (test.u, test.dof) == pytest.approx((peer.bse[0], peer.df_resid), rel=1e-3)


def test_what_a_parabola_does_not_explain_remains_disagreement(truth, budget):
    true = truth(quadratic=2e-9)
    twins = [true.series("equal", ERRORS, bias) for bias in (-0.02, 0.02)]
    result = calibrate(true.design("light", *twins, "heavy", errors=ERRORS))
    lines = budget(result.response.coefficients[0])
    assert result.curvature.value == pytest.approx(2e-9)
    assert lines[DISAGREEMENT].dof == 1
    assert TERM in lines


def test_a_stated_bound_is_rectangular_and_spans_the_error_at_that_curvature(truth, budget):
    true = truth(quadratic=1e-9)
    result = calibrate(true.design("light", end_group_factor_u=0.01, quadratic_bound=1e-9))
    for quantity, expected in results_and_truth(true, result):
        half_width = np.sqrt(3) * budget(quantity)[f"{TERM}, as stated"].u
        assert half_width == pytest.approx(abs(quantity.value - expected), rel=0.03)


def test_a_bound_in_the_wrong_unit_is_refused(truth):
    with pytest.raises(InputError, match="quadratic_bound: 1e-06"):
        calibrate(truth().design("light", quadratic_bound=1e-6))


@pytest.mark.parametrize(
    ("partners", "options", "status", "words"),
    [
        (["light", "heavy"], {}, "warn", "state quadratic_bound"),
        (["light", "heavy"], {"quadratic_bound": 1e-9}, "pass", "stated bound of 1e-09"),
        (THREE, {"quadratic_bound": 1e-9}, "pass", "No curvature is significant"),
        (THREE, {"order": 2}, "pass", "does not differ significantly"),
    ],
)
def test_check(truth, checks, partners, options, status, words):
    check = checks(truth().design(*partners, errors=ERRORS, **options))["curvature"]
    assert check.status == status
    assert words in check.message
