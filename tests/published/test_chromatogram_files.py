"""Measured files: the vendors' own results show that their conventions were understood."""

import functools

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyder, polyfit, polyval
from scipy.signal import find_peaks

from certify._errors import InputError
from certify.readers.chromatograms import read_chromatogram

VENDORS = {
    "wingpc-linear.txt": (31_710, 58_840, 87_280),
    "wingpc-cubic.txt": (75_400, 121_800, 196_000),
    "polymer-char-pp.xlsx": (27_612, 140_724, 393_532),
}


@pytest.fixture(scope="module")
def read(shared_data):
    @functools.cache
    def cached(name, detector=None):
        return read_chromatogram(shared_data / "sec" / name, name, detector=detector)

    return cached


def averages(masses, weights):
    sums = [(weights * masses**power).sum() for power in (-1, 0, 1, 2)]
    return np.divide(sums[1:], sums[:-1])


def calibrated(calibration, volume):
    """The polynomial, continued along its tangents, and converted to the sample's masses."""
    held = np.clip(volume, *calibration.span)
    terms = calibration.coefficients
    masses = 10 ** (polyval(held, terms) + (volume - held) * polyval(held, polyder(terms)))
    if calibration.mark_houwink:
        (k_standards, a_standards), (k, a) = calibration.mark_houwink
        masses = (k_standards / k * masses ** (1 + a_standards)) ** (1 / (1 + a))
    return masses


def raw_slices(run):
    volume = run.raw.elution * (run.marker[0] / run.marker[1] if run.marker else 1)
    levels = run.baseline_levels or np.interp(run.baseline, volume, run.raw.signal)
    heights = run.raw.signal - np.interp(volume, run.baseline, levels)
    inside = (volume >= run.limits[0]) & (volume <= run.limits[1])
    return calibrated(run.calibration, volume[inside]), heights[inside]


@pytest.mark.parametrize("name", VENDORS)
def test_corrected_traces_give_the_vendors_averages(read, name):
    run = read(name)
    assert tuple(run.stated[key] for key in ("mn", "mw", "mz")) == VENDORS[name]
    trace = run.corrected
    assert averages(trace.masses, trace.signal) == pytest.approx(VENDORS[name], rel=1e-3)
    # Polymer Char rounds K to four digits, which alone moves the masses by up to 3e-4.
    assert calibrated(run.calibration, trace.elution) == pytest.approx(trace.masses, rel=4e-4)


@pytest.mark.parametrize("name", ["wingpc-linear.txt", "polymer-char-pp.xlsx"])
def test_raw_traces_give_them_with_the_stored_baseline(read, name):
    # The target for raw traces is 2 %: Polymer Char smooths its trace first, which moves Mz.
    assert averages(*raw_slices(read(name))) == pytest.approx(VENDORS[name], rel=0.02)


def test_the_cubic_files_baseline_lies_above_the_trace(read):
    masses, heights = raw_slices(read("wingpc-cubic.txt"))
    assert averages(masses, heights)[1] < 0
    assert averages(masses, heights.clip(0))[1] == pytest.approx(121_800, rel=0.01)


def test_polymer_chars_standards_and_viscosity_constants(read):
    run = read("polymer-char-pp.xlsx")
    volumes, masses = zip(*((s.elution, s.mp) for s in run.calibration.standards), strict=True)
    assert len(volumes) == 16
    assert polyfit(volumes, np.log10(masses), 3) == pytest.approx(
        run.calibration.coefficients, rel=1e-3
    )
    k, a = run.mark_houwink
    viscosity = np.average(k * run.corrected.masses**a, weights=run.corrected.signal)
    assert viscosity == pytest.approx(91.92, rel=1e-3)
    assert run.stated["intrinsic_viscosity"] == pytest.approx(91.92)
    assert run.marker == pytest.approx((28.06, 28.07), abs=0.005)


def test_the_worked_example_of_d5296(read):
    trace = read("d5296-worked-example.csv").corrected
    assert trace.areas
    assert averages(trace.masses, trace.signal).round(-3).tolist() == [115e3, 253e3, 446e3]


def test_waters_standards_lie_on_the_estimated_line(read):
    for number in range(1, 10):
        run = read(f"waters/calib{number}.arw")
        time, signal = run.raw.elution, run.raw.signal
        peaks, shape = find_peaks(signal, prominence=1)  # some baselines drift strongly
        apex = time[peaks[np.where(time[peaks] < 10, shape["prominences"], 0).argmax()]]
        (mass,) = run.standards_mp
        assert np.log10(mass) == pytest.approx(10.840 - 0.8189 * apex, abs=0.1)
    assert read("waters/calib_all.arw").standards_mp == ()
    assert read("waters/sample3.arw").standards_mp == ()
    assert read("waters/sample5.arw").standards_mp == (62_200,)


def test_the_other_formats(read, example):
    tosoh = read("tosoh-ecosec.txt").raw
    assert len(tosoh.elution) == 18_001
    assert tosoh.elution[tosoh.signal[tosoh.elution < 20].argmax()] == 17.125  # before the solvent
    andi = read("andi.cdf").raw
    assert len(andi.elution) == 7201
    assert np.diff(andi.elution).mean() * 60 == pytest.approx(0.5, rel=1e-4)
    chromeleon = read("chromeleon-decimal-comma.txt").raw
    assert chromeleon.signal.max() == pytest.approx(210.061603)  # as its header says
    with pytest.raises(InputError, match=r"Detector A-Ch1.*Detector B-Ch1"):
        read("labsolutions.txt")
    shimadzu = read("labsolutions.txt", "Detector B").raw
    ethanol = np.interp(26.134, shimadzu.elution, shimadzu.signal)
    source = "Shimadzu, from ethanbass/chromConverterExtraTests"
    comparison = example("sec/labsolutions.txt", source, "vendor")
    comparison.check("ethanol_height_mV", ethanol, 31.468, rel=0.01)  # its peak table
