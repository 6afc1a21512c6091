"""Each fault is named or covered by U, and sound spectra raise no alarm."""

import json

import numpy as np
import pytest
from scipy.stats import ttest_ind

from certify.simulation import Instrument, Line, Recorder, TruePolymer
from certify.spectra.faults import Signature
from certify.spectra.faults._comparison import regress
from certify.spectra.method import Spectrum

POLYMER = TruePolymer("ps", 6600, 1.02)
FAULTS = ("saturation", "drift", "processing", "foreign-peaks")
DESIGN = {"ratios": (0.25, 1, 4), "spots": 2, "pure_spots": 4, "preparation_sd": 0.005}


def raised(results):
    return {
        c["id"]: c["status"]
        for c in results["checks"]
        if c["id"] in FAULTS and c["status"] != "pass"
    }


def term(results, source):
    lines = results["gravimetric"]["budgets"]["mn"]
    return sum(line["u"] for line in lines if line["source"] == source)


@pytest.fixture
def study(simulate, results_of):
    """The results and the truth of a small gravimetric study from profiles."""

    def evaluate(experiment=None, seed=1, **instrument):
        file = simulate(
            Instrument(points=8000, baseline=50, **instrument),
            keys="trials = 0",
            seed=seed,
            **DESIGN | (experiment or {}),
        )
        return results_of(file), json.loads(file.with_name("truth.json").read_text())

    return evaluate


@pytest.mark.parametrize(
    ("name", "words", "instrument"),
    [
        ("saturation", "the flatter", {"recorder": Recorder(half_saturation=70_000)}),
        ("saturation", "flat tops at 9000 counts", {"recorder": Recorder(ceiling=9000)}),
        ("processing", "top-hat", {"recorder": Recorder(top_hat=61)}),
        ("processing", "cut off the noise", {"recorder": Recorder(threshold=300)}),
        ("foreign-peaks", "twice the mass", {"dimers": 0.03}),
        ("foreign-peaks", "Ag clusters", {"clusters": 0.1}),
    ],
)
def test_a_large_fault_fails_its_check(study, check_of, name, words, instrument):
    check = check_of(study(**instrument)[0], name)
    assert check["status"] == "fail"
    assert words in check["message"]


@pytest.mark.parametrize("seed", [1, 2])
def test_sound_spectra_pass(study, seed):
    assert raised(study({"tilt_sd": 1.5e-6}, seed)[0]) == {}


def test_a_slight_saturation_gets_a_term(study):
    results, truth = study(recorder=Recorder(half_saturation=600_000))
    assert raised(results) == {"saturation": "warn"}
    assert term(results, "Saturation of the detector") > 0
    assert (
        abs(results["gravimetric"]["mn"]["value"] - truth["mn"]) < results["gravimetric"]["mn"]["U"]
    )


@pytest.mark.parametrize(("drift", "status"), [(8e-6, "warn"), (3e-5, "fail")])
def test_the_drift_term_is_the_shift_of_mn(simulate, results_of, drift, status):
    """From peak lists, with the same random numbers for a steady and a drifting instrument."""
    steady, drifted = (
        results_of(simulate(keys="trials = 0", counts=1e9, drift=change)) for change in (0, drift)
    )
    shift = drifted["gravimetric"]["mn"]["value"] - steady["gravimetric"]["mn"]["value"]
    assert (raised(steady), raised(drifted)) == ({}, {"drift": status})
    assert term(drifted, "Drift of the response") == pytest.approx(abs(shift), rel=0.25)


def test_one_polymers_blunt_peaks_show_saturation(spots, measure, check_of):
    files = spots(baseline=50, points=30_000, recorder=Recorder(half_saturation=20_000))
    check = check_of(measure(files), "saturation")
    assert check["status"] == "fail"
    assert "blunter" in check["message"]


def test_a_clipped_matrix_peak_is_no_fault(spots, measure):
    def add_matrix(mz, counts):
        return mz, np.minimum(counts + 1e5 * np.exp(-(((mz - 2600) / 5) ** 2)), 3e4)

    assert raised(measure(spots(baseline=50, alter=add_matrix))) == {}


def test_the_term_for_a_foreign_peak_is_its_area(spots, measure):
    """A peak of 0.1 % of all ions at n = 50 lowers Mn by 0.001 (6600 - 5266) g/mol."""

    def add_peak(mz, counts):
        peak = np.exp(-0.5 * ((mz - 5373.6) / 3) ** 2)
        return mz, counts + 2e4 * peak / peak.sum()

    results = measure(spots(counts=2e7, baseline=50, alter=add_peak))
    assert raised(results) == {"foreign-peaks": "warn"}
    lines = {line["source"]: line["u"] for line in results["spectrum"]["budgets"]["mn"]}
    assert lines["Foreign peaks"] == pytest.approx(1.334, rel=0.15)


@pytest.mark.parametrize(
    "shares",
    [
        {TruePolymer("broad", 5000, 1.15): 1},
        {TruePolymer("light", 4500, 1.005): 0.6, TruePolymer("heavy", 6500, 1.005): 0.4},
    ],
    ids=["broad", "two modes"],
)
def test_a_distribution_is_no_foreign_peak(spots, measure, shares):
    assert raised(measure(spots(shares, baseline=20, mz_range=(500, 19_000)))) == {}


def test_coupled_chains_count_once_the_study_says_so(spots, measure):
    files = spots(
        {TruePolymer("single", 4000, 1.01): 0.95, TruePolymer("double", 8000, 1.005): 0.05}
    )
    assert raised(measure(files)) == {"foreign-peaks": "fail"}
    assert raised(measure(files, oligomers=(25, 100))) == {"foreign-peaks": "warn"}
    assert raised(measure(files, oligomers=(25, 56))) == {}


