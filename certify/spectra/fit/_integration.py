"""Oligomer areas from the fit of a learned line shape.

After the least squares, the areas are adjusted until the residuals in each peak's core sum to zero.
So the core is in effect summed, as in a window, and the fit supplies what a window cannot: the
wings, the neighbours and the baseline.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from threading import Lock

import numpy as np

from certify._arrays import Floats

from ..method import (
    LEAST_TOLERANCE,
    WIDTH_PER_SIGMA,
    Alternatives,
    Areas,
    AxisError,
    Comb,
    Integration,
    Noise,
    PlottedSpectrum,
    Spectrum,
    noise_floor,
    sum_cations,
)
from ._design import IonSeries
from ._grid import Rebinner
from ._learning import LearnedShape
from ._model import Cores, ProfileModel
from ._spectrum_fit import Alignment, SpectrumFit, fit_spectrum, scan_axis

# On either side of a peak's centre: full widths at half height, or the isotopes' deviations.
_CORE, _CORE_OF_ISOTOPES = 0.7, 3.5
_CORE_IN_DOUBT = 0.5  # of the adjustment of a least-squares area
_MISFIT = 0.25  # of a peak's squares: with more left in its residuals, it is not the declared ion
_KEPT_MODELS = 8


class ShapeFit:
    """Integrates a study's profiles with its learned line shape. Safe to call from threads.

    Its `combs` are the given ones, with the windows narrowed to the peaks' cores.
    """

    def __init__(self, learned: LearnedShape, combs: Mapping[str, Comb], tolerance: float) -> None:
        self.learned, self._tolerance = learned, tolerance
        self.combs = {name: self._narrowed(name, comb) for name, comb in combs.items()}
        self._lock = Lock()
        self._model = lru_cache(_KEPT_MODELS)(self._build_model)

    def integrate(
        self, spectrum: Spectrum, names: Sequence[str], present: Sequence[str], *, traced: bool
    ) -> tuple[Integration, PlottedSpectrum | None]:
        """Fit the series of all polymers in `names`; those `present` align the mass axis."""
        counts, shape = Rebinner(spectrum), self.learned.shape
        low, high = self._fitted_range(counts)
        with self._lock:
            model = self._model(tuple(sorted(names)), low, high)
        design, alignment = model.design, Alignment(0.0, low, high - low)
        if expected := [pair for name in present for pair in self.learned.polymers[name].expected]:
            alignment = scan_axis(counts, expected, shape.law, self._tolerance)
        present_series = [index for name in present for index in model.indices[name]]
        fit = fit_spectrum(counts, design, present_series, alignment)

        channels = np.maximum(counts.channels(fit.alignment.observed(design.grid.edges)), 1e-9)
        noise = np.maximum(fit.noise, noise_floor(spectrum.intensity) * np.sqrt(channels))
        fit = replace(fit, noise=noise)
        measurement = _Measurement(spectrum, model, fit, channels, self._tolerance)
        polymers = {}
        for name in names:
            is_pure = list(present) == [name]
            by_cation = [measurement.areas(name, c, is_pure=is_pure) for c in model.cores[name]]
            polymers[name] = sum_cations(by_cation)
        rows = slice(None, None, max(1, len(noise) // 100))
        point_noise = Noise(design.grid.centres[rows].copy(), measurement.point_noise[rows].copy())
        integration = Integration(
            spectrum.name, spectrum.sampling, measurement.axis_error, polymers, point_noise
        )
        return integration, measurement.trace() if traced else None

    def _build_model(self, names: tuple[str, ...], low: float, high: float) -> ProfileModel:
        return ProfileModel(self.learned, {name: self.combs[name] for name in names}, low, high)

    def _fitted_range(self, counts: Rebinner) -> tuple[float, float]:
        """The m/z range to fit: the recorded one, less room for the error of the axis.

        It is rounded, so that most spectra share a model.
        """
        step = self.learned.shape.spacing / 4
        low = step * np.ceil((counts.low * (1 + self._tolerance) + LEAST_TOLERANCE) / step)
        high = step * np.floor((counts.high * (1 - self._tolerance) - LEAST_TOLERANCE) / step)
        return float(low), float(max(high, low + 8 * step))

    def _narrowed(self, name: str, comb: Comb) -> Comb:
        def narrowed(windows: Comb, series: IonSeries) -> Comb:
            width = series.full_width(self.learned.shape)
            reach = np.maximum(_CORE * width, _CORE_OF_ISOTOPES * series.sigma)
            return replace(
                windows,
                sigma=np.maximum(width / WIDTH_PER_SIGMA, 0.5),
                below=np.minimum(windows.below, reach),
                above=np.minimum(windows.above, reach),
                loss=np.zeros_like(width),
                ends_on_flanks=False,
            )

        strongest, *adducts = map(narrowed, comb.series, self.learned.polymers[name].series)
        return replace(strongest, adducts=tuple(adducts))


class _Measurement:
    """One spectrum's fit with its areas adjusted to the cores, to be read out by series."""

    def __init__(
        self,
        spectrum: Spectrum,
        model: ProfileModel,
        fit: SpectrumFit,
        channels: Floats,
        tolerance: float,
    ) -> None:
        design, ions = model.design, len(model.design.centre)
        self._change = model.balance(fit.residuals * ~fit.lone)
        fit = replace(
            fit,
            coefficients=fit.coefficients + self._change,
            peaks=fit.peaks + design.peaks @ self._change[:ions],
            baseline=fit.baseline + design.baseline @ self._change[ions:],
        )
        self._spectrum, self._model, self._fit, self._channels = spectrum, model, fit, channels
        self._residuals = fit.residuals * ~fit.lone
        self.point_noise = fit.noise / np.sqrt(channels)
        ends = fit.alignment.centre + fit.alignment.spread * np.array([-1.0, 1.0])
        slope, constant = np.polyfit(ends, fit.alignment.at(ends), 1)
        self.axis_error = AxisError(float(constant), float(slope), tolerance)
        self._is_aligned = fit.alignment.is_within(tolerance, design.shape)

    def areas(self, name: str, cores: Cores, *, is_pure: bool) -> Areas:
        """The areas of one cation of the polymer `name`."""
        fit, grid, comb = self._fit, self._model.design.grid, cores.comb
        area = cores.pick(fit.coefficients)
        noise = np.where(cores.columns >= 0, cores.pick(self._model.noise_gain), 1.0)
        noise *= np.interp(comb.centre, grid.centres, fit.noise)
        low, high = comb.edges(comb.centre)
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
                narrower=-_CORE_IN_DOUBT * cores.pick(self._change),
                local_baseline=-level * (cores.sums @ np.ones(len(grid))),
                curved_axis=np.zeros(len(area)),
                as_bins=-area * np.log(np.maximum(weights, 1e-9)),
                second_series=second * (cores is self._model.cores[name][0]),
            )
        signal_to_noise = heights.max(axis=1).toarray().ravel()
        on_target &= self._is_aligned
        return Areas(area, recorded, on_target, second + lone, noise, signal_to_noise, alternatives)

    def trace(self) -> PlottedSpectrum:
        """The baseline, fitted curve and cores on the spectrum's own mass axis."""
        fit, mz = self._fit, self._spectrum.mz
        observed = fit.alignment.observed
        centres = observed(self._model.design.grid.centres)
        baseline = np.interp(mz, centres, fit.baseline / self._channels)
        # Straight lines between the bins would blunt the peaks, and show as residuals.
        fitted = Rebinner(Spectrum(self._spectrum.name, centres, fit.peaks, "binned"))
        curve = (
            baseline + fitted.in_bins(Rebinner(self._spectrum).bounds) / self._spectrum.weights()
        )
        curve[(mz < centres[0]) | (mz > centres[-1])] = np.nan
        windows = {
            name: [cores.comb.edges(observed(cores.comb.centre)) for cores in by_cation]
            for name, by_cation in self._model.cores.items()
        }
        return PlottedSpectrum(self._spectrum, baseline, windows, curve=curve)

    def _within(self, values: Floats, centre: Floats, reach: float) -> Floats:
        """The sum of values by bin over `reach` u on either side of each centre."""
        edges, total = self._model.design.grid.edges, np.append(0, np.cumsum(values))
        return np.interp(centre + reach, edges, total) - np.interp(centre - reach, edges, total)
