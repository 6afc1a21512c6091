"""The size of each line in the budget of a simulated SEC/ESI-MS run.

Lines without a closed form are held against a peer: Tikhonov's problem, set up with scipy's peak
shape and solved by its non-negative least squares.
"""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import nnls
from scipy.stats import exponnorm

from certify.analyses.sec_ms.method import ChainSeries, Profile, Settings, deconvolve, fit_profile
from certify.analyses.sec_ms.method._spreading import fit_spreading
from certify.polymer import Chemistry
from certify.simulation import Component, SecMsInstrument, simulate_sec_ms

PMMA = Chemistry.parse("C5H8O2", ["H", "H"])
COLUMN = SecMsInstrument(every=1)
SETTINGS = Settings(COLUMN.delay, delay_u=0.01, width_u=0.05)
DRAWS = 150  # their standard deviation is known to 6 %


def line(quantity, source):
    (size,) = (line.u for line in quantity.budget if line.source == source)
    return size


@pytest.fixture(scope="module")
def run():
    return simulate_sec_ms([Component("A", PMMA)], COLUMN, 0)


@pytest.fixture(scope="module")
def fits(run):
    return [fit_profile(Profile(*key, None, *data)) for key, data in run.profiles.items()]


@pytest.fixture(scope="module")
def result(run, fits):
    return deconvolve(
        fits, [ChainSeries("A", PMMA, dndc_mass_u=200)], run.time, run.signal, SETTINGS
    )


@pytest.fixture(scope="module")
def mw(result):
    return result.estimates["tikhonov"].averages["mw"]


class Peer:
    def __init__(self, result):
        self.result, inside = result, result.baseline.inside
        self.elution = result.slices.elution[inside]
        self.net = (result.slices.signal - result.baseline.level)[inside]
        self.kernel = self.kernel_of(result.spreading)
        self.mw = self.solve()

    def kernel_of(self, spreading):
        centroid, width, skewness = spreading.at(self.result.n)
        tau = width * np.cbrt(skewness / 2)
        sigma = np.sqrt(width**2 - tau**2 + self.result.slices.blur)
        peaks = exponnorm.pdf(
            self.elution[:, None], tau / sigma, centroid - tau - COLUMN.delay, sigma
        )
        return peaks * np.trapezoid(self.net, self.elution)

    def solve(self, lift=0.0, spreading=None, weight_factor=1.0):
        """Mw, with the baseline lifted, another spreading or another weight of the regulariser."""
        result, count = self.result, len(self.result.n)
        kernel = self.kernel_of(spreading) if spreading else self.kernel
        weight = weight_factor * result.inversions["tikhonov"].chosen.weight
        fractions, _ = nnls(
            np.vstack([kernel / result.noise, np.sqrt(weight * count) * np.eye(count)]),
            np.append((self.net - lift) / result.noise, np.zeros(count)),
        )
        return np.average(result.masses[0], weights=fractions)


@pytest.fixture(scope="module")
def peer(result, mw):
    peer = Peer(result)
    assert peer.mw == approx(mw.value, rel=1e-7)
    return peer


def test_the_noise_of_the_trace_is_the_scatter_of_simulated_traces(result, mw, peer):
    # A hundredth of the noise, since the budget is of first order.
    noise = np.random.default_rng(1).normal(0, result.noise / 100, (DRAWS, len(peer.net)))
    scatter = 100 * np.std([peer.solve(lift) for lift in noise], ddof=1)
    misfit = max(1, result.inversions["tikhonov"].misfit)
    assert line(mw, "Noise of the trace") == approx(misfit * scatter, rel=0.18)


def zones_of(result):
    return [np.flatnonzero(result.slices.within(zone)) for zone in result.baseline.zones]


def test_the_baseline_is_as_uncertain_as_a_line_through_its_zones(result, mw, peer):
    # A line's level at the mean elution and its slope are independent.
    elution = result.slices.elution[np.concatenate(zones_of(result))]
    level = result.noise / np.sqrt(len(elution))
    slope = result.noise / np.linalg.norm(elution - elution.mean())
    shifts = [
        peer.solve(lift) - peer.mw for lift in (level, slope * (peer.elution - elution.mean()))
    ]
    assert line(mw, "Baseline fit") == approx(np.linalg.norm(shifts), rel=0.05)


