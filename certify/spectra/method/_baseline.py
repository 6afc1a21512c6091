"""The baseline and noise of a profile, from the points between the integration windows.

The axis is cut into a table of cells: a row for each repeat unit, a column for each position within
it. Cells that stand out hold foreign peaks and are set aside. The mean of the others is the
baseline, which unlike a minimum or a median is not biased by noise.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import grey_opening, uniform_filter1d

from certify._arrays import Floats, Ints, Mask

from ._spectrum import Spectrum

_COLUMNS = 24
_NEIGHBOURS = 4  # rows on either side that share in a row's baseline and noise
_STANDS_OUT = 4.0  # standard deviations
_MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class ProfileBaseline:
    """The fitted baseline of one profile, and the noise about it."""

    level: Floats  # at each point
    foreign: Mask  # the points between the windows that hold foreign peaks
    row_mz: Floats  # the middle of each row; the next three have a value for each
    noise: Floats  # the standard deviation of a point
    sum_noise: Floats  # the same for sums of points: larger where neighbours are correlated
    row_points: Floats  # how many points of a row the baseline rests on


def rough_signal(spectrum: Spectrum, spacing: float) -> Floats:
    """The intensities above a profile's lower envelope; those of a peak list as they are.

    This baseline needs no peak positions, and serves to find them.
    """
    mz, intensity = spectrum.mz, spectrum.intensity
    if not spectrum.is_profile:
        return intensity
    _, start, count = _cells(((mz - mz[0]) * (12 / spacing)).astype(int))
    mean, cell_mz = np.add.reduceat(intensity, start) / count, np.add.reduceat(mz, start) / count
    envelope = uniform_filter1d(grey_opening(mean, size=13, mode="nearest"), 13, mode="nearest")
    return intensity - np.interp(mz, cell_mz, envelope)


def fit_baseline(mz: Floats, intensity: Floats, free: Mask, spacing: float) -> ProfileBaseline:
    """Fit the baseline to the points marked `free`, which lie outside all windows.

    `spacing` is the mass of the repeat unit, in u.
    """
    rows = int((mz[-1] - mz[0]) * (_COLUMNS / spacing)) // _COLUMNS + 1
    row_mz = mz[0] + spacing * (np.arange(rows) + 0.5)
    floor = noise_floor(intensity)
    if not free.any():  # a profile saved without its zeros
        flat = np.full(rows, floor)
        return ProfileBaseline(np.zeros_like(mz), free, row_mz, flat, flat, np.ones(rows))

    free_mz, free_intensity = mz[free], intensity[free]
    cells, start, points = _cells(((free_mz - mz[0]) * (_COLUMNS / spacing)).astype(int))

    def table(values: Floats | None) -> Floats:
        """The sum of the values in each cell; with None, the number of its points."""
        sums = points if values is None else np.add.reduceat(values, start)
        return np.bincount(cells, sums, rows * _COLUMNS).reshape(rows, _COLUMNS) * 1.0

    count = table(None)
    filled = np.where(count > 0, count, np.nan)
    mean, cell_mz = table(free_intensity) / filled, table(free_mz) / filled
    scatter = np.maximum(_scatter_along_columns(mean, filled), floor)

    level: Floats = np.interp(cell_mz, row_mz, _filled_in(_row_quantile(mean, 0.25)))
    for _ in range(3):
        high = (mean - level) * np.sqrt(filled) > _STANDS_OUT * scatter[:, None]
        foreign = np.convolve(high.ravel(), [1, 1, 1], "same").reshape(high.shape) > 0
        kept = np.where(foreign, 0.0, count)
        # Where flanks leave nothing of a row, its lowest cells still beat an interpolation.
        bare = ~kept.any(axis=1)
        kept[bare] = np.where(high[bare], 0.0, count[bare])
        foreign &= kept == 0
        row_level = _smooth_rows(row_mz, cell_mz, mean, kept)
        level = _continued(cell_mz, row_mz, row_level)

    point_level = _continued(mz, row_mz, row_level)
    used = kept > 0
    squares = table((free_intensity - point_level[free]) ** 2)
    noise = np.maximum(np.sqrt(_pooled(squares * used, kept)), floor)
    between_cells = _pooled(np.where(used, kept * (mean - level) ** 2, 0.0), used * 1.0)
    foreign_points = np.zeros_like(free)
    foreign_points[free] = np.repeat(foreign.ravel()[cells], points)
    return ProfileBaseline(
        point_level,
        foreign_points,
        row_mz,
        noise,
        np.maximum(np.sqrt(between_cells), noise),
        np.maximum(uniform_filter1d(kept.sum(axis=1), 2 * _NEIGHBOURS + 1, mode="nearest"), 1.0),
    )


def _cells(cell: Ints) -> tuple[Ints, Ints, Ints]:
    """Group points by their ascending cell numbers: each cell, its first point and its size."""
    bounds = np.concatenate([[0], np.flatnonzero(cell[1:] != cell[:-1]) + 1, [len(cell)]])
    return cell[bounds[:-1]], bounds[:-1], np.diff(bounds)


def noise_floor(intensity: Floats) -> float:
    """The least noise to assume for a point: that of rounding to the smallest intensity step.

    A baseline that the instrument clipped to zero only looks free of noise.
    """
    steps = np.abs(np.diff(intensity))
    smallest = np.where(steps > 0, steps, np.inf).min() if steps.any() else 1.0
    return float(max(smallest / np.sqrt(12), 1e-6 * np.abs(intensity).max()))


def _scatter_along_columns(mean: Floats, count: Floats) -> Floats:
    """Each row's noise, from second differences down the columns.

    A series of foreign peaks stays in one column, and so cancels as the baseline does.
    """
    curvature = np.full_like(mean, np.nan)
    variance = 1 / count[:-2] + 4 / count[1:-1] + 1 / count[2:]
    curvature[1:-1] = np.abs(mean[:-2] - 2 * mean[1:-1] + mean[2:]) / np.sqrt(variance)
    padded = np.pad(curvature, ((_NEIGHBOURS, _NEIGHBOURS), (0, 0)), constant_values=np.nan)
    nearby = sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=0).reshape(len(mean), -1)
    return _MAD_TO_SD * _filled_in(_row_quantile(nearby, 0.5))


def _smooth_rows(row_mz: Floats, cell_mz: Floats, mean: Floats, weight: Floats) -> Floats:
    """The baseline at each row's middle: a local parabola through the means of nearby rows."""
    total = weight.sum(axis=1)
    divisor = np.maximum(total, 1.0)
    mean_mz = np.nansum(cell_mz * weight, axis=1) / divisor
    mean_height = np.nansum(mean * weight, axis=1) / divisor
    if not total.any():
        return np.zeros_like(row_mz)
    interpolated = np.interp(row_mz, mean_mz[total > 0], mean_height[total > 0])

    weights = _nearby(total)
    enough = (weights > 0).sum(axis=1) > _NEIGHBOURS
    if enough.any():
        distance = (_nearby(mean_mz) - row_mz[:, None])[enough] / (row_mz[1] - row_mz[0])
        design = np.stack([np.ones_like(distance), distance, distance**2], axis=-1)
        weighted = (design * weights[enough, :, None]).transpose(0, 2, 1)
        solved = np.linalg.solve(
            weighted @ design, weighted @ _nearby(mean_height)[enough, :, None]
        )
        interpolated[enough] = solved[:, 0, 0]
    return interpolated


