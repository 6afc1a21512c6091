"""Check the values of a decoded spectrum, and put its points in ascending order."""

from dataclasses import replace

import numpy as np

from ._kind import MIN_PROFILE_POINTS, SpectrumKind, is_concatenated_profiles, with_kind
from ._scan import NO_TIME_UNIT, FormatError, Scan

MAX_MZ = 200_000
_MIN_HIGHEST_MZ = 10
_MAX_NANOSECONDS = 1e7
_MAX_MAGNITUDE = 1e30  # of an intensity, or of a time without a unit
_MIN_PEAKS = 3
_LONGEST_OVERLAP = 10  # points of either segment
_SHORTEST_SEGMENT = 5  # points, on average
_CROWDED = 0.75  # points closer than this share of a step are duplicates


def validated(scan: Scan, kind: SpectrumKind) -> Scan:
    """The scan in ascending order and with `is_profile` decided, or a refusal."""
    _check_values(scan)
    as_written, axis_name = scan, "m/z" if scan.axis == "mz" else "time"
    steps = np.diff(scan.position)
    in_order = bool(np.all(steps >= 0) or np.all(steps <= 0))
    joined = None if in_order or kind == "peaks" else _join_segments(scan)
    if joined and (joined := with_kind(joined, kind)).is_profile:
        scan, in_order = joined, True
    else:
        ascending = scan.take(np.argsort(scan.position, kind="stable")) if steps.min() < 0 else scan
        scan = with_kind(ascending, kind)
    repeated = np.diff(scan.position) == 0

    if not scan.is_profile and scan.has_heights:
        raise FormatError(
            "the list holds peak heights, which are no measure of amount where the width changes "
            "with mass. Export the areas or the profile."
        )
    points = len(as_written.position)
    if scan.is_profile and (points < MIN_PROFILE_POINTS or np.ptp(as_written.position) == 0):
        raise FormatError(f'{points} points are too few for a profile. Is it kind = "peaks"?')
    if not in_order and (
        scan.is_profile
        or repeated.any()
        or (kind == "auto" and is_concatenated_profiles(as_written))
    ):
        turn = np.argmin(steps if np.sum(steps > 0) >= np.sum(steps < 0) else -steps)
        raise FormatError(
            f"{axis_name} turns back after {as_written.position[turn]:g}. A file holds one "
            f"spectrum, in order of {axis_name}, with {axis_name} in the first column."
        )
    if not scan.is_profile and repeated.any():
        twice = scan.position[repeated.argmax()]
        raise FormatError(f"the peak at {axis_name} {twice:g} is listed twice. Remove one row.")
    return scan


def _check_values(scan: Scan) -> None:
    """Refuse a spectrum that is too short, or whose values no mass spectrometer gives."""
    points = len(scan.position)
    if points == 0:
        raise FormatError("the spectrum is empty. Pick or export one with a signal.")
    if points < _MIN_PEAKS:
        raise FormatError(f"the file has only {points} rows of numbers. Export the whole spectrum.")
    if not (np.isfinite(scan.position).all() and np.isfinite(scan.intensity).all()):
        raise FormatError("a value is NaN or infinite. Export the spectrum again.")
    low, high = scan.position.min(), scan.position.max()
    is_outside = low < 0 or high > MAX_MZ
    if scan.axis == "mz" and (is_outside or high <= _MIN_HIGHEST_MZ):
        too_low = f"and a mass spectrum must reach above {_MIN_HIGHEST_MZ}"
        cause = f"outside 0 to {MAX_MZ}" if is_outside else too_low
        raise FormatError(
            f"m/z runs from {low:g} to {high:g}, {cause}. The first column must be m/z "
            '(not in kDa) and the second the intensity; flight times need the heading "time".'
        )
    longest_time = _MAX_MAGNITUDE if NO_TIME_UNIT in scan.notes else _MAX_NANOSECONDS
    if scan.axis == "time" and max(-low, high) > longest_time:
        raise FormatError(
            f"the times reach {max(-low, high):g} ns, too long for a flight time. Check their "
            "unit, and that this is no chromatogram."
        )
    if np.abs(scan.intensity).max() > _MAX_MAGNITUDE:
        raise FormatError(f"an intensity is over {_MAX_MAGNITUDE:g}. Export the spectrum again.")


def _join_segments(scan: Scan) -> Scan | None:
    """Sort a profile that was exported in segments, of which neighbours overlap by a few points.

    Each overlap is counted once. Returns None if the axis turns back in any other way.
    """
    order = np.arange(len(scan.position))[:: 1 if scan.position[0] < scan.position[-1] else -1]
    position, intensity = scan.position[order], scan.intensity[order]
    starts = np.flatnonzero(np.diff(position) < 0) + 1
    if len(starts) * _SHORTEST_SEGMENT > len(position):
        return None
    bounds = [0, *starts.tolist(), len(position)]
    kept = np.ones(len(position), bool)
    for before, start, after in zip(bounds, bounds[1:], bounds[2:], strict=False):
        # The overlap is first:start of the earlier segment and start:end of the later one.
        first = before + int(position[before:start].searchsorted(position[start]))
        end = start + int(position[start:after].searchsorted(position[start - 1], "right"))
        if first == before or end == after or max(start - first, end - start) > _LONGEST_OVERLAP:
            return None
        steps = np.diff(position[max(first - 5, before) : min(end + 5, after)])
        step = np.median(steps[steps > 0])
        if position[start - 1] - position[start] > _LONGEST_OVERLAP * step:
            return None
        # Rows that were merely swapped are evenly spaced once sorted, and all of them are kept.
        if np.diff(np.sort(position[first - 1 : end + 1])).min() < _CROWDED * step:
            # The weaker side is dropped, as it may be zeros that pad a segment.
            earlier_is_weaker = intensity[first:start].sum() < intensity[start:end].sum()
            kept[slice(first, start) if earlier_is_weaker else slice(start, end)] = False
    order = order[kept][np.argsort(position[kept], kind="stable")]
    note = (
        "The axis steps back by a few points in places. The points were put in order, and where "
        "two stretches overlap, only the one with more signal there was counted."
    )
    return replace(scan.take(order), notes=(*scan.notes, note))
