"""What a certificate says of k, of storage, of drift and of sample size is true of its study."""

import math

import numpy as np
import pytest
from scipy import stats

import certify

SCATTER = np.array([0.3, -1.1, 0.8, 1.4, -0.5, -0.9, 0.1, 1.0, -1.3, 0.4, -0.2, 0.0])


def stated(value=100.0, unit="mg/kg", **keys):
    return [{"measurand": "Cu", "value": value, "unit": unit, "method": "M"} | (keys or {"u": 0.2})]


def units(level=100.0, sd=0.1, means=SCATTER, **keys):
    results = (level + sd * means[:, None] + sd * np.array([-0.1, 0.1])).tolist()
    rows = [{"bottle": i, "value": x} for i, pair in enumerate(results) for x in pair]
    return {"results": rows, "numbered_as_filled": False} | keys


def stored(slope=0.0, celsius=20, sd=0.02, **keys):
    values = 100 + slope * 3 * np.arange(8) + sd * SCATTER[:8]
    rows = [{"months": 3 * i, "temperature": celsius, "value": x} for i, x in enumerate(values)]
    return {"results": rows} | keys


def test_adding_a_term_never_lowers_u(certified):
    rng = np.random.default_rng(1)
    for _ in range(6):
        properties, terms, expanded = stated(u=1.0, dof=float(rng.integers(1, 4))), [], []
        for index in range(4):
            expanded.append(certified(properties=properties, terms=terms).first["assigned"]["U"])
            terms = [*terms, {"source": f"T{index}", "u": rng.uniform(0.2, 1.5)}]
        assert np.all(np.diff(expanded) > -1e-9)


def test_a_raised_k_is_explained_and_can_be_turned_off(certified):
    keys = {"properties": stated(u=1.0, dof=2.0), "terms": [{"source": "T", "u": 0.7}]}
    study = certified(**keys)
    assert study.first["assigned"]["U"] == pytest.approx(4.303, abs=1e-3)
    assert "For Cu, k is raised above Student’s t" in study.text()
    plain = certified(**keys, uncertainty={"coverage": "welch-satterthwaite"}).first["assigned"]
    assert plain["U"] == pytest.approx(stats.t.ppf(0.975, 2 * 1.49**2) * 1.49**0.5)


@pytest.mark.parametrize(
    ("dof", "percent", "status"), [(60.0, 95, "pass"), (9.0, 92, "warn"), (3.0, 86, "fail")]
)
def test_a_fixed_k_comes_with_its_true_probability(certified, dof, percent, status):
    study = certified(properties=stated(u=0.4, dof=dof), certificate={"k": 2})
    assert study.first["assigned"]["U"] == 0.8
    assert study.status["coverage-factor"] == status
    assert f"probability is about {percent} %" in study.text()
    assert "probability of 95" not in study.text()
    assert f"0.80 2.00 0.{percent} " in study.text("certificate.xml")


@pytest.mark.parametrize(("k", "status"), [(2.0, None), (3.0, "warn")])
def test_no_degrees_of_freedom_are_invented(certified, k, status):
    study = certified(properties=stated(U=0.9, k=k))
    assigned = study.first["assigned"]
    assert (assigned["dof"], assigned["U"]) == (None, pytest.approx(0.9))
    assert f"100.00 0.90 mg/kg {k:.2f} –" in study.text() and "95 % or more" in study.text()
    assert study.status.get("coverage-factor") == status


def test_a_comparison_does_not_agree_by_its_large_k(certified):
    row = {"method": "INAA", "value": 102.7, "U": 3.0, "k": 3.0}
    (comparison,) = certified(properties=stated(), comparisons=[row]).content["comparisons"]
    assert comparison["difference"]["U"] == pytest.approx(1.96 * math.hypot(1, 0.2), rel=1e-4)
    assert not comparison["agrees"]


def test_a_wide_storage_term_hides_no_contradiction(certified):
    row = {"method": "INAA", "value": 103.0, "u": 0.2}
    study = certified(properties=stated(), comparisons=[row], stability=stored(-0.2))
    assert study.failed == {"comparison"}


def test_a_comparison_without_power_is_no_confirmation(certified):
    study = certified(properties=stated(), comparisons=[{"method": "XRF", "value": 101.0, "u": 2}])
    assert study.status["power"] == "warn" and "Cu by XRF" in study.message["power"]


