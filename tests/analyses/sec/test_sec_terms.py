"""The size of each line in an SEC budget, by hand or against simulated noise.

The calibration is lg M = 10 - V / 4, and the peak a Gaussian at V = 20.
"""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import certify
from certify.analyses.sec import method as sec
from certify.uncertainty import Contribution, Quantity

LINE = sec.from_coefficients([10, -0.25], (10, 30), known=True)
SLOPE = 0.25 * math.log(10)  # the fall of ln M for a unit of elution
WIDTH = 0.5
ELUTION = np.linspace(16, 24, 801)
PEAK = np.exp(-0.5 * ((ELUTION - 20) / WIDTH) ** 2)
LIMITS = (17, 23)


def relative_lines(quantity):
    return {line.source: line.u / quantity.value for line in quantity.budget}


def lines_of(average, calibration=LINE, **options):
    return relative_lines(
        sec.integrate(ELUTION, PEAK, LIMITS, calibration, **options).averages[average]
    )


def test_each_limit_has_a_play_of_two_per_cent():
    def mw(start, end):
        """Of a normal distribution of ln M that is cut off at both ends, but for a factor."""
        ends = (np.array([start, end]) - 20) / WIDTH
        return (np.diff(norm.cdf(ends + SLOPE * WIDTH)) / np.diff(norm.cdf(ends))).item()

    elution = np.linspace(18, 22, 8001)
    peak = np.exp(-0.5 * ((elution - 20) / WIDTH) ** 2)
    lines = relative_lines(sec.integrate(elution, peak, (19, 21), LINE).averages["mw"])
    # Moving inwards, where the signal is higher, changes more.
    changes = np.array([mw(19.04, 21), mw(19, 20.96)]) / mw(19, 21) - 1
    assert lines["Limits"] == approx(np.linalg.norm(changes) / math.sqrt(3), rel=0.02)


def test_the_wander_at_each_anchor_tilts_the_baseline():
    inside = (LIMITS[0] <= ELUTION) & (LIMITS[1] >= ELUTION)
    elution, peak = ELUTION[inside], PEAK[inside]

    def mw(heights):
        return np.average(10 ** (10 - elution / 4), weights=heights)

    lifts = 1e-4 * (24 - elution) / 8, 3e-4 * (elution - 16) / 8
    expected = math.hypot(*(mw(peak - lift) / mw(peak) - 1 for lift in lifts))
    baseline = sec.Baseline((16, 24), (0, 0), u_wander=(1e-4, 3e-4))
    assert lines_of("mw", baseline=baseline)["Baseline"] == approx(expected, rel=0.01)


def test_the_wander_is_the_departure_on_the_quieter_side_of_an_anchor():
    # The anchors might lie 3 % of their distance aside, which is 0.18.
    steps = np.select(
        [ELUTION < 16.9, ELUTION < 17.1, ELUTION < 22.9, ELUTION < 23.1], [2, 0, 5, 0], -7
    )
    baseline = sec.draw_baseline(ELUTION, 1e-3 * steps, (17, 23))
    assert baseline.u_wander == approx((0.002, 0.005))


@pytest.mark.parametrize("anchored", [False, True], ids=["net signal", "noisy anchors"])
def test_the_detectors_noise_is_the_scatter_of_simulated_injections(anchored):
    rng, names, values, terms = np.random.default_rng(1), ("mn", "mw", "mp"), [], []
    for _ in range(120):
        signal = PEAK + rng.normal(0, 0.002, len(PEAK))
        baseline = sec.draw_baseline(ELUTION, signal, LIMITS) if anchored else None
        averages = sec.integrate(ELUTION, signal, LIMITS, LINE, baseline=baseline).averages
        values.append([math.log(averages[name].value) for name in names])
        terms.append([relative_lines(averages[name])["Detector noise"] for name in names])
    # A standard deviation of 120 values is known to 6.5 %.
    assert np.mean(terms, axis=0) == approx(np.std(values, axis=0, ddof=1), rel=0.2)


def test_replicates_replace_the_noise_and_leave_common_terms_whole():
    injections = [
        {"mw": Quantity(mw, (Contribution("Flow", "B", u), Contribution("Detector noise", "A", 9)))}
        for mw, u in ((990, 4), (1000, 5), (1010, 6))
    ]
    lines = {line.source: line.u for line in sec.combine(injections)["mw"].budget}
    assert lines == approx({"Flow": 5, "Replicates": 10 / math.sqrt(3)})


