"""The size of each term of the fit, against a hand calculation."""

from dataclasses import replace

import numpy as np
import pytest

from certify.polymer import Signal, measured_distribution
from certify.simulation import TruePolymer
from certify.spectra.fit import LineShape, measure_cross_talk, with_shape_terms, without_cross_talk
from certify.spectra.fit._grid import BINS_PER_WIDTH, WidthLaw
from certify.spectra.method import Areas, Assignment, Integration, isotope_comb

POLYMER = TruePolymer("ps", 6600, 1.01)
VARIANCE = 0.01 * 6600**2
WIDTHS = np.arange(-8000, 8001) / BINS_PER_WIDTH
LORENTZIAN = LineShape(
    WidthLaw(6700.0, 10.0, (-0.5, 0.5), exponent=1.0),
    1 / (1 + 4 * WIDTHS**2) / np.sum(1 / (1 + 4 * WIDTHS**2)),
    104.152,
)


def terms_of_mn(shape, calibrated):
    comb = isotope_comb(POLYMER.chemistry, "Ag", 19_000)
    inside = np.isin(comb.n, POLYMER.n)
    signal = Signal("ps", POLYMER.chemistry, POLYMER.n, POLYMER.fractions[None])
    polymer = Assignment("ps", comb, (), (), inside, inside, 0.0 * inside, False, signal)
    signal = with_shape_terms(polymer, shape, calibrated=calibrated).signal
    return {term.source: term.u for term in measured_distribution(signal).averages["mn"].budget}


def test_far_wings():
    """The pedestal is tanh(x), with x in proportion to m/z. A tilt t moves Mn by t s²."""
    x = np.pi * 5 / 104.152
    tilt = 0.5 * x / np.cosh(x) ** 2 / 6700
    terms = terms_of_mn(LORENTZIAN, calibrated=False)
    # The sum stops at eight periods, which leaves out a twentieth.
    assert terms["Far wings of the line shape"] == pytest.approx(tilt * VARIANCE, rel=0.07)


def test_flanks_that_do_not_widen():
    """Narrowing by dx moves 2 x f(x) dx into the core, whose edge lies at 1.5 widths."""
    moved = 2 * 1.5 * (2 / np.pi / (1 + 4 * 1.5**2)) * (1 - np.exp(-(1.5**2)))
    terms = terms_of_mn(replace(LORENTZIAN, flank_exponents=(-1.0, -1.0)), calibrated=False)
    expected = 0.5 * moved / 6700 * VARIANCE
    assert terms["Change of the line shape with mass"] == pytest.approx(expected, rel=0.03)


def test_the_tilt_beyond_a_calibration():
    in_wings = 1 - 2 / np.pi * np.arctan(2)
    terms = terms_of_mn(LORENTZIAN, calibrated=True)
    expected = 0.06 * in_wings / 6666 * VARIANCE
    assert terms["Line shape, beyond the calibration"] == pytest.approx(expected, rel=0.03)
    assert "Far wings of the line shape" not in terms


def test_half_of_the_cross_talk_is_taken_off():
    other = TruePolymer("other", 6600, 1.01, ("C8H17", "H"))
    combs = {p.name: isotope_comb(p.chemistry, "Ag", 19_000) for p in (POLYMER, other)}

    def spectrum(of_polymer, of_other):
        def areas(name, height):
            area = height * np.exp(-0.5 * ((combs[name].centre - 6700) / 660) ** 2)
            return Areas(area, area >= 0, area >= 0, 0 * area, None, None, None)

        return Integration(
            "a", "time", None, {"ps": areas("ps", of_polymer), "other": areas("other", of_other)}
        )

    pair = measure_cross_talk("ps", "other", combs, [spectrum(1000, 20)], None)
    cleared = without_cross_talk(spectrum(500, 110), ["ps", "other"], [pair])
    assert cleared.polymers["other"].area.max() == pytest.approx(105, rel=0.003)


def test_the_second_series_term_is_the_shift_if_it_were_counted(spots, measure):
    """A tenth as many chains, 40 u off the series and about 500 g/mol heavier."""
    beside = TruePolymer("beside", 7100, 1.02, ("C4H9", "C3H5"))
    files = spots({TruePolymer("ps", 6600, 1.02): 1, beside: 0.1}, baseline=10, number=5)
    budget = measure(files, integration="fit")["spectrum"]["budgets"]["mn"]
    (term,) = (line["u"] for line in budget if line["source"] == "Second series")
    assert term == pytest.approx(0.1 * (500 - 40), rel=0.1)
