"""Simulated homogeneity studies, stability studies and round robins.

`s_r` is the repeatability standard deviation. Like `s_bb` and `s_L`, it is relative.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from certify._arrays import Floats

from ._instrument import Instrument, write_spectrum
from ._polymer import TruePolymer


def between_units(
    units: int, replicates: int, s_bb: float, s_r: float, rng: np.random.Generator
) -> Floats:
    """Results of a homogeneity study, relative to the true value; shape (units, replicates).

    `s_bb` is the between-unit standard deviation.
    """
    return 1 + rng.normal(0, s_bb, (units, 1)) + rng.normal(0, s_r, (units, replicates))


def over_time(
    months: Sequence[float], replicates: int, drift: float, s_r: float, rng: np.random.Generator
) -> Floats:
    """Results of a stability study, relative to the initial value; shape (months, replicates).

    `drift` is the relative change in a month.
    """
    return 1 + drift * np.array(months)[:, None] + rng.normal(0, s_r, (len(months), replicates))


def round_robin(
    levels: Floats, labs: int, replicates: int, s_r: float, s_L: float, rng: np.random.Generator
) -> Floats:
    """Results of a round robin on the true values `levels`; shape (labs, levels, replicates).

    `s_L` is the between-laboratory standard deviation. Two thirds of that variance is a bias that a
    laboratory has at every level.
    """
    shared, by_level = rng.normal(size=(labs, 1, 1)), rng.normal(size=(labs, len(levels), 1))
    bias = s_L * (np.sqrt(2 / 3) * shared + np.sqrt(1 / 3) * by_level)
    return levels[:, None] * (1 + bias + rng.normal(0, s_r, (labs, len(levels), replicates)))


def write_submissions(
    polymer: TruePolymer,
    tilts: Mapping[str, float],
    rng: np.random.Generator,
    folder: Path,
    *,
    instrument: Instrument | None = None,
    counts: float = 3e5,
    spot_tilt_sd: float = 0.0,
) -> None:
    """Write three spectra for each laboratory of a round robin, as LAB_1.txt and so on.

    `tilts` holds each laboratory's Q/k0 about Mn, in mol/g, and `spot_tilt_sd` its standard
    deviation between spots. The spectra are profiles if an `instrument` is given, else peak lists.
    """
    distance = polymer.masses - polymer.averages["mn"]
    for lab, tilt in tilts.items():
        for spot in (1, 2, 3):
            response = np.maximum(1 + rng.normal(tilt, spot_tilt_sd) * distance, 0)
            ions = {polymer: counts * polymer.fractions * response}
            record = instrument.profile if instrument else Instrument().peak_list
            write_spectrum(folder / f"{lab}_{spot}.txt", *record(ions, rng))
