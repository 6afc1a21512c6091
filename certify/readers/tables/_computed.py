"""Whether a row's numbers are a statistic of other rows, to the digits that it shows."""

import re

import numpy as np

from certify._arrays import Floats

_FEW = 3  # results, among which any agreement may be an accident
_MAD_TO_SD = 1.483  # ISO 13528, annex C


def last_digit(text: str) -> float:
    """One unit in the last digit that a number shows."""
    parts = re.search(r"(?:[.,](\d*))?(?:[eE]([+-]?\d{1,2}))?$", text)
    return 10.0 ** (int(parts[2] or 0) - len(parts[1] or "")) if parts else 1.0


def chance_of_agreement(row: Floats, steps: Floats, results: Floats, *, extremes: bool) -> float:
    """The chance that a further result would agree with a statistic as well as the row does.

    It is infinite if the row agrees with none. `row` and its rounding `steps` have the shape
    (columns,), and `results` (rows, columns), with NaN in gaps. The row holds one statistic of each
    column, or a single one of all results or of the rows' means. With `extremes`, it may also be
    the least or the greatest result.
    """
    filled = ~np.isnan(row)
    if not filled.any():
        return np.inf
    readings = [results[:, filled]]
    if filled.sum() == 1 < len(row):
        counts = (~np.isnan(results)).sum(axis=1)
        means = np.nansum(results, axis=1)[counts > 0] / counts[counts > 0]
        readings += [results.reshape(-1, 1), means.reshape(-1, 1)]
    return min(_chance(row[filled], steps[filled], columns, extremes) for columns in readings)


def _chance(row: Floats, steps: Floats, results: Floats, extremes: bool) -> float:
    counts = (~np.isnan(results)).sum(axis=0)
    # A figure of one small digit agrees with too much, unless it is a count.
    if counts.min() < 2 or not ((np.abs(row) >= 3 * steps) | (row == counts)).any():
        return np.inf
    with np.errstate(all="ignore"):
        mean, sd = np.nanmean(results, axis=0), np.nanstd(results, axis=0, ddof=1)
        median = np.nanmedian(results, axis=0)
        statistics = [mean, median, mean * counts, counts, 100 * sd / mean]
        statistics += [sd, sd * np.sqrt(1 - 1 / counts), sd / np.sqrt(counts)]
        statistics += [_MAD_TO_SD * np.nanmedian(np.abs(results - median), axis=0)]
        statistics += [np.nanmin(results, axis=0), np.nanmax(results, axis=0)] * extremes
        tolerance = 0.51 * steps + 1e-12 * np.abs(row)
        if not any((np.abs(row - statistic) <= tolerance).all() for statistic in statistics):
            return np.inf
        # A median may be one of the results, which another can equal in all its digits.
        if counts.min() <= _FEW or (results == row).all(axis=1).any():
            return 1.0
        return float(np.prod(np.fmin(steps / sd, 1)))


def is_at_level(row: Floats, results: Floats) -> bool:
    """Whether a row's numbers are of the size of the results, as a spread or a count is not."""
    for value, column in zip(row, results.T, strict=True):
        if len(numbers := column[~np.isnan(column)]) >= _FEW and not np.isnan(value):
            low, high = np.quantile(numbers, [0.1, 0.9])
            margin = max(3 * (high - low), abs(low + high) / 4)
            if not low - margin <= value <= high + margin:
                return False
    return True
