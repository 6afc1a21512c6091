"""What peaks lose where their flanks go on past the windows and lift the baseline.

The two flanks that meet in a gap are continued as exponentials. Two strips at the end of each
window show how high they are and how fast they fall.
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
    """One profile, with a column for the gap after each oligomer but the last.

    `heights` are counts per u above the baseline, in the outer strips on the left and right and
    then the inner ones. `quiet` counts the baseline's points in each slice of the gap.
    """

    heights: Floats
    quiet: Floats


def measure_gaps(net: RunningSum, quiet_mz: Floats, comb: Comb, centre: Floats) -> Gaps:
    start, width, gap = _strips(comb)
    edge = (centre + comb.above)[:-1]
    slices = edge + np.linspace(0, 1, _SLICES + 1)[:, None] * gap
    return Gaps(
        net.between(edge + start, edge + start + width) / width,
        points_between(quiet_mz, slices[:-1], slices[1:]).astype(float),
    )


def in_outer_strips(comb: Comb, spots: Sequence[Gaps]) -> Floats:
    """For each spot, the area in the strips on either side of the gap after each oligomer."""
    areas = np.array([spot.heights for spot in spots]) * _strips(comb)[1]
    return np.pad(areas[:, :2].sum(axis=1), ((0, 0), (0, 1)))


def lost_in_flanks(comb: Comb, spots: Sequence[Gaps], share: Floats, noise: Floats) -> Floats:
    """The area that each spot loses of each oligomer. `share` and `noise` are those of the areas.

    Of the decay lengths that fit all spots within their noise, those that lose least are taken.
    """
    used = np.flatnonzero((share[:-1] > 0) | (share[1:] > 0))
    start, width, gap = (values[..., used] for values in _strips(comb))
    heights = np.array([spot.heights[:, used] for spot in spots])
    quiet = np.sum([spot.quiet[:, used] for spot in spots], axis=0) + 1e-9
    window = comb.below + comb.above
    decay = comb.spacing * _DECAYS[:, None, None]

    def mean(distance: Floats, length: Floats) -> Floats:
        """Over a stretch, of a flank that is 1 at its window's edge."""
        return -np.exp(-distance / decay) * np.expm1(-length / decay) * decay / length

    # These run over the flank, left or right, its decay length, and the gaps.
    in_slices = mean(np.arange(_SLICES)[:, None] * gap / _SLICES, gap / _SLICES)
    lift = np.array([(in_slices * q).sum(axis=1) for q in (quiet, quiet[::-1])]) / quiet.sum(axis=0)
    clipped = gap * mean(np.zeros_like(gap), gap)[:, 0]
    in_strips = np.array([mean(start, width), mean(gap - start - width, width)]) - lift[:, :, None]

    weight = (share[:-1] + share[1:])[used]
    sd = np.sqrt(len(spots) * ((noise**2 / window)[used] / width) @ weight**2)
    amplitudes, misfit = _fit(in_strips @ weight**2 / sd, heights.sum(axis=0) @ weight / sd)
    each = (clipped + lift * window[used]) @ weight
    totals = abs(amplitudes[0] * each[0][:, None] + amplitudes[1] * each[1])
    fitting = np.where(misfit <= misfit.min() + 1, totals, np.inf)
    pair = np.array(np.unravel_index(fitting.argmin(), fitting.shape))

    shapes = in_strips[[0, 1], pair, :2]
    flanks = np.einsum("gfs,psg->fpg", np.linalg.pinv(shapes.T), heights[:, :2])
    lifted = (flanks * lift[[0, 1], pair, None]).sum(axis=0)
    lost = np.zeros((len(spots), len(share)))
    for side in (0, 1):
        lost[:, used + side] += (
            flanks[side] * clipped[pair[side]] + lifted * window[used + side] / 2
        )
    return lost


def _strips(comb: Comb) -> tuple[Floats, Floats, Floats]:
    """The strips' starts, from the left window's end, their widths, and the gaps' widths."""
    gap = np.maximum(np.diff(comb.centre) - comb.above[:-1] - comb.below[1:], 1e-3)
    left, right = STRIP * comb.above[:-1], STRIP * comb.below[1:]
    return np.array([-left, gap, -2 * left, gap + right]), np.array([left, right] * 2), gap


def _fit(shapes: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """For each pair of decay lengths: the two flanks' amplitudes by least squares, and χ²."""
    scale = np.linalg.norm(shapes, axis=2, keepdims=True)
    left, right = shapes / scale
    design = np.stack(np.broadcast_arrays(left[:, None], right), axis=-1)
    fitted = np.linalg.pinv(design) @ heights
    misfit = (((design @ fitted[..., None])[..., 0] - heights) ** 2).sum(axis=-1)
    return np.array([fitted[..., 0] / scale[0], fitted[..., 1] / scale[1].T]), misfit
