import math

import numpy as np
import pytest
from pytest import approx

from certify import InputError
from certify.analyses.sec import method as sec
from certify.simulation import Chromatograph, LogNormal

MASSES = np.geomspace(1e3, 4e6, 14)
LINE = sec.from_coefficients([10, -0.25], (10, 30), known=True)


def standards(elutions, masses, u=None):
    return [sec.NarrowStandard(x, m, u_relative=u) for x, m in zip(elutions, masses, strict=True)]


def measure(instrument, signal, calibration, **keys):
    x, span = instrument.axis, calibration.curve.span
    baseline = sec.draw_baseline(x, signal, sec.propose_anchors(x, signal, span))
    limits = sec.propose_limits(x, signal - baseline.at(x), baseline.anchors, span)
    return sec.integrate(x, signal, limits, calibration, baseline=baseline, **keys)


def coverage(trials, polymer, replicates, *, scatter=0.03, common=0.015, flow=0.001, noise=0.001):
    """The share of simulated studies whose 95 % interval holds the truth, for each average."""
    rng, instrument = np.random.default_rng(7), Chromatograph(noise=noise)
    hits = []
    for _ in range(trials):
        stated = MASSES * np.exp(rng.normal(0, scatter, len(MASSES)) + rng.normal(0, common))
        narrow = standards(instrument.elution(MASSES), stated)
        calibration = sec.from_standards(narrow).with_common(common)
        rate = rng.normal(1, flow)
        signals = [instrument.inject(polymer, rng, rate) for _ in range(replicates)]
        runs = [measure(instrument, y, calibration, flow=sec.Flow(1, flow)) for y in signals]
        result = sec.combine([run.averages for run in runs])
        truth = polymer.averages
        hits.append(
            [n in result and abs(result[n].value - truth[n]) <= result[n].expanded for n in truth]
        )
    return np.mean(hits, 0)


def test_intervals_hold_the_simulated_truth():
    # With 80 trials, a true 95 % falls below 86 % once in a thousand times.
    shares = coverage(80, LogNormal(50_000, 1.8), 1)
    assert shares.min() >= 0.86
    assert shares.mean() < 1


def test_moments_by_hand():
    result = sec.moments(np.array([1.0, 1.0]), np.array([2.0, 3.0]), (0.01, 0.5))
    assert result["mn"] == approx(2 / 0.011)
    assert result["mw"] == approx(550)
    assert result["mz"] == approx(1_010_000 / 1100)
    assert result["intrinsic_viscosity"] == approx(0.01 * (10 + math.sqrt(1000)) / 2)


@pytest.mark.parametrize("dispersity", [1.02, 1.3, 2.5])
def test_proposed_baseline_gives_the_true_distribution(dispersity):
    instrument, polymer = Chromatograph(noise=1e-5), LogNormal(40_000, dispersity)
    calibration = sec.from_standards(standards(instrument.elution(MASSES), MASSES))
    result = measure(instrument, instrument.inject(polymer, np.random.default_rng(1)), calibration)
    for name, truth in polymer.averages.items():
        assert result.averages[name].value == approx(truth, rel=0.02 if name == "mz" else 0.01)
    true = polymer.density(np.log10(result.slices.mass))
    assert result.slices.differential == approx(true, abs=0.003 * true.max())


def test_a_larger_solvent_peak_is_not_taken_for_the_polymer():
    x = np.linspace(0, 30, 3001)
    signal = np.exp(-(((x - 17) / 0.7) ** 2)) + 20 * np.exp(-(((x - 20.5) / 0.5) ** 2))
    for span in (None, (12, 19)):
        baseline = sec.draw_baseline(x, signal, sec.propose_anchors(x, signal, span))
        start, end = sec.propose_limits(x, signal - baseline.at(x), baseline.anchors, span)
        assert start < 15.5 and 18.4 < end < 19.3


