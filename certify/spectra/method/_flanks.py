"""Estimate the peak area that fixed integration windows miss.

Peak flanks beyond a window are not counted, and they also raise the fitted baseline. The two flanks
that meet in the gap between two windows are modelled as exponentials. Two strips just inside each
window's edge, an outer and an inner one, show how high a flank is and how fast it falls.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats

from ._comb import Comb
from ._spectrum import RunningSum, points_between

STRIP = 0.15  # of a window's reach on either side
# In repeat units. A flank that is flatter still cannot be told from the baseline.
_DECAYS = np.geomspace(0.01, 0.25, 30)
_SLICES = 16  # of a gap


@dataclass(frozen=True)
class Gaps:
    """The signal around the gaps between the windows of one profile.

    `heights`, of shape (4, gaps), are counts per u above the baseline: in the outer strips to the
    left and right of the gap, then in the inner ones. `quiet`, of shape (slices, gaps), counts the
    baseline's points in each slice of the gap.
    """

    heights: Floats
    quiet: Floats


def measure_gaps(net: RunningSum, quiet_mz: Floats, comb: Comb, centre: Floats) -> Gaps:
    """Measure the strips and gaps of one profile, whose ions lie at the observed m/z `centre`."""
    start, width, gap = _strips(comb)
    edge = (centre + comb.above)[:-1]
    slices = edge + np.linspace(0, 1, _SLICES + 1)[:, None] * gap
    return Gaps(
        net.between(edge + start, edge + start + width) / width,
        points_between(quiet_mz, slices[:-1], slices[1:]).astype(float),
    )


def in_outer_strips(comb: Comb, spots: Sequence[Gaps]) -> Floats:
    """The area in the two outer strips at the gap after each oligomer; shape (spots, oligomers)."""
    areas = np.array([spot.heights for spot in spots]) * _strips(comb)[1]
    return np.pad(areas[:, :2].sum(axis=1), ((0, 0), (0, 1)))


def lost_in_flanks(comb: Comb, spots: Sequence[Gaps], share: Floats, noise: Floats) -> Floats:
    """The area that each oligomer loses to its flanks, in counts; shape (spots, oligomers).

    `share` weights the oligomers, and `noise` is the standard deviation of their areas. Of the
    decay lengths that fit all spots within their noise, those that lose least are taken.
    """
    used = np.flatnonzero((share[:-1] > 0) | (share[1:] > 0))
    start, width, gap = (values[..., used] for values in _strips(comb))
    heights = np.array([spot.heights[:, used] for spot in spots])
    quiet = np.sum([spot.quiet[:, used] for spot in spots], axis=0) + 1e-9
    window = comb.below + comb.above
    decay = comb.spacing * _DECAYS[:, None, None]

    def mean(distance: Floats, length: Floats) -> Floats:
        """The mean height over a stretch of a flank that is 1 at its window's edge."""
        return -np.exp(-distance / decay) * np.expm1(-length / decay) * decay / length

    # The axes are the flank (left or right), its decay length, and the gap.
    in_slices = mean(np.arange(_SLICES)[:, None] * gap / _SLICES, gap / _SLICES)
    lift = np.array(
        [(in_slices * points).sum(axis=1) for points in (quiet, quiet[::-1])]
    ) / quiet.sum(axis=0)
    clipped = gap * mean(np.zeros_like(gap), gap)[:, 0]
    in_strips = np.array([mean(start, width), mean(gap - start - width, width)]) - lift[:, :, None]

    weight = (share[:-1] + share[1:])[used]
    sd = np.sqrt(len(spots) * ((noise**2 / window)[used] / width) @ weight**2)
    amplitudes, misfit = _fit(in_strips @ weight**2 / sd, heights.sum(axis=0) @ weight / sd)
    unit_loss = (clipped + lift * window[used]) @ weight
    totals = abs(amplitudes[0] * unit_loss[0][:, None] + amplitudes[1] * unit_loss[1])
    fitting = np.where(misfit <= misfit.min() + 1, totals, np.inf)
    decays = np.array(np.unravel_index(fitting.argmin(), fitting.shape))

    shapes = in_strips[[0, 1], decays, :2]
    flanks = np.einsum("gfs,psg->fpg", np.linalg.pinv(shapes.T), heights[:, :2])
    lifted = (flanks * lift[[0, 1], decays, None]).sum(axis=0)
    lost = np.zeros((len(spots), len(share)))
    for side in (0, 1):
        lost[:, used + side] += (
            flanks[side] * clipped[decays[side]] + lifted * window[used + side] / 2
        )
    return lost


def _strips(comb: Comb) -> tuple[Floats, Floats, Floats]:
    """The four strips' starts and widths, and the gaps' widths, in u.

    A start is measured from the upper edge of the window to the left of the gap.
    """
    gap = np.maximum(np.diff(comb.centre) - comb.above[:-1] - comb.below[1:], 1e-3)
    left, right = STRIP * comb.above[:-1], STRIP * comb.below[1:]
    return np.array([-left, gap, -2 * left, gap + right]), np.array([left, right] * 2), gap


def _fit(shapes: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """Fit the two flanks' amplitudes for each pair of decay lengths; returns them and χ²."""
    scale = np.linalg.norm(shapes, axis=2, keepdims=True)
    left, right = shapes / scale
    design = np.stack(np.broadcast_arrays(left[:, None], right), axis=-1)
    fitted = np.linalg.pinv(design) @ heights
    misfit = (((design @ fitted[..., None])[..., 0] - heights) ** 2).sum(axis=-1)
    return np.array([fitted[..., 0] / scale[0], fitted[..., 1] / scale[1].T]), misfit
