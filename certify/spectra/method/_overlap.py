"""Overlap of two declared series, from their calculated isotope patterns (ISO 19929, 6.7)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtr

from certify._arrays import Floats
from certify.polymer import ion_name, isotope_patterns

from ._assignment import Assignment
from ._comb import Comb

_SHARPEST = 0.05  # in u: the standard deviation given to resolved isotopes


@dataclass(frozen=True)
class Overlap:
    """How far two series of ions, `distance` u apart, run into each other.

    `share` is the part of one series' area that lies in the other's windows, whichever way round is
    larger. `of_isotopes` is the same for an instrument that adds nothing to the width of the
    isotope patterns.
    """

    species: tuple[str, str]
    distance: float
    share: float
    of_isotopes: float


def overlaps(
    polymers: Sequence[Assignment], rivals: Mapping[str, Sequence[str]]
) -> Iterator[Overlap]:
    """The overlap of every two series that meet in a spectrum and must be told apart.

    These are the cations of one polymer, and the series of polymers that are mixed (`rivals`).
    """
    series = [(polymer, comb) for polymer in polymers for comb in polymer.comb.series]
    for (first, first_comb), (second, second_comb) in combinations(series, 2):
        if first is second or second.name in rivals.get(first.name, ()):
            ahead = first_comb.distance_to(second_comb)
            yield Overlap(
                (
                    f"{first.name} with {ion_name(first_comb.cation)}",
                    f"{second.name} with {ion_name(second_comb.cation)}",
                ),
                min(ahead, first_comb.spacing - ahead),
                *np.maximum(
                    _spill(first, first_comb, second, second_comb),
                    _spill(second, second_comb, first, first_comb),
                ).tolist(),
            )


def _spill(source: Assignment, comb: Comb, into: Assignment, windows: Comb) -> Floats:
    """The share of one series' area in another's windows: as measured, and with sharp isotopes.

    Each isotope is a Gaussian, whose width is what the measured peaks have beyond their pattern.
    """
    assert source.signal is not None
    patterns = isotope_patterns(comb.chemistry, comb.ion, source.signal.n)
    width = np.sqrt(np.maximum(comb.sigma[source.inside] ** 2 - patterns.sigma**2, _SHARPEST**2))
    widths = np.array([width, np.full_like(width, _SHARPEST)])
    low, high = (
        (windows.centre - windows.below)[into.inside],
        (windows.centre + windows.above)[into.inside],
    )
    following = np.searchsorted(windows.centre[into.inside], patterns.centre)
    spilt = np.zeros_like(widths)
    for index in (following - 1, following):
        start, end = (
            ndtr((bound.take(index, mode="clip")[:, None] - patterns.mz) / widths[..., None])
            for bound in (low, high)
        )
        spilt += (patterns.share * (end - start)).sum(axis=2) * ((index >= 0) & (index < len(low)))
    return np.average(spilt, axis=1, weights=np.clip(source.signal.mean, 0, None))