def test_extrapolation_follows_the_tangent_and_its_share_is_counted():
    curve = sec.from_coefficients([8, 0, -0.01], (10, 20), known=True).curve
    assert curve.at([5, 15, 25]) == approx([8, 5.75, 2])
    x = np.linspace(15, 25, 2001)
    calibration = sec.from_coefficients([10, -0.25], (19, 22), known=True)
    result = sec.integrate(x, np.exp(-((x - 20) ** 2) / 2), (15, 25), calibration)
    assert result.extrapolated == approx((0.1587, 0.0228), abs=0.001)


def test_a_curve_that_rises_between_falling_ends_is_refused():
    with pytest.raises(InputError, match="does not fall at the elution 2"):
        sec.from_coefficients([9, -11, 6, -1], (0, 4), known=True)


def test_common_error_and_flow_by_hand():
    x = np.linspace(19, 21, 401)
    peak = np.exp(-(((x - 20) / 0.1) ** 2) / 2)
    result = sec.integrate(
        x, peak, (19, 21), LINE.with_common(0.02), flow=sec.Flow(1, 1e-3, "Flow")
    )
    mp = result.averages["mp"]
    lines = {line.source: line.u / mp.value for line in mp.budget}
    assert mp.value == approx(1e5)
    assert lines["Standards' values, common"] == approx(0.02, rel=1e-4)
    assert lines["Flow"] == approx(math.log(10) * 0.25 * 20 * 1e-3, rel=1e-4)
    assert result.averages["dispersity"].u < 1e-4


def test_stated_errors_of_standards_are_not_counted_twice():
    x = np.array([18.0, 19, 21, 22])
    masses = 10 ** (10 - 0.25 * x) * np.exp([0.01, -0.01, -0.01, 0.01])
    scatter = 0.01 * math.sqrt(2)
    for stated in (0.005, 0.05):
        errors = sec.from_standards(standards(x, masses, stated)).errors
        u = math.hypot(*(shift.at(20) for error in errors for shift in error.shifts))
        assert u * math.log(10) == approx(max(stated, scatter) / 2)


def test_universal_calibration_keeps_the_hydrodynamic_volume():
    mass = 10 ** LINE.universal((0.016, 0.7), (0.01, 0.65)).sample_curve.at(20)
    assert 0.01 * mass**1.65 == approx(0.016 * 1e5**1.7)


def test_no_baseline_gives_a_negative_or_disordered_average():
    rng, x = np.random.default_rng(3), np.linspace(10, 30, 300)
    outcomes = set()
    for _ in range(60):
        signal = np.exp(-((x - 20) ** 2)) + rng.normal(0, 10 ** rng.uniform(-5, -1), len(x))
        baseline = sec.Baseline((10, 30), tuple(rng.normal(0, 10 ** rng.uniform(-5, 0), 2)))
        result = sec.integrate(x, signal, (10, 30), LINE, baseline=baseline, constants=(0.01, 0.7))
        outcomes.add(bool(result.averages))
        assert bool(result.unusable) != bool(result.averages)
        if averages := result.averages:
            assert 0 < averages["mn"].value <= averages["mw"].value <= averages["mz"].value
    assert outcomes == {True, False}


def test_plates_and_resolution_of_gaussian_peaks():
    x = np.linspace(0, 30, 6001)
    (peak,) = sec.find_peaks(x, np.exp(-(((x - 25.002) / 0.2) ** 2) / 2))
    assert peak.elution == approx(25.002, abs=2e-4)
    assert peak.width == approx(0.8, rel=0.01)
    assert sec.plates_per_metre(25, 0.8, 0.5) == approx(31_250)
    assert [sec.check_plates(n).status for n in (13_099, 13_100, None)] == ["warn", "pass", "warn"]
    pair = [sec.NarrowStandard(15, 1e6, width=1.0), sec.NarrowStandard(17, 1e5, width=1.5)]
    assert sec.resolutions(pair)[0].value == approx(1.6)
    assert sec.check_resolution(sec.resolutions(pair), []).status == "warn"
    assert sec.check_linearity([1, 2, 4], [10, 20, 33]).status == "warn"
