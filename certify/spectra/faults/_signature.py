"""What a profile's own points show of the recorder, and of what was done before the export."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from certify._arrays import Floats, Mask
from certify.maldi import Spectrum

_FEWEST_AT_CEILING = 7  # points, of which two side by side count as three
_MOST_KEPT = 500
_FEWEST_AT_FLOOR = 10
_FEW_IONS = 2.0
_BLOCK, _LAG = 32, 3  # points
_SMOOTHED = 0.55  # ratio of variances: white noise gives 1, and a running mean a third or less


@dataclass(frozen=True)
class Signature:
    """`at_ceiling` holds the m/z of points that the recorder clipped at the height `ceiling`.

    `at_floor` is the share of the points that have the lowest value. `cut` is the height that a
    threshold or a subtracted baseline may have taken from each point; zero if there is no sign of
    either. `declared` lists what the file itself says was done.
    """

    ceiling: float
    at_ceiling: Floats
    at_floor: float
    cut: float
    is_smoothed: bool
    declared: tuple[str, ...]

    @classmethod
    def of(cls, spectrum: Spectrum) -> "Signature":
        height = spectrum.intensity - spectrum.intensity.min()
        clipped = spectrum.mz[_at_ceiling(height)]
        return cls(
            float(spectrum.intensity.max()),
            clipped[:: len(clipped) // _MOST_KEPT + 1].copy(),
            float(np.mean(height == 0)),
            _cut(height),
            _is_smoothed(height),
            spectrum.processing,
        )


def _at_ceiling(height: Floats) -> Mask:
    """More points share the highest value than lie just under it, or else none is clipped."""
    top = height.max()
    at_top = height == top
    side_by_side = np.count_nonzero(at_top[1:] & at_top[:-1])
    if at_top.sum() + side_by_side >= _FEWEST_AT_CEILING and top > 0:
        next_lower = height[~at_top].max()
        band = max(0.01 * top, top - next_lower)
        if at_top.sum() > 2 * np.count_nonzero(~at_top & (height >= top - band)):
            return at_top
    return np.zeros_like(at_top)


def _cut(height: Floats) -> float:
    """Points pile up at the lowest value after a cut, and also where single ions are counted.

    Counted ions show as whole multiples of one step, and a single one lies among few others.
    """
    positive = height[height > 0]
    at_floor = len(height) - len(positive)
    if at_floor < _FEWEST_AT_FLOOR or not len(positive):
        return 0.0
    step = positive.min()
    ones = np.count_nonzero(positive < 1.01 * step)
    if at_floor < 1.5 * ones + 3 * np.sqrt(ones):
        return 0.0
    steps = height / step
    beside_ones = (steps[:-2] + steps[2:])[abs(steps[1:-1] - 1) < 0.01] / 2
    is_whole = not np.any(abs(steps - 1.5) < 0.49)
    twos = np.count_nonzero(abs(steps - 2) < 0.01)
    spikes = np.count_nonzero((steps[1:-1] > 2 * _FEW_IONS) & (steps[:-2] + steps[2:] == 0))
    is_sparse = np.median([0, *beside_ones]) <= _FEW_IONS and spikes < ones / 5
    if is_whole and twos and (ones > 1.3 * twos or is_sparse):
        return 0.0
    middle = height[1:-1]
    low = (middle > 0) & (middle <= np.median(positive))
    bends = abs(np.diff(height, 2))[low]
    noise = np.median(bends) / 0.6745 / np.sqrt(6) if low.any() else 0.0
    # Where more than half the points are gone, the cut lay above the baseline, by this many noises.
    above = ndtri(np.clip(at_floor / len(height), 0.5, 0.99))
    return float(max(step, (1 + above) * noise))


def _is_smoothed(height: Floats) -> bool:
    """Between the peaks, neighbours differ much less than points further apart."""
    count = (len(height) - 2 * _LAG) // _BLOCK
    if count < 16:
        return False

    def roughness(lag: int) -> Floats:
        bends = height[2 * lag :] - 2 * height[lag:-lag] + height[: -2 * lag]
        start = _LAG - lag
        return (bends[start : start + count * _BLOCK].reshape(count, _BLOCK) ** 2).mean(axis=1)

    near, far = roughness(1), roughness(_LAG)
    blocks = np.lib.stride_tricks.sliding_window_view(height, _BLOCK + 2 * _LAG)[::_BLOCK][:count]
    low, middle, high = blocks.min(axis=1), blocks.mean(axis=1), blocks.max(axis=1)
    # Noise reaches as far down as up; a peak does not.
    noisy = (low > 0) & (far > 0) & (high - middle < 1.5 * (middle - low))
    if noisy.sum() < max(16, count / 8):
        return False
    return bool(np.median(near[noisy] / far[noisy]) < _SMOOTHED)
