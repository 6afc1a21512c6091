"""Baseline and noise of a profile, from the points between the oligomers' windows.

The axis is cut into a table of cells: a row for each repeat unit, a column for each place within
it. Cells that stand out hold peaks of something else and are set aside. The mean of the others is
the baseline, which unlike a minimum or a median is not biased by noise.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import grey_opening, uniform_filter1d

from certify._arrays import Floats, Ints, Mask

_COLUMNS = 24
_NEIGHBOURS = 4  # rows on either side that share in a row's baseline and noise
_STANDS_OUT = 4.0  # standard deviations
_MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class Baseline:
    """`level` and `foreign` hold a value for each point, the others one for each `row_mz`.

    `noise` is the standard deviation of a point. `sum_noise` is the one that holds for sums of
    points, which is larger where neighbours are correlated.
    """

    level: Floats
    foreign: Mask
    row_mz: Floats
    noise: Floats
    sum_noise: Floats
    row_points: Floats


def rough_baseline(mz: Floats, intensity: Floats, spacing: float) -> Floats:
    """A lower envelope that needs no peak positions; good enough to find the peaks."""
    _, start, count = _runs(((mz - mz[0]) * (12 / spacing)).astype(int))
    mean, place = np.add.reduceat(intensity, start) / count, np.add.reduceat(mz, start) / count
    envelope = uniform_filter1d(grey_opening(mean, size=13, mode="nearest"), 13, mode="nearest")
    return np.interp(mz, place, envelope)


def fit_baseline(mz: Floats, intensity: Floats, free: Mask, spacing: float) -> Baseline:
    """Fit the points marked `free`."""
    rows = int((mz[-1] - mz[0]) * (_COLUMNS / spacing)) // _COLUMNS + 1
    row_mz = mz[0] + spacing * (np.arange(rows) + 0.5)
    floor = noise_floor(intensity)
    if not free.any():  # a profile saved without its zeros
        flat = np.full(rows, floor)
        return Baseline(np.zeros_like(mz), free, row_mz, flat, flat, np.ones(rows))

    free_mz, free_intensity = mz[free], intensity[free]
    cells, start, points = _runs(((free_mz - mz[0]) * (_COLUMNS / spacing)).astype(int))

    def table(values: Floats | None) -> Floats:
        sums = points if values is None else np.add.reduceat(values, start)
        return np.bincount(cells, sums, rows * _COLUMNS).reshape(rows, _COLUMNS) * 1.0

    count = table(None)
    filled = np.where(count > 0, count, np.nan)
    mean, place = table(free_intensity) / filled, table(free_mz) / filled
    scatter = np.maximum(_scatter_along_columns(mean, filled), floor)

    level: Floats = np.interp(place, row_mz, _filled_in(_row_quantile(mean, 0.25)))
    for _ in range(3):
        high = (mean - level) * np.sqrt(filled) > _STANDS_OUT * scatter[:, None]
        foreign = np.convolve(high.ravel(), [1, 1, 1], "same").reshape(high.shape) > 0
        kept = np.where(foreign, 0.0, count)
        # Where flanks leave nothing of a row, its lowest cells still beat an interpolation.
        bare = ~kept.any(axis=1)
        kept[bare] = np.where(high[bare], 0.0, count[bare])
        foreign &= kept == 0
        row_level = _smooth_rows(row_mz, place, mean, kept)
        level = _continued(place, row_mz, row_level)

    point_level = _continued(mz, row_mz, row_level)
    used = kept > 0
    squares = table((free_intensity - point_level[free]) ** 2)
    noise = np.maximum(np.sqrt(_pooled(squares * used, kept)), floor)
    between_cells = _pooled(np.where(used, kept * (mean - level) ** 2, 0.0), used * 1.0)
    foreign_points = np.zeros_like(free)
    foreign_points[free] = np.repeat(foreign.ravel()[cells], points)
    return Baseline(
        point_level,
        foreign_points,
        row_mz,
        noise,
        np.maximum(np.sqrt(between_cells), noise),
        np.maximum(uniform_filter1d(kept.sum(axis=1), 2 * _NEIGHBOURS + 1, mode="nearest"), 1.0),
    )


def _runs(cell: Ints) -> tuple[Ints, Ints, Ints]:
    """Of ascending cell numbers: each one, its first index and its number of points."""
    bounds = np.concatenate([[0], np.flatnonzero(cell[1:] != cell[:-1]) + 1, [len(cell)]])
    return cell[bounds[:-1]], bounds[:-1], np.diff(bounds)


def noise_floor(intensity: Floats) -> float:
    """Rounding noise: a baseline that the instrument clipped to zero is not free of noise."""
    steps = np.abs(np.diff(intensity))
    smallest = np.where(steps > 0, steps, np.inf).min() if steps.any() else 1.0
    return float(max(smallest / np.sqrt(12), 1e-6 * np.abs(intensity).max()))


def _scatter_along_columns(mean: Floats, count: Floats) -> Floats:
    """Noise from second differences down each column, where any other series cancels too."""
    bend = np.full_like(mean, np.nan)
    variance = 1 / count[:-2] + 4 / count[1:-1] + 1 / count[2:]
    bend[1:-1] = np.abs(mean[:-2] - 2 * mean[1:-1] + mean[2:]) / np.sqrt(variance)
    padded = np.pad(bend, ((_NEIGHBOURS, _NEIGHBOURS), (0, 0)), constant_values=np.nan)
    nearby = sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=0).reshape(len(mean), -1)
    return _MAD_TO_SD * _filled_in(_row_quantile(nearby, 0.5))


def _smooth_rows(row_mz: Floats, place: Floats, mean: Floats, weight: Floats) -> Floats:
    """A local parabola through the rows' means. The spectrum itself is never smoothed."""
    total = weight.sum(axis=1)
    divisor = np.maximum(total, 1.0)
    x = np.nansum(place * weight, axis=1) / divisor
    y = np.nansum(mean * weight, axis=1) / divisor
    if not total.any():
        return np.zeros_like(row_mz)
    interpolated = np.interp(row_mz, x[total > 0], y[total > 0])

    weights = _nearby(total)
    enough = (weights > 0).sum(axis=1) > _NEIGHBOURS
    if enough.any():
        distance = (_nearby(x) - row_mz[:, None])[enough] / (row_mz[1] - row_mz[0])
        design = np.stack([np.ones_like(distance), distance, distance**2], axis=-1)
        weighted = (design * weights[enough, :, None]).transpose(0, 2, 1)
        solved = np.linalg.solve(weighted @ design, weighted @ _nearby(y)[enough, :, None])
        interpolated[enough] = solved[:, 0, 0]
    return interpolated


