"""Oligomer areas from the fit of a learned line shape.

An area is the fitted peak's, plus the residuals in its core. So the core is in effect summed, as in
a window, and the fit supplies what a window cannot: the wings, the neighbours and the baseline.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from threading import Lock

import numpy as np
from scipy import sparse

from certify._arrays import Floats, Ints
from certify.maldi import (
    SAME_POSITION,
    Alternatives,
    Areas,
    AxisError,
    Comb,
    Integration,
    Noise,
    Spectrum,
    Trace,
    noise_floor,
    sum_cations,
)

from ._design import Design, Series
from ._grid import Counts, Grid
from ._learning import Learned
from ._second_series import least_distance
from ._spectrum_fit import LEAST_TOLERANCE, Alignment, SpectrumFit, fit_spectrum, scan_axis

_CORE = 1.25  # full widths at half height, on either side of a peak's centre
_CORE_IN_DOUBT = 0.5  # of the residuals that are added to the fitted area
_MISFIT = 0.25  # of a peak's squares: with more left in its residuals, it is not the declared ion
_KEPT_MODELS = 8


@dataclass(frozen=True)
class _Cores:
    """One cation's ions in a design: `columns` of the ions that are on its grid, -1 for the others.

    `sums` adds up the bins of each ion's core, and has the shape (ions, bins).
    """

    comb: Comb
    columns: Ints
    sums: sparse.csr_matrix

    def pick(self, values: Floats) -> Floats:
        return np.where(self.columns >= 0, values[self.columns], 0.0)


class _Model:
    """The design for the spectra that share their polymers and their range of m/z."""

    def __init__(self, fit: "ShapeFit", names: tuple[str, ...], low: float, high: float) -> None:
        learned, series = fit.learned, list[Series]()
        # Polymers with the same end groups share one series, and their ranges tell them apart.
        self.indices = {
            name: [_place(one, series, SAME_POSITION) for one in learned.polymers[name].series]
            for name in names
        }
        declared, self.second = len(series), {}
        for name in names:
            pure = learned.polymers[name]
            nearest = 0.7 * least_distance(pure.series[0], pure.areas[0], learned.shape)
            places = [_place(pure.series[0].moved(o), series, nearest) for o in learned.offsets]
            self.second[name] = [index for index in places if index >= declared]
        self.design = Design(Grid.between(low, high, learned.shape.law), learned.shape, series)
        self.cores = {
            name: [
                self._cores(comb, index)
                for comb, index in zip(fit.combs[name].series, self.indices[name], strict=True)
            ]
            for name in names
        }

    @cached_property
    def noise_gains(self) -> dict[str, list[Floats]]:
        """Each area's standard deviation where every bin's is one."""
        return {name: list(map(self._noise_gain, cores)) for name, cores in self.cores.items()}

    def columns(self, index: int, mz: Floats) -> Ints:
        """Those of a series' ions that are nearest to `mz`, or -1 off the grid."""
        design = self.design
        series, count = design.series[index], len(design.ions[index])
        first = series.centre[design.ions[index][0]] if count else 0.0
        nearest = np.rint((mz - first) / series.spacing).astype(int)
        return np.where(
            (nearest >= 0) & (nearest < count), design.columns[index].start + nearest, -1
        )

    def _cores(self, comb: Comb, index: int) -> _Cores:
        grid = self.design.grid
        low, high = (
            np.clip(grid.position(bound) + 0.5, 0, len(grid))
            for bound in (comb.centre - comb.below, comb.centre + comb.above)
        )
        bins = low.astype(int)[:, None] + np.arange(int((high - low).max()) + 2)
        shares = np.minimum(bins + 1, high[:, None]) - np.maximum(bins, low[:, None])
        rows, kept = np.nonzero(shares > 0)[0], shares > 0
        sums = sparse.csr_matrix((shares[kept], (rows, bins[kept])), (len(low), len(grid)))
        return _Cores(comb, self.columns(index, comb.centre), sums)

    def _noise_gain(self, cores: _Cores) -> Floats:
        """Fitted areas and residuals are uncorrelated, so their variances add."""
        design, used = self.design, np.flatnonzero(cores.columns >= 0)
        size = design.matrix.shape[1], len(cores.columns)
        fitted = sparse.csc_matrix((np.ones(len(used)), (cores.columns[used], used)), size)
        summed = np.asarray(cores.sums.power(2).sum(axis=1)).ravel()
        explained = design.variances((cores.sums @ design.matrix).T.tocsc())
        return np.sqrt(design.variances(fitted) + np.maximum(summed - explained, 0))


