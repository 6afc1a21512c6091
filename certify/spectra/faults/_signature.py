"""Signs of clipping, thresholds and smoothing in the points of a single profile."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from certify._arrays import Floats, Mask

from ..method import Spectrum, true_runs

_FEWEST_AT_CEILING = 7  # points, of which two side by side count as three
_MOST_KEPT = 500
_FEWEST_AT_FLOOR = 10
_BAND = 0.03  # of the highest value
_FEW_IONS = 2.0
_CUT_AT_BASELINE = 0.65  # of the points between the peaks
_MANY_ONES = 0.12  # of the points of 1 to 20 steps; a cut flank gives 0.05, a counted one 0.28
_REGULAR, _TOP_HAT_AT_FLOOR = 4.0, 0.35  # longest over median run; share of the points
_BLOCK, _LAG = 32, 3  # points
_SMOOTHED = 0.55  # ratio of variances: white noise gives 1, and a running mean a third or less


@dataclass(frozen=True)
class Signature:
    """The marks that the recorder and any processing have left on one profile."""

    ceiling: float  # the highest intensity
    at_ceiling: Floats  # the m/z of points that the recorder clipped there
    at_floor: float  # the share of the points that have the lowest intensity
    cut: float  # the height that a threshold or a subtracted baseline took from each point, or 0
    is_top_hat: bool  # whether a top-hat filter stripped the baseline
    is_smoothed: bool
    declared: tuple[str, ...]  # the processing that the file itself states

    @classmethod
    def of(cls, spectrum: Spectrum) -> "Signature":
        height = spectrum.intensity - spectrum.intensity.min()
        clipped = spectrum.mz[_at_ceiling(height)]
        piles_up = _piles_up(height)
        return cls(
            float(spectrum.intensity.max()),
            clipped[:: len(clipped) // _MOST_KEPT + 1].copy(),
            float(np.mean(height == 0)),
            _cut_height(height) if piles_up and not _is_counted(height) else 0.0,
            piles_up and _is_top_hat(height),
            _is_smoothed(height),
            spectrum.processing,
        )


def _at_ceiling(height: Floats) -> Mask:
    """Mark the points that pile up at the highest value, or just under it if noise came later."""
    top = height.max()
    at_top = height == top
    side_by_side = np.count_nonzero(at_top[1:] & at_top[:-1])
    if at_top.sum() + side_by_side >= _FEWEST_AT_CEILING and top > 0:
        band = max(0.01 * top, top - height[~at_top].max())
        if at_top.sum() > 2 * np.count_nonzero(~at_top & (height >= top - band)):
            return at_top
    near_top = height > (1 - _BAND) * top
    below = np.count_nonzero(height > (1 - 6 * _BAND) * top) - near_top.sum()
    # The rounded top of a single peak piles up too, but only to 0.7 of the five bands below it.
    if near_top.sum() > 1.3 * below + 2 * _FEWEST_AT_CEILING and len(true_runs(near_top)) >= 3:
        return near_top
    return np.zeros_like(at_top)


def _piles_up(height: Floats) -> bool:
    """Whether clearly more points have the lowest value than the next one."""
    at_floor = np.count_nonzero(height == 0)
    if at_floor < _FEWEST_AT_FLOOR or at_floor == len(height):
        return False
    next_up = np.count_nonzero(abs(height / height[height > 0].min() - 1) < 0.01)
    return bool(at_floor >= 1.5 * next_up + 4 * np.sqrt(at_floor + next_up))


def _is_counted(height: Floats) -> bool:
    """Whether the heights are counts of single ions, which pile up at zero without any cut.

    They are then whole multiples of one step, with many ones among few other ions.
    """
    steps = height / height[height > 0].min()
    if np.any(abs(steps - 1.5) < 0.49) or not np.any(abs(steps - 2) < 0.01):
        return False
    is_one, neighbours = abs(steps - 1) < 0.01, (steps[:-2] + steps[2:]) / 2
    ones, low = np.count_nonzero(is_one), np.count_nonzero((steps > 0) & (steps < 20.5))
    spikes = np.count_nonzero((steps[1:-1] > 2 * _FEW_IONS) & (neighbours == 0))
    is_sparse = np.median([0, *neighbours[is_one[1:-1]]]) <= _FEW_IONS and spikes < ones / 5
    return bool(ones >= _FEWEST_AT_FLOOR and (ones > _MANY_ONES * low or is_sparse))


def _cut_height(height: Floats) -> float:
    """Estimate the height that a threshold or a subtracted baseline took from each point.

    It is the largest of what the smallest height, the noise, and the strong peaks' steep feet
    imply.
    """
    positive, middle = height[height > 0], height[1:-1]
    bends = abs(np.diff(height, 2))[(middle > 0) & (middle <= np.median(positive))]
    noise = np.median(bends) / 0.6745 / np.sqrt(6) if len(bends) else 0.0
    blocks = np.array_split(height == 0, max(1, len(height) // (2 * _BLOCK)))
    gone = np.quantile([block.mean() for block in blocks], 0.75)
    if gone < _CUT_AT_BASELINE:  # noise that has lost its lower half raises the baseline by this
        return float(max(positive.min(), 0.4 * noise))
    above = ndtri(min(gone, 0.99))  # the cut lay this many noises above the baseline

    if np.any(abs(positive / positive.min() - 1.15) < 0.14) and positive.min() > noise:
        return float(max(positive.min(), (1 + above) * noise))  # a threshold, not a subtraction

    runs = true_runs(height > 0)
    tops = np.maximum.reduceat(height, runs[:, 0])
    start, end = runs[(tops > 0.3 * tops.max()) & (runs[:, 1] - runs[:, 0] > 3)].T
    slopes = (height[start + 1] - height[start] + height[end - 2] - height[end - 1]) / 2
    # A Lorentzian flank lies this high where it has that slope; a Gaussian one lies lower.
    by_feet = np.median(slopes * (end - start)) / 4 if len(slopes) else 0.0
    return float(max(positive.min(), (1 + above) * noise, by_feet))


def _is_top_hat(height: Floats) -> bool:
    """Whether the profile touches its floor at regular distances, as after a top-hat filter."""
    lengths = np.diff(true_runs(height > 0), axis=1)
    lengths = lengths[lengths > 2]
    is_regular = len(lengths) >= 20 and lengths.max() < _REGULAR * np.median(lengths)
    return bool(is_regular and np.mean(height == 0) < _TOP_HAT_AT_FLOOR)


def _is_smoothed(height: Floats) -> bool:
    """Whether, between the peaks, neighbours differ much less than points further apart."""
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
