"""Positions and rough areas of peaks, with nothing known of the sample.

These serve to recognise a spectrum. No distribution is computed from them.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening, uniform_filter1d

from certify._arrays import Floats

_STANDS_OUT = 7.0  # prominence over noise, which pure noise seldom reaches
_FAINTEST = 1e-3  # of the highest peak
_MOST_PEAKS = 5000
_BLOCK = 400  # points that share one estimate of noise


@dataclass(frozen=True)
class Peaks:
    """Ascending. `width` is at half height, and zero for the peaks of a list."""

    position: Floats
    area: Floats
    width: Floats


def pick_peaks(axis: Floats, intensity: Floats, is_profile: bool) -> Peaks:
    """The axis may be m/z or flight time."""
    if is_profile:
        peaks = _of_profile(axis, intensity)
    else:
        peaks = Peaks(axis, intensity, np.zeros_like(axis))
    kept = np.sort(np.argsort(-peaks.area, kind="stable")[:_MOST_PEAKS])
    kept = kept[peaks.area[kept] > 0]
    return Peaks(peaks.position[kept], peaks.area[kept], peaks.width[kept])


def _of_profile(axis: Floats, intensity: Floats) -> Peaks:
    from scipy.signal import find_peaks

    noise = _noise(intensity, 1)
    width = _typical_width(intensity, noise)
    sigma = max(width / 4, 0.5)
    smooth = gaussian_filter1d(intensity, sigma, mode="nearest")
    noise = noise / np.sqrt(2 * np.sqrt(np.pi) * sigma)
    # Noise that the recorder has smoothed shows a peak's width apart, where there are no peaks.
    noise *= max(1.0, np.quantile(_noise(smooth, round(width)) / noise, 0.15))
    reach = int(max(30 * width, 50))
    floor = uniform_filter1d(
        grey_opening(smooth, size=reach, mode="nearest"), reach, mode="nearest"
    )
    rest = smooth - floor
    net = rest - _by_block(rest, 0.2)
    tops, shape = find_peaks(
        net,
        height=4 * noise,
        prominence=np.maximum(_STANDS_OUT * noise, _FAINTEST * net.max()),
        width=0,
        wlen=4 * reach,
    )
    clear = shape["prominences"] > 0.15 * net[tops]
    tops, left, right = tops[clear], shape["left_ips"][clear], shape["right_ips"][clear]
    valleys = [a + int(net[a:b].argmin()) for a, b in pairwise(tops)]
    bounds = [0, *valleys, len(net)]
    index = np.arange(len(axis))
    centres, areas = [], []
    for i, span in enumerate(right - left):
        own = slice(
            max(bounds[i], int(left[i] - span)), min(bounds[i + 1], int(right[i] + span) + 2)
        )
        counts = np.clip(net[own], 0, None)
        # With its foot: an isotope pattern is skewed, and its top lies below its average mass.
        centres.append(counts @ axis[own] / counts.sum())
        areas.append(counts.sum())
    widths = np.interp(right, index, axis) - np.interp(left, index, axis)
    return Peaks(np.array(centres), np.array(areas), widths)


def _typical_width(intensity: Floats, noise: Floats) -> float:
    """In points, of the highest peaks; smoothed no more than it takes to see them."""
    from scipy.signal import find_peaks, peak_widths

    best, width = 0.0, 3.0
    for sigma in (0.5, 1, 2, 4, 8, 16):
        smooth = gaussian_filter1d(intensity, sigma, mode="nearest")
        tops, shape = find_peaks(smooth, prominence=0, wlen=1001)
        if not len(tops):
            break
        highest = np.argsort(-shape["prominences"])[:9]
        highest = highest[shape["prominences"][highest] > 0.1 * shape["prominences"].max()]
        clarity = float(
            np.median(shape["prominences"][highest] / noise[tops[highest]]) * np.sqrt(sigma)
        )
        if clarity > best:
            best, width = (
                clarity,
                float(np.median(peak_widths(smooth, tops[highest], wlen=1001)[0])),
            )
        if clarity > 20:
            break
    return max(width, 1.0)


def _noise(values: Floats, lag: int) -> Floats:
    """From the median of the second differences, as for normal noise."""
    padded = np.pad(values, lag, mode="reflect")
    bends = np.abs(padded[: -2 * lag] - 2 * values + padded[2 * lag :]) / np.sqrt(6)
    steps = np.abs(np.diff(values))
    # Sparse counts are mostly zero, and yet not free of noise.
    least = steps[steps > 0].min() / 2 if steps.any() else 1.0
    return np.maximum(1.4826 * _by_block(bends, 0.5), least)


def _by_block(values: Floats, level: float) -> Floats:
    count = max(len(values) // _BLOCK, 1)
    size = len(values) // count
    levels = np.quantile(values[: count * size].reshape(count, size), level, axis=1)
    return np.interp(np.arange(len(values)), size * (np.arange(count) + 0.5), levels)
