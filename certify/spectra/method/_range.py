"""The one range of oligomers that is used for a polymer in every spectrum."""

from collections.abc import Sequence

import numpy as np

from certify._arrays import Floats, Mask

from ._areas import Areas
from ._spectrum import true_runs

_THRESHOLD = 3.0  # times an area's noise; ASTM D7134, 15.2
_IN_BLANK = 5.0  # higher, since every window of the blank is a chance of a false alarm
_SHORTEST_RUN = 3
_TAIL_RUN, _IN_TAIL = 5, 1.5  # oligomers, and standard deviations of their sum
_SMALLEST_MODE = 0.005


def background(blank: Areas | None, size: int) -> Floats:
    """The area to subtract from each of `size` oligomers: the blank's, where it has a peak.

    Elsewhere it is zero, so that the blank's noise is not added to the spectra.
    """
    if blank is None:
        return np.zeros(size)
    limit = 0.0 if blank.noise is None else _IN_BLANK * blank.noise
    return np.where(blank.recorded & (blank.area > limit), blank.area, 0.0)


def choose_range(
    pure: Sequence[Areas], subtracted: Floats, allowed: Mask, *, into_tails: bool = False
) -> Mask:
    """Mark the range of oligomers that is used for a polymer in every spectrum.

    It reaches from the first to the last run of oligomers that stand out of the noise in the summed
    `pure` spectra. A run needs three neighbours and 0.5 % of the signal. That keeps a second mode,
    and leaves out noise and lone matrix peaks. In peak lists an oligomer counts if most of them
    hold it. With `into_tails`, the range goes on while the next few oligomers stand out together.
    """
    areas = np.array([spot.area - subtracted for spot in pure])
    total = areas.sum(axis=0)
    noises = [spot.noise for spot in pure if spot.noise is not None]
    if noises:
        # A peak of the blank is subtracted only roughly, so it raises the bar.
        uncertainty = np.hypot(np.linalg.norm(noises, axis=0), 0.25 * len(pure) * subtracted)
        stands_out = total >= _THRESHOLD * uncertainty
    else:
        stands_out = (areas > 0).mean(axis=0) > 0.5
    stands_out &= allowed

    runs = [(start, end) for start, end in true_runs(stands_out) if end - start >= _SHORTEST_RUN]
    sizes = [total[start:end].sum() for start, end in runs]
    modes = [
        run for run, size in zip(runs, sizes, strict=True) if size >= _SMALLEST_MODE * sum(sizes)
    ]
    inside = np.zeros(len(total), dtype=bool)
    if modes:
        inside[modes[0][0] : modes[-1][1]] = True
        if noises and into_tails:
            eligible = allowed & (total > 0) & (subtracted == 0)
            inside |= _tail(total, uncertainty, eligible, modes[-1][1])
            inside |= _tail(
                total[::-1], uncertainty[::-1], eligible[::-1], len(total) - modes[0][0]
            )[::-1]
    return inside


def _tail(total: Floats, noise: Floats, allowed: Mask, start: int) -> Mask:
    """Mark the oligomers from `start` on that belong to a falling tail."""
    tail = np.zeros(len(total), dtype=bool)
    for index in range(start, len(total)):
        ahead = slice(index, index + _TAIL_RUN)
        stands_out = total[ahead].sum() > _IN_TAIL * np.linalg.norm(noise[ahead])
        step_noise = np.hypot(noise[index - 1], noise[index])
        rises = total[index] > total[index - 1] + _THRESHOLD * step_noise
        falls = total[ahead].mean() < total[max(index - _TAIL_RUN, 0) : index].mean()
        if not (allowed[index] and stands_out and falls) or rises:
            break
        tail[index] = True
    return tail
