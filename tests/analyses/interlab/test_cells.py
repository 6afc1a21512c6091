import numpy as np
import pandas as pd
from pytest import approx

from certify.analyses.interlab.method import ResultColumns, cells_by_group

NAN = np.nan


def entries(lab, value, **columns):
    arrays = {name: np.array(column) for name, column in columns.items()}
    return ResultColumns(
        np.zeros(len(lab), int), np.array(lab, int), np.array(value, float), **arrays
    )


def cells_of(lab, value, **columns):
    return cells_by_group(entries(lab, value, **columns))[0]


def test_shuffled_groups_with_gaps_agree_with_pandas():
    rng = np.random.default_rng(1)
    group, lab = rng.choice([0, 3, 7], 150), rng.integers(0, 25, 150)
    value = rng.normal(10.0 * (group - 3), 1)
    groups = cells_by_group(ResultColumns(group, lab, value))
    assert list(groups) == [0, 3, 7]
    for key, cells in groups.items():
        by_lab = pd.Series(value[group == key]).groupby(lab[group == key])
        assert cells.lab.tolist() == by_lab.size().index.tolist()
        assert cells.n.tolist() == by_lab.size().tolist()
        assert cells.mean == approx(by_lab.mean().to_numpy(), rel=1e-12)
        assert cells.sd == approx(by_lab.std().to_numpy(), rel=1e-12, nan_ok=True)
        assert cells.origin + cells.results == approx(np.concatenate([x for _, x in by_lab]))


def test_no_entries_give_no_groups():
    assert cells_by_group(entries([], [])) == {}


def test_equal_results_have_no_scatter():
    assert cells_of([0, 0, 0, 1, 1, 1], [0.1] * 3 + [0.7] * 3).sd.tolist() == [0, 0]


def test_shared_leading_digits_cost_nothing():
    cells = cells_of([0, 0, 0, 1], 2.0**50 + np.array([0, 1, 1, 5]))
    assert np.diff(cells.offset) == approx([13 / 3], rel=1e-15)


def test_a_wild_first_result_costs_the_others_nothing():
    cells = cells_of([0, 1, 1, 2], [1e15, 0.001, 0.003, 0.004])
    assert cells.mean == approx([1e15, 0.002, 0.004], rel=1e-15, abs=0)


def test_a_mean_keeps_its_n_and_sd():
    cells = cells_of([0, 1, 1, 2], [5, 1, 3, 7], n=[4, 1, 1, 3], sd=[0.5, NAN, NAN, NAN])
    assert cells.n.tolist() == [4, 2, 3]
    assert cells.sd == approx([0.5, 2**0.5, NAN], nan_ok=True)
    assert cells.results is None


def test_means_and_results_of_one_cell_are_pooled():
    results = np.array([1, 2, 3, 6, 8, 10])
    cells = cells_of([0, 0, 0], [2, 7, 10], n=[3, 2, 1], sd=[1, 2**0.5, NAN])
    assert (cells.n[0], cells.mean[0], cells.sd[0]) == approx((6, 5, results.std(ddof=1)))


def test_u_comes_from_the_replicates_unless_a_laboratory_states_one():
    lab, value = [0, 0, 1, 1, 2], [1, 3, 4, 8, 5]
    plain = cells_of(lab, value)
    assert plain.u == approx([1, 2, NAN], nan_ok=True)
    assert plain.dof.tolist() == [1, 1, 0]
    stated = cells_of(lab, value, u=[NAN, 0.3, NAN, NAN, 0.4], dof=[NAN, 9, NAN, NAN, NAN])
    assert stated.u == approx([0.3, NAN, 0.4], nan_ok=True)
    assert stated.dof.tolist() == [9, np.inf, np.inf]


def test_only_keeps_the_columns_together():
    kept = entries([0, 1, 2], [1, 2, 3], u=[0.1, 0.2, 0.3]).only(np.array([True, False, True]))
    assert (kept.lab.tolist(), kept.u.tolist(), kept.n) == ([0, 2], [0.1, 0.3], None)