def _nearby(values: Floats) -> Floats:
    """Each row's value and its neighbours', with zeros past the ends; shape (rows, 9)."""
    ends = np.zeros(_NEIGHBOURS)
    index = np.arange(len(values))[:, None] + np.arange(2 * _NEIGHBOURS + 1)
    return np.concatenate([ends, values, ends])[index]


def _continued(mz: Floats, row_mz: Floats, level: Floats) -> Floats:
    """Interpolate between the rows' middles, and straight on through the two outer half rows."""
    if len(level) < 2:
        return np.interp(mz, row_mz, level)
    wider = [
        np.concatenate([[2 * axis[0] - axis[1]], axis, [2 * axis[-1] - axis[-2]]])
        for axis in (row_mz, level)
    ]
    return np.interp(mz, wider[0], wider[1])


def _pooled(sums: Floats, counts: Floats) -> Floats:
    """The ratio of two tables' sums over each row and its neighbours."""
    top, bottom = (_nearby(table.sum(axis=1)).sum(axis=1) for table in (sums, counts))
    return _filled_in(top / np.where(bottom > 0, bottom, np.nan))


def _row_quantile(table: Floats, level: float) -> Floats:
    """A quantile of each row, ignoring NaN. Sorting is far quicker than numpy's nanquantile."""
    filled = np.isfinite(table).sum(axis=1)
    return np.sort(table, axis=1)[np.arange(len(table)), (level * filled).astype(int)]


def _filled_in(values: Floats) -> Floats:
    """Replace NaN by linear interpolation between the neighbours."""
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return np.zeros_like(values)
    return np.interp(np.arange(len(values)), known, values[known])