LIMIT = {"measurand": "Hg", "status": "information", "unit": "mg/kg", "method": "CV-AAS"}


def test_a_limit_is_printed_and_its_pdf_verifies(certified, tmp_path, pdf_pages):
    study = certified(properties=[*stated(U=0.8, k=2.0), LIMIT | {"value": "<0.010"}])
    assert "Hg < 0.010 – mg/kg" in study.text()
    assert "< 0.010 mg/kg" in study.text("certificate.xml")
    assert study.results.table("properties").limit[1] == "< 0.010"
    certify.write_outputs(study.results, tmp_path / "out")
    verification = certify.verify(tmp_path / "out" / "certificate.pdf")
    assert verification.ok and "printed values (2)" in " ".join(verification.notes)


@pytest.mark.parametrize(("value", "failed"), [(0.011, set()), (0.02, {"comparison"})])
def test_a_measured_value_beyond_a_stated_limit_fails(certified, value, failed):
    row = {"measurand": "Hg", "method": "ICP-MS", "value": value, "u": 0.001}
    study = certified(properties=[*stated(), LIMIT | {"value": "<0.01"}], comparisons=[row])
    assert study.failed == failed


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"value": "<0.01", "status": "certified"}, "no uncertainty"), ({"value": "low"}, "a limit")],
)
def test_a_limit_that_cannot_be_printed_is_refused(certified, keys, message):
    with pytest.raises(certify.InputError, match=message):
        certified(properties=[*stated(), LIMIT | keys])


@pytest.mark.parametrize(
    ("celsius", "text", "status"),
    [
        (-70, "At room temperature.", "fail"),
        (-70, "At 2–8 °C.", "fail"),
        (4, "15 °C to 25 °C", "fail"),
        (4, "At 68 °F", "fail"),
        (-70, "In the dark.", "warn"),
        (4, "At 2-30 °C.", "fail"),
        (4, "At room temperature; keep above 0 °C.", "fail"),
        (20, "At 15–30 °C.", "warn"),
        (20, "In the dark. Dry at 105 °C before use.", "warn"),
        (-20, "At minus 20 degrees Celsius, away from ambient light.", "pass"),
        (4, "At 2-8°C, and bring it to room temperature before use.", "pass"),
        (-20, "At (−20 ± 5) °C.", "pass"),
        (-20, "At -20 °C ± 5 °C.", "pass"),
        (-20, "From -25 to -15 °C.", "pass"),
        (-20, "At 253 K.", "pass"),
        (20, "At 15 °C-25 °C.", "pass"),
        (20, "Ambient.", "pass"),
    ],
)
def test_the_storage_instructions_fit_the_tested_temperature(certified, celsius, text, status):
    keys = {"stability": stored(celsius=celsius), "certificate": {"storage": text}}
    assert certified(properties=stated(), **keys).status["storage-instructions"] == status


def test_the_tested_temperature_and_a_known_drift_are_printed(certified):
    study = certified(properties=stated(), stability=stored(-0.1, celsius=-70))
    assert "in storage at −70 °C" in study.text()
    assert "In storage In transport Unit Cu −2.4 – mg/kg" in study.text()
    assert "A change of -2.4 mg/kg is expected in storage" in study.text("certificate.xml")
    assert "points to" not in certified(properties=stated(), stability=stored()).text()


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("10 mg", "fail"),
        ("0,4 g", "fail"),
        ("100 mg for Zn, else 1 g", "fail"),
        (".1 g", "fail"),
        ("10 milligrams", "fail"),
        ("1,000 mg, weighed to 0.1 mg", "pass"),
        ("0.5 g", "pass"),
        ("500mg, at 5 mg/kg", "pass"),
        ("One ampoule", "warn"),
    ],
)
def test_a_stated_minimum_sample_is_no_less_than_the_tested(certified, text, status):
    keys = {"homogeneity": units(sample_mg=500.0), "certificate": {"minimum_sample": text}}
    assert certified(properties=stated(), **keys).status["minimum-sample"] == status


def test_a_stated_minimum_sample_is_no_less_than_the_computed(certified):
    homogeneity = units(sd=5, sample_mg=500.0, sample_u_percent=0.2)
    keys = {"homogeneity": homogeneity, "certificate": {"minimum_sample": "1 g"}}
    assert certified(properties=stated(), **keys).failed == {"minimum-sample"}


