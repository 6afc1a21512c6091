"""Align the calculated masses with a spectrum whose mass axis is slightly off."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats

from ._baseline import rough_signal
from ._comb import Comb
from ._spectrum import RunningSum, Spectrum

LEAST_TOLERANCE = 0.5  # in u: an axis error that is allowed at any m/z
_STRONG = 0.2  # of the highest peak


@dataclass(frozen=True)
class AxisError:
    """Observed minus calculated m/z, in u: a straight line, clipped to the relative `tolerance`."""

    constant: float
    slope: float
    tolerance: float

    def at(self, mz: Floats) -> Floats:
        limit = np.maximum(self.tolerance * mz, LEAST_TOLERANCE)
        return np.clip(self.constant + self.slope * mz, -limit, limit)

    def observed(self, mz: Floats) -> Floats:
        """Where the spectrum shows ions of this calculated m/z."""
        return mz + self.at(mz)


class PeakSums:
    """Areas and centroids of a baseline-corrected signal around expected peak positions."""

    def __init__(self, mz: Floats, signal: Floats) -> None:
        self.area = RunningSum(mz, signal)
        self._moment = RunningSum(mz, signal * mz)

    def measure(self, centre: Floats, reach: Floats) -> tuple[Floats, Floats]:
        """The area and the centroid within `reach` u on either side of each centre."""
        area = self.area.between(centre - reach, centre + reach)
        moment = self._moment.between(centre - reach, centre + reach)
        centroid = np.divide(moment, area, out=centre.copy(), where=area > 0)
        return area, np.clip(centroid, centre - reach, centre + reach)


def core_reach(comb: Comb) -> Floats:
    """The half-width, in u, of each peak's core, over which its centroid is taken."""
    return np.minimum(2.5 * comb.sigma + 0.5, np.maximum(comb.below, comb.above))


def series_strength(areas: Floats) -> Floats:
    """Each area limited to that of its larger neighbour, and to zero or more.

    That keeps an oligomer series, and suppresses lone peaks such as matrix clusters.
    """
    neighbour = np.zeros_like(areas)
    neighbour[..., 1:] = areas[..., :-1]
    neighbour[..., :-1] = np.maximum(neighbour[..., :-1], areas[..., 1:])
    return np.maximum(np.minimum(areas, neighbour), 0)


def align(peaks: PeakSums, combs: Sequence[Comb], tolerance: float) -> AxisError:
    """Estimate the error of the mass axis from the peaks of the given series.

    A scan over proportional errors finds the best match. A straight line through the offsets of the
    strong peaks' centroids then refines it.
    """
    centre = np.concatenate([comb.centre for comb in combs])
    reach = np.concatenate([core_reach(comb) for comb in combs])
    sigma = np.concatenate([comb.sigma for comb in combs])

    scales = np.array(sorted(np.linspace(-tolerance, tolerance, 21), key=abs))
    moved = centre * (1 + scales[:, None])
    overlay = series_strength(peaks.area.between(moved - sigma, moved + sigma)).sum(axis=1)
    error = AxisError(0.0, float(scales[overlay.argmax()]), tolerance)
    for _ in range(4):
        area, centroid = peaks.measure(error.observed(centre), reach)
        strength = series_strength(area)
        strong = strength > _STRONG * strength.max()
        if not strong.any():
            break
        offset, weight = (centroid - centre)[strong], strength[strong]
        if np.ptp(centre[strong]) > 3 * combs[0].spacing:
            slope, constant = np.polyfit(centre[strong], offset, 1, w=weight)
        else:
            slope, constant = np.average(offset / centre[strong], weights=weight), 0.0
        error = AxisError(float(constant), float(slope), tolerance)
    return error


def core_areas(spectrum: Spectrum, combs: Sequence[Comb], tolerance: float) -> list[Floats]:
    """Rough areas of the peaks' cores, with lone peaks suppressed; an array for each series."""
    peaks = PeakSums(spectrum.mz, rough_signal(spectrum, combs[0].spacing))
    error = align(peaks, combs, tolerance)
    return [
        series_strength(peaks.measure(error.observed(comb.centre), core_reach(comb))[0])
        for comb in combs
    ]
