"""A profile exported as stretches of points, of which neighbours overlap a little."""

from dataclasses import replace

import numpy as np

from ._scan import Scan

_LONGEST_OVERLAP = 10  # points of either stretch
_SHORTEST_STRETCH = 5  # points, on average
_CROWDED = 0.75  # of a step


def join_stretches(scan: Scan) -> Scan | None:
    """Ascending, with each overlap counted once. None if the axis turns back in any other way."""
    order = np.arange(len(scan.x))[:: 1 if scan.x[0] < scan.x[-1] else -1]
    x, y = scan.x[order], scan.y[order]
    starts = np.flatnonzero(np.diff(x) < 0) + 1
    if len(starts) * _SHORTEST_STRETCH > len(x):
        return None
    bounds = [0, *starts.tolist(), len(x)]
    kept = np.ones(len(x), bool)
    for before, start, after in zip(bounds, bounds[1:], bounds[2:], strict=False):
        first = before + int(x[before:start].searchsorted(x[start]))
        end = start + int(x[start:after].searchsorted(x[start - 1], "right"))
        if first == before or end == after or max(start - first, end - start) > _LONGEST_OVERLAP:
            return None
        steps = np.diff(x[max(first - 5, before) : min(end + 5, after)])
        step = np.median(steps[steps > 0])
        if x[start - 1] - x[start] > _LONGEST_OVERLAP * step:
            return None
        # Rows that have only changed places fall into step again, and all of them count.
        if np.diff(np.sort(x[first - 1 : end + 1])).min() < _CROWDED * step:
            # The weaker side goes, as it may be zeros that pad a stretch.
            is_weaker = y[first:start].sum() < y[start:end].sum()
            kept[slice(first, start) if is_weaker else slice(start, end)] = False
    order = order[kept][np.argsort(x[kept], kind="stable")]
    note = (
        "The axis steps back by a few points in places. The points were put in order, and where "
        "two stretches overlap, only the one with more signal there was counted."
    )
    return replace(scan.at(order), notes=(*scan.notes, note))