@pytest.mark.parametrize(
    ("target", "failed"),
    [({}, False), ({"target_U": 30.0}, False), ({"target_U_percent": 5.0}, True)],
)
def test_a_dominant_term_warns_and_a_missed_target_fails(certified, target, failed):
    study = certified(properties=stated(u=0.3, **target), homogeneity=units(sd=12))
    assert study.status["dominant-term"] == "warn"
    assert study.failed == ({"target-uncertainty"} if failed else set())


def test_a_term_that_only_bounds_what_was_not_seen_is_named_as_such(certified):
    study = certified(properties=stated(), stability=stored(sd=1.0))
    assert (study.status["power"], study.status["dominant-term"]) == ("warn", "pass")


@pytest.mark.parametrize("offsets", [[30], [-30, -31]])
def test_units_outside_the_interval_stop_it(certified, offsets):
    means = np.concatenate([SCATTER, SCATTER + 0.05, offsets])
    assert certified(properties=stated(u=0.02), homogeneity=units(means=means)).failed == {
        "units-in-interval"
    }
    assert not certified(properties=stated(u=5.0), homogeneity=units(means=means)).failed


@pytest.mark.parametrize("value", [0.014, -0.014])
def test_an_interval_that_reaches_zero_is_named_on_either_side(certified, value):
    assert "reaches zero" in certified(properties=stated(value, u=0.02)).message["certified-values"]


@pytest.mark.parametrize(
    ("value", "unit", "level", "keys", "factor", "failed"),
    [
        (-0.12, "‰ VPDB", -25, {}, 1, False),
        (1.95, "mUr", -25, {}, 1, False),
        (-0.12, "any scale", 25, {}, 1, False),
        (4.0, "pH", 7, {}, 1, False),  # either may be right, so the larger counts
        (7.0, "pH", 4, {}, 7 / 4, False),
        (2.0, "mg/kg", 0, {"unit": "mg/kg"}, 1, False),
        (2.0, "mg/kg", 0, {}, 1, True),
        (-2.0, "o/oo", -30, {}, 1, False),
        (2.0, "‰ (VSMOW/SLAP)", 30, {}, 2 / 30, True),
        (2.0, "mg/kg", 900, {"unit": "counts"}, 2 / 900, False),
        (2.0, "wt%", 900, {}, 2 / 900, False),
        (0.12, "‰", 25, {}, 0.12 / 25, True),
        (5.5, "°C", 278, {"unit": "K"}, 1, False),
        (5.5, "°C", 278, {"unit": "ohm"}, 5.5 / 278, True),
        (2.0, "mg/kg", 0, {"unit": "counts"}, 1, True),
        (2.0, "ppm", 900, {"relative": True}, 2 / 900, False),
        (-0.12, "‰", -25, {"relative": True}, 0.12 / 25, True),
    ],
)
def test_relative_or_absolute_follows_the_data(certified, value, unit, level, keys, factor, failed):
    study = certified(properties=stated(value, unit, u=0.02), homogeneity=units(level, **keys))
    u_bb = 0.1 * math.sqrt(SCATTER.var(ddof=1) - 0.01)
    assert study.first["u"]["homogeneity"] == pytest.approx(factor * u_bb, rel=1e-3)
    assert study.failed == ({"scale"} if failed else set())


def monitored(*results):
    rows = [{"date": f"202{7 + i}-01-15", "value": x} for i, xs in enumerate(results) for x in xs]
    return stored(monitoring=rows)


def test_monitoring_pools_its_repeatability(certified):
    study = certified(properties=stated(), stability=monitored([95.4, 96.4], [89, 91], [90.0]))
    measured = [point["measured"] for point in study.content["stability"]["monitoring"]]
    assert [m["u"] ** 2 for m in measured] == pytest.approx([0.625, 0.625, 1.25])
    assert {m["dof"] for m in measured} == {2} and study.failed == {"monitoring"}


