"""Peaks of a chromatogram: their apex, and their width between the tangents."""

import math
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats

from ._curve import Span

_TOP = 0.9  # of the height: above it a fit gives the apex
_FLANK = (0.5, 0.7)  # a Gaussian's inflection lies at 0.61
_CLEAR = 8  # times the smoothed noise


@dataclass(frozen=True)
class Peak:
    """`width` is that of D5296, figure 2; None where the peak does not stand free enough."""

    elution: float
    u: float
    height: float
    prominence: float
    half_width: float
    width: float | None

    @property
    def size(self) -> float:
        """About its area."""
        return self.prominence * self.half_width


def noise_of(signal: Floats) -> float:
    """The standard deviation from point to point, by second differences."""
    steps = np.abs(np.diff(signal, 2))
    return float(1.4826 * np.median(steps) / math.sqrt(6)) if steps.size else 0.0


def smoothed(signal: Floats, half: int) -> Floats:
    """A moving mean, for finding places. Areas are never taken from it."""
    sums = np.concatenate([[0], np.cumsum(signal - signal[0])])
    index = np.arange(len(signal))
    low, high = np.maximum(index - half, 0), np.minimum(index + half + 1, len(signal))
    return np.asarray(signal[0] + (sums[high] - sums[low]) / (high - low))


def levelled(elution: Floats, signal: Floats) -> Floats:
    """Less a rough baseline, of the median slope and a low quantile's level."""
    lag = max(1, len(signal) // 50)
    drift = np.median((signal[lag:] - signal[:-lag]) / (elution[lag:] - elution[:-lag]))
    flat = signal - drift * elution
    return np.asarray(flat - np.quantile(flat, 0.35))


def find_peaks(elution: Floats, signal: Floats, within: Span | None = None) -> list[Peak]:
    """The positive peaks that stand clear of the noise, the most prominent first."""
    from scipy.signal import find_peaks as local_maxima

    half = len(signal) // 1000
    flat = levelled(elution, signal)
    smooth = smoothed(flat, half)
    least = max(_CLEAR * noise_of(signal) / math.sqrt(2 * half + 1), 1e-4 * np.ptp(smooth))
    tops, found = local_maxima(smooth, height=least, prominence=least)
    sizes = np.minimum(found["prominences"], smooth[tops])
    if within:
        sizes[(elution[tops] < within[0]) | (elution[tops] > within[1])] = 0
    return [
        _peak(elution, flat, smooth, int(tops[i]), float(sizes[i]))
        for i in np.argsort(-sizes)[:50]
        if sizes[i] > 0
    ]


def apex(elution: Floats, signal: Floats, top: int, level: float) -> tuple[float, float]:
    """The maximum of a cubic through the points around `top` above `level`, and its u."""
    first, last = _run(signal, top, level)
    near = slice(max(min(first, top - 1), 0), max(last, top + 1) + 1)
    x, y = elution[near] - elution[top], signal[near]
    reach = float(np.ptp(x))
    if len(x) >= 3:
        # The cubic term keeps a tail from dragging the apex along.
        inverse = np.linalg.pinv(np.vander(x / reach, 4 if len(x) > 6 else 3, increasing=True))
        _, b, c, d = [*(inverse @ y), 0.0][:4]
        bend = math.sqrt(max(c**2 - 3 * b * d, 0))
        if bend > max(c, 0) and x[0] <= (place := b / (bend - c) * reach) <= x[-1]:
            u = noise_of(signal) * np.linalg.norm(inverse[1]) / (2 * bend) * reach
            return float(elution[top] + place), float(u)
    return float(elution[top]), reach / math.sqrt(12)


def highest(elution: Floats, net: Floats) -> tuple[float, float, float]:
    """Of a trace without its baseline: the apex, its u and the height."""
    smooth = smoothed(net, len(net) // 100)
    top = int(smooth.argmax())
    return *apex(elution, net, top, _TOP * smooth[top]), float(smooth[top])


def _peak(x: Floats, flat: Floats, smooth: Floats, top: int, prominence: float) -> Peak:
    height = float(smooth[top])
    place, u = apex(x, flat, top, height - (1 - _TOP) * prominence)
    start, end = _crossings(x, smooth, top, height - prominence / 2)
    width = None
    if prominence > (1 - _FLANK[0]) * height:
        low, high = (np.ptp(_crossings(x, smooth, top, share * height)) for share in _FLANK)
        width = float(low + (low - high) * _FLANK[0] / (_FLANK[1] - _FLANK[0]))
    return Peak(place, u, height, prominence, end - start, width)


def _run(signal: Floats, top: int, level: float) -> tuple[int, int]:
    """The first and the last index of the stretch around `top` that stays above `level`."""
    before, after = np.flatnonzero(signal[:top] < level), np.flatnonzero(signal[top + 1 :] < level)
    return (
        int(before[-1]) + 1 if before.size else 0,
        top + int(after[0]) if after.size else len(signal) - 1,
    )


def _crossings(x: Floats, signal: Floats, top: int, level: float) -> Span:
    first, last = _run(signal, top, level)
    start, end = (
        float(np.interp(level, signal[pair], x[pair]))
        for pair in ([max(first - 1, 0), first], [min(last + 1, len(x) - 1), last])
    )
    return start, end
