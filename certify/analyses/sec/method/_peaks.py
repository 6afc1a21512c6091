"""Find the peaks of a chromatogram, and measure their apex and width."""

import math
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats

from ._calibration import Span

_TOP = 0.9  # the apex is fitted to the points above this share of the height
_FLANK = (0.5, 0.7)  # tangents pass through these shares of the height; a Gaussian inflects at 0.61
_FOOT = 0.1  # the share of the height at which tailing is measured
_SIGNAL_TO_NOISE = 8  # of the smallest peak, after smoothing
_MOST_PEAKS = 50
_FLAT_POINTS, _FLAT_SHARE = 5, 0.1  # the share is of the points above half the height


@dataclass(frozen=True)
class Peak:
    """A peak of a chromatogram.

    `elution` is that of its apex, with the standard uncertainty `u`. `half_width` is the full width
    at half the prominence. `width` is the distance between the feet of the tangents (figure 2),
    or None if the peak is not resolved down to half its height. `lag` is how far the peak's middle
    at a tenth of its height lies behind the apex, or None if it is not resolved that far down. For
    an exponential tail, this is about 1.4 times the lag of the centroid.
    """

    elution: float
    u: float
    height: float
    prominence: float
    half_width: float
    width: float | None
    lag: float | None

    @property
    def rough_area(self) -> float:
        return self.prominence * self.half_width


def noise_of(signal: Floats) -> float:
    """A robust standard deviation of the point-to-point noise, from second differences."""
    steps = np.abs(np.diff(signal, 2))
    return float(1.4826 * np.median(steps) / math.sqrt(6)) if steps.size else 0.0


def smoothed(signal: Floats, half_window: int) -> Floats:
    """The moving mean over `half_window` points on either side. No area is taken from it."""
    sums = np.concatenate([[0], np.cumsum(signal - signal[0])])
    index = np.arange(len(signal))
    low, high = np.maximum(index - half_window, 0), np.minimum(index + half_window + 1, len(signal))
    return np.asarray(signal[0] + (sums[high] - sums[low]) / (high - low))


def levelled(elution: Floats, signal: Floats) -> Floats:
    """The signal above a rough baseline, which has the median slope and a low quantile's level."""
    lag = max(1, len(signal) // 50)
    drift = np.median((signal[lag:] - signal[:-lag]) / (elution[lag:] - elution[:-lag]))
    flat = signal - drift * elution
    return np.asarray(flat - np.quantile(flat, 0.35))


def find_peaks(elution: Floats, signal: Floats, within: Span | None = None) -> list[Peak]:
    """The positive peaks that stand clear of the noise, the most prominent first."""
    from scipy.signal import find_peaks as local_maxima

    half_window = len(signal) // 1000
    net = levelled(elution, signal)
    smooth = smoothed(net, half_window)
    least = max(
        _SIGNAL_TO_NOISE * noise_of(signal) / math.sqrt(2 * half_window + 1), 1e-4 * np.ptp(smooth)
    )
    tops, properties = local_maxima(smooth, height=least, prominence=least)
    prominences = np.minimum(properties["prominences"], smooth[tops])
    if within:
        prominences[(elution[tops] < within[0]) | (elution[tops] > within[1])] = 0
    return [
        _measure_peak(elution, net, smooth, int(tops[i]), float(prominences[i]))
        for i in np.argsort(-prominences)[:_MOST_PEAKS]
        if prominences[i] > 0
    ]


def highest_apex(elution: Floats, net: Floats) -> tuple[float, float, float]:
    """The elution, its standard uncertainty and the height of a net signal's maximum."""
    smooth = smoothed(net, len(net) // 100)
    top = int(smooth.argmax())
    return *_fit_apex(elution, net, top, _TOP * smooth[top]), float(smooth[top])


def has_flat_top(signal: Floats) -> bool:
    """Whether many points equal the maximum, as they do when a detector is saturated."""
    at_top = int((signal == signal.max()).sum())
    above_half = int((signal >= (signal.max() + signal.min()) / 2).sum())
    return at_top >= max(_FLAT_POINTS, _FLAT_SHARE * above_half)


def _measure_peak(
    elution: Floats, net: Floats, smooth: Floats, top: int, prominence: float
) -> Peak:
    def ends_at(level: float) -> Span:
        first, last = _stretch_above(smooth, top, level)
        start, end = (
            float(np.interp(level, smooth[pair], elution[pair]))
            for pair in ([max(first - 1, 0), first], [min(last + 1, len(elution) - 1), last])
        )
        return start, end

    def width_at(level: float) -> float:
        start, end = ends_at(level)
        return end - start

    height, width, lag = float(smooth[top]), None, None
    apex, u_apex = _fit_apex(elution, net, top, height - (1 - _TOP) * prominence)
    if prominence > (1 - _FLANK[0]) * height:
        lower, upper = (width_at(share * height) for share in _FLANK)
        width = lower + (lower - upper) * _FLANK[0] / (_FLANK[1] - _FLANK[0])
    if prominence > (1 - _FOOT) * height:
        # The tallest of several peaks has its full prominence, even where the next one joins it.
        first, last = _stretch_above(smooth, top, _FOOT * height)
        flanks = smooth[top : last + 1], smooth[first : top + 1][::-1]
        if all((y - np.minimum.accumulate(y)).max() < _FOOT * height for y in flanks):
            lag = sum(ends_at(_FOOT * height)) / 2 - apex
    return Peak(apex, u_apex, height, prominence, width_at(height - prominence / 2), width, lag)


def _fit_apex(elution: Floats, signal: Floats, top: int, level: float) -> tuple[float, float]:
    """The elution of the apex near the index `top`, and its standard uncertainty.

    It is the maximum of a cubic through the points above `level`, or of a parabola if they are
    few. If that has no maximum among them, the point `top` itself is taken.
    """
    first, last = _stretch_above(signal, top, level)
    near = slice(max(min(first, top - 1), 0), max(last, top + 1) + 1)
    x, y = elution[near] - elution[top], signal[near]
    extent = float(np.ptp(x))
    if len(x) >= 3:
        # The cubic term keeps a tail from dragging the apex along.
        inverse = np.linalg.pinv(np.vander(x / extent, 4 if len(x) > 6 else 3, increasing=True))
        _, b, c, d = [*(inverse @ y), 0.0][:4]
        curvature = math.sqrt(max(c**2 - 3 * b * d, 0))
        if curvature > max(c, 0) and x[0] <= (offset := b / (curvature - c) * extent) <= x[-1]:
            u = noise_of(signal) * np.linalg.norm(inverse[1]) / (2 * curvature) * extent
            return float(elution[top] + offset), float(u)
    return float(elution[top]), extent / math.sqrt(12)


def _stretch_above(signal: Floats, top: int, level: float) -> tuple[int, int]:
    """The first and the last index of the stretch around `top` that stays above `level`."""
    before, after = np.flatnonzero(signal[:top] < level), np.flatnonzero(signal[top + 1 :] < level)
    return (
        int(before[-1]) + 1 if before.size else 0,
        top + int(after[0]) if after.size else len(signal) - 1,
    )