@pytest.mark.parametrize(
    ("results", "status", "text"),
    [
        ([[99.0, 101.0]], "warn", "too uncertain"),
        ([["<50"]], "fail", "exclude the whole certified interval"),
        ([[89.2, 90.8]], "fail", "contradict"),
        ([[90.0, 90.1], [80.0, 120.0]], "fail", "contradict"),
        ([[100.0, 100.1, 99.9], ["<50"]], "fail", "exclude the whole certified interval"),
        ([[100.0, 100.1, 99.9], ["n.d."]], "fail", "exclude the whole certified interval"),
        ([[100.0, 100.1, 99.9], ["<200"]], "warn", "only compared"),
        ([[100.0, 100.1, 99.9]], "pass", "agrees"),
    ],
)
def test_monitoring_passes_only_with_power(certified, results, status, text):
    study = certified(properties=stated(), stability=monitored(*results))
    assert study.status["monitoring"] == status and text in study.message["monitoring"]


def test_a_fixed_k_allows_for_a_stated_one_that_may_be_student_s(certified):
    study = certified(properties=stated(U=4.303, k=4.303), certificate={"k": 2})
    assert "probability is about 82 %" in study.text()  # t(2) = 2 at 81.6 %
    assert study.failed == {"coverage-factor"}


def test_comparisons_that_all_lie_to_one_side_fail_together(certified):
    rows = [{"method": name, "value": 100.8, "u": 0.2} for name in "ABC"]
    assert not certified(properties=stated(), comparisons=rows[:1]).failed
    assert "together" in certified(properties=stated(), comparisons=rows).message["comparison"]


def test_the_study_s_own_results_may_not_exceed_a_stated_limit(certified):
    homogeneity = units(unit="mg/kg")
    homogeneity["results"] = [row | {"measurand": "Hg"} for row in homogeneity["results"]]
    properties = [*stated(), LIMIT | {"value": "<0.01"}]
    assert certified(properties=properties, homogeneity=homogeneity).failed == {"stated-limits"}


@pytest.mark.parametrize(("level", "failed"), [(100, set()), (90, {"initial-level"})])
def test_a_series_without_time_zero_is_compared_with_the_value(certified, level, failed):
    rows = [r | {"value": r["value"] - 100 + level} for r in stored()["results"][2:]]
    study = certified(properties=stated(), stability={"results": rows})
    assert study.failed == failed and "time zero" in study.message["stability-design"]


@pytest.mark.parametrize(("celsius", "status"), [(16, "fail"), (4, "warn")])
def test_a_loss_at_a_colder_temperature_is_not_passed_over(certified, celsius, status):
    rows = stored()["results"] + stored(-0.3, celsius)["results"]
    study = certified(properties=stated(), stability={"results": rows, "storage_temperature": 20.0})
    assert study.status["other-temperatures"] == status


def test_a_transport_table_at_the_storage_temperature_counts(certified):
    transport = {"transport_days": 1.0, "transport_temperature": 20.0}
    stability = stored(transport_results=stored(-0.5)["results"], **transport)
    assert certified(properties=stated(), stability=stability).failed == {"other-temperatures"}


def test_positive_signals_stay_proportional_however_they_scatter(certified):
    homogeneity = units(0.01, 0.0001, np.append(SCATTER, 400))
    assert certified(properties=stated(), homogeneity=homogeneity).first["u"]["homogeneity"] > 50


def with_limits(section, limit):
    rows = [r | {"value": f"<{limit}"} if r["value"] < limit else r for r in section["results"]]
    return section | {"results": rows}


def test_a_few_limits_keep_their_units_in_the_term(certified):
    whole, censored = units(), with_limits(units(), 99.9)
    dropped = whole | {"results": [row for row in whole["results"] if row["value"] >= 99.9]}
    studies = [certified(properties=stated(), homogeneity=h) for h in (whole, censored, dropped)]
    u_whole, u_censored, u_dropped = (study.first["u"]["homogeneity"] for study in studies)
    assert u_dropped < 0.85 * u_whole and u_censored == pytest.approx(u_whole, rel=0.1)
    assert not studies[1].failed and "Censored, and taken as 99.8" in studies[1].text("report.html")


def test_limits_that_are_many_or_far_off_stop_a_study(certified):
    many = with_limits(units(), 100.02)
    assert certified(properties=stated(), homogeneity=many).failed == {"homogeneity-table"}
    decayed = stored()
    decayed["results"].append({"months": 24, "temperature": 20, "value": "<90"})
    assert "stability-table" in certified(properties=stated(), stability=decayed).failed
