"""The straight baseline and the integration limits (14.3), and the baseline's stability (12.4).

A baseline is drawn between two elutions, its anchors. The signal above it is the net signal.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from certify._arrays import Floats, Mask
from certify._errors import InputError

from ._calibration import Span
from ._peaks import Peak, find_peaks, highest_apex, levelled, noise_of, smoothed

# Shares of the distance between the anchors.
_WINDOW = 0.01  # the signal is averaged this far on either side of an anchor
_ANCHOR_PLAY = 0.03  # an anchor might as well have been set this far aside

# Shares of a larger area, below which a peak is disregarded.
_NOTABLE, _SIZEABLE = 0.01, 0.1

_FLAT = 1e-3  # a flat stretch varies by at most this share of the peak's height, or by its noise
_NOISE_BLOCKS = 8
_SOLVENT = 0.1  # the solvent's peaks may lie in this last share of the calibrated span


@dataclass(frozen=True)
class Baseline:
    """A straight baseline that has the signal `levels` at the elutions `anchors`.

    Each level has two standard uncertainties: `u_noise` from the noise in the window that was
    averaged, and `u_wander` from the signal's departure from the line beside that window.
    `u_bow` is that of the line's middle, from how far the true baseline may bend between them.
    """

    anchors: Span
    levels: tuple[float, float]
    u_noise: tuple[float, ...] = (0.0, 0.0)
    u_wander: tuple[float, ...] = (0.0, 0.0)
    u_bow: float = 0.0

    def weights(self, elution: ArrayLike) -> Floats:
        """The weight of each level in the baseline at `elution`; shape (2, elutions)."""
        share = (np.asarray(elution) - self.anchors[0]) / (self.anchors[1] - self.anchors[0])
        return np.array([1 - share, share])

    def at(self, elution: ArrayLike) -> Floats:
        return np.asarray(np.array(self.levels) @ self.weights(elution))


@dataclass(frozen=True)
class NoiseAndDrift:
    """The baseline's noise and drift, as shares of the polymer peak's height (D5296, 12.4)."""

    short_term: float | None
    """The noise from peak to peak; null if too little was recorded ahead of the polymer."""
    long_term: float | None
    drift: float
    """The baseline's change between the integration limits."""


@dataclass(frozen=True)
class LeftOut:
    """A peak outside the integration limits.

    `share` is roughly its area over that of the peaks inside, and negative for a negative peak.
    `height` and `width` are its prominence and half-width over those of the tallest peak inside.
    """

    elution: float
    share: float
    height: float
    width: float


def between(elution: Floats, span: Span) -> Mask:
    """Which elutions lie in the span, its ends included."""
    return (elution >= span[0]) & (elution <= span[1])


def draw_baseline(
    elution: Floats, signal: Floats, anchors: Span, levels: tuple[float, float] | None = None
) -> Baseline:
    """The baseline through the mean signal around each anchor, or through stated `levels`."""
    distance, noise = anchors[1] - anchors[0], noise_of(signal)

    def window_at(centre: float) -> Mask:
        gaps = np.abs(elution - centre)
        return np.asarray(gaps <= max(_WINDOW * distance, gaps.min()))

    windows = [window_at(anchor) for anchor in anchors]
    first, second = levels or (float(signal[window].mean()) for window in windows)
    net = signal - Baseline(anchors, (first, second)).at(elution)
    u_noise, u_wander = [], []
    for anchor, window in zip(anchors, windows, strict=True):
        # The quieter side counts, as nobody would move an anchor into a neighbouring peak.
        moved = anchor + np.array([-1, 1]) * _ANCHOR_PLAY * distance
        squares = [
            net[window_at(at)].mean() ** 2 for at in moved if elution[0] <= at <= elution[-1]
        ]
        u_noise.append(noise / math.sqrt(window.sum()))
        u_wander.append(math.sqrt(max(min(squares, default=0) - 2 * u_noise[-1] ** 2, 0)))
    return Baseline(anchors, (first, second), tuple(u_noise), tuple(u_wander))


def with_bow(elution: Floats, signal: Floats, baseline: Baseline) -> Baseline:
    """Add the uncertainty from a bent baseline, judged by the trace ahead of the first anchor.

    The parabola through both anchors and a stretch ahead is the half-width of a rectangular
    distribution. Of two stretches the straighter counts, since one may hold a peak.
    """
    first, second = baseline.weights(elution)
    net, bows = signal - baseline.at(elution), []
    for stretch in ((-0.3, -0.15), (-0.55, -0.4)):
        if (ahead := between(second, stretch)).any():
            bows.append(abs(float(np.median(net[ahead] / (4 * first * second)[ahead]))))
    return replace(baseline, u_bow=min(bows, default=0) / math.sqrt(3))


