"""Lines and response where the weighings' uncertainty matters."""

import numpy as np
import pytest
import statsmodels.api as sm
from GTC import type_a
from scipy import stats
from statsmodels.stats.meta_analysis import combine_effects

from certify.analyses.gravimetric.method import calibrate
from certify.weighing.method import Bench

RATIOS = np.array([0.25, 0.5, 1, 2, 4])
WEIGHING_U = np.array([0.03, 0.01, 0.002, 0.005, 0.02])
ERRORS = np.array([0.05, -0.02, 0.004, 0.011, -0.03])


def unequal(true, errors):
    u = dict(zip(RATIOS, WEIGHING_U, strict=True))
    return true.series(
        "light", errors, ratios=RATIOS, weighed=lambda r: r * Bench(u[r]).weigh("a", 1.0)
    )


def test_a_slope_is_the_mean_of_mandel_and_paule(truth):
    true = truth()
    result = calibrate(true.design(unequal(true, ERRORS)))
    peer = combine_effects(ERRORS, WEIGHING_U**2, method_re="pm", atol=1e-12)
    slope = result.lines[0].slope
    assert result.weights.generalised
    assert np.log(slope.value / true.slope("light")) == pytest.approx(peer.mean_effect_re)
    assert slope.u / slope.value == pytest.approx(peer.sd_eff_w_re, rel=1e-4)


def test_weighings_that_explain_the_scatter_alone_set_the_uncertainty(truth):
    true, weights = truth(), WEIGHING_U**-2.0
    slope = calibrate(true.design(unequal(true, ERRORS / 10))).lines[0].slope
    mean = np.average(ERRORS / 10, weights=weights)
    assert np.log(slope.value / true.slope("light")) == pytest.approx(mean)
    assert slope.u / slope.value == pytest.approx(weights.sum() ** -0.5, rel=1e-4)


def test_the_intercept_is_that_of_total_least_squares(truth):
    true = truth()
    series = unequal(true, ERRORS)
    further = np.sqrt(combine_effects(ERRORS, WEIGHING_U**2, method_re="pm", atol=1e-12).tau2)
    u_y = further * RATIOS * stats.gmean(series.detected / RATIOS)
    peer = type_a.line_fit_wtls(RATIOS, series.detected, WEIGHING_U * RATIOS, u_y)
    test = calibrate(true.design(series)).lines[0].intercept
    assert test.value == pytest.approx(peer.intercept.x, rel=1e-4)
    # GTC takes the whole Hessian where ISO/TS 28037 takes the Jacobian.
    assert test.u == pytest.approx(peer.intercept.u * np.sqrt(peer.ssr / 3), rel=0.02)


def test_the_joint_fit_is_generalised_least_squares(truth):
    true, purity = truth(q=0.0), Bench(0).purity("A", 1.0, 0.004)
    errors, biases = (-0.001, 0, 0.001), np.array([4e-4, 0, -2e-4])
    loose = true.series("light", errors, biases[0], weighed=lambda r: r * purity)
    series = [loose, true.series("equal", errors), true.series("heavy", errors, biases[2])]
    q = calibrate(true.design(*series)).response.coefficients[0]

    levers = [true.moment("candidate", 2) - true.moment(s.partner, 2) for s in series]
    covariance = np.diag(0.001**2 / 3 + np.array([0.004**2, 0, 0]))
    peer = sm.GLS(biases, sm.add_constant(levers), covariance).fit()
    assert q.value == pytest.approx(peer.params[1], rel=1e-3)
    weighed = [line.u for line in q.budget if line.source.startswith(("Scatter", "Purity"))]
    assert np.hypot(*weighed) == pytest.approx(peer.normalized_cov_params[1, 1] ** 0.5, rel=1e-3)


def test_good_weighings_leave_the_weights_equal(truth):
    true = truth()
    result = calibrate(true.design(unequal(true, 5 * ERRORS)))
    assert not result.weights.generalised
    assert result.lines[0].slope.value == pytest.approx(true.slope("light") * np.exp(ERRORS.sum()))
