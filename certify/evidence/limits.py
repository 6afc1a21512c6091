"""Results below or above a limit in a study of the material, as censored values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify._arrays import Floats
from certify.readers import Measurement
from certify.uncertainty import contradicting_limits, fit_censored, implied_limit

# Expectations scatter less than results, so many of them would understate a term.
_MOST_SHARE = 1 / 3


@dataclass(frozen=True)
class Completed:
    """Rows in which each limit that says anything has been given a value."""

    rows: list[Measurement]
    problem: str | None = None
    """Why the limits cannot serve as censored values, as a clause for a message."""


def complete_limits(rows: Sequence[Measurement], months: Floats | None = None) -> Completed:
    """Replace limits by their expectations about the rows' mean, or about a line in `months`.

    A limit beyond all measured results says nothing, and its row stays without a value.
    """
    measured = [row.value for row in rows if row.counts and row.value is not None]
    limits = {i: limit for i, row in enumerate(rows) if not row.reason and (limit := row.limit)}
    if not limits:
        return Completed(list(rows))
    if len(measured) < 3:
        return Completed(list(rows), "too few results are numbers")
    ends = {-1: min(measured), 1: max(measured)}
    values = np.array([row.value if row.counts else np.nan for row in rows], float)
    side = np.zeros(len(rows), np.int64)
    for i, limit in limits.items():
        bound = (
            implied_limit(np.array(measured), limit.side) if limit.bound is None else limit.bound
        )
        if limit.side * (bound - ends[-limit.side]) > 0:
            values[i], side[i] = bound, limit.side
    if not side.any():
        return Completed(list(rows))

    used = np.flatnonzero(np.isfinite(values))
    data = values[used], side[used], None if months is None else months[used]
    problem = None
    if len(contradicting := used[contradicting_limits(*data)]):
        first = rows[contradicting[0]]
        problem = f'"{first.text}" ({first.place}) contradicts the measured results'
    elif np.count_nonzero(side) > _MOST_SHARE * len(used):
        problem = "over a third of the results are limits"
    else:
        values[used] = fit_censored(*data).values
    completed = [
        replace(row, value=float(values[i]), is_completed=True) if side[i] else row
        for i, row in enumerate(rows)
    ]
    return Completed(completed, problem)
