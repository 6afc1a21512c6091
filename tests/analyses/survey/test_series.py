from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import linregress

from certify.analyses.survey.method import check_searches, find_series
from certify.analyses.survey.method._ladders import autocorrelate
from certify.simulation import Instrument, TruePolymer
from certify.spectra.method import Spectrum

PEG = TruePolymer("PEG", 2000, 1.02, ("H", "OH"), "C2H4O")
PS = TruePolymer("PS", 5000, 1.02)


def profile(polymer, cations, resolving_power, points, ions=2e5, **keys):
    rng = np.random.default_rng(1)
    span = (0.5 * polymer.mn, 1.7 * polymer.mn)
    parts = [
        Instrument(cation, span, points, resolving_power, baseline=3, **keys).profile(
            {polymer: ions * share * polymer.fractions}, rng
        )
        for cation, share in cations.items()
    ]
    return Spectrum("s", parts[0][0], sum(counts for _, counts in parts), "time")


def peak_list(mz, areas):
    order = np.argsort(mz)
    return Spectrum("s", mz[order], areas[order], None)


def warned(search, hint=None):
    return [c.id for c in check_searches([search], search, hint) if c.status != "pass"]


def test_autocorrelation_of_equal_peaks_counts_their_pairs():
    g = autocorrelate(1000 + 50.0 * np.arange(10), np.ones(10), 0.5)
    assert np.interp([0, 25, 50, 100], g.lag, g.value) == pytest.approx([1, 0, 0.9, 0.8], abs=1e-6)


def test_resolved_isotopes_give_both_masses_and_equal_adducts_are_no_repeat_unit():
    search = find_series(profile(PEG, {"Na": 1, "K": 1}, 10_000, 40_000), 1e-3)
    assert search.repeat_unit.value == pytest.approx(44.053, abs=0.005)
    assert search.repeat_unit_monoisotopic.value == pytest.approx(44.0262, abs=0.001)
    assert {(s.suggestions[0].cation, s.suggestions[0].end_groups) for s in search.series} == {
        ("Na", ("H", "OH")),
        ("K", ("H", "OH")),
    }
    assert [s.share for s in search.series] == pytest.approx([0.5, 0.5], abs=0.02)


@pytest.mark.parametrize("ions", [2e5, 1e4])
def test_unresolved_isotopes_give_the_average(ions):
    search = find_series(profile(PS, {"Ag": 1}, 600, 8000, ions), 0)
    assert abs(search.repeat_unit.value - 104.152) < search.repeat_unit.expanded < 0.06
    assert search.repeat_unit_monoisotopic is None
    assert search.series[0].residual_mass == pytest.approx(58.124 + 107.868 - 104.152, abs=0.5)
    assert not warned(search)


def test_the_budget_of_a_repeat_unit_by_hand():
    n = np.arange(20, 50)
    mz = 41 + 44.053 * n + np.random.default_rng(1).normal(0, 0.02, len(n))
    line = linregress(n, mz)
    repeat_unit = find_series(peak_list(mz, np.ones(len(n))), 1e-3).repeat_unit
    assert {term.source: term.u for term in repeat_unit.budget} == pytest.approx(
        {
            "Scatter of the peaks": line.stderr,
            "Scale of the mass axis": line.slope * 1e-3 / np.sqrt(3),
            "Drift of the centroids": line.slope * 3e-4 / np.sqrt(3),
        }
    )


def test_two_series_half_a_unit_apart_are_not_one():
    search = find_series(profile(PEG, {"Na": 1, "H": 0.9}, 800, 6000), 1e-3)
    assert [m.formula for m in search.formulas] == ["C2H4O"]
    assert [s.suggestions[0].cation for s in search.series] == ["Na", "H"]


def test_an_axis_that_is_off_gives_no_end_groups():
    search = find_series(profile(PS, {"Ag": 1}, 600, 6000, axis_error_ppm=900), 1e-3)
    assert search.formulas[0].formula == "C8H8"
    assert not search.series[0].suggestions


