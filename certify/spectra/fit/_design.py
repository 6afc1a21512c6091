"""The linear model of a profile: a peak for each oligomer of each series, and a spline baseline.

The least squares are unweighted. An area is then the same linear function of the counts in every
spectrum, so an imperfect shape errs alike in a pure polymer and in a mixture's minor component.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft, sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from certify._arrays import Floats, Ints
from certify.polymer import IsotopePatterns, isotope_patterns

from ..method import WIDTH_PER_SIGMA, Comb
from ._grid import MassGrid, cubic_weights
from ._line_shape import END_OF_REACH, FULL_REACH, LineShape

_KNOT_SPACING = 3.0  # repeat units between the baseline's knots
_RIDGE = 1e-8  # keeps peaks computable that have merged or lie off the grid
_SMALLEST_ISOTOPE = 1e-5


@dataclass(frozen=True)
class IonSeries(IsotopePatterns):
    """The isotope patterns of ions one repeat unit (`spacing`) apart, cut to where they count."""

    spacing: float

    @classmethod
    def of(cls, comb: Comb) -> "IonSeries":
        patterns = isotope_patterns(comb.chemistry, comb.ion, comb.n)
        counted = patterns.share > _SMALLEST_ISOTOPE
        first, size = counted.argmax(axis=1), int(counted.sum(axis=1).max()) + 2
        columns = np.minimum(first[:, None] + np.arange(size), counted.shape[1] - 1)
        mz, share = (
            np.take_along_axis(table, columns, 1) for table in (patterns.mz, patterns.share)
        )
        return cls(mz, share / share.sum(axis=1, keepdims=True), comb.spacing)

    def moved(self, offset: float) -> "IonSeries":
        return IonSeries(self.mz + offset, self.share, self.spacing)

    def distance_to(self, other: "IonSeries") -> float:
        """The distance in u to the other series' nearest ion, whether above or below."""
        ahead = float(other.centre[0] - self.centre[0]) % self.spacing
        return min(ahead, self.spacing - ahead)

    def full_width(self, shape: LineShape) -> Floats:
        """The full width at half height of each ion's peak with all its isotopes, in u."""
        return np.hypot(shape.full_width(self.centre), WIDTH_PER_SIGMA * self.sigma)


class ProfileDesign:
    """The design matrix of a profile, of shape (bins, coefficients), and its least squares.

    The coefficients are the areas of the ions on the grid, series by series, and then those of the
    baseline's splines. For each series, `ions` indexes those on the grid and `columns` their
    coefficients. Sorted by m/z, which `order` does, the normal equations are banded.
    """

    def __init__(self, grid: MassGrid, shape: LineShape, series: Sequence[IonSeries]) -> None:
        self.grid, self.shape, self.series = grid, shape, tuple(series)
        self.spacing = spacing = series[0].spacing
        low, high = grid.edges[0] - spacing / 4, grid.edges[-1] + spacing / 4
        self.ions = [np.flatnonzero((s.centre > low) & (s.centre < high)) for s in series]
        bounds = np.cumsum([0, *map(len, self.ions)])
        self.columns = [slice(*pair) for pair in pairwise(bounds)]
        self.centre = np.concatenate([s.centre[i] for s, i in zip(series, self.ions, strict=True)])
        self.isotopes = sparse.hstack(
            [_isotopes(grid, s, ions) for s, ions in zip(series, self.ions, strict=True)], "csc"
        )
        self.peaks, self.widening = self._convolved()
        self.baseline, knots = _spline(grid, _KNOT_SPACING * spacing)
        self.matrix = sparse.hstack([self.peaks, self.baseline], "csc")
        self._transposed = self.matrix.T
        self.order = np.argsort(np.append(self.centre, knots), kind="stable")
        self._factor = _banded_cholesky(self.matrix[:, self.order])

    def solve(self, counts: Floats) -> Floats:
        """The least-squares coefficients for counts of the shape (bins,) or (bins, cases)."""
        right = (self._transposed @ counts)[self.order]
        solution = np.empty_like(right)
        solution[self.order] = cho_solve_banded((self._factor, True), right, check_finite=False)
        return solution

    def unexplained(self, columns: Floats, sd: Floats) -> Floats:
        """The residuals of a weighted fit to each column, in units of the bins' `sd`."""
        matrix = (sparse.diags(1 / sd) @ self.matrix[:, self.order]).tocsc()
        columns = columns / sd[:, None]
        factor = _banded_cholesky(matrix), True
        return columns - matrix @ cho_solve_banded(factor, matrix.T @ columns, check_finite=False)

    def of_series(self, index: int, values: Floats) -> Floats:
        """Pick one series' values from those by coefficient; ions off the grid get zero."""
        spread = np.zeros(len(self.series[index].centre))
        spread[self.ions[index]] = values[self.columns[index]]
        return spread

    def only(self, indices: Sequence[int], coefficients: Floats) -> Floats:
        """The areas of all ions, with those outside the series at `indices` set to zero."""
        areas = np.zeros(len(self.centre))
        for index in indices:
            areas[self.columns[index]] = coefficients[self.columns[index]]
        return areas

    def _convolved(self) -> list[sparse.csc_matrix]:
        """Each ion's isotopes convolved with the line and with its widening; shape (bins, ions)."""
        grid, shape, ions = self.grid, self.shape, len(self.centre)
        position = grid.position(self.centre)
        period = grid.position(self.centre + self.spacing) - position
        sticks = self.isotopes.tocoo()
        middle = np.rint(position).astype(int)
        offsets = sticks.row - middle[sticks.col]
        pattern_reach, kernel_reach = int(abs(offsets).max(initial=0)), len(shape.kernel) // 2
        reach = min(int(END_OF_REACH * period.max(initial=1)) + 1, kernel_reach)
        patches = np.zeros((ions, 2 * pattern_reach + 1))
        patches[sticks.col, offsets + pattern_reach] = sticks.data
        length = 2 * (pattern_reach + reach) + 1
        size = fft.next_fast_len(length, real=True)
        transform = fft.rfft(patches, size)

        rows = middle[:, None] + np.arange(length) - pattern_reach - reach
        distance = abs(rows - position[:, None]) / period[:, None]
        fade = np.clip((END_OF_REACH - distance) / (END_OF_REACH - FULL_REACH), 0, 1)
        kept = (fade > 0) & (rows >= 0) & (rows < len(grid))
        pattern = rows[kept], np.append(0, np.cumsum(kept.sum(axis=1)))
        kernels = np.array([shape.kernel, shape.trend, shape.widening])
        line, trend, widening = fft.rfft(
            kernels[:, kernel_reach - reach : kernel_reach + reach + 1], size
        )
        matrices = []
        for kernel in (line + shape.law.spanned(self.centre)[:, None] * trend, widening):
            values = fft.irfft(transform * kernel, size)[:, :length] * fade
            matrices.append(sparse.csc_matrix((values[kept], *pattern), (len(grid), ions)))
        return matrices


