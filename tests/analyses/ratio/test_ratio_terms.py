"""The size of each line in the budgets of a mass ratio and a molar ratio, by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from certify.analyses.ratio.method import (
    PolymerPeaks,
    UnknownPeaks,
    WeighedStandard,
    fit_curve,
    measure_unknown,
)
from certify.analyses.ratio.molar.method import molar_ratio
from certify.polymer import Chemistry, Signal, measured_distribution
from certify.weighing.method import Bench

METHYL = Chemistry.parse("C2H4O", ["CH3", "OH"])
DIOL = Chemistry.parse("C2H4O", ["H", "OH"])
N = np.arange(20, 40)
WEIGHED = np.array([0.5, 1.0, 2.0])
LEAKS = "Signal in the other polymer's windows"


def relative_lines(quantity):
    return {line.source: line.u / quantity.value for line in quantity.budget}


def flat(chemistry, levels, **options):
    """A spot for each of `levels`, with that area for every oligomer."""
    return Signal(str(chemistry), chemistry, N, np.outer(levels, np.ones(len(N))), **options)


def curve_of(slopes=(1, 1, 1), spots=(1, 1, 1), **options):
    return fit_curve(
        [
            WeighedStandard("", weighed, slope * weighed * np.array(spots))
            for weighed, slope in zip(WEIGHED, slopes, strict=True)
        ],
        **options,
    )


def unknown_lines(curve, candidate=None, partner=None, pure=None):
    candidate = candidate or PolymerPeaks(flat(METHYL, [60.0] * 3))
    partner = partner or PolymerPeaks(flat(DIOL, [100.0] * 3))
    return relative_lines(
        measure_unknown(curve, UnknownPeaks("", candidate, partner), pure).mass_ratio
    )


def test_stray_signal_in_k10():
    # A detected ratio y reads (y + a) / (1 + b y). Both y and 1 / y have the mean 3.5 / 3.
    lines = relative_lines(curve_of(leaks=(0.003, 0.004)).k10)
    assert lines[LEAKS] == approx(0.005 * 3.5 / 3)


def test_stray_signal_in_an_unknown_counts_as_far_as_k10_does_not_hold_it():
    y = 0.6 * METHYL.masses(N).sum() / DIOL.masses(N).sum()
    expected = np.hypot(0.003 * (1 / y - 3.5 / 3), 0.004 * (y - 3.5 / 3))
    assert unknown_lines(curve_of(leaks=(0.003, 0.004)))[LEAKS] == approx(expected)


def test_a_distortion_is_in_k10_and_cancels_in_an_unknown():
    curve = curve_of(distortions={"Baseline": -0.007})
    assert relative_lines(curve.k10)["Baseline"] == approx(0.007)
    assert "Baseline" not in unknown_lines(curve)


def test_a_purity_of_the_standards_passes_to_an_unknown():
    purity = Bench(0).purity("a", 0.98, 0.0098)
    curve = fit_curve([WeighedStandard("", x * purity, np.full(3, x)) for x in WEIGHED])
    assert unknown_lines(curve)["Purity of a"] == approx(0.01)


def test_an_unknown_scatters_like_one_more_mixture():
    lines = unknown_lines(curve_of(slopes=(0.98, 1, 1.02)))
    source = "Scatter of mixtures: in k10, and in the unknown's preparation and spots"
    assert lines[source] == approx(0.02 * np.sqrt(1 + 1 / 3))


@pytest.mark.parametrize(
    ("levels", "variance"),
    [
        ([60.0, 60.0], 0.01**2 / 2 - 0.01**2 / 3),
        ([54.0, 60.0, 66.0], 0.1**2 / 3 - 0.01**2 / 3),
    ],
    ids=["fewer spots", "worse spots"],
)
def test_an_unknowns_spots_add_what_the_standards_three_did_not_show(levels, variance):
    lines = unknown_lines(
        curve_of(spots=(0.99, 1, 1.01)),
        PolymerPeaks(flat(METHYL, levels)),
        PolymerPeaks(flat(DIOL, [100.0] * len(levels))),
    )
    assert lines["Further scatter of the unknown's spots"] == approx(np.sqrt(variance))


def test_unlisted_peaks_are_at_most_as_large_as_the_smallest_listed():
    signal = flat(METHYL, [60.0] * 3)
    signal.spots[:, :2] = 0
    lines = unknown_lines(curve_of(), PolymerPeaks(signal, least_listed=5.0))
    most = 5 * signal.masses[:2].sum() / (60 * signal.masses[2:].sum())
    assert lines["Peaks too small to be listed"] == approx(most / np.sqrt(3))


def test_what_both_polymers_lose_under_the_threshold_cancels():
    candidate, partner = flat(METHYL, [60.0] * 3), flat(DIOL, [100.0] * 3)
    lines = unknown_lines(
        curve_of(),
        PolymerPeaks(candidate, unsegmented=0.03 * 60 * candidate.masses.sum()),
        PolymerPeaks(partner, unsegmented=0.01 * 100 * partner.masses.sum()),
    )
    assert lines["Signal under the segmentation's threshold"] == approx(0.03 - 0.01)


def test_an_unlike_unknown_is_as_uncertain_as_its_mw_is_shifted():
    pure = flat(METHYL, [60.0] * 3), flat(DIOL, [100.0] * 3)
    shifted = replace(pure[0], n=N + 2), replace(pure[1], n=N - 1)
    distributions = {signal.name: measured_distribution(signal) for signal in pure}
    lines = unknown_lines(curve_of(), *map(PolymerPeaks, shifted), distributions)

    def mw(signals):
        return np.array([np.average(s.masses, weights=s.masses) for s in signals])

    expected = np.linalg.norm(np.log(mw(shifted) / mw(pure)))
    assert lines["Distributions unlike the standards'"] == approx(expected)


def test_a_mass_fraction_has_the_lines_of_its_ratio():
    sample = UnknownPeaks(
        "", PolymerPeaks(flat(METHYL, [60.0] * 3)), PolymerPeaks(flat(DIOL, [100.0] * 3))
    )
    unknown = measure_unknown(curve_of(slopes=(0.98, 1, 1.02)), sample)
    # w = R / (1 + R), so dw / w = (1 - w) dR / R.
    fraction = unknown.mass_fraction
    assert fraction.u / fraction.value == approx((1 - fraction.value) * 0.02 * np.sqrt(4 / 3))


def molar_lines(candidate=None, partner=None, **options):
    """Those of the overall ratio, and of the first repeat unit."""
    candidate, partner = candidate or flat(METHYL, [60.0] * 3), partner or flat(DIOL, [100.0] * 3)
    result = molar_ratio(candidate, partner, **options)
    return relative_lines(result.molar_ratio), relative_lines(result.repeat_units[0].molar_ratio)


def test_a_molar_ratio_has_the_standard_error_of_its_spots():
    for lines in molar_lines(flat(METHYL, [57.0, 60.0, 63.0])):
        assert lines["Spots"] == approx(0.05 / np.sqrt(3))


def test_the_interpolation_is_as_uncertain_as_two_parabolas_differ():
    # Parabolas through c k³ at k = -1, 0, 1 and at k = 0, 1, 2 differ by 3 c t (1 - t) at k = t.
    cubic, t = 1e-3, 14.027 / 44.053
    partner = flat(DIOL, [100.0] * 3)
    partner = replace(partner, spots=partner.spots * np.exp(cubic * (N - 30) ** 3))
    for lines in molar_lines(partner=partner):
        assert lines["Interpolation to equal mass"] == approx(3 * cubic * t * (1 - t), rel=1e-3)


def test_the_distortions_of_both_series_add_in_quadrature():
    even = np.ones(len(N))
    candidate = flat(METHYL, [60.0] * 3, distortions={"Baseline": 0.002 * (N - 19)})
    partner = flat(DIOL, [100.0] * 3, distortions={"Integration": 0.012 * even})
    overall, first = molar_lines(candidate, partner, bounds=(25, 29))
    source = "Integration, baseline and mass axis"
    assert overall[source] == approx(np.hypot(0.002 * (27 - 19), 0.012))
    assert first[source] == approx(np.hypot(0.002 * (25 - 19), 0.012))


def test_the_end_group_factor_passes_on_its_relative_uncertainty():
    for lines in molar_lines(factor=0.8, factor_u=0.02):
        assert lines["End-group factor"] == approx(0.02 / 0.8)


def test_a_ratio_that_changes_along_the_chain_adds_its_standard_deviation():
    candidate = flat(METHYL, [60.0] * 3)
    candidate = replace(candidate, spots=candidate.spots * np.exp(0.01 * N))
    overall, first = molar_lines(candidate, bounds=(25, 29))
    source = "Change of the ratio along the distribution"
    assert overall[source] == approx(0.01 * np.sqrt((4 + 1 + 0 + 1 + 4) / 5))
    assert source not in first
