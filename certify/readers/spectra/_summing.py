"""The sum of several spectra of one file, with the total of their counts kept."""

from dataclasses import replace

import numpy as np

from certify._arrays import Floats

from ._processing import accepted_processing
from ._scan import FRAGMENTS, NEGATIVE, FormatError, Scan

_RANGES_WITHIN = 0.02  # of the span
_GAP = 1.75  # a step this many times its neighbour has lost a point
_REMEDY = "Pick spectra that are alike, use #each, or add them in the instrument's software."


def add_scans(total: Scan, scan: Scan) -> Scan:
    """Both ascend, and know whether they are profiles."""
    if _sort(total) != _sort(scan):
        raise FormatError(
            f"the spectra differ in kind, axis, polarity or MS level, and have no sum. {_REMEDY}"
        )
    notes = tuple(dict.fromkeys(total.notes + scan.notes))
    total = replace(total, processing=accepted_processing(total.processing + scan.processing))
    if np.array_equal(total.x, scan.x):
        return replace(total, y=total.y + scan.y, notes=notes)
    if not total.is_profile:
        raise FormatError(f"peak lists with different masses cannot be added. {_REMEDY}")

    ends = np.array([total.x[[0, -1]], scan.x[[0, -1]]])
    if np.ptp(ends, axis=0).max() > _RANGES_WITHIN * np.ptp(ends):
        raise FormatError(
            f"the spectra cover different ranges ({ends[0, 0]:g} to {ends[0, 1]:g}, "
            f"{ends[1, 0]:g} to {ends[1, 1]:g}), so their sum would be distorted. {_REMEDY}"
        )
    if _has_gaps(total.x) or _has_gaps(scan.x):
        x, y = _on_shared_points(total, scan)
    else:
        x, y = _rebinned(total, scan)
        note = "The axes differ, so the counts were shared out among the first spectrum's points."
        notes = tuple(dict.fromkeys((*notes, note)))
    return replace(total, x=x, y=y, time=None, notes=notes)


def _sort(scan: Scan) -> tuple[object, ...]:
    return scan.is_profile, scan.axis, NEGATIVE in scan.notes, FRAGMENTS in scan.notes


def _has_gaps(x: Floats) -> bool:
    steps = np.diff(x)
    return bool(np.any(steps[1:] > _GAP * steps[:-1]) or np.any(steps[:-1] > _GAP * steps[1:]))


def _on_shared_points(first: Scan, second: Scan) -> tuple[Floats, Floats]:
    """For one axis from which each spectrum has left out its own zeros."""
    x, position = np.unique(np.concatenate([first.x, second.x]), return_inverse=True)
    finest = min(np.diff(np.unique(scan.x)).min() for scan in (first, second))
    if not np.isin(second.x, first.x).any() or np.diff(x).min() < finest / _GAP:
        raise FormatError(f"the spectra have different axes with gaps or uneven steps. {_REMEDY}")
    return x, np.bincount(position, np.concatenate([first.y, second.y])).astype(np.float64)


def _rebinned(first: Scan, second: Scan) -> tuple[Floats, Floats]:
    """Each point's counts lie evenly between the midpoints to its neighbours."""
    low, high = first.x[1] - first.x[0], first.x[-1] - first.x[-2]
    other = _edges(second.x)
    before = max(int(np.ceil((first.x[0] - other[0]) / low - 0.5)), 0)
    after = max(int(np.ceil((other[-1] - first.x[-1]) / high - 0.5)), 0)
    if before + after > len(first.x):
        raise FormatError(f"the spectra have very different steps. {_REMEDY}")
    x = np.concatenate(
        [
            first.x[0] - low * np.arange(before, 0, -1),
            first.x,
            first.x[-1] + high * np.arange(1, after + 1),
        ]
    )
    running = np.interp(_edges(x), other, np.concatenate([[0.0], np.cumsum(second.y)]))
    return x, np.pad(first.y, (before, after)) + np.diff(running)


def _edges(x: Floats) -> Floats:
    middles = (x[1:] + x[:-1]) / 2
    return np.concatenate([[2 * x[0] - middles[0]], middles, [2 * x[-1] - middles[-1]]])
