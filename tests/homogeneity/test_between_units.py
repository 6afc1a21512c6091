import numpy as np
import pytest
from scipy import stats

from certify.homogeneity.method import between_units, minimum_mass, proficiency_limits


def test_unbalanced_units_by_hand():
    # The means are 2, 7 and 10, that of all results is 5.5, and SS_within is 4.
    study = between_units(np.array([0, 0, 0, 1, 2, 2]), np.array([1.0, 2, 3, 7, 9, 11]))
    between = (3 * 3.5**2 + 1.5**2 + 2 * 4.5**2) / 2
    n0 = (6 - 14 / 6) / 2
    assert study.s_bb == pytest.approx(((between - 4 / 3) / n0) ** 0.5)
    assert study.u_hidden == pytest.approx((4 / 3 / n0) ** 0.5 * (2 / 3) ** 0.25)
    assert study.p == pytest.approx(stats.f_oneway([1, 2, 3], [7], [9, 11]).pvalue)
    assert (study.u_bb, study.basis, study.dof <= 2) == (study.s_bb, "s_bb", True)


def test_the_term_follows_scale_and_ignores_offset_and_order():
    rng = np.random.default_rng(1)
    for _ in range(20):
        unit = np.concatenate([np.arange(8), rng.integers(0, 8, 12)])
        values, order = rng.normal(size=20), rng.permutation(20)
        moved = between_units(unit[order], 1e6 + 3 * values[order])
        assert moved.u_bb == pytest.approx(3 * between_units(unit, values).u_bb)


def test_a_filling_trend_is_covered_over_the_whole_batch():
    unit, filled = np.repeat(np.arange(10), 2), np.arange(1.0, 200, 20)
    values = 100 + 0.01 * filled[unit] + np.tile([-0.01, 0.01], 10)
    study = between_units(unit, values, filled=filled, batch_size=1001)
    assert (study.basis, study.u_bb) == ("filling trend", pytest.approx(10 / 12**0.5))


def test_the_run_trend_is_that_of_a_regression_with_a_level_for_each_unit():
    rng = np.random.default_rng(2)
    unit, run = np.repeat(np.arange(10), 3), rng.permutation(30).astype(float)
    values = rng.normal(size=10)[unit] + 0.1 * run + 0.2 * rng.normal(size=30)
    design = np.column_stack([run, np.eye(10)[unit]])
    solution, (squares,), *_ = np.linalg.lstsq(design, values)
    u = (np.linalg.inv(design.T @ design)[0, 0] * squares / 19) ** 0.5
    kept, corrected = (between_units(unit, values, run=run, correct_run=c) for c in (False, True))
    assert (kept.run_trend.slope, kept.run_trend.u) == pytest.approx((solution[0], u))
    assert corrected.ms_within == pytest.approx(squares / 19)
    assert not kept.run_corrected and kept.s_r > 3 * corrected.s_r


def test_a_drift_that_may_be_the_units_own_is_never_corrected():
    run = np.arange(20.0)
    values = run + np.random.default_rng(3).normal(size=20)
    study = between_units(np.repeat(np.arange(10), 2), values, run=run, correct_run=True)
    assert study.run_trend.significant and not study.run_corrected


def test_outliers_are_flagged_at_the_tabled_limits():
    # For ten units, Grubbs' 1 % value is 2.482, and Cochran's for duplicates 0.718 (ISO 5725-2).
    unit, base = np.repeat(np.arange(10), 2), np.array([-1.0, 1, -1, 1, -1, 1, -1, 1, 0])
    for far in np.linspace(4, 8, 21):
        means, halves = np.append(base, far), np.append(np.ones(9), far - 0.03)
        study = between_units(unit, means[unit] + halves[unit] * np.tile([-1, 1], 10))
        grubbs = (far - means.mean()) / means.std(ddof=1)
        assert study.units[9].outlying_mean == (grubbs > 2.482)
        assert study.units[9].outlying_scatter == (halves[9] ** 2 / np.sum(halves**2) > 0.718)


def test_minimum_mass_and_proficiency_limits_from_tables():
    study = between_units(np.repeat(np.arange(10), 2), np.tile([-1.0, 1], 10))  # s_r² = 2
    assert minimum_mass(study, 100, 0.5) == pytest.approx(100 * 8 * 10 / 3.940, rel=1e-3)
    # χ²(9) = 16.919 and F(9, 10) = 3.020 at 95 %.
    expected = (16.919 / 9 * 9 + (3.020 - 1) / 2 * 2) ** 0.5
    assert proficiency_limits(study, 10).expanded_limit == pytest.approx(expected, rel=1e-3)
