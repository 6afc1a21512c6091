"""What makes plausible averages wrong: peaks left out, a flat top and spikes."""

from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats

from ._averages import Slices, moments
from ._curve import Span
from ._peaks import find_peaks, noise_of

_NOTABLE, _NOTABLE_DIP = 0.01, 0.1  # of the area between the limits
_FLAT_POINTS, _FLAT_SHARE = 5, 0.1  # the latter of the points above half the height
_SPIKE_NOISE, _SPIKE_HEIGHT, _SPIKE_EFFECT = 10, 0.05, 0.01


@dataclass(frozen=True)
class LeftOut:
    """`share` is about its area over that of the peaks between the limits; below 0 for a dip."""

    elution: float
    share: float


def peaks_left_out(elution: Floats, signal: Floats, limits: Span, end: float) -> list[LeftOut]:
    """Notable peaks outside the limits up to `end`, and negative ones ahead of the limits."""
    peaks = find_peaks(elution, signal, (-np.inf, end))
    inside = [p for p in peaks if limits[0] <= p.elution <= limits[1]]
    if not inside:
        return []
    total, tallest = sum(p.size for p in inside), max(p.prominence for p in inside)
    others = [p for p in peaks if p not in inside and p.size > _NOTABLE * total]
    # Upside down, the baseline between two positive peaks looks like a peak too.
    level = np.median(signal[elution <= limits[0]]) if limits[0] >= elution[0] else signal[0]
    floor = min(level, signal[0], np.interp(limits[0], elution, signal))
    dips = [
        p
        for p in find_peaks(elution, -signal, (-np.inf, limits[0]))
        if p.size > _NOTABLE_DIP * total
        and floor - np.interp(p.elution, elution, signal) > min(p.prominence, tallest) / 2
    ]
    found = [LeftOut(p.elution, p.size / total) for p in others]
    found += [LeftOut(p.elution, -p.size / total) for p in dips]
    return sorted(found, key=lambda peak: peak.elution)


def has_flat_top(signal: Floats) -> bool:
    """As a detector at the end of its range leaves it."""
    at_top = int((signal == signal.max()).sum())
    upper = int((signal >= (signal.max() + signal.min()) / 2).sum())
    return at_top >= max(_FLAT_POINTS, _FLAT_SHARE * upper)


def spike_at(slices: Slices) -> float | None:
    """The largest of the spikes, one or two slices wide, if they move an average by over 1 %."""
    from scipy.ndimage import median_filter

    calm = median_filter(slices.height, 5, mode="nearest")
    gaps = np.abs(slices.height - calm)
    spikes = gaps > max(_SPIKE_NOISE * noise_of(slices.height), _SPIKE_HEIGHT * calm.max())
    if not spikes.any():
        return None
    mended = np.where(spikes, calm * np.gradient(slices.elution), slices.area)
    with np.errstate(all="ignore"):
        both = moments(np.array([slices.area, mended]), np.log10(slices.mass))
        moved = any(abs(both[n][1] / both[n][0] - 1) > _SPIKE_EFFECT for n in ("mn", "mw", "mz"))
    return float(slices.elution[gaps.argmax()]) if moved else None