@pytest.mark.parametrize("seed", range(20))
def test_any_unit_is_found_among_stray_peaks(seed):
    rng = np.random.default_rng(seed)
    unit, n = rng.uniform(40, 250), np.arange(10, 35)
    bell = 1000 * np.exp(-0.5 * ((n - 22) / 5) ** 2)
    first = n * unit + rng.uniform(0, unit)
    mz = np.concatenate([first, first + 16.108, rng.uniform(200, 35 * unit, 8)])
    areas = np.concatenate([bell, 0.5 * bell, rng.uniform(10, 2000, 8)])
    search = find_series(peak_list(mz + rng.normal(0, 0.03, len(mz)), areas), 0)
    assert search.repeat_unit.value == pytest.approx(unit, abs=0.02)
    assert search.basis == "as listed"
    assert search.unassigned == pytest.approx(areas[-8:].sum() / areas.sum(), abs=0.12)


@pytest.mark.parametrize("count", [3, 30, 300, 1500])
def test_unrelated_peaks_have_no_repeat_unit(count):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        search = find_series(
            peak_list(rng.uniform(500, 5000, count), rng.lognormal(0, 1, count)), 1e-3
        )
        assert search.repeat_unit is None
        assert "survey-repeat-unit" in warned(search)


@pytest.mark.parametrize("level", [0, 0.05, 20])
def test_noise_has_no_repeat_unit(level):
    empty = profile(PS, {"Ag": 0}, 600, 5000)
    counts = np.random.default_rng(0).poisson(level, 5000).astype(float)
    assert find_series(replace(empty, intensity=counts), 1e-3).repeat_unit is None


@pytest.mark.parametrize(("resolving_power", "points"), [(10_000, 30_000), (500, 5000)])
def test_double_charges_are_warned_of(resolving_power, points):
    single = profile(PEG, {"Na": 1}, resolving_power, points)
    assert "survey-charge" in warned(find_series(replace(single, mz=single.mz / 2), 1e-3))


def test_a_wrong_hint_is_contradicted():
    search = find_series(peak_list(PS.masses + 107.868, PS.fractions), 1e-3, "C2H4O")
    assert search.repeat_unit.value == pytest.approx(104.152)
    assert warned(search, "C2H4O") == ["survey-repeat-unit"]


def merged(first, second, cation, resolving_power, points):
    instrument = Instrument(cation, (0.5 * first.mn, 1.7 * first.mn), points, resolving_power)
    ions = {polymer: 2e5 * polymer.fractions for polymer in (first, second)}
    return Spectrum("s", *instrument.profile(ions, np.random.default_rng(1)), "time")


@pytest.mark.parametrize("ends", [("CH3", "H"), ("C4H9", "H")])
def test_overlapping_isotope_patterns_get_no_end_groups(ends):
    """2 u and 4 u under PEG + Na; the second pair's centroid is that of methoxy PEG + Li."""
    other = TruePolymer("other", 2000, 1.02, ends, "C2H4O")
    search = find_series(merged(PEG, other, "Na", 10_000, 40_000), 1e-3)
    assert [(series.too_wide, series.suggestions) for series in search.series] == [(True, [])]
    assert warned(search) == ["survey-merged"]


def test_unresolved_series_of_different_lengths_are_warned_of():
    other = TruePolymer("other", 6000, 1.02, ("C2H5O2", "H"))
    search = find_series(merged(PS, other, "Ag", 600, 8000), 1e-3)
    assert [(series.drifts, series.suggestions) for series in search.series] == [(True, [])]
    assert warned(search) == ["survey-merged"]


@pytest.mark.parametrize(("polymer", "cation"), [(PEG, "K"), (PS, "Ag")])
def test_a_cations_own_isotopes_are_no_second_series(polymer, cation):
    assert not warned(find_series(profile(polymer, {cation: 1}, 15_000, 50_000), 1e-3))