class ShapeFit:
    """Integrates a study's profiles; `integrate` is called from several threads.

    Its `combs` are the given ones, with the windows narrowed to the peaks' cores.
    """

    def __init__(self, learned: Learned, combs: Mapping[str, Comb], tolerance: float) -> None:
        self.learned, self._tolerance = learned, tolerance
        self.combs = {name: self._narrowed(name, comb) for name, comb in combs.items()}
        self._lock = Lock()
        self._model = lru_cache(_KEPT_MODELS)(lambda *key: _Model(self, *key))

    def integrate(
        self, spectrum: Spectrum, names: Sequence[str], present: Sequence[str], *, traced: bool
    ) -> tuple[Integration, Trace | None]:
        """Fit the series of all `names`, on the axis that the polymers `present` give."""
        counts, shape = Counts(spectrum), self.learned.shape
        low, high = self._fitted_range(counts)
        with self._lock:
            model = self._model(tuple(sorted(names)), low, high)
            gains = model.noise_gains
        design, alignment = model.design, Alignment(0.0, low, high - low)
        if expected := [pair for name in present for pair in self.learned.polymers[name].expected]:
            alignment = scan_axis(counts, expected, shape.law, self._tolerance)
        fit = fit_spectrum(
            counts, design, [i for n in present for i in model.indices[n]], alignment
        )

        channels = np.maximum(counts.channels(fit.alignment.observed(design.grid.edges)), 1e-9)
        noise = np.maximum(fit.noise, noise_floor(spectrum.intensity) * np.sqrt(channels))
        measure = _Measurement(
            spectrum, model, replace(fit, noise=noise), channels, self._tolerance
        )
        polymers = {
            name: sum_cations(
                [
                    measure.areas(name, cores, gain, is_pure=list(present) == [name])
                    for cores, gain in zip(model.cores[name], gains[name], strict=True)
                ]
            )
            for name in names
        }
        rows = slice(None, None, max(1, len(noise) // 100))
        scatter = Noise(design.grid.centres[rows].copy(), measure.point_noise[rows].copy())
        result = Integration(
            spectrum.name, spectrum.sampling, measure.axis_error, polymers, scatter
        )
        return result, measure.trace() if traced else None

    def _fitted_range(self, counts: Counts) -> tuple[float, float]:
        """Leaves room for the axis' error, and is rounded so that most spectra share a model."""
        step = self.learned.shape.spacing / 4
        low = step * np.ceil((counts.low * (1 + self._tolerance) + LEAST_TOLERANCE) / step)
        high = step * np.floor((counts.high * (1 - self._tolerance) - LEAST_TOLERANCE) / step)
        return float(low), float(max(high, low + 8 * step))

    def _narrowed(self, name: str, comb: Comb) -> Comb:
        def narrowed(one: Comb, series: Series) -> Comb:
            width = series.full_width(self.learned.shape)
            return replace(
                one,
                sigma=np.maximum(width / 2.355, 0.5),
                below=np.minimum(one.below, _CORE * width),
                above=np.minimum(one.above, _CORE * width),
                loss=np.zeros_like(width),
                ends_on_flanks=False,
            )

        lead, *adducts = map(narrowed, comb.series, self.learned.polymers[name].series)
        return replace(lead, adducts=tuple(adducts))


class _Measurement:
    """What one spectrum's fit says of each oligomer."""

    def __init__(
        self,
        spectrum: Spectrum,
        model: _Model,
        fit: SpectrumFit,
        channels: Floats,
        tolerance: float,
    ) -> None:
        self._spectrum, self._model, self._fit, self._channels = spectrum, model, fit, channels
        self._residuals = fit.residuals * ~fit.lone
        self.point_noise = fit.noise / np.sqrt(channels)
        ends = fit.alignment.centre + fit.alignment.spread * np.array([-1.0, 1.0])
        slope, constant = np.polyfit(ends, fit.alignment.at(ends), 1)
        self.axis_error = AxisError(float(constant), float(slope), tolerance)
        # A skewed line's apex lies beside its centre, which is no error of the axis.
        allowed = np.maximum(tolerance * ends, LEAST_TOLERANCE)
        allowed += model.design.shape.full_width(ends) / 4
        self._is_aligned = bool(abs(fit.alignment.at(ends).mean()) <= allowed.mean())

    def areas(self, name: str, cores: _Cores, gain: Floats, *, is_pure: bool) -> Areas:
        fit, grid, comb = self._fit, self._model.design.grid, cores.comb
        in_core = cores.sums @ self._residuals
        area = cores.pick(fit.coefficients) + in_core
        noise = gain * np.interp(comb.centre, grid.centres, fit.noise)
        low, high = comb.centre - comb.below, comb.centre + comb.above
        recorded = (low >= grid.edges[0]) & (high <= grid.edges[-1]) & (cores.columns >= 0)

        misfit = cores.sums @ (self._residuals**2 - 4 * fit.noise**2)
        on_target = (misfit < _MISFIT * (cores.sums @ fit.peaks**2)) & (area > 2 * noise)
        # The apex is the fitted curve's highest bin in the core.
        heights = cores.sums.copy()
        heights.data = (fit.peaks / self._channels / self.point_noise)[heights.indices]
        second = np.zeros(len(area))
        for index in self._model.second[name]:
            columns = self._model.columns(index, comb.centre)
            second += np.where(columns >= 0, fit.coefficients[columns], 0.0)
        lone = self._within(fit.residuals * fit.lone, comb.centre, comb.spacing / 2)

        alternatives = None
        if is_pure:
            between = fit.between & ~fit.lone
            level = self._within(fit.residuals * between, comb.centre, comb.spacing)
            level /= np.maximum(self._within(1.0 * between, comb.centre, comb.spacing), 1)
            weights = np.interp(comb.centre, self._spectrum.mz, self._spectrum.weights())
            alternatives = Alternatives(
                narrower=-_CORE_IN_DOUBT * in_core,
                local_baseline=-level * (cores.sums @ np.ones(len(grid))),
                curved_axis=np.zeros(len(area)),
                as_bins=-area * np.log(np.maximum(weights, 1e-9)),
                second_series=second * (cores is self._model.cores[name][0]),
            )
        return Areas(
            area,
            recorded,
            on_target & self._is_aligned,
            second + lone,
            noise,
            heights.max(axis=1).toarray().ravel(),
            alternatives,
        )

    def trace(self) -> Trace:
        fit, mz = self._fit, self._spectrum.mz
        observed = fit.alignment.observed
        centres = observed(self._model.design.grid.centres)
        baseline = np.interp(mz, centres, fit.baseline / self._channels)
        curve = baseline + np.interp(mz, centres, fit.peaks / self._channels)
        curve[(mz < centres[0]) | (mz > centres[-1])] = np.nan
        windows = {
            name: [
                (observed(c.comb.centre) - c.comb.below, observed(c.comb.centre) + c.comb.above)
                for c in cores
            ]
            for name, cores in self._model.cores.items()
        }
        strongest = {name: by_cation[0] for name, by_cation in windows.items()}
        return Trace(self._spectrum, baseline, strongest, windows, curve=curve)

    def _within(self, values: Floats, centre: Floats, reach: float) -> Floats:
        edges, total = self._model.design.grid.edges, np.append(0, np.cumsum(values))
        return np.interp(centre + reach, edges, total) - np.interp(centre - reach, edges, total)


def _place(series: Series, listed: list[Series], nearest: float) -> int:
    """The index of the listed series within `nearest` u of this one, which is added if none is."""
    for index, other in enumerate(listed):
        if other.distance_to(series) < nearest:
            return index
    listed.append(series)
    return len(listed) - 1
