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
    """`share` is the larger part that either series has in the other's windows.

    `of_isotopes` is that part if the instrument added nothing to the isotope patterns' width.
    """

    species: tuple[str, str]
    distance: float
    share: float
    of_isotopes: float


def overlaps(
    polymers: Sequence[Assignment], rivals: Mapping[str, Sequence[str]]
) -> Iterator[Overlap]:
    """For all series that meet in a spectrum and are to be told apart."""
    series = [(polymer, comb) for polymer in polymers for comb in polymer.comb.series]
    for (one, own), (other, its) in combinations(series, 2):
        if one is other or other.name in rivals.get(one.name, ()):
            ahead = own.distance_to(its)
            yield Overlap(
                (
                    f"{one.name} with {ion_name(own.cation)}",
                    f"{other.name} with {ion_name(its.cation)}",
                ),
                min(ahead, own.spacing - ahead),
                *np.maximum(_spill(one, own, other, its), _spill(other, its, one, own)).tolist(),
            )


def _spill(source: Assignment, comb: Comb, into: Assignment, other: Comb) -> Floats:
    """Each isotope is a Gaussian: as wide as the peaks are beyond their pattern, and then sharp."""
    assert source.signal is not None
    patterns = isotope_patterns(comb.chemistry, comb.ion, source.signal.n)
    width = np.sqrt(np.maximum(comb.sigma[source.inside] ** 2 - patterns.sigma**2, _SHARPEST**2))
    widths = np.array([width, np.full_like(width, _SHARPEST)])
    low, high = (other.centre - other.below)[into.inside], (other.centre + other.above)[into.inside]
    following = np.searchsorted(other.centre[into.inside], patterns.centre)
    spilt = np.zeros_like(widths)
    for index in (following - 1, following):
        start, end = (
            ndtr((bound.take(index, mode="clip")[:, None] - patterns.mz) / widths[..., None])
            for bound in (low, high)
        )
        spilt += (patterns.share * (end - start)).sum(axis=2) * ((index >= 0) & (index < len(low)))
    return np.average(spilt, axis=1, weights=np.clip(source.signal.mean, 0, None))
