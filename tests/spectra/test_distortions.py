"""Each term of the windows against the error that simulated spectra truly have."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

import certify
from certify.simulation import TruePolymer
from certify.spectra.method import Alternatives
from certify.spectra.method._distortions import SystematicChange, distortions

POLYSTYRENE = TruePolymer("ps", 6600, 1.02)
PEG = TruePolymer("peg", 1500, 1.02, ("H", "OH"), "C2H4O")
REFLECTOR = {"cation": "Na", "mz_range": (500, 3000), "points": 50_000, "resolving_power": 8000}
FLANKS = ("Peak flanks beyond their windows", "Integration")
PROCESSING = ("Baseline", "Integration", "Mass axis")


def evaluate(files, polymer=POLYSTYRENE, cation="Ag", **options):
    chemistry = {"repeat_unit": polymer.repeat_unit, "end_groups": list(polymer.end_groups)}
    return certify.evaluate(
        certify.spectrum_study(files, cation=cation, integration="windows", **chemistry, **options)
    )


def term(quantity, *sources):
    return np.linalg.norm([line.u for line in quantity.budget if line.source in sources])


def term_over_error(distribution, polymer, source):
    """Over the number fractions above 1 %."""
    truth = dict(zip(polymer.n, polymer.fractions, strict=True))
    pairs = [
        (term(fraction, source), fraction.value - truth[n])
        for n, fraction in zip(distribution.n, distribution.number_fractions, strict=True)
        if fraction.value > 0.01
    ]
    size, error = np.linalg.norm(pairs, axis=0)
    return size / error


@pytest.mark.parametrize("instrument", [{}, {"tailing": 0.3}, {"axis_error_ppm": 900}], ids=str)
def test_noise_is_not_counted_again(spots, instrument):
    mn = evaluate(spots(baseline=300, number=5, **instrument)).spectra.uncorrected.averages["mn"]
    assert term(mn, *PROCESSING) < 0.3 * mn.u_a


def test_a_hump_too_narrow_for_the_baseline(spots):
    def add_hump(mz, counts):
        return mz, counts + 500 * np.exp(-0.5 * ((mz - 5500) / 250) ** 2)

    distribution = evaluate(spots(baseline=100, alter=add_hump)).spectra.uncorrected
    assert 0.7 < term_over_error(distribution, POLYSTYRENE, "Baseline") < 1.3


def test_shoulders_that_reach_past_the_windows(spots, check_of):
    results = evaluate(spots(baseline=20, counts=2e7, resolving_power=300, tailing=0.3))
    mn = results.spectra.uncorrected.averages["mn"]
    error = abs(mn.value - 6600)
    assert term(mn, "Peak flanks beyond their windows") < 0.25 * error
    assert 0.5 * error < term(mn, "Integration") < 1.5 * error
    assert "flanks that reach past" in check_of(results.to_dict(), "resolution")["message"]


def lost_and_estimated(results, counts):
    (polymer,) = results.spectra.polymers.values()
    signal = polymer.signal
    terms = [signal.mean @ signal.distortions.get(source, 0 * signal.mean) for source in FLANKS]
    return 1 - signal.spots.sum(axis=1).mean() / counts, np.linalg.norm(terms)


def test_clipped_gaussian_flanks_count_in_full_and_are_in_doubt_by_half(spots):
    results = evaluate(spots(counts=2e8, baseline=20, resolving_power=230))
    (polymer,) = results.spectra.polymers.values()
    signal = polymer.signal
    # The middle 8 % between two peaks are kept for the baseline, which both flanks lift there.
    peak = norm(scale=polymer.comb.sigma[polymer.inside])
    start, end = 104.152 * np.array([0.46, 0.54])
    lift = 2 * (peak.cdf(end) - peak.cdf(start)) / (end - start)
    lost = 2 * peak.sf(start) + 2 * start * lift
    expected = pytest.approx(np.hypot(1, 0.5) * lost, rel=1e-3)
    assert signal.distortions["Peak flanks beyond their windows"] == expected


def test_an_undeclared_series_counts_with_its_whole_share(spots):
    files = spots(counts=2e7, baseline=20, second_series=0.1, second_offset=30)
    chemistry = {"repeat_unit": "C8H8", "end_groups": ["C4H9", "H"], "cation": "Ag"}
    results = certify.evaluate(certify.spectrum_study(files, integration="fit", **chemistry))
    (polymer,) = results.spectra.polymers.values()
    signal = polymer.signal
    assert signal.mean @ signal.distortions["Second series"] == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize("decay", [8, 20])
def test_an_exponential_tail_is_continued_across_the_gaps(spots, check_of, decay):
    def add_tail(mz, counts):
        kept = np.exp(-1.2 / decay)  # the step is 1.2 u near Mn
        return mz, 0.7 * counts + lfilter([1 - kept], [1, -kept], 0.3 * counts)

    results = evaluate(spots(counts=2e7, baseline=20, alter=add_tail))
    lost, estimated = lost_and_estimated(results, 2e7)
    assert 0.7 * lost < estimated < 1.5 * lost
    status = check_of(results.to_dict(), "resolution")["status"]
    assert status == ("warn" if lost > 0.005 else "pass")


def test_a_steep_flank_that_just_leaves_its_window_is_not_overstated(spots):
    files = spots(counts=2e8, baseline=20, resolving_power=350, tailing=0.3)
    lost, estimated = lost_and_estimated(evaluate(files), 2e8)
    assert 0.7 * lost < estimated < 1.5 * lost


def test_a_curved_mass_axis(spots):
    def bend(mz, counts):
        return mz - 1.0 * ((mz - 1500) / 500) ** 2, counts

    files = spots({PEG: 1}, counts=2e7, baseline=2, alter=bend, **REFLECTOR)
    distribution = evaluate(files, PEG, "Na").spectra.uncorrected
    assert 0.8 < term_over_error(distribution, PEG, "Mass axis") < 1.25


def test_another_series_in_the_rims_of_resolved_windows_is_no_flank(spots, check_of):
    neighbour = TruePolymer("aldehyde", 900, 1.01, ("O",), "C2H4O")
    files = spots({PEG: 1, neighbour: 0.02}, baseline=2, axis_error_ppm=100, **REFLECTOR)
    results = evaluate(files, PEG, "Na")
    mn = results.spectra.uncorrected.averages["mn"]
    assert term(mn, "Integration") < 1.5 * abs(mn.value - 1500)
    assert check_of(results.to_dict(), "resolution")["status"] == "pass"


def test_a_guessed_sampling_is_in_the_budget_and_a_stated_one_is_not(spots):
    def rebin(mz, counts):
        edges = np.arange(mz[0], mz[-1], 2.0)
        return edges[1:] - 0.4, np.diff(np.interp(edges, mz, np.cumsum(counts)))

    files = spots(alter=rebin, baseline=50)
    guessed = evaluate(files).spectra.uncorrected.averages["mn"]
    stated = evaluate(files, sampling="binned").spectra.uncorrected.averages["mn"]
    assert stated.value == pytest.approx(6600, abs=3)
    assert term(stated, "Sampling, not stated") == 0
    error = 6600 - guessed.value
    assert term(guessed, "Sampling, not stated") == pytest.approx(error / np.sqrt(3), rel=0.05)


@pytest.mark.parametrize("size", [1, 2, 3, 40])
def test_a_change_without_noise_is_kept_whole(size):
    rng = np.random.default_rng(size)
    areas, relative = rng.uniform(1, 9, size), rng.normal(0, 0.01, size)
    spots = np.outer([1, 2, 5], areas)
    assert SystematicChange(spots, areas).common(spots * relative) == pytest.approx(relative)


@pytest.mark.parametrize(("rims", "segmentation"), [(-0.013, 0.006), (-0.006, 0.013)])
def test_the_larger_change_by_integration_counts_less_the_flanks_and_the_axis(rims, segmentation):
    areas = np.array([1.0, 4, 6, 4, 1])
    changes = Alternatives(*np.outer([rims, 0.002, 0.004, 0, 0], areas))
    comb = SimpleNamespace(loss=np.full(5, 0.003 / np.hypot(1, 0.5)), ends_on_flanks=False)
    terms = distortions(
        comb,
        areas > 0,
        np.array([areas, areas]),
        np.zeros(5),
        [SimpleNamespace(alternatives=changes)] * 2,
        [segmentation * areas] * 2,
        sampling_guessed=False,
    )
    assert {source: abs(errors).mean() for source, errors in terms.items()} == pytest.approx(
        {
            "Peak flanks beyond their windows": 0.003,
            "Integration": np.sqrt(0.013**2 - 0.003**2 - 0.004**2),
            "Baseline": 0.002,
            "Mass axis": 0.004,
        }
    )
