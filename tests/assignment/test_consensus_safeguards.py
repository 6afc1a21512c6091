"""A consensus is certified only with an uncertainty and a value that its results bear out."""

import math

import numpy as np
import pytest
from scipy import stats

GOOD = [98.4, 99.1, 99.5, 99.8, 99.9, 100.1, 100.2, 100.5, 100.7, 101.0, 101.7, 99.1]


def robin(labs, **keys):
    """`labs` holds each laboratory's results, or its one row."""
    rows = [
        {"lab": f"L{i}"} | (result if isinstance(result, dict) else {"value": result})
        for i, results in enumerate(labs)
        for result in (results if isinstance(results, list) else [results])
    ]
    return {"results": rows, "unit": "mg/kg", "participant_sheets": False} | keys


def test_sound_means_are_certified_as_they_are(certified):
    study = certified(interlab=robin(GOOD))
    assert study.first["assigned"]["U"] == pytest.approx(2.201 * stats.sem(GOOD), rel=1e-4)
    assert not study.failed


def test_means_that_agree_by_luck_do_not_beat_their_repeatability(certified):
    study = certified(interlab=robin([[97 + d, 103 + d] for d in (0, 0.1, -0.1, 0.05, 0.02, 0.07)]))
    assert study.first["assigned"]["u"] == pytest.approx(math.sqrt(18 / 12))
    assert study.status["scatter-of-means"] == "warn"
    assert "Repeatability, beyond the scatter" in study.text("report.html")


@pytest.mark.parametrize("method", ["mean-of-means", "algorithm-a", "mandel-paule"])
def test_stated_uncertainties_count_when_the_means_agree(certified, method):
    labs = [{"value": 100 + d, "u": 2.0} for d in (0, 0.1, -0.1, 0.05, -0.05, 0.02)]
    study = certified(interlab=robin(labs, consensus=method))
    assert study.first["assigned"]["u"] == pytest.approx(2 / math.sqrt(6))


@pytest.mark.parametrize("method", ["weighted-mean", "dersimonian-laird", "reml"])
def test_a_lucky_duplicate_does_not_take_the_weight(certified, method):
    labs = [[100.5, 100.501], [100, 101], [99, 101.5], [101, 99.6], [99.2, 100.9], [101.4, 99.1]]
    study = certified(interlab=robin(labs, consensus=method))
    s_r = np.sqrt(np.var(labs, axis=1, ddof=1).mean())
    assigned = study.first["assigned"]
    assert (assigned["value"], assigned["u"]) == pytest.approx((np.mean(labs), s_r / 12**0.5))
    assert study.status["consensus"] == "warn"


@pytest.mark.parametrize("outliers", [[150], [50, 50.5, 49.7], [110, 111, 109.5, 110.2]])
def test_outliers_that_pull_the_value_stop_it_however_many(certified, outliers):
    study = certified(interlab=robin(GOOD + outliers))
    assert study.failed == {"consensus"}
    assert "apart: L12" in study.message["consensus"]
    robust = certified(interlab=robin(GOOD + outliers, consensus="q-hampel"))
    assert not robust.failed
    assert abs(robust.first["assigned"]["value"] - 100) < robust.first["assigned"]["U"] < 2


def test_two_populations_stop_a_robust_value_too(certified):
    labs = GOOD[:8] + [x + 10 for x in GOOD[2:9]]
    study = certified(interlab=robin(labs, consensus="q-hampel"))
    assert study.failed == {"consensus"} and "two groups" in study.message["consensus"]


def test_a_group_that_may_stand_apart_is_covered(certified):
    majority, labs = GOOD[:6], [*GOOD[:6], 102.0, 102.6, 103.1, 103.4]
    assigned = certified(interlab=robin(labs)).first["assigned"]
    lowest = np.mean(majority) - 2.571 * stats.sem(majority)
    assert assigned["value"] - assigned["U"] == pytest.approx(lowest, abs=1e-3)
    plain = certified(interlab=robin(labs, outlying_groups="ignored")).first["assigned"]
    assert plain["u"] == pytest.approx(stats.sem(labs))


