"""Add up several spectra of one file, so that the total of their counts is kept."""

from dataclasses import replace

import numpy as np

from certify._arrays import Floats

from ._processing import accepted_processing
from ._scan import FRAGMENTS, NEGATIVE, FormatError, Scan

_RANGE_TOLERANCE = 0.02  # the ends of two spectra may differ by this share of their span
_GAP = 1.75  # a step this many times its neighbour has lost a point
_REMEDY = "Pick spectra that are alike, use #each, or add them in the instrument's software."


def add_scans(total: Scan, scan: Scan) -> Scan:
    """The sum of two validated scans. Profiles may have slightly different axes."""
    if _acquisition(total) != _acquisition(scan):
        raise FormatError(
            f"the spectra differ in kind, axis, polarity or MS level, and have no sum. {_REMEDY}"
        )
    notes = tuple(dict.fromkeys(total.notes + scan.notes))
    total = replace(total, processing=accepted_processing(total.processing + scan.processing))
    if np.array_equal(total.position, scan.position):
        return replace(total, intensity=total.intensity + scan.intensity, notes=notes)
    if not total.is_profile:
        raise FormatError(f"peak lists with different masses cannot be added. {_REMEDY}")

    ends = np.array([total.position[[0, -1]], scan.position[[0, -1]]])
    if np.ptp(ends, axis=0).max() > _RANGE_TOLERANCE * np.ptp(ends):
        raise FormatError(
            f"the spectra cover different ranges ({ends[0, 0]:g} to {ends[0, 1]:g}, "
            f"{ends[1, 0]:g} to {ends[1, 1]:g}), so their sum would be distorted. {_REMEDY}"
        )
    if _has_gaps(total.position) or _has_gaps(scan.position):
        position, intensity = _on_shared_points(total, scan)
    else:
        position, intensity = _rebinned(total, scan)
        note = "The axes differ, so the counts were shared out among the first spectrum's points."
        notes = tuple(dict.fromkeys((*notes, note)))
    return replace(total, position=position, intensity=intensity, time=None, notes=notes)


def _acquisition(scan: Scan) -> tuple[object, ...]:
    """What spectra must share to be added: kind, axis, polarity and MS level."""
    return scan.is_profile, scan.axis, NEGATIVE in scan.notes, FRAGMENTS in scan.notes


def _has_gaps(position: Floats) -> bool:
    steps = np.diff(position)
    return bool(np.any(steps[1:] > _GAP * steps[:-1]) or np.any(steps[:-1] > _GAP * steps[1:]))


def _on_shared_points(first: Scan, second: Scan) -> tuple[Floats, Floats]:
    """Add two spectra on one axis, from which each has left out its own zeros."""
    position, indices = np.unique(
        np.concatenate([first.position, second.position]), return_inverse=True
    )
    finest = min(np.diff(np.unique(scan.position)).min() for scan in (first, second))
    if (
        not np.isin(second.position, first.position).any()
        or np.diff(position).min() < finest / _GAP
    ):
        raise FormatError(f"the spectra have different axes with gaps or uneven steps. {_REMEDY}")
    intensity = np.concatenate([first.intensity, second.intensity])
    return position, np.bincount(indices, intensity).astype(np.float64)


def _rebinned(first: Scan, second: Scan) -> tuple[Floats, Floats]:
    """Add the second spectrum's counts to the first one's bins, extended to cover both.

    A point's counts are taken to be spread evenly between the midpoints to its neighbours.
    """
    grid, edges = first.position, _bin_edges(second.position)
    low_step, high_step = grid[1] - grid[0], grid[-1] - grid[-2]
    before = max(int(np.ceil((grid[0] - edges[0]) / low_step - 0.5)), 0)
    after = max(int(np.ceil((edges[-1] - grid[-1]) / high_step - 0.5)), 0)
    if before + after > len(grid):
        raise FormatError(f"the spectra have very different steps. {_REMEDY}")
    below = grid[0] - low_step * np.arange(before, 0, -1)
    above = grid[-1] + high_step * np.arange(1, after + 1)
    position = np.concatenate([below, grid, above])
    cumulative = np.interp(_bin_edges(position), edges, np.append(0.0, np.cumsum(second.intensity)))
    return position, np.pad(first.intensity, (before, after)) + np.diff(cumulative)


def _bin_edges(position: Floats) -> Floats:
    middles = (position[1:] + position[:-1]) / 2
    return np.r_[2 * position[0] - middles[0], middles, 2 * position[-1] - middles[-1]]
