"""Proposed limits, band broadening and D5296's conditions, on Gaussian peaks of known averages.

The calibration is lg M = 10 - 0.3 t.
"""

import math

import numpy as np
import pytest
import tomli_w
from pytest import approx
from scipy.stats import exponnorm

import certify
from certify.analyses.sec import method

X = np.arange(5, 32, 0.02)
SLOPE = 0.3 * math.log(10)


def peak(place, sd, height=100.0):
    return height * np.exp(-(((X - place) / sd) ** 2) / 2)


def truth(place, sd):
    apex, variance = 10 ** (10 - 0.3 * place), (SLOPE * sd) ** 2
    return {"mn": apex * math.exp(-variance / 2), "mw": apex * math.exp(variance / 2)}


def line(elutions=range(12, 27), **keys):
    return [{"elution": float(x), "mp": 10 ** (10 - 0.3 * x)} | keys for x in elutions]


def term(average, source):
    return sum(row.u for row in average.budget if row.source.startswith(source)) / average.value


@pytest.fixture
def evaluate(tmp_path):
    """Returns the sample and the checks by id. `traces` are further files, by name."""

    def write_and_evaluate(signal, sample=(), traces=(), **keys):
        rng = np.random.default_rng(3)
        for name, y in {"a.csv": signal, **dict(traces)}.items():
            rows = np.c_[X, y + 5 + 0.05 * X + rng.normal(0, 0.01, len(X))]
            np.savetxt(tmp_path / name, rows, "%.5f", ",", header="time (min),RI", comments="")
        section = {"samples": [{"name": "a", "injections": "a.csv", **dict(sample)}]}
        section |= {"flow_u_percent": 0.01} | (
            {} if "coefficients" in keys else {"standards": line()}
        )
        (tmp_path / "study.toml").write_text(tomli_w.dumps({"format": 1, "sec": section | keys}))
        result = certify.evaluate(certify.load_study(tmp_path)).analyses["sec"]
        return result.samples[0], {check.id: check for check in result.checks}

    return write_and_evaluate


@pytest.mark.parametrize("keys", [{}, {"coefficients": [10, -0.3]}], ids=["span", "no span"])
@pytest.mark.parametrize("height", [4, 40, -4, -300])
def test_a_system_peak_inside_the_calibration_stays_out(evaluate, keys, height):
    sample, checks = evaluate(peak(20.5, 1.1) + peak(24.3, 0.2, height), **keys)
    assert 23 < sample.injections[0].limits[1] < 24.1 and checks["sec-baseline"].status != "fail"
    for name, value in truth(20.5, 1.1).items():
        assert (
            abs(sample.averages[name].value - value) < sample.averages[name].expanded < 0.06 * value
        )


def test_a_sharp_peak_on_a_light_polymers_tail_is_no_oligomer(evaluate):
    sample, _ = evaluate(peak(21.8, 0.8) + peak(23.7, 0.1, 80))
    assert (
        abs(sample.mn.value - truth(21.8, 0.8)["mn"]) < sample.mn.expanded < 0.1 * sample.mn.value
    )


def test_the_earlier_rules_took_that_peak_in(evaluate):
    sample, _ = evaluate(peak(20.5, 1.1) + peak(24.3, 0.2, 40), rules=1)
    assert sample.mn.value < 0.7 * truth(20.5, 1.1)["mn"]


def test_a_tail_that_a_system_peak_cuts_off_fails(evaluate):
    _, checks = evaluate(peak(22, 1.5) - peak(24.5, 0.25, 500))
    assert (
        checks["sec-baseline"].status == "fail" and "no clear end" in checks["sec-baseline"].message
    )


def test_a_rippling_bent_baseline_is_anchored_at_the_foot(evaluate):
    ripple = 0.7 * np.sin(X * 25) + 0.04 * (X - 18) ** 2 * (X < 18)
    sample, checks = evaluate(peak(21, 0.5) + ripple)
    assert checks["sec-baseline"].status != "fail"
    assert sample.injections[0].baseline[0] > 17.5
    assert sample.mw.value == approx(truth(21, 0.5)["mw"], rel=0.02)


def test_the_bow_of_a_baseline_is_that_of_its_parabola():
    baseline = method.with_bow(X, 0.1 * (X - 16) * (X - 22), method.Baseline((16, 22), (0, 0)))
    assert baseline.u_bow == approx(0.1 * 3 * 3 / math.sqrt(3))


@pytest.mark.parametrize("keys", [{}, {"coefficients": [10, -0.3]}], ids=["span", "no span"])
@pytest.mark.parametrize(
    "mode",
    [peak(21, 0.3, 4), peak(23, 0.2, 60), peak(24.2, 0.6, 60)],
    ids=["small", "narrow at 1260 g/mol", "broad at 550 g/mol"],
)
def test_a_dropped_mode_fails(evaluate, keys, mode):
    check = evaluate(peak(16, 0.4) + mode, **keys)[1]["sec-baseline"]
    assert check.status == "fail" and "where polymer elutes" in check.message


def test_modes_that_overlap_are_both_integrated(evaluate):
    sample, checks = evaluate(peak(17, 0.6) + peak(20.5, 0.6))
    assert checks["sec-baseline"].status == "pass"
    assert 2 / sample.mn.value == approx(
        1 / truth(17, 0.6)["mn"] + 1 / truth(20.5, 0.6)["mn"], rel=0.005
    )


