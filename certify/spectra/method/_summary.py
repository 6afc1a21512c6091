"""A pure polymer's signal by cation and by method of integration, for information."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats

from ._assignment import Assignment

_QUANTIFIED = 10.0  # times the noise of a cation's summed areas


@dataclass(frozen=True)
class Averages:
    """The measured Mn and Mw, in g/mol, of one cation's areas or of one method's.

    `share` is the area relative to that of all cations, or to that in the windows. Mn and Mw are
    None where the signal is too weak.
    """

    share: float
    mn: float | None
    mw: float | None


def by_cation(polymer: Assignment) -> dict[str, Averages]:
    """The share and averages of each cation in the pure spectra, for information."""
    if polymer.signal is None:
        return {}
    sums, averages = polymer.signal.spots.sum(axis=1), {}
    for index, comb in enumerate(polymer.comb.series):
        spots = [spot.polymers[polymer.name].by_cation[index] for spot in polymer.pure]
        blank = polymer.subtracted_by_cation[index] if polymer.comb.adducts else polymer.subtracted
        noise = np.linalg.norm([s.noise[polymer.inside] for s in spots if s.noise is not None])
        rows = [spot.area - blank for spot in spots]
        averages[comb.cation] = _averages(polymer, rows, sums, _QUANTIFIED * float(noise))
    return averages


def by_method(polymer: Assignment, *, fitted: bool = False) -> dict[str, Averages]:
    """The averages by each method of integration, all from the pure spectra that were segmented."""
    spots = [m for spot in polymer.pure if (m := spot.polymers[polymer.name].methods)]
    if polymer.signal is None or not spots:
        return {}
    windows = [spot.windows - polymer.subtracted for spot in spots]
    segmentation = [spot.segmentation - polymer.subtracted for spot in spots]
    sums = np.array(windows)[:, polymer.inside].sum(axis=1)
    if np.any(sums <= 0):
        return {}
    measured = [spot.polymers[polymer.name] for spot in polymer.pure]
    fit = [spot.area - polymer.subtracted for spot in measured if spot.methods]
    return {
        **({"fit": _averages(polymer, fit, sums, 0.0)} if fitted else {}),
        "windows": _averages(polymer, windows, sums, 0.0),
        "segmentation": _averages(polymer, segmentation, sums, 0.0),
    }


def _averages(polymer: Assignment, rows: Sequence[Floats], sums: Floats, least: float) -> Averages:
    """Average the spots' `rows` of areas, each divided by its entry in `sums`.

    Areas that add up to `least` or less give no Mn and Mw.
    """
    assert polymer.signal is not None
    areas, masses = np.array(rows)[:, polymer.inside], polymer.signal.masses
    mean = (areas / sums[:, None]).mean(axis=0)
    share, mass = float(mean.sum()), float(mean @ masses)
    if areas.sum() <= least or min(share, mass) <= 0:
        return Averages(share, None, None)
    return Averages(share, mass / share, float(mean @ masses**2) / mass)