def test_a_value_for_information_only_warns(certified):
    rows = [{"measurand": "Cu", "status": "information"}]
    rows += [{"measurand": "Zn", "value": 1.0, "u": 0.1, "unit": "g", "method": "M"}]
    study = certified(interlab=robin([*GOOD, 50, 50.5, 49.7]), properties=rows)
    assert (study.failed, study.status["consensus"]) == (set(), "warn")


def test_limits_within_the_results_count_as_censored(certified):
    measured = [x for x in GOOD if x > 99.3]
    study = certified(interlab=robin(measured + ["<99.3"] * 3))
    peer, _ = stats.norm.fit(stats.CensoredData(measured, left=[99.3] * 3))
    assert study.first["assigned"]["value"] == pytest.approx(peer, abs=1e-3)
    assert not study.failed
    for name in ("certificate.html", "certificate.xml"):
        assert "3 laboratories reported limits, which count as censored" in study.text(name)


def test_a_limit_above_all_results_changes_nothing(certified):
    study = certified(interlab=robin([*GOOD, "<500"]))
    assert study.first["assigned"] == certified(interlab=robin(GOOD)).first["assigned"]
    assert not study.failed and "have no part in the value" in study.text()


@pytest.mark.parametrize("limits", [["<50"] * 9, ["<0,5"], [">200"], ["n.d."], [[100, "<50"]]])
def test_limits_that_contradict_the_value_stop_it(certified, limits):
    study = certified(interlab=robin(GOOD + limits))
    assert study.failed == {"limits"} and "do not bear the value out" in study.text()


def test_a_majority_of_limits_across_a_gap_stops_it(certified):
    measured = [0.55, 0.6, 0.66, 0.7, 0.72, 0.82]
    assert certified(interlab=robin(measured + ["<0.2"] * 9)).failed == {"limits"}
    assert not certified(interlab=robin(measured + ["<0.53"] * 9)).failed


def test_not_detected_is_censored_where_the_results_are_near_zero(certified):
    measured = [x - 98 for x in GOOD]
    study = certified(interlab=robin([*measured, "n.d."]))
    peer, _ = stats.norm.fit(stats.CensoredData(measured, left=[0.4]))
    assert not study.failed and study.first["assigned"]["value"] == pytest.approx(peer, abs=1e-3)


def test_a_wild_replicate_neither_hides_nor_widens_a_robust_value(certified):
    labs = [[x, x + 0.2] for x in GOOD] + [[100.1, 1001]]
    assert certified(interlab=robin(labs)).failed == {"consensus"}
    assert certified(interlab=robin(labs, consensus="q-hampel")).first["assigned"]["U"] < 1


def test_a_laboratory_that_owns_up_to_its_uncertainty_may_lie_far_out(certified):
    precise = [{"value": 100 + (x - 100) / 10, "u": 0.1} for x in GOOD]
    study = certified(interlab=robin([*precise, {"value": 110, "u": 5.0}]))
    assert not study.failed and study.first["assigned"]["U"] < 0.1


def test_an_excluded_limit_stops_nothing(certified):
    exclusions = [{"lab": "L12", "reason": "It measured another sample."}]
    assert not certified(interlab=robin([*GOOD, "<50"], exclusions=exclusions)).failed


@pytest.mark.parametrize("reason", ["", "Spilt"])
def test_the_certificate_claims_reasons_only_where_there_are_some(certified, reason):
    study = certified(interlab=robin([*GOOD, {"value": 90, "excluded": "x", "reason": reason}]))
    assert ("with their reasons" in study.text()) is bool(reason)
    assert study.failed == (set() if reason else {"exclusions"})


@pytest.mark.parametrize(("value", "status"), [(100.3, "pass"), (100.8, "warn"), (103, "fail")])
def test_an_independent_value_that_contradicts_fails(certified, value, status):
    """The consensus is 100.0 ± 0.57, and U of the difference is about 0.6."""
    row = {"value": float(value), "u": 0.1}
    stated = {"measurand": "Cu", "unit": "mg/kg", "method": "M"} | row
    named = robin([{"measurand": "Cu", "value": x} for x in GOOD])
    assert certified(interlab=named, properties=[stated]).status["comparison"] == status
    assert certified(interlab=robin(GOOD, references=[row])).status["bias"] == status
