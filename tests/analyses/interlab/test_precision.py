import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from certify.analyses.interlab.method import precision, reml_precision


def test_equal_replicates_by_hand(cells_of):
    fit = precision(cells_of([1, 3], [4, 6], [7, 9]))
    assert (fit.labs, fit.results, fit.anova.df_within) == (3, 6, 3)
    assert (fit.mean, fit.s_xbar) == approx((5, 3))
    assert (fit.s_r**2, fit.s_L**2, fit.s_R**2) == approx((2, 8, 10))
    assert (fit.r, fit.R) == approx((2.8 * 2**0.5, 2.8 * 10**0.5))
    assert fit.interval_r == approx(np.sqrt(6 / stats.chi2.ppf([0.975, 0.025], 3)))


def test_unequal_replicates_by_hand(cells_of):
    fit = precision(cells_of([1, 3], [4, 5, 6], [11]))
    assert (fit.mean, fit.s_r**2, fit.s_L**2) == approx((5, 4 / 3, 14))


def test_reproducibility_is_never_under_repeatability(cells_of):
    fit = precision(cells_of([1, 5], [1.1, 5], [1, 5.2]))
    assert (fit.s_L, fit.s_R) == (0, fit.s_r)
    assert fit.interval_R == fit.interval_r
    assert fit.interval_L is None


def test_averaging_shrinks_only_the_part_within_laboratories(cells_of):
    fit = precision(cells_of([1, 3], [4, 6], [7, 9]), averaged=2)
    assert (fit.s_r**2, fit.s_L**2, fit.s_R) == approx((1, 8, 3))
    assert fit.interval_R == approx(np.sqrt(18 / stats.chi2.ppf([0.975, 0.025], 2)))


def test_one_laboratory_gives_repeatability_alone(cells_of):
    fit = precision(cells_of([1, 2, 3]))
    assert (fit.mean, fit.s_r) == (2, 1)
    assert {fit.s_xbar, fit.s_L, fit.s_R, fit.R, fit.interval_R} == {None}
    assert precision(cells_of([4])).s_r is None


def test_single_results_give_reproducibility_alone(cells_of):
    cells = cells_of([1], [2], [3])
    fit = precision(cells)
    assert fit.s_R == 1
    assert fit.interval_R == approx(np.sqrt(2 / stats.chi2.ppf([0.975, 0.025], 2)))
    assert {fit.s_r, fit.s_L, fit.r, fit.interval_r} == {None}
    assert precision(cells, averaged=3).s_R is None


def test_means_without_sd_give_reproducibility_only_if_each_is_a_test_result(summarised):
    cells = summarised([3, 3, 3], [1, 2, 3])
    assert (precision(cells).s_xbar, precision(cells).s_R) == (1, None)
    assert precision(cells, averaged=3).s_R == 1


@pytest.mark.parametrize("other", [0.3, 0.1 + 0.2])
def test_equal_values_give_zero_without_an_interval(cells_of, other):
    fit = precision(cells_of([0.3, other], [0.3, 0.3], [other, other]))
    assert (fit.s_xbar, fit.s_r, fit.s_L, fit.s_R) == (0, 0, 0, 0)
    assert {fit.interval_r, fit.interval_L, fit.interval_R} == {None}


def test_the_lower_limit_of_s_L_leaves_zero_where_the_f_test_does(summarised):
    edge = np.sqrt(stats.f.ppf(0.975, 2, 9) / 4)
    under, over = (
        precision(summarised([4] * 3, [-d, 0, d], [1] * 3)).interval_L[0]
        for d in (0.9999 * edge, 1.0001 * edge)
    )
    assert under == 0 < over


@pytest.mark.parametrize(
    ("n", "s_L", "averaged"),
    [([3] * 8, 1, 1), ([2] * 4, 3, 1), ([1, 2, 2, 3, 6, 10], 2, 1), ([2] * 8, 0.7, 3)],
)
def test_intervals_cover_simulated_truth(simulated, n, s_L, averaged):
    truth = np.array([averaged**-0.5, s_L, np.hypot(s_L, averaged**-0.5)])
    fit = [precision(cells, averaged) for cells in simulated(1, n, s_L, 1500)]
    limits = np.array([(f.interval_r, f.interval_L or (0, 0), f.interval_R) for f in fit])
    covered = (limits[..., 0] <= truth) & (truth <= limits[..., 1])
    assert covered.mean(axis=0) == approx([0.95] * 3, abs=0.02)


def dense_reml(cells):
    """The restricted likelihood from the full covariance matrix, searched from several starts."""
    y, lab = cells.results, np.repeat(cells.lab, cells.n)

    def fit(sds):
        covariance = sds[0] ** 2 * np.eye(len(y)) + sds[1] ** 2 * (lab[:, None] == lab)
        inverse = np.linalg.inv(covariance)
        mean = (inverse @ y).sum() / inverse.sum()
        deviance = np.linalg.slogdet(covariance)[1] + np.log(inverse.sum())
        return deviance + (y - mean) @ inverse @ (y - mean), mean, inverse.sum() ** -0.5

    runs = [
        optimize.minimize(lambda x: fit(x)[0], [1, s], method="Nelder-Mead", tol=1e-8)
        for s in (0.01, 3)
    ]
    best = min(runs, key=lambda run: run.fun)
    _, mean, u = fit(best.x)
    return (cells.origin + mean, u, *np.abs(best.x)), [run.fun for run in runs]


@pytest.mark.parametrize("s_L", [0, 1, 30])
def test_reml_maximises_the_full_likelihood(simulated, s_L):
    for cells in simulated(2, [1, 2, 2, 3, 7], s_L, 4):
        fit = reml_precision(cells)
        expected, _ = dense_reml(cells)
        assert (fit.mean, fit.u, fit.s_r, fit.s_L) == approx(expected, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(("stray", "at_zero"), [(2.72, True), (3.6, False)])
def test_reml_takes_the_higher_of_two_maxima(cells_of, stray, at_zero):
    cells = cells_of([-1, 1] * 10, [-1, 1] * 10, [stray])
    fit, (expected, deviances) = reml_precision(cells), dense_reml(cells)
    assert abs(deviances[0] - deviances[1]) > 0.01
    assert (fit.s_L == 0) == at_zero
    assert (fit.mean, fit.u, fit.s_r, fit.s_L) == approx(expected, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("s_L", [2, 1e7])
def test_reml_is_the_analysis_of_variance_for_equal_replicates(simulated, s_L):
    for cells in simulated(3, [3] * 9, s_L, 5):
        fit, expected = reml_precision(cells, 2), precision(cells, 2)
        for name in ("mean", "s_r", "s_L", "s_R", "r", "R"):
            assert getattr(fit, name) == approx(getattr(expected, name), rel=1e-11)
        assert fit.u == approx(expected.s_xbar / 3, rel=1e-11)


def test_reml_at_the_boundary_pools_all_results(cells_of):
    fit = reml_precision(cells_of([1, 5], [2, 4], [3]))
    assert fit.s_L == 0
    assert (fit.mean, fit.s_r**2, fit.u**2) == approx((3, 2.5, 0.5))


@pytest.mark.parametrize("labs", [[[1, 2]], [[1], [2]], [[1, 1], [2, 2]], [[1, 1], [1, 1]]])
def test_reml_needs_two_laboratories_and_scatter_within(cells_of, labs):
    assert reml_precision(cells_of(*labs)) is None
