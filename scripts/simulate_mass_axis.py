"""Writes the simulated data of the examples polystyrene-flight-times and unknown-polymer."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from certify.simulation import (
    FlightTube,
    Instrument,
    TruePolymer,
    protonated_profile,
    write_spectrum,
)
from certify.spectra.method.axis import CALIBRANTS

STUDIES = Path(__file__).parent.parent / "studies"


def flight_times(folder: Path) -> None:
    rng, tube = np.random.default_rng(1), FlightTube()
    instrument = Instrument(mz_range=(2000.0, 13000.0), points=6000, baseline=3.0)
    polymer = TruePolymer("PS", 6000.0)
    for spot in (1, 2, 3):
        spectrum = instrument.profile({polymer: 2e5 * polymer.fractions}, rng)
        tube.write(folder / f"data/ps_{spot}.txt.gz", *spectrum)
    names = ("ACTH 18-39", "insulin", "ubiquitin", "cytochrome c")
    mixture = {CALIBRANTS[name]: 1e4 for name in names}
    tube.write(folder / "data/calibrants.txt.gz", *protonated_profile(instrument, mixture, rng))


def unknown_polymer(folder: Path) -> None:
    rng = np.random.default_rng(2)
    sodium = Instrument("Na", (1000.0, 5500.0), points=9000, baseline=2.0)
    polymer = TruePolymer("PMMA", 3000.0, 1.03, ("H", "H"), "C5H8O2")
    mz, counts = sodium.profile({polymer: 1e5 * polymer.fractions}, rng)
    _, potassium = replace(sodium, cation="K").profile({polymer: 3e4 * polymer.fractions}, rng)
    write_spectrum(folder / "data/sample.txt.gz", mz, counts + potassium)


if __name__ == "__main__":
    flight_times(STUDIES / "polystyrene-flight-times")
    unknown_polymer(STUDIES / "unknown-polymer")