def signature(seed, counts=2e6, **instrument):
    ions = {POLYMER: counts * POLYMER.fractions}
    mz, heights = Instrument(**instrument).profile(ions, np.random.default_rng(seed))
    return Signature.of(Spectrum("spot", mz, np.round(heights), "time"))


@pytest.mark.parametrize("baseline", [0, 0.2, 1, 5, 300])
@pytest.mark.parametrize("counts", [3e3, 2e6])
@pytest.mark.parametrize("line", [Line(), Line(lorentzian=0.5)], ids=["Gaussian", "wings"])
def test_counted_ions_look_unprocessed(baseline, counts, line):
    for seed in range(10):
        seen = signature(seed, counts, baseline=baseline, line=line)
        assert (seen.cut, seen.is_smoothed, len(seen.at_ceiling)) == (0, False, 0)


@pytest.mark.parametrize("points", [3, 7, 21])
def test_smoothing_is_seen(points):
    assert signature(1, baseline=300, recorder=Recorder(smoothing=points)).is_smoothed


def test_a_threshold_is_measured():
    assert signature(1, baseline=20, recorder=Recorder(threshold=150)).cut == 150


def test_the_cut_term_covers_a_subtracted_baseline(spots, measure):
    files = spots(
        baseline=400,
        alter=lambda mz, y: (
            mz,
            np.clip(y - 400 * (1 + 4 * np.exp(-(mz - 2500) / 2475)) - 20, 0, None),
        ),
    )
    results = measure(files)
    assert "processing" in raised(results)
    for key in ("mn", "mw", "dispersity"):
        assert (
            abs(results["spectrum"][key]["value"] - POLYMER.averages[key])
            < results["spectrum"][key]["U"]
        )


def test_isotopes_show_what_a_clipped_baseline_took(spots, measure, check_of):
    """The recorder gives the square of the signal, which halves the distribution's variance."""
    peg = TruePolymer("peg", 1500, 1.02, ("H", "OH"), "C2H4O")
    reflector = {"cation": "Na", "mz_range": (500, 3000), "points": 50_000, "resolving_power": 6000}
    files = spots({peg: 1}, alter=lambda mz, y: (mz, y**2 / y.max()), **reflector)
    results = measure(files, repeat_unit="C2H4O", end_groups=["H", "OH"], cation="Na")
    assert "to the power 2.0" in check_of(results, "processing")["message"]
    dispersity = results["spectrum"]["dispersity"]
    assert dispersity["value"] == pytest.approx(1.01, abs=0.002)
    assert 0.008 < dispersity["U"] < 0.02


def test_with_equal_variances_the_regression_is_students_test():
    first, second = np.random.default_rng(1).normal(0, 1, (2, 8))
    design = np.repeat(np.eye(2), 8, axis=0)
    estimate = regress(np.append(first, second), np.full(16, 1e-4), design, np.array([1.0, -1.0]))
    assert estimate.p == pytest.approx(ttest_ind(first, second).pvalue)


@pytest.mark.parametrize("dispersity", [1.01, 1.03, 1.05])
def test_dimers_on_the_main_series_are_seen(spots, measure, dispersity):
    """With hydrogen at both ends, a dimer lies 2 u from an oligomer of twice the mass."""
    shares = {TruePolymer("pmma", 5000, dispersity, ("H", "H"), "C5H8O2"): 1}
    chemistry = {"repeat_unit": "C5H8O2", "end_groups": ["H", "H"], "cation": "Na"}
    for dimers, expected in ((0.0, {}), (0.025, {"foreign-peaks": "fail"})):
        files = spots(shares, cation="Na", mz_range=(1000, 17_000), baseline=20, dimers=dimers)
        assert raised(measure(files, **chemistry)) == expected


@pytest.mark.parametrize("method", ["fit", "windows"])
def test_silver_clusters_are_named_by_either_method(spots, measure, check_of, method):
    results = measure(spots(baseline=50, clusters=0.1), integration=method)
    assert check_of(results, "foreign-peaks")["status"] == "fail"
    assert "Ag clusters" in check_of(results, "foreign-peaks")["message"]


def test_flat_tops_are_seen_through_later_noise(spots, measure, check_of):
    rng = np.random.default_rng(1)
    files = spots(baseline=50, alter=lambda mz, y: (mz, rng.normal(np.minimum(y, 7000), 10)))
    assert "flat tops" in check_of(measure(files), "saturation")["message"]


@pytest.mark.parametrize("smoothing", [0, 7])
def test_a_top_hat_filter_fails(spots, measure, smoothing):
    files = spots(baseline=100, recorder=Recorder(smoothing=smoothing, top_hat=41))
    assert raised(measure(files))["processing"] == "fail"


@pytest.mark.parametrize("line", [Line(), Line(lorentzian=0.5)], ids=["Gaussian", "wings"])
@pytest.mark.parametrize("offset", [60, 150, 400])
def test_a_subtracted_offset_is_covered_or_fails(spots, measure, line, offset):
    files = spots(baseline=10, line=line, alter=lambda mz, y: (mz, np.clip(y - offset, 0, None)))
    results = measure(files)
    mw = results["spectrum"]["mw"]
    is_covered = abs(mw["value"] - POLYMER.averages["mw"]) < mw["U"]
    assert raised(results)["processing"] == "fail" or is_covered


def test_noise_that_is_clipped_at_zero_only_warns(spots, measure):
    rng = np.random.default_rng(1)
    files = spots(alter=lambda mz, y: (mz, np.clip(rng.normal(y, 10), 0, None)))
    assert raised(measure(files)) == {"processing": "warn"}