def _nearby(values: Floats) -> Floats:
    """For each row, its own value and its neighbours', with zeros past the ends."""
    ends = np.zeros(_NEIGHBOURS)
    index = np.arange(len(values))[:, None] + np.arange(2 * _NEIGHBOURS + 1)
    return np.concatenate([ends, values, ends])[index]


def _continued(mz: Floats, row_mz: Floats, level: Floats) -> Floats:
    """Interpolate between the rows' middles, and straight on through the two outer half rows."""
    if len(level) < 2:
        return np.interp(mz, row_mz, level)
    wider = [np.concatenate([[2 * v[0] - v[1]], v, [2 * v[-1] - v[-2]]]) for v in (row_mz, level)]
    return np.interp(mz, wider[0], wider[1])


def _pooled(sums: Floats, counts: Floats) -> Floats:
    top, bottom = (_nearby(table.sum(axis=1)).sum(axis=1) for table in (sums, counts))
    return _filled_in(top / np.where(bottom > 0, bottom, np.nan))


def _row_quantile(table: Floats, level: float) -> Floats:
    """NaN for an empty row. Sorting is far quicker than numpy's nanquantile."""
    filled = np.isfinite(table).sum(axis=1)
    return np.sort(table, axis=1)[np.arange(len(table)), (level * filled).astype(int)]


def _filled_in(values: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return np.zeros_like(values)
    return np.interp(np.arange(len(values)), known, values[known])