def test_the_outer_halves_of_the_zones_bound_the_baseline(result, mw, peer):
    early, late = zones_of(result)
    both, outer = np.r_[early, late], np.r_[early[: len(early) // 2], late[(len(late) + 1) // 2 :]]
    elution, signal = result.slices.elution, result.slices.signal
    whole, halves = (np.polyfit(elution[kept], signal[kept], 1) for kept in (both, outer))
    lift = np.polyval(halves - whole, peer.elution) / np.sqrt(3)
    assert line(mw, "Baseline zones") == approx(abs(peer.solve(lift) - peer.mw), rel=0.01)


def test_the_calibration_is_as_uncertain_as_refits_to_simulated_profiles(run, fits):
    """The profiles' centroids, ln widths and skewnesses scatter by 0.01 about smooth curves."""
    rng, smooth = np.random.default_rng(2), fit_spreading(fits, 0.0, (2, 1, 1))

    def drawn(scatter):
        shapes = np.transpose(smooth.at(np.array([fit.n for fit in fits])))
        errors = rng.normal(0, scatter, shapes.shape)
        return [
            replace(
                fit,
                centroid=centroid + error[0],
                width=width * np.exp(error[1]),
                skewness=skewness + error[2],
                covariance=0.01**2 * np.eye(3),
            )
            for fit, (centroid, width, skewness), error in zip(fits, shapes, errors, strict=True)
        ]

    result = deconvolve(drawn(0), [ChainSeries("A", PMMA)], run.time, run.signal, SETTINGS)
    peer = Peer(result)
    refits = [
        peer.solve(spreading=fit_spreading(drawn(0.01), 0.0, (2, 1, 1))) for _ in range(DRAWS)
    ]
    size = line(result.estimates["tikhonov"].averages["mw"], "Calibration and broadening fits")
    assert size == approx(np.std(refits, ddof=1), rel=0.18)


def test_curves_of_one_more_degree_count_in_full(result, fits, mw, peer):
    rival = fit_spreading(fits, result.spreading.ends, (3, 2, 2))
    shift = peer.solve(spreading=rival) - peer.mw
    assert line(mw, "Degree of the curves") == approx(abs(shift), rel=0.01)


def test_a_tenth_of_the_regularisers_weight_counts_in_full(mw, peer):
    shift = peer.solve(weight_factor=0.1) - peer.mw
    assert line(mw, "Weight of the regulariser") == approx(abs(shift), rel=0.01)


def test_the_other_regulariser_is_a_rectangular_bound(result):
    first, second = (estimate.averages["mw"] for estimate in result.estimates.values())
    for mw in (first, second):
        expected = abs(first.value - second.value) / np.sqrt(3)
        assert line(mw, "Choice of regulariser") == approx(expected, rel=0.01)


def test_the_delay_shifts_all_masses(result):
    # On this column ln M falls by one in a minute.
    for estimate in result.estimates.values():
        mw = estimate.averages["mw"]
        assert line(mw, "Delay between the detectors") == approx(0.01 * mw.value, rel=0.03)


def test_broadening_that_is_not_removed_stays_in_the_distribution(result):
    # Variances add, and that of ln M is ln(Mw/Mn).
    left = (1 - 0.95**2) * (COLUMN.sigma**2 + COLUMN.tau**2)
    for estimate in result.estimates.values():
        dispersity = estimate.averages["dispersity"]
        size = line(dispersity, "Broadening between the detectors") / dispersity.value
        assert size == approx(left, rel=0.1)


def test_the_end_groups_refraction_tilts_the_mass_fractions(result, mw):
    # Fractions change by -d / M, and the covariance of M and 1 / M is 1 - Mw/Mn.
    dispersity = result.estimates["tikhonov"].averages["dispersity"].value
    assert line(mw, "End groups' dn/dc") == approx(200 * (dispersity - 1), rel=1e-3)


LAST_OF_B = 84


@pytest.fixture(scope="module")
def two_series(run, fits):
    """B has a quarter of each chain length up to LAST_OF_B. Every area is known to 1 %."""
    profiles = [
        replace(fit, series=name, area=area, area_u=area / 100)
        for fit in fits
        for name, area in (("A", 3.0), ("B", 1.0))
        if name == "A" or fit.n <= LAST_OF_B
    ]
    series = [ChainSeries("A", PMMA), ChainSeries("B", PMMA, ionisation_u=0.1)]
    result = deconvolve(profiles, series, run.time, run.signal, SETTINGS)
    fractions = np.array([w.value for w in result.estimates["maximum_entropy"].mass_fractions])
    shared = result.n <= LAST_OF_B
    return result.series["B"].share, fractions[shared], fractions[~shared]


def test_the_errors_of_single_areas_average_out_in_a_series_share(two_series):
    share, shared, _ = two_series
    # At one length the share b / (a + b) changes by 1/4 × 3/4 of the relative error of either.
    expected = 3 / 16 * 0.01 * np.sqrt(2) * np.linalg.norm(shared)
    assert line(share, "Areas of the profiles") == approx(expected, rel=0.02)


def test_an_error_of_ionisation_is_common_to_all_lengths(two_series):
    share, shared, _ = two_series
    assert line(share, "Ionisation of the series") == approx(3 / 16 * 0.1 * shared.sum(), rel=1e-4)


def test_a_series_may_go_on_beyond_its_profiles(two_series):
    share, _, beyond = two_series
    assert line(share, "Series beyond their profiles") == approx(beyond.sum() / 4, rel=1e-4)
