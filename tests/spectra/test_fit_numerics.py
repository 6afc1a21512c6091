"""The parts of the fit, against hand calculations and closed forms."""

import numpy as np
import pytest
from scipy.special import ndtr

from certify.simulation import Instrument, Line, TruePolymer
from certify.spectra.fit import IonSeries, LineShape, Rebinner, ShapeFit
from certify.spectra.fit._design import ProfileDesign
from certify.spectra.fit._grid import BINS_PER_WIDTH, MassGrid, WidthLaw, cubic_weights
from certify.spectra.fit._learning import learn_line_shape
from certify.spectra.fit._line_shape import ShapeBasis
from certify.spectra.fit._mean_spectrum import PureSpectra
from certify.spectra.method import Spectrum, isotope_comb

POLYMER = TruePolymer("ps", 6600, 1.02)
COMB = isotope_comb(POLYMER.chemistry, "Ag", 19_000)
LAW = WidthLaw(reference=6600.0, width=10.0, span=(-0.4, 0.4), exponent=1.0)


def learned(instrument, counts=2e6, seed=1):
    rng = np.random.default_rng(seed)
    ions = {POLYMER: counts * POLYMER.fractions}
    spectra = [Spectrum("spot", *instrument.profile(ions, rng), "time") for _ in range(4)]
    return learn_line_shape({"ps": PureSpectra.of(spectra, COMB, 1e-3)}, 1e-3)


def test_interpolation_is_exact_for_a_cubic():
    position = np.random.default_rng(1).uniform(-5, 5, 50)
    first, weights = cubic_weights(position)
    cubic = np.polynomial.Polynomial([1, -2, 0.5, 3])
    values = sum(weight * cubic(first + k) for k, weight in enumerate(weights))
    assert values == pytest.approx(cubic(position))


def test_bins_keep_the_counts_of_a_coarsely_sampled_gaussian():
    edges = np.arange(0.0, 41.0)
    counts = Rebinner(Spectrum("a", edges[1:] - 0.5, np.diff(ndtr((edges - 20.3) / 2)), "time"))
    bounds = np.linspace(5.37, 35.37, 24)
    assert counts.in_bins(bounds) == pytest.approx(np.diff(ndtr((bounds - 20.3) / 2)), abs=6e-4)
    assert counts.in_bins(np.array([-9.0, 99.0]))[0] == pytest.approx(1)


def test_bins_are_a_fifth_of_the_line_width():
    grid = MassGrid.between(4500, 12_000, LAW)
    assert grid.widths == pytest.approx(grid.centres / 660 / BINS_PER_WIDTH, rel=2e-3)


def test_the_pedestal_of_a_lorentzian():
    """A row of Lorentzians of half width g and period p has a floor of tanh(pi g / p) / p."""
    bins = np.arange(-4000, 4001) / BINS_PER_WIDTH
    kernel = 1 / (1 + 4 * bins**2)
    shape = LineShape(LAW, kernel / kernel.sum(), 104.0)
    mz = np.array([5000.0, 6600.0, 9000.0])
    # Straight lines between five bins a width cut the flanks' bend.
    assert shape.full_width(mz) == pytest.approx(mz / 660, rel=0.025)
    # The sum stops at eight periods, which leaves out a twentieth.
    assert shape.pedestal(mz, 104.0) == pytest.approx(np.tanh(np.pi * mz / 1320 / 104), rel=0.06)


@pytest.mark.parametrize("seed", range(3))
def test_a_gaussian_design_recovers_the_simulators_areas(seed):
    instrument = Instrument(resolving_power=660, baseline=1e7, points=20_000)
    areas = 1e10 * POLYMER.fractions * np.random.default_rng(seed).uniform(0.5, 1.5, len(POLYMER.n))
    counts = Rebinner(
        Spectrum("a", *instrument.profile({POLYMER: areas}, np.random.default_rng(0)), "time")
    )
    shape = LineShape(LAW, ShapeBasis.of(LAW, COMB.spacing).gaussian(), COMB.spacing)
    design = ProfileDesign(MassGrid.between(3000, 12_000, LAW), shape, [IonSeries.of(COMB)])
    fitted = design.of_series(0, design.solve(counts.in_bins(design.grid.edges)))[POLYMER.n - 1]
    strong = areas > 0.1 * areas.max()
    assert fitted[strong] == pytest.approx(areas[strong], rel=0.005)


@pytest.mark.parametrize("lorentzian", [0.0, 0.5, 1.0])
def test_the_learned_shape_is_the_simulated_one(lorentzian):
    line = Line(lorentzian=lorentzian)
    shape = learned(Instrument(resolving_power=600, baseline=30, line=line)).shape
    offsets, _ = shape.profile()
    sigma, step = shape.law.reference / 600 / 2.3548, offsets[1] - offsets[0]
    true = np.diff(line.cdf(np.append(offsets - step / 2, np.inf) / sigma, sigma, 0.0))
    # Beyond half a repeat unit the wings are a guess, so shares are of the area within it.
    seen = abs(offsets) < 52
    for reach in (5, 10, 20, 40):
        shares = (
            kernel[abs(offsets) < reach].sum() / kernel[seen].sum()
            for kernel in (shape.kernel, true)
        )
        assert next(shares) == pytest.approx(next(shares), abs=0.03)
    assert shape.law.exponent == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("offset", [16.0, -22.0, 44.0])
def test_a_second_series_is_found(offset):
    instrument = Instrument(baseline=30, second_series=0.05, second_offset=offset)
    assert learned(instrument).offsets == pytest.approx([offset], abs=0.3)


def test_a_strong_series_on_the_flank_brings_no_false_ones():
    """It first passes for a shoulder, whose misfit looks like series at other places."""
    instrument = Instrument(
        resolving_power=700, line=Line(0.3, 0.15), baseline=20, hump=0.5, second_series=0.25
    )
    rng, pure = np.random.default_rng(2), {}
    for mn in (6300, 8900, 9100, 11_800):
        polymer = TruePolymer(str(mn), mn)
        ions = {polymer: 3e5 * polymer.fractions}
        spectra = [Spectrum("spot", *instrument.profile(ions, rng), "time") for _ in range(6)]
        pure[polymer.name] = PureSpectra.of(spectra, COMB, 1e-3)
    assert learn_line_shape(pure, 1e-3).offsets == pytest.approx([16], abs=0.3)


def test_the_stated_noise_is_the_scatter_of_the_areas():
    line = Line(lorentzian=0.4)
    instrument = Instrument(resolving_power=600, baseline=200, line=line, points=20_000)
    comb = isotope_comb(POLYMER.chemistry, "Ag", 19_000)
    fit, rng = ShapeFit(learned(instrument), {"ps": comb}, 1e-3), np.random.default_rng(2)
    blanks = [Spectrum("blank", *instrument.profile({}, rng), "time") for _ in range(10)]
    areas = [fit.integrate(b, ["ps"], [], traced=False)[0].polymers["ps"] for b in blanks]
    scores = np.array([(one.area / one.noise)[one.recorded] for one in areas])
    assert abs(scores.mean()) < 0.1
    assert 0.85 < scores.std() < 1.15
