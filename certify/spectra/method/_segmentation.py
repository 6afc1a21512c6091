"""Find peaks by time-series segmentation, without smoothing or an assumed line shape.

The strategic points are those of Douglas and Peucker (1973), as Wallace, Kearsley and Guttman
(Anal. Chem. 76, 2004) apply them to mass spectra.
"""

from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints, Mask

THRESHOLD = 5.0  # standard deviations of the noise
_STRONG = 0.3  # of the largest area


@dataclass(frozen=True)
class Noise:
    """The standard deviation of a point of the baseline, at places along the mass axis."""

    mz: Floats
    sd: Floats

    def threshold(self, mz: Floats) -> Floats:
        """The height above the baseline from which the segmentation sees a peak."""
        return THRESHOLD * np.interp(mz, self.mz, self.sd)


@dataclass(frozen=True)
class Segments:
    """Indices into the spectrum: the strategic points, and each peak's limits and apex."""

    points: Ints
    start: Ints
    apex: Ints
    end: Ints


@dataclass(frozen=True)
class AreasByMethod:
    """Each oligomer's area in its window and by segmentation, in counts.

    `beyond` is the part of the segmentation's area that lies outside the window. The rest of their
    difference is signal under the threshold, which only the segmentation loses.
    """

    windows: Floats
    segmentation: Floats
    beyond: Floats


def segment(mz: Floats, height: Floats, spacing: float) -> Segments:
    """Split a profile into peaks. `height` is above the baseline, in units of the threshold."""
    # Without a start at each repeat unit's top, a row of peaks is split off one peak at a time.
    blocks = np.unique(np.searchsorted(mz, np.arange(mz[0], mz[-1], spacing)))
    tops = _first_largest(height, blocks)
    points = strategic_points(np.sqrt(mz), height, tops[height[tops] > 1])

    # A peak runs from a point under the threshold, or a valley, to the next such point.
    heights = height[points]
    is_limit = heights <= 1
    is_limit[1:-1] |= (heights[1:-1] < heights[:-2]) & (heights[1:-1] <= heights[2:])
    is_limit[[0, -1]] = True
    limits = np.flatnonzero(is_limit)
    apex = _first_largest(np.where(is_limit, -np.inf, heights), limits[:-1])
    peak = np.diff(limits) > 1
    return Segments(points, points[limits[:-1][peak]], points[apex[peak]], points[limits[1:][peak]])


def strategic_points(x: Floats, y: Floats, seeds: Ints) -> Ints:
    """Split every segment at its farthest point, until none is further than 1 from its chord.

    Distances are vertical, since normal ones would depend on the axes' units.
    """
    points = [np.unique(np.r_[0, seeds, len(x) - 1])]
    left, right = points[0][:-1], points[0][1:]
    while (wide := (right - left > 1) & (x[right] > x[left])).any():
        left, right = left[wide], right[wide]
        size = right - left - 1
        first = np.cumsum(size) - size
        inner = np.arange(size.sum()) + np.repeat(left + 1 - first, size)
        slope = (y[right] - y[left]) / (x[right] - x[left])
        chord = np.repeat(y[left] - slope * x[left], size) + np.repeat(slope, size) * x[inner]
        distance = np.abs(y[inner] - chord)
        farthest = _first_largest(distance, first)
        split = distance[farthest] > 1
        points.append(inner[farthest[split]])
        left, right = np.r_[left[split], points[-1]], np.r_[points[-1], right[split]]
    return np.sort(np.concatenate(points))


def by_both_methods(
    segments: Segments, mz: Floats, counts: Floats, low: Floats, high: Floats
) -> AreasByMethod:
    """Integrate each oligomer in its window, from `low` to `high`, and over its segmented peaks.

    A peak belongs to the oligomer whose window holds its apex. Its two end points count by half.
    """
    total = np.append(0.0, np.cumsum(counts))
    first, last = np.searchsorted(mz, low), np.searchsorted(mz, high)
    owner = np.searchsorted(first, segments.apex, "right") - 1
    owned = (owner >= 0) & (segments.apex < last[owner])
    owner, start, end = owner[owned], segments.start[owned], segments.end[owned]

    def summed(values: Floats) -> Floats:
        return np.bincount(owner, values, len(low)).astype(float)

    area = total[end] - total[start] + (counts[end] - counts[start]) / 2
    # A limit is chosen for lying low, so its own noise is left out of what lies beyond.
    before = total[np.maximum(first[owner], start + 1)] - total[start + 1]
    after = total[end] - total[np.minimum(last[owner], end)]
    return AreasByMethod(total[last] - total[first], summed(area), summed(before + after))


def clipped_by_windows(methods: AreasByMethod, inside: Mask) -> Floats:
    """The area of each oligomer that lies beyond its window, according to the segmentation.

    A weak peak's flanks are under the threshold, and taking them for absent would feign a change of
    the distribution's width. So weak peaks get the share that a straight line through the strong
    peaks' shares gives.
    """
    area = np.where(inside, methods.windows, 0.0)
    strong = area > _STRONG * area.max()
    if not strong.any():
        return np.zeros_like(area)
    index, share = np.arange(len(area)), methods.beyond[strong] / area[strong]
    line = np.polyfit(index[strong], share, int(strong.sum() > 2), w=area[strong])
    return np.where(strong, methods.beyond, area * np.polyval(line, index))


def _first_largest(values: Floats, starts: Ints) -> Ints:
    """The index of the first maximum in each of the stretches that begin at `starts`."""
    largest = np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=len(values)))
    hits = np.flatnonzero(values == largest)
    return hits[np.searchsorted(hits, starts)]
