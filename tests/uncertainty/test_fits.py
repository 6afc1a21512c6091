"""Lines and polynomials, against scipy, numpy, direct minimisation and simulated truth."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from certify._errors import InputError
from certify.uncertainty import fit_line, fit_polynomial

X = np.array([1.0, 2, 4, 5, 7, 9])
Y = np.array([2.9, 5.3, 8.6, 11.4, 14.7, 19.2])
U = np.array([0.2, 0.3, 0.2, 0.5, 0.4, 0.3])


def test_a_line_agrees_with_scipy():
    fit, peer = fit_polynomial(X, Y, 1), stats.linregress(X, Y)
    assert fit.coefficients == approx([peer.intercept, peer.slope])
    assert fit.u == approx([peer.intercept_stderr, peer.stderr])
    assert (fit.p_values[1], fit.r_squared) == approx((peer.pvalue, peer.rvalue**2))
    assert fit.residuals == approx(Y - peer.intercept - peer.slope * X)
    assert (fit.dof, fit.stated) == (4, False)


def test_a_weighted_parabola_agrees_with_numpy():
    fit = fit_polynomial(X, Y, 2, u=U)
    peer, covariance = np.polyfit(X, Y, 2, w=1 / U, cov="unscaled")
    assert fit.coefficients[::-1] == approx(peer)
    assert fit.covariance[::-1, ::-1] == approx(covariance)
    assert fit.scaled().covariance[::-1, ::-1] == approx(np.polyfit(X, Y, 2, w=1 / U, cov=True)[1])
    assert fit.at(X) == approx(np.polyval(peer, X))
    assert fit.u_at(X) ** 2 == approx(np.diag(np.vander(X, 3) @ covariance @ np.vander(X, 3).T))
    assert (fit.squares, fit.dof) == approx((np.sum(((Y - fit.at(X)) / U) ** 2), 3))
    assert fit.p_values == approx(2 * stats.norm.sf(abs(fit.coefficients) / fit.u))


def test_a_parabola_through_the_origin():
    fit = fit_polynomial(X, Y, 2, through_origin=True)
    assert fit.coefficients == approx([0, *np.linalg.lstsq(np.c_[X, X**2], Y)[0]])
    assert (fit.dof, fit.u_at(0.0), fit.p_values[0]) == (4, 0, 1)


def test_equal_values_have_no_trend():
    fit = fit_polynomial(X, np.full(6, 0.1), 1)
    assert (*fit.coefficients, fit.residual_sd, fit.p_values[1]) == (0.1, 0, 0, 1)


@pytest.mark.parametrize("u_x", [0, 0.25])
def test_a_far_origin_and_other_units_change_nothing(u_x):
    near = fit_line(X, Y, u_x=u_x, u_y=U)
    far = fit_line(X + 2**30, Y * 1e-9, u_x=u_x, u_y=U * 1e-9)
    assert 1e9 * far.at(X + 2**30) == approx(near.at(X), rel=1e-6)
    assert 1e9 * far.u_at(X + 2**30) == approx(near.u_at(X), rel=1e-6)


def test_two_points_with_stated_uncertainties():
    fit = fit_line([0, 2], [1, 5], u_x=0.2, u_y=0.3)
    assert (*fit.coefficients, fit.u[0]) == approx((1, 2, 0.5))
    assert fit.dof == 0
    assert fit.inverse(1.0, 1.2) == approx((0, 0.65))


@pytest.mark.parametrize("seed", range(3))
def test_a_line_agrees_with_minimising_over_the_true_x(seed):
    u_x, u_y = np.random.default_rng(seed).uniform(0.1, 0.4, (2, 6))

    def misfits(p):
        return np.r_[(X - p[:6]) / u_x, (Y - p[6] - p[7] * p[:6]) / u_y]

    start = np.r_[X, 1, 2]
    peer = optimize.least_squares(misfits, start, "3-point", ftol=1e-15, xtol=1e-15, gtol=1e-15)
    fit = fit_line(X, Y, u_x=u_x, u_y=u_y)
    assert fit.coefficients == approx(peer.x[6:], rel=1e-5)
    assert fit.covariance == approx(np.linalg.inv(peer.jac.T @ peer.jac)[6:, 6:], rel=1e-5)
    assert fit.squares == approx(2 * peer.cost)


def test_the_axes_may_swap():
    fit, swapped = fit_line(X, Y, u_x=0.2, u_y=U), fit_line(Y, X, u_x=U, u_y=0.2)
    assert 1 / swapped.coefficients[1] == approx(fit.coefficients[1])
    assert swapped.squares == approx(fit.squares)


@pytest.mark.parametrize("seed", [*range(30), 158, 197, 256, 1280])
def test_noisy_points_give_the_lowest_minimum(seed):
    rng = np.random.default_rng(seed)
    u_x, u_y = 10 ** rng.uniform(-1.5, 0.5, (2, 6))
    x, y = rng.normal(X, 2 * u_x), rng.normal(0.5 * X, 2 * u_y)
    slopes = np.tan(np.linspace(-1.57, 1.57, 5001))[:, None]
    weights, misfits = 1 / (u_y**2 + slopes**2 * u_x**2), y - slopes * x
    misfits -= np.average(misfits, axis=1, weights=weights, keepdims=True)
    lowest = (weights * misfits**2).sum(axis=1).min()
    assert fit_line(x, y, u_x=u_x, u_y=u_y).squares == approx(lowest, rel=1e-3)


def test_intervals_hold_the_simulated_truth():
    rng = np.random.default_rng(1)
    fits = [
        fit_line(rng.normal(X, 0.2), rng.normal(1 + 2 * X, U), u_x=0.2, u_y=U) for _ in range(400)
    ]
    assert np.mean([abs(f.coefficients[1] - 2) < 1.96 * f.u[1] for f in fits]) == approx(
        0.95, abs=0.03
    )
    assert np.mean([f.squares for f in fits]) == approx(4, abs=0.4)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fit_polynomial([1, 2], [1, 2], 1), "no scatter"),
        (lambda: fit_polynomial([1, 1, 1], [1, 2, 3], 1), "2 different x"),
        (lambda: fit_polynomial([], [], 1), "2 different x"),
        (lambda: fit_polynomial(X, Y[1:], 1), "one y for each x"),
        (lambda: fit_polynomial(X, Y * np.nan, 1), "finite"),
        (lambda: fit_line(X, Y, u_x=-1, u_y=1), "negative"),
        (lambda: fit_line(X, Y, u_x=1, u_y=0), "above zero"),
        (lambda: fit_polynomial(X, Y, 1, u=0), "above zero"),
        (lambda: fit_polynomial(X, Y, 0, through_origin=True), "no coefficient"),
        (lambda: fit_polynomial([0, 1e-14, 2e-14, 1], Y[:4], 2), "too close"),
        (lambda: fit_polynomial(X, Y, 2).inverse(1), "straight line"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()