def propose_anchors(elution: Floats, signal: Floats, within: Span | None) -> Span:
    """Anchors on the nearest flat stretches beside the polymer's peak, whose apex is `within`."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    peaks = find_peaks(elution, signal, within)
    if not peaks:
        where = f" between {within[0]:.4g} and {within[1]:.4g}" if within else ""
        raise InputError(
            f"no positive peak stands out{where}. Check the detector, and that the calibration "
            "belongs to this run and has its unit. If the polymer's peak is negative, export the "
            "signal with the other polarity. Or give baseline and limits."
        )
    peak = polymer_peak(peaks, within)
    length = max(5, round(peak.half_width / 2 / np.median(np.diff(elution))))
    half_window = length // 4
    smooth = smoothed(levelled(elution, signal), half_window)
    spread = maximum_filter1d(smooth, length) - minimum_filter1d(smooth, length)
    tolerance = max(_FLAT * peak.height, 4 * noise_of(signal) / math.sqrt(2 * half_window + 1))
    # At most 1 where the signal is both flat and low.
    unevenness = np.maximum(spread / tolerance, np.abs(smooth) / (0.1 * peak.height))

    def nearest_flat(side: Mask) -> float:
        flat = elution[side][unevenness[side] <= max(1, 1.5 * unevenness[side].min())]
        return float(flat[np.abs(flat - peak.elution).argmin()])

    return nearest_flat(elution < peak.elution), nearest_flat(elution > peak.elution)


def propose_limits(elution: Floats, net: Floats, anchors: Span, within: Span | None) -> Span:
    """Integration limits that need no calibration: the anchors, moved inwards past other peaks.

    They stop where a negative peak begins, and in the valley before a peak that elutes after the
    calibrated span `within`. If there is no such span, they stop before any later resolved peak.
    """
    inside = between(elution, anchors)
    x, y = elution[inside], net[inside]
    peaks = find_peaks(elution, net, anchors)
    calibrated = [peak for peak in peaks if not within or within[0] <= peak.elution <= within[1]]
    if not calibrated or len(x) < 3:
        return anchors
    polymer = polymer_peak(calibrated, within)
    half_window = len(x) // 200
    smooth = smoothed(y, half_window)
    threshold = max(0.01 * polymer.height, 5 * noise_of(y) / math.sqrt(2 * half_window + 1))
    clear_apexes = [peak.elution for peak in peaks if peak.prominence > threshold]
    start, end = anchors
    dips, zeros = x[smooth < -threshold], x[smooth <= 0]
    if (dips < polymer.elution).any():
        start = zeros[zeros < polymer.elution].max()
    if (dips > polymer.elution).any():
        end = zeros[zeros > polymer.elution].min()
    late = [apex for apex in clear_apexes if within and apex > within[1]]
    if late and min(late) < end:
        last = max(p.elution for p in calibrated if p.prominence > threshold or p is polymer)
        if (valley := between(x, (last, min(late)))).any():
            end = x[valley][smooth[valley].argmin()]
    if not within and (resolved := (x > polymer.elution) & (smooth < threshold)).any():
        foot = x[resolved][0]
        if later := [apex for apex in clear_apexes if apex > foot]:
            valley = between(x, (foot, min(later)))
            end = min(end, x[valley][smooth[valley].argmin()])
    return float(start), float(end)


def polymer_peak(peaks: list[Peak], within: Span | None) -> Peak:
    """The earliest peak of some size: the solvent's peaks elute later, and may be far larger."""
    areas = [peak.rough_area for peak in peaks]
    least = _NOTABLE * max(areas)
    if within:
        solvent_from = within[1] - _SOLVENT * (within[1] - within[0])
        ahead = [p.rough_area for p in peaks if p.elution < solvent_from and p.rough_area >= least]
        least = max(least, _SIZEABLE * max(ahead or areas))
    return min((peak for peak in peaks if peak.rough_area >= least), key=lambda peak: peak.elution)


def peaks_left_out(elution: Floats, signal: Floats, limits: Span, end: float) -> list[LeftOut]:
    """Notable peaks outside the limits up to `end`, and negative ones ahead of the limits."""
    peaks = find_peaks(elution, signal, (-np.inf, end))
    inside = [peak for peak in peaks if limits[0] <= peak.elution <= limits[1]]
    if not inside:
        return []
    total, tallest = sum(peak.rough_area for peak in inside), inside[0]

    def left_out(peak: Peak, sign: int) -> LeftOut:
        height, width = peak.prominence / tallest.prominence, peak.half_width / tallest.half_width
        return LeftOut(peak.elution, sign * peak.rough_area / total, height, width)

    outside = (left_out(peak, 1) for peak in peaks if peak not in inside)
    positive = [peak for peak in outside if max(peak.share, peak.height) > _NOTABLE]
    # Upside down, the baseline between two positive peaks looks like a peak too.
    level = np.median(signal[elution <= limits[0]]) if limits[0] >= elution[0] else signal[0]
    floor = min(level, signal[0], np.interp(limits[0], elution, signal))
    negative = [
        left_out(dip, -1)
        for dip in find_peaks(elution, -signal, (-np.inf, limits[0]))
        if dip.rough_area > _SIZEABLE * total
        and floor - np.interp(dip.elution, elution, signal)
        > min(dip.prominence, tallest.prominence) / 2
    ]
    return sorted(positive + negative, key=lambda peak: peak.elution)


def stability(
    elution: Floats, signal: Floats, baseline: Baseline, limits: Span
) -> NoiseAndDrift | None:
    """Measure noise and drift; None if no peak rises above the baseline.

    The noise is that of a stretch ahead of the limits, half as long as they are apart, which is
    cut into blocks: short-term noise is the range within a block, long-term that of their means.
    """
    inside = between(elution, limits)
    *_, height = highest_apex(elution[inside], (signal - baseline.at(elution))[inside])
    if height <= 0:
        return None
    drift = float(np.ptp(baseline.at(limits))) / height
    ahead = (elution < limits[0]) & (elution >= limits[0] - (limits[1] - limits[0]) / 2)
    if ahead.sum() < 3 * _NOISE_BLOCKS:
        return NoiseAndDrift(None, None, drift)
    x, y = elution[ahead], signal[ahead]
    blocks = np.array_split(y - np.polynomial.Polynomial.fit(x, y, 1)(x), _NOISE_BLOCKS)
    short_term = float(np.median([np.ptp(block) for block in blocks]))
    long_term = float(np.ptp([block.mean() for block in blocks]))
    return NoiseAndDrift(short_term / height, long_term / height, drift)