@pytest.mark.parametrize("place", [20.0, 21.0])
def test_the_fit_and_the_standards_excess_follow_the_band_of_a_straight_line(place):
    elutions = 40 - place + np.array([-2.0, -1, 1, 2])
    masses = 10 ** (10 - elutions / 4) * np.exp([0.01, -0.01, -0.01, 0.01])
    standards = [
        sec.NarrowStandard(*point, u_relative=0.05) for point in zip(elutions, masses, strict=True)
    ]
    lines = lines_of("mp", sec.from_standards(standards))
    variance, band = 4 * 0.01**2 / 2, math.sqrt(1 / 4 + (place - 20) ** 2 / 10)
    assert lines["Calibration fit"] == approx(math.sqrt(variance) * band, rel=1e-3)
    excess = lines["Standards' values, independent, beyond the scatter"]
    assert excess == approx(math.sqrt(0.05**2 - variance) * band, rel=1e-3)


def test_a_universal_calibration_has_its_own_term_and_converts_the_standards():
    calibration = LINE.with_common(0.02).universal((0.016, 0.8), (0.01, 0.5), 0.03)
    lines = lines_of("mw", calibration)
    assert lines["Universal calibration"] == approx(0.03, rel=1e-4)
    assert lines["Standards' values, common"] == approx(0.02 * 1.8 / 1.5, rel=1e-4)


def against_certified(bend=0.0):
    """The peak as its own certified material, with ln M bent by `bend` times z², z in widths."""
    z = (ELUTION - 20) / WIDTH
    masses, kept = 1e5 * np.exp(-SLOPE * WIDTH * z + bend * z**2), abs(z) < 5
    calibration = sec.from_distribution(
        masses[kept], PEAK[kept], ELUTION, PEAK, u_mw_relative=0.01, u_dispersity=0.004
    )
    return sec.integrate(ELUTION, PEAK, LIMITS, calibration).averages


def test_a_certified_material_gets_back_the_uncertainties_of_its_certificate():
    averages = against_certified()
    mw, dispersity = (relative_lines(averages[name]) for name in ("mw", "dispersity"))
    # The stretch about Mw moves Mw itself by 0.004 / 4, which adds 0.4 % to this line.
    assert mw["Certified distribution"] == approx(0.01, rel=0.01)
    assert dispersity["Certified distribution"] * averages["dispersity"].value == approx(
        0.004, rel=0.01
    )


def test_the_misfit_of_a_certified_distribution_does_not_average_out():
    # A line leaves the standard deviation of z², over the middle 98 % of the mass.
    z = norm.ppf(np.linspace(0.01, 0.99, 9801))
    lines = relative_lines(against_certified(bend=0.005)["mw"])
    assert lines["Calibration fit"] == approx(0.005 * np.std(z**2), rel=0.03)


@pytest.mark.parametrize(
    ("keys", "source", "u_relative"),
    [
        ({}, "Flow, taken as within 0.3 %", 0.003 / math.sqrt(3)),
        ({"flow_u_percent": 0.05}, "Flow", 0.0005),
        (
            {"flow_ml_min": 1.002, "calibration_flow_ml_min": 1.0},
            "Flow, as measured",
            math.hypot(0.003 / math.sqrt(3), 0.002),
        ),
        # The marker is placed to within a step of 0.01, here and in the calibration.
        ({"marker": 27}, "Flow marker", math.sqrt(2) * 0.01 / math.sqrt(12) / 27),
    ],
)
def test_the_flow_stretches_the_elution(tmp_path, keys, source, u_relative):
    elution = np.linspace(10, 30, 2001)
    signal = sum(
        np.exp(-0.5 * ((elution - at) / width) ** 2) for at, width in ((20, WIDTH), (27, 0.1))
    )
    file = tmp_path / "run.csv"
    np.savetxt(file, np.c_[elution, signal], "%.6f", ",", header="time (min),signal", comments="")
    study = certify.sec_study(
        file, coefficients=[10, -0.25], baseline=[16, 24], limits=[17, 23], **keys
    )
    (sample,) = certify.evaluate(study).analyses["sec"].samples
    # Mw takes its weight from the elution 20 - SLOPE × WIDTH².
    expected = SLOPE * (20 - SLOPE * WIDTH**2) * u_relative
    assert relative_lines(sample.averages["mw"])[source] == approx(expected, rel=1e-3)