def test_stated_widths_bound_the_broadening(evaluate):
    sample, checks = evaluate(peak(18, math.hypot(0.3, 0.4)), standards=line(width=4 * 0.4))
    variance = (SLOPE * 0.4) ** 2
    for name, power in (("mn", 0.5), ("mw", 0.5), ("mz", 1.5), ("dispersity", 1)):
        expected = math.expm1(power * variance) / math.sqrt(2)
        assert term(sample.averages[name], "Band") == approx(expected, rel=1e-3)
    assert abs(sample.mn.value - truth(18, 0.3)["mn"]) < sample.mn.expanded
    assert checks["sec-broadening"].status == "warn"
    assert "the tailing in band broadening" in sample.u_lacks


def test_the_tailing_of_the_standards_is_in_u(evaluate):
    def tailing(place, sd):
        shape = exponnorm(0.2 / sd, scale=sd)
        apex = X[exponnorm.pdf(X, 2, 15, 0.1).argmax()] - 15
        return 50 * shape.pdf(X - place + apex)

    places = (13, 16, 19, 22, 25)
    rows = [{"file": "mix.csv", "mp": row["mp"]} for row in line(places)]
    mix = {"mix.csv": sum(tailing(place, 0.1) for place in places)}
    sample, _ = evaluate(tailing(18, math.hypot(0.1, 0.7)), traces=mix, standards=rows)
    assert not any("broadening" in lack for lack in sample.u_lacks)
    for name, value in truth(18, 0.7).items():
        average = sample.averages[name]
        assert 0.05 * value < value - average.value < average.expanded < 0.2 * value


def test_widths_far_from_the_sample_test_nothing(evaluate):
    rows = line(range(12, 17), width=0.5) + line(range(17, 27))
    sample, checks = evaluate(peak(21, 0.4), standards=rows)
    assert checks["sec-resolution"].is_untested and "band broadening" in sample.u_lacks
    assert evaluate(peak(15, 0.4), standards=rows)[1]["sec-resolution"].status == "pass"


def by_averages(row, dispersity, *, keeps_mp=False):
    """The standard as one whose apex is at Mw."""
    return (row if keeps_mp else {"elution": row["elution"]}) | {
        "mw": row["mp"],
        "mn": row["mp"] / dispersity,
    }


@pytest.mark.parametrize(
    ("dispersity", "keeps_mp", "status"),
    [(1.1, False, "pass"), (1.2, False, "fail"), (1.2, True, "warn"), (1.8, True, "fail")],
)
def test_broad_standards(evaluate, dispersity, keeps_mp, status):
    rows = [by_averages(row, dispersity, keeps_mp=keeps_mp) for row in line()]
    sample, checks = evaluate(peak(18, 0.5), standards=rows)
    assert checks["sec-narrow-standards"].status == status
    expected = 0 if keeps_mp else math.log(dispersity) / 2 / math.sqrt(3)
    assert term(sample.mw, "Standards' apexes") == approx(expected, rel=1e-3)


def test_a_broad_standard_far_from_the_sample_only_warns(evaluate):
    *rows, lightest = line()
    checks = evaluate(peak(17, 0.5), standards=[*rows, by_averages(lightest, 1.15)])[1]
    assert checks["sec-narrow-standards"].status == "warn"


@pytest.mark.parametrize(
    ("celsius", "volume", "status"), [(32.2, 50, "pass"), (38.3, 50, "fail"), (35, 100, "fail")]
)
def test_conditions_must_be_the_calibrations(evaluate, celsius, volume, status):
    apparatus = {"temperature_c": 35.2, "injection_ul": 50}
    apparatus |= {"calibration_temperature_c": celsius, "calibration_injection_ul": volume}
    assert evaluate(peak(18, 0.5), apparatus=apparatus)[1]["sec-conditions"].status == status


def test_a_condition_of_the_calibration_needs_the_samples(evaluate):
    with pytest.raises(certify.InputError, match="compared with injection_ul"):
        evaluate(peak(18, 0.5), apparatus={"calibration_injection_ul": 50})


@pytest.mark.parametrize(("delay", "status"), [(0.02, "pass"), (0.1, "fail")])
def test_half_the_concentration_shows_overloading(evaluate, delay, status):
    half = {"half.csv": peak(18 + delay / 2, 0.5, 50)}
    sample, checks = evaluate(peak(18 + delay, 0.5), {"diluted": "half.csv"}, half)
    assert checks["sec-concentration"].status == status and len(sample.injections) == 1
    assert term(sample.mw, "Concentration") == approx(math.expm1(SLOPE * delay) / 2**0.5, rel=0.05)
    assert abs(sample.mw.value - truth(18, 0.5)["mw"]) < sample.mw.expanded


def test_a_large_injected_mass_asks_for_that_test(evaluate):
    checks = evaluate(peak(18, 0.5), {"concentration_mg_ml": 8}, apparatus={"injection_ul": 100})[1]
    assert "a (0.8 mg)" in checks["sec-concentration"].message


def test_heavy_standards_are_extrapolated_to_zero_concentration(evaluate):
    def heavy(*concentrations):
        return [
            row | {"elution": row["elution"] + 0.2 * c, "concentration_mg_ml": c}
            for row in line((11, 12, 13))
            for c in concentrations
        ] + line(range(14, 27))

    sample, checks = evaluate(peak(13.5, 0.5), standards=heavy(0.25, 0.5, 1.0))
    assert sample.mw.value == approx(truth(13.5, 0.5)["mw"], rel=0.002)
    assert checks["sec-concentration"].status == "pass"
    sample, checks = evaluate(peak(13.5, 0.5), standards=heavy(1.0))
    assert (
        sample.mw.value > 1.05 * truth(13.5, 0.5)["mw"] and checks["sec-concentration"].is_untested
    )