def _isotopes(grid: MassGrid, series: IonSeries, ions: Ints) -> sparse.csc_matrix:
    """The ions' stick spectra, each isotope spread over the four nearest bins; (bins, ions)."""
    first, weights = cubic_weights(grid.position(series.mz[ions]))
    rows = first + np.arange(4)[:, None, None]
    columns = np.broadcast_to(np.arange(len(ions))[:, None], rows.shape)
    values = np.array(weights) * series.share[ions]
    kept = (rows >= 0) & (rows < len(grid))
    return sparse.csc_matrix((values[kept], (rows[kept], columns[kept])), (len(grid), len(ions)))


def _spline(grid: MassGrid, step: float) -> tuple[sparse.csc_matrix, Floats]:
    """Cubic B-splines on evenly spaced knots, of the shape (bins, splines), and their centres."""
    low, high = grid.edges[[0, -1]]
    intervals = max(1, round((high - low) / step))
    x = (grid.centres - low) / (high - low) * intervals
    first, t = np.floor(x).astype(int), x % 1
    values = [(1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, 3 * (t + t**2 - t**3) + 1, t**3]
    rows = np.tile(np.arange(len(x)), 4)
    columns = (first + np.arange(4)[:, None]).ravel()
    splines = sparse.csc_matrix((np.ravel(values) / 6, (rows, columns)), (len(x), intervals + 3))
    return splines, low + (high - low) * (np.arange(intervals + 3) - 1) / intervals


def _banded_cholesky(matrix: sparse.csc_matrix) -> Floats:
    """The lower Cholesky factor of the matrix's normal equations, in banded storage."""
    _, bands = banded(sparse.tril(matrix.T @ matrix))
    return cholesky_banded(bands, lower=True, check_finite=False)


def banded(matrix: sparse.spmatrix) -> tuple[tuple[int, int], Floats]:
    """A sparse matrix as `solve_banded` takes it: the numbers of diagonals, and the bands."""
    entries = matrix.tocoo()
    offsets = entries.row - entries.col
    below, above = int(offsets.max()), -int(offsets.min())
    bands = np.zeros((below + above + 1, entries.shape[0]))
    bands[above + offsets, entries.col] = entries.data
    bands[above] += _RIDGE * np.maximum(bands[above], np.median(bands[above]))
    return (below, above), bands
