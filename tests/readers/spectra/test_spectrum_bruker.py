"""Simulated Bruker flex folders."""

import numpy as np
import pytest

from certify import InputError
from certify.readers import read_spectrum

COUNTS = 0x8B1F + np.arange(501)  # the first looks like the mark of gzip
HPC = {
    "HPClUse": "yes",
    "HPClOrd": 1,
    "HPCStr": "< V1.0CHPCData Order 1 vCoeff V1.0VectorDouble 2 0.01 1e-005 c2 0 c0 0 "
    "minMass 800 maxMass 950 bUse 1 endCHPCData >",
}


@pytest.mark.parametrize("named", ["s", "s/0_A1/1/1SLin", "s/0_A1/1/1SLin/fid"])
@pytest.mark.parametrize("order", [0, 1])
def test_a_linear_calibration_by_hand(tmp_path, export, named, order):
    export.flex(tmp_path / "s/0_A1/1/1SLin", COUNTS, BYTORDA=order)
    spectrum = read_spectrum(tmp_path / named, "f")
    assert spectrum.mz[[0, -1]] == pytest.approx([900, 961], rel=1e-14)
    assert spectrum.time[[0, -1]].tolist() == [30_200, 31_200]
    assert np.array_equal(spectrum.intensity, COUNTS)


@pytest.mark.parametrize("term", [-0.05, 1e-12, 0.3])
def test_the_masses_solve_the_quadratic_calibration(tmp_path, export, term):
    spectrum = read_spectrum(export.flex(tmp_path, COUNTS, ML3=term), "f")
    flight = 200 + 1000 * np.sqrt(spectrum.mz) + term * spectrum.mz
    assert flight == pytest.approx(spectrum.time, rel=1e-13)


def test_high_precision_applies_within_its_range(tmp_path, export):
    spectrum = read_spectrum(export.flex(tmp_path, COUNTS, **HPC), "f")
    assert spectrum.mz[[0, -1]] == pytest.approx([900 - 0.019, 961], rel=1e-14)
    assert "HPC" in spectrum.notes[0]


def test_without_a_calibration_the_axis_is_time(tmp_path, export):
    spectrum = read_spectrum(export.flex(tmp_path, COUNTS, ML1=0, POLARI=0), "f")
    assert (spectrum.axis, spectrum.mz[0]) == ("time", 30_200)
    assert "negative" in spectrum.notes[0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"NTBCal": "<V3.0CCalibrator V1.0CTOF2CalibrationConstants 48 0.25>"}, "cubic.*mzXML"),
        (HPC | {"HPCStr": "<>"}, "HPC"),
        (HPC | {"HPCStr": HPC["HPCStr"].replace("1e-005", "0.5")}, "HPC"),
        ({"SPType": 2}, "LIFT"),
        ({"Lift1": 19, "Lift2": "3,5"}, "LIFT"),
        ({"SPType": "", "TLift": 2}, "LIFT"),
        ({"TD": 500}, "2004 bytes"),
        ({"TD": 600}, "2004 bytes"),
        ({"DW": "x"}, "DW"),
        ({"ML3": -50}, "no rising"),
        ({"ML1": -1}, "no rising"),
    ],
)
def test_what_cannot_be_decoded_is_named(tmp_path, export, changes, cause):
    with pytest.raises(InputError, match=cause):
        read_spectrum(export.flex(tmp_path, COUNTS, **changes), "f")


def test_a_folder_must_hold_one_whole_spectrum(tmp_path, export):
    with pytest.raises(InputError, match="no Bruker fid"):
        read_spectrum(tmp_path, "f")
    first, second = (export.flex(tmp_path / name, COUNTS) for name in "ab")
    (first / "acqu").unlink()
    (second / "acqu").write_bytes((second / "acqu").read_bytes()[:-12])
    for folder, cause in ((tmp_path, "2 Bruker spectra"), (first, "no acqu"), (second, "short")):
        with pytest.raises(InputError, match=cause):
            read_spectrum(folder, "f")


@pytest.mark.parametrize(
    "changes",
    [
        {"ML1": "1000000,0", "DW": "2,000", "TLift": "0,0"},
        {"SPType": "", "TLift": "", "Lift1": "", "Lift2": "<>", "HPClUse": ""},
        {"Lift1": 19, "Lift2": 0},
        {"HPClUse": "yes", "HPClOrd": 5, "HPClBLo": 0, "HPClBHi": 0, "HPCStr": "<>"},
        {"HPClUse": "yes", "HPClOrd": ""},
    ],
)
def test_commas_and_unused_keys_leave_the_axis_as_it_is(tmp_path, export, changes):
    spectrum = read_spectrum(export.flex(tmp_path, COUNTS, **changes), "f")
    assert spectrum.mz[[0, -1]] == pytest.approx([900, 961], rel=1e-14)
    assert not spectrum.notes


def test_high_precision_with_decimal_commas(tmp_path, export):
    changes = HPC | {"HPCStr": HPC["HPCStr"].replace("0.01", "0,01")}
    spectrum = read_spectrum(export.flex(tmp_path, COUNTS, **changes), "f")
    assert spectrum.mz[0] == pytest.approx(900 - 0.019, rel=1e-14)


def test_a_fid_may_end_a_little_early_or_in_padding(tmp_path, export):
    short = read_spectrum(export.flex(tmp_path, COUNTS, TD=512), "f")
    assert "501 of the 512" in short.notes[0]
    padded = read_spectrum(export.flex(tmp_path, np.pad(COUNTS, (0, 11)), TD=501), "f")
    for spectrum in (short, padded):
        assert np.array_equal(spectrum.intensity, COUNTS)
        assert spectrum.mz[-1] == pytest.approx(961, rel=1e-14)
