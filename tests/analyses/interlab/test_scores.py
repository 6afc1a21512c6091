from math import nan

import numpy as np
import pytest

from certify.analyses.interlab.method import ResultColumns, cells_by_group, scores, signal


def cells_of(lab, values, **columns):
    arrays = {name: np.array(column, float) for name, column in columns.items()}
    return cells_by_group(
        ResultColumns(0 * np.array(lab), np.array(lab), np.array(values), **arrays)
    )[0]


def test_scores_by_hand():
    score = scores(cells_of([0], [60.0], u=[4], expanded=[8]), 50, 3, 6, 4)
    every = [score.d, score.d_percent, score.pa, score.z, score.z_prime, score.zeta, score.en]
    assert np.concatenate(every) == pytest.approx([10, 20, 1000 / 12, 2.5, 2, 2, 1])


def test_en_takes_the_stated_expansion_then_students_t_then_two():
    cells = cells_of(
        range(4), [1.0] * 4, u=[1, 1, 1, nan], expanded=[3, nan, nan, nan], dof=[4, 4, nan, nan]
    )
    assert 1 / scores(cells, 0, 0, 0, 1).en == pytest.approx([3, 2.7764, 2, nan], 1e-4, nan_ok=True)


@pytest.mark.parametrize("sigma_pt", [None, 0.0])
def test_what_has_no_denominator_is_nan(sigma_pt):
    score = scores(cells_of([0, 0], [1.0, 2.0]), 0, 0.1, 0.2, sigma_pt)
    assert score.d == [1.5]
    assert np.isnan([score.d_percent, score.pa, score.z, score.z_prime, score.zeta, score.en]).all()
    assert score.u_is_negligible is None
    assert np.isnan(scores(cells_of([0], [1.0], u=[0]), 0, 0, 0, sigma_pt).zeta).all()


def test_u_is_negligible_up_to_three_tenths_of_sigma():
    cells = cells_of([0], [1.0])
    assert scores(cells, 1, 0.9, 1.8, 3).u_is_negligible is True
    assert scores(cells, 1, 0.91, 1.8, 3).u_is_negligible is False


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("z", -2, "acceptable"),
        ("z", (0.8 - 0.6) / 0.1, "acceptable"),
        ("z_prime", 2.01, "warning"),
        ("zeta", -2.99, "warning"),
        ("z", 0.3 / 0.1, "action"),
        ("en", 0.99, "acceptable"),
        ("en", -1, "action"),
        ("pa", 99, "acceptable"),
        ("pa", 100, "action"),
        ("z", nan, None),
    ],
)
def test_signals(name, value, expected):
    assert signal(name, value) == expected
