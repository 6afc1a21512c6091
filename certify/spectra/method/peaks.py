"""Peak picking and isotope grouping for a spectrum whose chemistry is not known.

The positions and rough areas serve to recognise series and calibrants. No distribution is
computed from them.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening, uniform_filter1d

from certify._arrays import Floats
from certify.polymer import ISOTOPE_STEP

_LEAST_PROMINENCE = 7.0  # times the noise, which noise alone seldom reaches
_FAINTEST_PEAK = 1e-3  # of the highest peak
_MOST_PEAKS = 5000
_BLOCK_POINTS = 400  # points that share one estimate of the noise
_WIDEST_ISOTOPE_GAP = 2.3  # u; silver, chlorine and bromine skip a mass
_VALLEY_DEPTH = 4.0  # a valley this many times lower than both sides separates two ions


@dataclass(frozen=True)
class PickedPeaks:
    """A spectrum's peaks, in ascending order of their centroid `position`.

    `width` is the full width at half height in the unit of `position`, and zero in a peak list.
    """

    position: Floats
    area: Floats
    width: Floats


@dataclass(frozen=True)
class IsotopeCluster:
    """The isotope peaks of one ion, or its single peak where they are not resolved.

    `width` is that of the largest peak.
    """

    mz: Floats
    areas: Floats
    width: float

    @cached_property
    def area(self) -> float:
        return float(self.areas.sum())

    @cached_property
    def centroid(self) -> float:
        return float(self.mz @ self.areas) / self.area

    @property
    def apex(self) -> float:
        """The m/z of the largest peak."""
        return float(self.mz[self.areas.argmax()])

    @cached_property
    def charge(self) -> int | None:
        """The charge, from the step between isotope peaks; None if they are not resolved."""
        steps = np.diff(self.mz[self.areas > 0.1 * self.areas.max()])
        if not len(steps):
            return None
        for charge in range(1, 7):
            if np.mean(np.abs(steps * charge - ISOTOPE_STEP) < 0.12) > 0.6:
                return charge if charge == 1 or len(steps) > 1 else None
        return None


def pick_peaks(axis: Floats, intensity: Floats, is_profile: bool) -> PickedPeaks:
    """The largest peaks of a profile spectrum or a peak list, on an axis of m/z or flight time."""
    if is_profile:
        peaks = _profile_peaks(axis, intensity)
    else:
        peaks = PickedPeaks(axis, intensity, np.zeros_like(axis))
    kept = np.sort(np.argsort(-peaks.area, kind="stable")[:_MOST_PEAKS])
    kept = kept[peaks.area[kept] > 0]
    return PickedPeaks(peaks.position[kept], peaks.area[kept], peaks.width[kept])


def group_isotopes(peaks: PickedPeaks) -> list[IsotopeCluster]:
    """Group peaks on an m/z axis into ions, which end at a wide gap or a deep valley."""
    if not len(peaks.position):
        return []
    gaps = np.flatnonzero(np.diff(peaks.position) > _WIDEST_ISOTOPE_GAP) + 1
    clusters = []
    for run in np.split(np.arange(len(peaks.position)), gaps):
        for members in np.split(run, _valleys(peaks.area[run])):
            areas = peaks.area[members]
            width = float(peaks.width[members][areas.argmax()])
            clusters.append(IsotopeCluster(peaks.position[members], areas, width))
    return clusters


def _profile_peaks(axis: Floats, intensity: Floats) -> PickedPeaks:
    """Smooth the profile, subtract its baseline, and integrate each peak above the noise."""
    from scipy.signal import find_peaks

    noise = _noise(intensity, lag=1)
    width = _typical_width(intensity, noise)
    sigma = max(width / 4, 0.5)
    smooth = gaussian_filter1d(intensity, sigma, mode="nearest")
    noise = noise / np.sqrt(2 * np.sqrt(np.pi) * sigma)  # what smoothing leaves of white noise
    # Noise that the recorder has smoothed shows only between points a peak's width apart.
    # The low quantile measures it where there are no peaks.
    noise *= max(1.0, np.quantile(_noise(smooth, lag=round(width)) / noise, 0.15))

    window = int(max(30 * width, 50))
    lower_envelope = grey_opening(smooth, size=window, mode="nearest")
    net = smooth - uniform_filter1d(lower_envelope, window, mode="nearest")
    net = net - _block_quantile(net, 0.2)

    least_prominence = np.maximum(_LEAST_PROMINENCE * noise, _FAINTEST_PEAK * net.max())
    tops, shape = find_peaks(
        net, height=4 * noise, prominence=least_prominence, width=0, wlen=4 * window
    )
    distinct = shape["prominences"] > 0.15 * net[tops]
    tops, left, right = tops[distinct], shape["left_ips"][distinct], shape["right_ips"][distinct]
    valleys = [0, *(a + int(net[a:b].argmin()) for a, b in pairwise(tops)), len(net)]
    centroids, areas = [], []
    for i, span in enumerate(right - left):
        # Include the foot: an isotope pattern is skewed, and its top lies below its average mass.
        start = max(valleys[i], int(left[i] - span))
        stop = min(valleys[i + 1], int(right[i] + span) + 2)
        counts = np.clip(net[start:stop], 0, None)
        centroids.append(counts @ axis[start:stop] / counts.sum())
        areas.append(counts.sum())
    index = np.arange(len(axis))
    widths = np.interp(right, index, axis) - np.interp(left, index, axis)
    return PickedPeaks(np.array(centroids), np.array(areas), widths)


def _typical_width(intensity: Floats, noise: Floats) -> float:
    """The median width of the highest peaks, in points, with no more smoothing than they need."""
    from scipy.signal import find_peaks, peak_widths

    best_ratio, width = 0.0, 3.0
    for sigma in (0.5, 1, 2, 4, 8, 16):
        smooth = gaussian_filter1d(intensity, sigma, mode="nearest")
        tops, shape = find_peaks(smooth, prominence=0, wlen=1001)
        if not len(tops):
            break
        prominence = shape["prominences"]
        highest = np.argsort(-prominence)[:9]
        highest = highest[prominence[highest] > 0.1 * prominence.max()]
        signal_to_noise = np.median(prominence[highest] / noise[tops[highest]]) * np.sqrt(sigma)
        if signal_to_noise > best_ratio:
            best_ratio = signal_to_noise
            width = float(np.median(peak_widths(smooth, tops[highest], wlen=1001)[0]))
        if signal_to_noise > 20:
            break
    return max(width, 1.0)


def _noise(intensity: Floats, lag: int) -> Floats:
    """The noise's standard deviation at each point, from the median second difference."""
    padded = np.pad(intensity, lag, mode="reflect")
    differences = np.abs(padded[: -2 * lag] - 2 * intensity + padded[2 * lag :]) / np.sqrt(6)
    steps = np.abs(np.diff(intensity))
    # Sparse counts are mostly zero, and yet not free of noise.
    floor = steps[steps > 0].min() / 2 if steps.any() else 1.0
    return np.maximum(1.4826 * _block_quantile(differences, 0.5), floor)


def _block_quantile(values: Floats, level: float) -> Floats:
    """A quantile of each block of points, interpolated back onto every point."""
    blocks = max(len(values) // _BLOCK_POINTS, 1)
    size = len(values) // blocks
    quantiles = np.quantile(values[: blocks * size].reshape(blocks, size), level, axis=1)
    return np.interp(np.arange(len(values)), size * (np.arange(blocks) + 0.5), quantiles)


def _valleys(areas: Floats) -> list[int]:
    """The indices at which a run of close peaks is cut into separate ions."""
    # Take the larger of each pair, so that an alternating pattern such as silver's stays whole.
    envelope = np.maximum(areas, np.append(areas[1:], 0.0))
    cuts, top, bottom = [], 0, 0
    for i, height in enumerate(envelope):
        if min(height, envelope[top]) > _VALLEY_DEPTH * envelope[bottom]:
            cuts.append(bottom + 1)
            top = bottom = i
        elif height > envelope[top]:
            top = bottom = i
        elif height < envelope[bottom]:
            bottom = i
    return cuts
