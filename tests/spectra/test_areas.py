"""Areas against simulated truth: a polystyrene of Mn 6600 g/mol unless another is named."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from certify.polymer import Formula
from certify.simulation import Instrument, TruePolymer
from certify.spectra.method import Spectrum, integrate, isotope_comb, recognise_sampling

POLYSTYRENE = TruePolymer("ps", 6600, 1.02)
PEG = TruePolymer("peg", 1500, 1.02, ("H", "OH"), "C2H4O")
AS_PEG = {"repeat_unit": "C2H4O", "end_groups": ["H", "OH"], "cation": "Na"}
REFLECTOR = {"cation": "Na", "mz_range": (500, 3000), "points": 50_000, "resolving_power": 8000}


def mn(results):
    return results["spectrum"]["mn"]["value"]


@pytest.mark.parametrize(
    "instrument",
    [
        {},
        {"baseline": 100},
        {"baseline": 100, "tailing": 0.3},
        {"baseline": 100, "axis_error_ppm": 900},
        {"baseline": 100, "axis_error_ppm": -900},
        {"baseline": 100, "resolving_power": 400},
        {"baseline": 100, "points": 3000},
    ],
    ids=str,
)
def test_mn_is_unbiased(spots, measure, instrument):
    # A trapezoid over m/z would be 65 g/mol too high.
    assert mn(measure(spots(**instrument))) == pytest.approx(6600, abs=5)


def test_resolved_isotopes_are_summed(spots, measure):
    results = measure(spots({PEG: 1}, baseline=2, **REFLECTOR), **AS_PEG)
    truth = dict(zip(PEG.n, PEG.fractions, strict=True))
    for oligomer in results["spectrum"]["oligomers"]:
        assert oligomer["number_fraction"]["value"] == pytest.approx(truth[oligomer["n"]], abs=4e-4)


def test_a_series_two_units_lighter_stays_out_of_resolved_windows(spots, measure):
    aldehyde = TruePolymer("aldehyde", 900, 1.01, ("O",), "C2H4O")
    results = measure(spots({PEG: 1, aldehyde: 0.02}, baseline=2, **REFLECTOR), **AS_PEG)
    assert mn(results) == pytest.approx(1500, abs=2)  # counted whole, it would take off 12


def test_an_interpolated_export_gives_the_same_mn(spots, measure, check_of):
    def resample(mz, counts):
        even = np.arange(mz[0], mz[-1], 0.5)
        return even, np.interp(even, mz, counts)

    files = spots(alter=resample, baseline=50)
    results = measure(files)
    assert mn(results) == pytest.approx(6600, abs=5)
    assert check_of(results, "sampling")["status"] == "warn"
    assert mn(measure(files, sampling="binned")) == pytest.approx(6665, abs=5)


def test_a_peak_of_the_blank_is_subtracted(spots, measure, check_of):
    def add_cluster(mz, counts):
        return mz, counts + 3000 * np.exp(-(((mz - 5373.6) / 4) ** 2))

    files = spots(alter=add_cluster, baseline=50)
    (blank,) = spots({}, alter=add_cluster, baseline=50, number=1, name="blank")
    assert mn(measure(files)) < 6592
    results = measure(files, blank=blank)
    assert mn(results) == pytest.approx(6600, abs=3)
    assert "n = 50" in check_of(results, "blank")["message"]


def test_a_second_mode_is_kept(spots, measure):
    modes = {TruePolymer("a", 5000, 1.004): 0.9, TruePolymer("b", 10_000, 1.002): 0.1}
    assert mn(measure(spots(modes, baseline=50))) == pytest.approx(5500, abs=8)


def test_a_declared_range_is_used(spots, measure):
    oligomers = measure(spots(), oligomers=(40, 95))["spectrum"]["oligomers"]
    assert [oligomer["n"] for oligomer in oligomers] == list(range(40, 96))


def test_sampling_is_recognised_from_the_axis():
    assert recognise_sampling(np.linspace(50, 140, 9000) ** 2) == "time"
    assert recognise_sampling(np.linspace(2500, 19000, 9000)) == "interpolated"


@settings(max_examples=15, deadline=None, derandomize=True)
@given(scale=st.floats(1e-3, 1e3), offset=st.floats(-1e3, 1e4), slope=st.floats(-0.1, 0.1))
def test_areas_scale_with_the_signal_and_ignore_a_straight_baseline(scale, offset, slope):
    ions = {POLYSTYRENE: 1e7 * POLYSTYRENE.fractions}
    mz, counts = Instrument(baseline=20, resolving_power=5000).profile(
        ions, np.random.default_rng(3)
    )
    combs = {"ps": isotope_comb(POLYSTYRENE.chemistry, Formula.parse("Ag"), mz[-1])}

    def areas(intensity):
        integration = integrate(Spectrum("", mz, intensity, "time"), combs, ["ps"], 1e-3)[0]
        return integration.polymers["ps"].area[50:75]

    assert areas(scale * (counts + offset + slope * mz)) == pytest.approx(
        scale * areas(counts), rel=2e-3
    )
