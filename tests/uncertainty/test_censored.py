import numpy as np
import pytest
from scipy import optimize, stats

from certify.uncertainty import contradicting_limits, fit_censored


def censored_sample(seed):
    results = np.random.default_rng(seed).normal(10, 2, 25)
    side = (results > 12.5).astype(int) - (results < 9).astype(int)
    return results.clip(9, 12.5), side


def deviance(values, side, mean, sd):
    normal = stats.norm(mean, sd)
    by_side = [normal.logcdf(values), normal.logpdf(values), normal.logsf(values)]
    return -np.choose(side + 1, by_side).sum()


@pytest.mark.parametrize("seed", range(4))
def test_the_fit_is_scipy_s(seed):
    values, side = censored_sample(seed)
    data = stats.CensoredData(values[side == 0], left=values[side < 0], right=values[side > 0])
    fit = fit_censored(values, side)
    assert (fit.values.mean(), fit.sd) == pytest.approx(stats.norm.fit(data), rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_uncertainty_is_that_of_the_likelihood_s_curvature(seed):
    values, side = censored_sample(seed)
    fit, h = fit_censored(values, side), 1e-3
    best, steps = np.array([fit.values.mean(), fit.sd]), h * np.eye(2)

    def at(step):
        return deviance(values, side, *(best + step))

    hessian = [[at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in steps] for b in steps]
    variance, measured = np.linalg.inv(hessian)[0, 0] * 4 * h**2, np.sum(side == 0)
    assert fit.u_mean == pytest.approx((variance * measured / (measured - 1)) ** 0.5, rel=1e-4)


def test_without_limits_it_is_the_plain_mean():
    values = np.array([1.0, 2, 4, 9])
    assert fit_censored(values, np.zeros(4, int)).u_mean == pytest.approx(stats.sem(values))


def test_a_line_is_that_of_a_direct_search():
    x = np.arange(20.0)
    results = 10 - 0.2 * x + np.random.default_rng(1).normal(0, 0.5, 20)
    values, side = np.maximum(results, 7), -(results < 7).astype(int)
    search = optimize.minimize(
        lambda p: deviance(values, side, p[0] + p[1] * x, np.exp(p[2])), [10, 0, 0]
    )
    slope, intercept = np.polyfit(x, fit_censored(values, side, x).values, 1)
    assert (intercept, slope) == pytest.approx(search.x[:2], rel=1e-3)


@pytest.mark.parametrize(("limit", "contradicts"), [(-12.3, False), (-12.5, True)])
def test_a_limit_contradicts_beyond_the_prediction_bound(limit, contradicts):
    """s = √2.5 and t(4) = 7.173 at 99.9 %, so the bound is 7.173 √(2.5 × 1.2) = 12.42."""
    values, side = np.array([-2, -1, 0, 1, 2, limit]), np.array([0] * 5 + [-1])
    for sign in (1, -1):
        assert contradicting_limits(sign * values, sign * side).tolist() == [0] * 5 + [contradicts]
