"""The model that is fitted to all spectra with the same polymers and range of m/z."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import solve_banded

from certify._arrays import Floats, Ints

from ..method import SAME_POSITION, WIDTH_PER_SIGMA, Comb
from ._design import IonSeries, ProfileDesign, banded
from ._grid import MassGrid
from ._learning import MERGED, LearnedShape, least_distance

_ROOM = (2.0, 4.0)  # distances to the next series, in peak widths, for no core and for all of it
_AT_ONCE = 500  # areas whose noise is solved for together


@dataclass(frozen=True)
class Cores:
    """The peak cores of one cation's ions, located in the design.

    `columns` holds each ion's coefficient index, or -1 if it is off the grid. `sums`, of shape
    (ions, bins), adds up the bins of each core.
    """

    comb: Comb
    columns: Ints
    sums: sparse.csr_matrix

    def pick(self, values: Floats) -> Floats:
        """Pick each ion's value from those by coefficient; ions off the grid get zero."""
        return np.where(self.columns >= 0, values[self.columns], 0.0)


class ProfileModel:
    """A design for some polymers, and the equations that adjust its areas to the peaks' cores.

    By polymer, `indices` lists its declared series in the design, `second` the undeclared series
    beside it, and `cores` its cations' cores. `noise_gain` is each area's standard deviation after
    `balance`, if that of every bin is one.
    """

    def __init__(
        self, learned: LearnedShape, combs: Mapping[str, Comb], low: float, high: float
    ) -> None:
        series = list[IonSeries]()
        # Polymers with the same end groups share one series, and their ranges tell them apart.
        self.indices = {
            name: [_place(ions, series, SAME_POSITION) for ions in learned.polymers[name].series]
            for name in combs
        }
        declared, self.second = len(series), {}
        for name in combs:
            pure = learned.polymers[name]
            nearest = MERGED * least_distance(pure.series[0], pure.areas[0], learned.shape)
            places = [
                _place(pure.series[0].moved(offset), series, nearest) for offset in learned.offsets
            ]
            self.second[name] = [index for index in places if index >= declared]
        self.design = ProfileDesign(
            MassGrid.between(low, high, learned.shape.law), learned.shape, series
        )
        self.cores = {
            name: list(map(self._cores, comb.series, self.indices[name]))
            for name, comb in combs.items()
        }
        self._conditions = self._core_conditions()[self.design.order]
        equations = self._conditions @ self.design.matrix[:, self.design.order]
        self._banded = banded(equations)
        self.noise_gain = self._noise_gain(equations)

    def balance(self, residuals: Floats) -> Floats:
        """The change of the coefficients after which each core's residuals sum to zero.

        The baseline and the undeclared series keep their least-squares conditions.
        """
        change = np.empty(len(self.design.order))
        right = self._conditions @ residuals
        change[self.design.order] = solve_banded(*self._banded, right, check_finite=False)
        return change

    def columns(self, index: int, mz: Floats) -> Ints:
        """The coefficient index of the ion of one series nearest to each `mz`; -1 off the grid."""
        design = self.design
        series, count = design.series[index], len(design.ions[index])
        first = series.centre[design.ions[index][0]] if count else 0.0
        nearest = np.rint((mz - first) / series.spacing).astype(int)
        on_grid = (nearest >= 0) & (nearest < count)
        return np.where(on_grid, design.columns[index].start + nearest, -1)

    def _cores(self, comb: Comb, index: int) -> Cores:
        grid = self.design.grid
        low, high = (
            np.clip(grid.position(bound) + 0.5, 0, len(grid)) for bound in comb.edges(comb.centre)
        )
        bins = low.astype(int)[:, None] + np.arange(int((high - low).max()) + 2)
        shares = np.minimum(bins + 1, high[:, None]) - np.maximum(bins, low[:, None])
        rows, kept = np.nonzero(shares > 0)[0], shares > 0
        sums = sparse.csr_matrix((shares[kept], (rows, bins[kept])), (len(low), len(grid)))
        return Cores(comb, self.columns(index, comb.centre), sums)

    def _core_conditions(self) -> sparse.csr_matrix:
        """The weighted sums of residuals that `balance` sets to zero; shape (coefficients, bins).

        For a declared ion that is the sum over its core, and for any other coefficient its
        least-squares condition. A core that holds much of a neighbour tells the two apart badly,
        and can make the equations singular. So the core gives way to the least-squares condition as
        the next series comes near.
        """
        design = self.design
        functions, size = design.matrix.T.tocsr(), design.matrix.shape[1]
        rows, chosen, count, weights = [functions], np.arange(size), size, np.zeros(size)
        for name, by_cation in self.cores.items():
            for cores, index in zip(by_cation, self.indices[name], strict=True):
                series = design.series[index]
                distances = [
                    series.distance_to(neighbour)
                    for neighbour in design.series
                    if neighbour is not series
                ]
                room = min([series.spacing, *distances]) / (WIDTH_PER_SIGMA * cores.comb.sigma)
                ions = np.flatnonzero((cores.columns >= 0) & (cores.sums.getnnz(axis=1) > 1))
                chosen[cores.columns[ions]] = count + ions
                weights[cores.columns[ions]] = np.interp(room[ions], _ROOM, [0, 1])
                rows.append(cores.sums)
                count += len(cores.columns)
        heights = np.maximum(functions.max(axis=1).toarray().ravel(), 1e-9)
        boxes = sparse.diags(weights * heights) @ sparse.vstack(rows, "csr")[chosen]
        return (boxes + sparse.diags(1 - weights) @ functions).tocsr()

    def _noise_gain(self, equations: sparse.csr_matrix) -> Floats:
        order, (bands, transposed) = self.design.order, banded(equations.T)
        overlaps, gain = self._conditions @ self._conditions.T, np.zeros(len(order))
        of_ions = np.flatnonzero(order < len(self.design.centre))
        for part in np.array_split(of_ions, len(of_ions) // _AT_ONCE + 1):
            unit = np.zeros((len(order), len(part)))
            unit[part, np.arange(len(part))] = 1
            weights = solve_banded(bands, transposed, unit, check_finite=False)
            gain[order[part]] = np.sqrt(abs((weights * (overlaps @ weights)).sum(axis=0)))
        return gain


def _place(series: IonSeries, listed: list[IonSeries], nearest: float) -> int:
    """The index of a listed series within `nearest` u of this one; if none is, it is appended."""
    for index, known in enumerate(listed):
        if known.distance_to(series) < nearest:
            return index
    listed.append(series)
    return len(listed) - 1
