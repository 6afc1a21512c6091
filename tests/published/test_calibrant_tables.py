"""The masses that ASTM D7134 (table 2) and ISO 19929 (table A.1) print, against the formulas."""

import pytest

from certify.polymer import Formula
from certify.spectra.method.axis import CALIBRANTS, Ion

ELECTRON = 0.00055

# The molecule's average mass in D7134 and in ISO 19929, and the latter's monoisotopic one.
PRINTED = {
    "dithranol": (None, 226.2274, 226.062994),
    "DHB": (154.12, 154.12014, 154.026609),
    "sinapinic acid": (224.21, 224.20998, 224.068473),
    "angiotensin II": (1046.2, 1046.1972, 1045.5345),
    "ACTH 18-39": (None, 2465.7087, 2464.1911),
    "insulin": (5733.5, 5733.5815, 5729.6009),
    "ubiquitin": (8564.8, 8564.8771, 8559.6167),
    "cytochrome c": (12360.1, 12360.1426, None),
    "apomyoglobin": (16951.5, 16951.5433, None),
    "myoglobin": (17568, 17568.0, None),
    "trypsin": (23311.5, 23311.5, None),
    "BSA": (66430, 66430.0694, None),
}


def protonated(name):
    return Ion(name, Formula.parse(CALIBRANTS[name] + "H"))


@pytest.mark.parametrize("name", CALIBRANTS)
def test_formulas_give_the_printed_masses(name):
    *averages, monoisotopic = PRINTED[name]
    molecule = Formula.parse(CALIBRANTS[name]).mass
    for printed in filter(None, averages):
        assert molecule == pytest.approx(printed, rel=2e-5)  # atomic weights differ by edition
    if monoisotopic:
        assert protonated(name).mz(True) == pytest.approx(monoisotopic + 1.007276, abs=2e-4)


def test_d7134_misprints_the_average_mass_of_acth():
    assert protonated("ACTH 18-39").mz(False) == pytest.approx(2466.7, abs=0.05)
    assert Formula.parse(CALIBRANTS["ACTH 18-39"]).mass - 2465.3 == pytest.approx(0.4, abs=0.05)


def test_iso_19929_leaves_the_electron_on_its_peptides_only():
    assert protonated("DHB").mz(True) == pytest.approx(155.033885, abs=1e-5)
    assert protonated("angiotensin II").mz(True) == pytest.approx(1046.5423 - ELECTRON, abs=1e-4)
