"""The straight baseline and the limits (ASTM D5296, 14.3), and the noise about them (12.4)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from certify._arrays import Floats, Mask
from certify._errors import InputError

from ._curve import Span
from ._peaks import Peak, find_peaks, highest, levelled, noise_of, smoothed

# Shares of the distance between the anchors.
_WINDOW = 0.01  # on either side of an anchor, averaged for its level
_ASIDE = 0.03  # where else the anchor might have been set

_FLAT = 1e-3  # of the peak's height
_BLOCKS = 8
_SIZEABLE, _NOTABLE = 0.1, 0.01  # of another peak's area
_SOLVENT = 0.1  # the end of a calibration, where the solvent's peaks may lie


@dataclass(frozen=True)
class Baseline:
    """Each level is uncertain by the noise in its window, and by the wander around it."""

    anchors: Span
    levels: tuple[float, float]
    u_noise: tuple[float, float] = (0.0, 0.0)
    u_wander: tuple[float, float] = (0.0, 0.0)

    def weights(self, elution: ArrayLike) -> Floats:
        """How much each level counts, a row for each."""
        share = (np.asarray(elution) - self.anchors[0]) / (self.anchors[1] - self.anchors[0])
        return np.array([1 - share, share])

    def at(self, elution: ArrayLike) -> Floats:
        return np.asarray(np.array(self.levels) @ self.weights(elution))


@dataclass(frozen=True)
class Stability:
    """As shares of the peak's height. The noise is from peak to peak, ahead of the polymer."""

    short_term: float | None
    long_term: float | None
    drift: float


def draw_baseline(
    elution: Floats, signal: Floats, anchors: Span, levels: tuple[float, float] | None = None
) -> Baseline:
    """Through the mean signal around each anchor, unless its `levels` are stated."""
    distance, noise = anchors[1] - anchors[0], noise_of(signal)

    def window(place: float) -> Mask:
        gaps = np.abs(elution - place)
        return np.asarray(gaps <= max(_WINDOW * distance, gaps.min()))

    windows = [window(place) for place in anchors]
    first, second = levels or (float(signal[own].mean()) for own in windows)
    net = signal - Baseline(anchors, (first, second)).at(elution)
    u_noise, u_wander = [], []
    for place, own in zip(anchors, windows, strict=True):
        # The quieter side counts, as nobody would move an anchor into a neighbouring peak.
        places = place + np.array([-1, 1]) * _ASIDE * distance
        aside = [net[window(p)].mean() ** 2 for p in places if elution[0] <= p <= elution[-1]]
        u_noise.append(noise / math.sqrt(own.sum()))
        u_wander.append(math.sqrt(max(min(aside, default=0) - 2 * u_noise[-1] ** 2, 0)))
    return Baseline(anchors, (first, second), (u_noise[0], u_noise[1]), (u_wander[0], u_wander[1]))


def propose_anchors(elution: Floats, signal: Floats, within: Span | None) -> Span:
    """The nearest flat stretches on both sides of the first sizeable peak `within`."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    peaks = find_peaks(elution, signal, within)
    if not peaks:
        place = f" between {within[0]:.4g} and {within[1]:.4g}" if within else ""
        raise InputError(
            f"no positive peak stands out{place}. Check the detector, and that the calibration "
            "belongs to this run and has its unit. If the polymer's peak is negative, export the "
            "signal with the other polarity. Or give baseline and limits."
        )
    peak = _polymer(peaks, within)
    length = max(5, round(peak.half_width / 2 / np.median(np.diff(elution))))
    half = length // 4
    smooth = smoothed(levelled(elution, signal), half)
    spread = maximum_filter1d(smooth, length) - minimum_filter1d(smooth, length)
    flat = max(_FLAT * peak.height, 4 * noise_of(signal) / math.sqrt(2 * half + 1))
    unrest = np.maximum(spread / flat, np.abs(smooth) / (0.1 * peak.height))

    def nearest(side: Mask) -> float:
        quiet = elution[side][unrest[side] <= max(1, 1.5 * unrest[side].min())]
        return float(quiet[np.abs(quiet - peak.elution).argmin()])

    return nearest(elution < peak.elution), nearest(elution > peak.elution)


def propose_limits(elution: Floats, net: Floats, anchors: Span, within: Span | None) -> Span:
    """The anchors, or sooner where a negative peak or one past the calibration begins.

    Without a calibrated span, any later peak that is resolved counts as past it.
    """
    inside = (elution >= anchors[0]) & (elution <= anchors[1])
    x, y = elution[inside], net[inside]
    peaks = find_peaks(elution, net, anchors)
    own = [p for p in peaks if not within or within[0] <= p.elution <= within[1]]
    if not own or len(x) < 3:
        return anchors
    main = _polymer(own, within)
    half = len(x) // 200
    smooth = smoothed(y, half)
    clear = max(0.01 * main.height, 5 * noise_of(y) / math.sqrt(2 * half + 1))
    start, end = anchors
    dips, zeros = x[smooth < -clear], x[smooth <= 0]
    if (dips < main.elution).any():
        start = zeros[zeros < main.elution].max()
    if (dips > main.elution).any():
        end = zeros[zeros > main.elution].min()
    late = [p.elution for p in peaks if within and p.elution > within[1] and p.prominence > clear]
    if late and min(late) < end:
        last = max(p.elution for p in own if p.prominence > clear or p is main)
        if (between := (x >= last) & (x <= min(late))).any():
            end = x[between][smooth[between].argmin()]
    if not within and (resolved := (x > main.elution) & (smooth < clear)).any():
        back = x[resolved][0]
        if beyond := [p.elution for p in peaks if p.elution > back and p.prominence > clear]:
            between = (x >= back) & (x <= max(min(beyond), back))
            end = min(end, x[between][smooth[between].argmin()])
    return float(start), float(end)


def _polymer(peaks: list[Peak], within: Span | None) -> Peak:
    """It elutes ahead of the solvent's peaks, which may be far larger."""
    least = _NOTABLE * max(p.size for p in peaks)
    if within:
        late = within[1] - _SOLVENT * (within[1] - within[0])
        ahead = [p.size for p in peaks if p.elution < late and p.size >= least]
        least = max(least, _SIZEABLE * max(ahead or [p.size for p in peaks]))
    return min((p for p in peaks if p.size >= least), key=lambda p: p.elution)


def stability(
    elution: Floats, signal: Floats, baseline: Baseline, limits: Span
) -> Stability | None:
    """From a stretch ahead of the limits, half as long as they are apart."""
    inside = (elution >= limits[0]) & (elution <= limits[1])
    *_, height = highest(elution[inside], (signal - baseline.at(elution))[inside])
    if height <= 0:
        return None
    drift = float(np.ptp(baseline.at(limits))) / height
    ahead = (elution < limits[0]) & (elution >= limits[0] - (limits[1] - limits[0]) / 2)
    if ahead.sum() < 3 * _BLOCKS:
        return Stability(None, None, drift)
    x, y = elution[ahead], signal[ahead]
    blocks = np.array_split(y - np.polynomial.Polynomial.fit(x, y, 1)(x), _BLOCKS)
    short = float(np.median([np.ptp(block) for block in blocks]))
    return Stability(short / height, float(np.ptp([b.mean() for b in blocks])) / height, drift)
