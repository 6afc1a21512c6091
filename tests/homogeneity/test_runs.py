"""Runs and days in a homogeneity study, against statsmodels and simulated truth."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import certify
from certify.homogeneity.method import between_units


def crossed(seed, units=15, s_run=2.0, missing=0):
    rng = np.random.default_rng(seed)
    unit, run = np.tile(np.arange(units), 3), np.repeat(np.arange(3), units)
    value = rng.normal(100, 1, units)[unit] + s_run * (run - 1) + rng.normal(0, 0.3, len(unit))
    return pd.DataFrame({"bottle": unit, "run": run, "value": value}).iloc[: len(unit) - missing]


def study_of(table, **keys):
    results = certify.evaluate({"format": 1, "homogeneity": {"results": table, **keys}})
    return results.to_dict()["homogeneity"]["studies"][0], {c.id: c for c in results.checks}


@pytest.mark.parametrize("missing", [0, 4])
def test_the_mean_squares_are_those_of_a_two_way_analysis(missing):
    table = crossed(1, missing=missing)
    peer = anova_lm(ols("value ~ C(run) + C(bottle)", table).fit(), typ=2)
    study, checks = study_of(table)
    squares = (peer.sum_sq / peer.df)[["C(bottle)", "Residual"]]
    assert (study["ms_between"], study["ms_within"]) == pytest.approx(tuple(squares))
    assert study["run_differences"]["p"] == pytest.approx(peer["PR(>F)"]["C(run)"], rel=1e-6, abs=0)
    # Henderson: (results − runs)/(units − 1) where no unit is twice in a run.
    assert study["n0"] == pytest.approx((len(table) - 3) / 14)
    assert checks["run-differences"].status == checks["homogeneity-table"].status == "pass"


@pytest.mark.parametrize(
    ("heading", "labels", "keys"),
    [
        ("replicate", [1, 2, 3], {}),
        ("Day", [1, 2, 3], {}),
        ("date", ["2026-03-02", "2026-03-03", "2026-03-09"], {}),
        ("run order", [1, 2, 3], {}),
        ("plate", ["A", "B", "C"], {"block_by": "plate"}),
    ],
)
def test_runs_are_found_under_any_heading(heading, labels, keys):
    table = crossed(2)
    renamed = table.assign(run=table.run.map(dict(enumerate(labels))))
    study, _ = study_of(renamed.rename(columns={"run": heading}), **keys)
    assert study["u_bb"] == pytest.approx(study_of(table)[0]["u_bb"])


@pytest.mark.parametrize("is_ditto", [True, False])
def test_gaps_among_the_days_do_not_lose_the_runs(tmp_path, is_ditto):
    table = crossed(2)
    is_gap = table.run.duplicated() if is_ditto else table.index == 20
    with_gaps = table.assign(run=table.run.astype(str).mask(is_gap, ""))
    with_gaps.rename(columns={"run": "day"}).to_csv(tmp_path / "h.csv", index=False)
    study, _ = study_of(tmp_path / "h.csv")
    assert study["u_bb"] == pytest.approx(study_of(table)[0]["u_bb"], rel=0 if is_ditto else 0.05)


def test_a_column_that_divides_the_results_is_offered_as_runs():
    with pytest.raises(certify.InputError, match='block_by = "plate"'):
        study_of(crossed(2).rename(columns={"run": "plate"}))


def test_replicates_that_are_mere_labels_are_not_fitted():
    table = crossed(3, s_run=0)
    labelled, _ = study_of(table.rename(columns={"run": "replicate"}))
    assert labelled["run_differences"] is None
    assert labelled["u_bb"] == study_of(table.drop(columns="run"))[0]["u_bb"]


def test_units_within_runs_are_compared_within_them():
    table = crossed(4, s_run=0).assign(run=lambda t: t.bottle % 3)
    table["value"] += 10 * table.run
    peer = anova_lm(ols("value ~ C(run)", table).fit(), ols("value ~ C(bottle)", table).fit())
    study, checks = study_of(table)
    assert study["ms_between"] == pytest.approx(peer.ss_diff[1] / 12)
    assert study["n0"] == pytest.approx(3)
    assert checks["run-differences"].status == "warn"


@pytest.mark.parametrize("days_a_set", [1, 2])
def test_runs_that_follow_the_filling_order_hide_no_part_of_the_batch(days_a_set):
    table = crossed(4, s_run=0)
    third = table.bottle // 5
    table = table.assign(
        run=10 * third + table.run % days_a_set, value=table.value + 20 * (third == 1)
    )
    study, checks = study_of(table)
    assert study["u_bb"] > 9 and "includes their differences" in checks["run-differences"].message


@pytest.mark.parametrize("labels", [[1, 2, 3], ["top", "middle", "bottom"]])
def test_places_within_a_unit_stay_in_the_minimum_sample(labels):
    table, keys = crossed(5), {"sample_mg": 100.0, "sample_u_percent": 0.5}
    plain, _ = study_of(table.drop(columns="run"), **keys)
    labelled = table.assign(portion=table.run.map(dict(enumerate(labels)))).drop(columns="run")
    study, checks = study_of(labelled, **keys)
    assert study["minimum_sample_mg"] == pytest.approx(plain["minimum_sample_mg"], rel=0.05)
    assert study["u_bb"] == plain["u_bb"] or checks["run-differences"].status == "warn"


def test_the_variance_between_units_is_unbiased_in_an_unbalanced_design():
    rng, variances = np.random.default_rng(5), []
    unit, run = np.concatenate([np.arange(10), rng.integers(0, 10, 20)]), np.arange(30) % 4
    for _ in range(400):
        values = rng.normal(0, 1, 10)[unit] + rng.normal(0, 3, 4)[run] + rng.normal(0, 0.5, 30)
        variances.append(between_units(unit, values, block=run).s_bb ** 2)
    assert np.mean(variances) == pytest.approx(1, abs=0.08)


def test_a_drift_in_the_order_of_measurement_is_removed_unasked():
    table = crossed(6, s_run=0).drop(columns="run")
    order = np.random.default_rng(6).permutation(45)
    drifting = table.assign(value=table.value + 0.2 * order, sequence=order)
    peer = anova_lm(ols("value ~ sequence + C(bottle)", drifting).fit(), typ=2)
    study, _ = study_of(drifting)
    assert study["ms_between"] == pytest.approx(peer.sum_sq["C(bottle)"] / 14)
    assert not study_of(drifting, correct_run_trend=False)[0]["run_corrected"]
