import numpy as np
import pytest
from pytest import approx

from certify.analyses.interlab.method import precision, reml_precision
from certify.analyses.interlab.method._screening import MOST_ROUNDS, Flag, mandel, screen

QUIET = [-0.3, -0.2, -0.1, 0, 0.05, 0.1, 0.2, 0.3]


@pytest.fixture
def of_means(summarised):
    return lambda means: screen(summarised([1] * len(means), means), "iso-5725")


def verdicts(screening):
    return [(test.name, test.round, test.verdict) for test in screening.tests]


def test_statistics_by_hand(summarised):
    screening = screen(summarised([2, 2, 2, 1], [0, 1, 2, 5], [1, 2, 2, np.nan]), "astm-e691")
    assert screening.h == approx(np.array([-2, -1, 0, 3]) / (14 / 3) ** 0.5)
    assert screening.k == approx(np.array([1, 2, 2, np.nan]) / 3**0.5, nan_ok=True)
    assert {test.name: (test.cells, test.statistic) for test in screening.tests} == {
        "cochran": ((1,), approx(4 / 9)),
        "grubbs-low": ((0,), approx(2 / (14 / 3) ** 0.5)),
        "grubbs-high": ((3,), approx(3 / (14 / 3) ** 0.5)),
        "grubbs-double-low": ((0, 1), approx(4.5 / 14)),
        "grubbs-double-high": ((3, 2), approx(0.5 / 14)),
    }
    assert (screening.levels, screening.flags) == ((0.005,), ())


def test_equal_replicates_have_the_tables_limit_for_k(summarised):
    screening = screen(summarised([3] * 8, QUIET, [1] * 8), "iso-5725")
    assert screening.levels == (0.05, 0.01)
    assert screening.k_limits == approx(np.repeat(screening.k_critical, 8).reshape(2, 8))


def test_h_and_k_flag_at_their_level_with_unequal_replicates(simulated):
    n, rounds = [2, 3, 3, 3, 6, 6, 10], 2000
    rounds_of_k = list(simulated(1, n, 10, rounds))
    limits = screen(rounds_of_k[0], "iso-5725")
    h, k = np.array([mandel(cells) for cells in rounds_of_k]).transpose(1, 0, 2)
    assert (np.abs(h) > limits.h_critical[0]).mean() == approx(0.05, abs=0.006)
    assert (k > limits.k_limits[0]).mean(axis=0) == approx([0.05] * 7, abs=0.017)


def test_cochran_is_repeated_after_an_outlier(summarised):
    screening = screen(summarised([3] * 8, QUIET, [1, 50, 1, 1, 9, 1, 1, 1]), "iso-5725")
    rounds = [(t.round, t.labs, t.cells, t.verdict) for t in screening.tests if t.name == "cochran"]
    assert rounds == [(1, 8, (1,), "outlier"), (2, 7, (4,), "outlier"), (3, 6, (0,), "none")]
    assert screening.tests[1].statistic == approx(81 / 87)
    assert screening.flags == (
        Flag(1, "k", 0.01),
        Flag(1, "cochran", 0.01),
        Flag(4, "cochran", 0.01),
    )


def test_cochrans_rounds_are_bounded(summarised):
    screening = screen(summarised([5] * 60, [0] * 60, 2.0 ** np.arange(60)), "iso-5725")
    assert [test.round for test in screening.tests] == list(range(1, MOST_ROUNDS + 1))


def test_after_a_single_outlier_the_other_end_is_tested_and_no_pair(of_means):
    screening = of_means([*QUIET, 100, -3])
    assert verdicts(screening) == [
        ("grubbs-low", 1, "none"),
        ("grubbs-high", 1, "outlier"),
        ("grubbs-low", 2, "outlier"),
    ]
    assert {flag.cell for flag in screening.flags} == {8, 9}


def test_two_outliers_that_mask_each_other_are_found_as_a_pair(of_means):
    flags = [flag for flag in of_means([*QUIET, -5, -5.1]).flags if flag.test != "h"]
    assert flags == [Flag(8, "grubbs-double-low", 0.01), Flag(9, "grubbs-double-low", 0.01)]


def test_a_straggler_lies_between_the_critical_values(of_means):
    test = next(t for t in of_means([*QUIET, 1]).tests if t.name == "grubbs-high")
    assert test.critical_5 < test.statistic < test.critical_1
    assert (test.verdict, 0.01 < test.p < 0.05) == ("straggler", True)


def test_tied_cells_are_flagged_alike(of_means):
    flags = of_means([*QUIET * 5, 9, 9]).flags
    assert [flag.cell for flag in flags if flag.test == "grubbs-high"] == [40, 41]


def test_rounding_noise_raises_no_flag(cells_of):
    screening = screen(cells_of(*[[0.1, 0.5]] * 9, [0.2, 0.4]), "iso-5725")
    assert np.isnan(screening.h).all()
    assert (verdicts(screening), screening.flags) == ([("cochran", 1, "none")], ())
    screening = screen(cells_of(*[[0.3, 0.3]] * 9, [0.3, 0.1 + 0.2]), "iso-5725")
    assert np.isnan([screening.h, screening.k]).all()
    assert screening.tests == screening.flags == ()


def test_too_few_cells_have_no_critical_values(cells_of):
    alone = screen(cells_of([1, 2]), "astm-e691")
    assert np.isnan([alone.h, alone.k, *alone.k_limits]).all()
    assert (alone.h_critical, alone.k_critical, alone.tests) == ((None,), (None,), ())
    two = screen(cells_of([1], [2]), "astm-e691")
    assert (two.h_critical, two.k_critical, two.flags) == ((None,), (None,), ())


def test_small_coarse_tables_give_consistent_results_in_any_unit(cells_of):
    rng = np.random.default_rng(4)
    for _ in range(200):
        labs = [rng.integers(0, 3, rng.integers(1, 4)) for _ in range(rng.integers(1, 8))]
        cells, scaled = cells_of(*labs), cells_of(*[(lab + 1000) * 1e-10 for lab in labs])
        screening = screen(cells, "iso-5725")
        assert screening.flags == screen(scaled, "iso-5725").flags
        for test in screening.tests:
            assert (
                test.verdict == ["none", "straggler", "outlier"][(test.p < 0.05) + (test.p < 0.01)]
            )
        first, second = precision(cells), precision(scaled)
        for name in ("s_r", "s_L", "s_R"):
            sd, interval = getattr(first, name), getattr(first, f"interval_{name[-1]}")
            assert getattr(second, name) == (sd if sd is None else approx(sd * 1e-10, abs=1e-15))
            assert interval is None or interval[0] <= sd <= interval[1]
        assert (reml_precision(cells) is None) == (reml_precision(scaled) is None)
