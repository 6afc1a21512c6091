"""The mean of a polymer's pure spectra, and its fit, linearised in the line shape."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from certify._arrays import Floats
from certify.polymer import ISOTOPE_STEP

from ..method import LEAST_TOLERANCE, WIDTH_PER_SIGMA, Comb, Spectrum, core_areas
from ._design import IonSeries, ProfileDesign
from ._grid import BINS_PER_WIDTH, MassGrid, Rebinner, WidthLaw
from ._line_shape import LineShape, ShapeBasis, slope
from ._spectrum_fit import Alignment, fit_spectrum

_STRONG = 0.03  # of the largest area
_STRONGEST = 7  # oligomers on which the width is scanned
_WIDTH_STEP = 1.25
_MOST_POINTS = 4096  # in a repeat unit
_FINEST = 0.04  # in u: narrower lines show the isotopes' fine structure, which is not modelled

_MOST_BINS = 12_000
_STRETCHES = 20  # of the spectrum, whose scatter gives the uncertainty of the compression
_LONE, _MOST_PASSES = 4.0, 4  # times the residuals at the same place in the units nearby


@dataclass(frozen=True)
class PureSpectra:
    """The pure profiles of one polymer, from whose mean the line shape is learned.

    `series` and their rough `areas` go by cation, the strongest first, and `alignments` by spot.
    `companions` are the series of other declared polymers that the same spectra hold.
    """

    spots: tuple[Rebinner, ...]
    series: tuple[IonSeries, ...]
    areas: tuple[Floats, ...]
    companions: tuple[IonSeries, ...] = ()
    alignments: tuple[Alignment, ...] = ()

    @classmethod
    def of(cls, spectra: Sequence[Spectrum], comb: Comb, tolerance: float) -> "PureSpectra | None":
        """Prepare the spectra; None if they have no peaks near the calculated masses."""
        areas = _rough_areas(spectra[0], comb, tolerance)
        if np.count_nonzero(areas[0]) < 3:
            return None
        return cls(
            tuple(map(Rebinner, spectra)), tuple(map(IonSeries.of, comb.series)), tuple(areas)
        )

    @property
    def expected(self) -> list[tuple[IonSeries, Floats]]:
        return list(zip(self.series, self.areas, strict=True))

    @property
    def strong_masses(self) -> Floats:
        return self.series[0].centre[self.areas[0] >= _STRONG * self.areas[0].max()]

    def strong_range(self) -> tuple[float, float]:
        """The calculated m/z range of the strong peaks, within what every spot recorded."""
        ends = np.array([[spot.low, spot.high] for spot in self.spots])
        ends -= [axis.at(pair) for axis, pair in zip(self.alignments, ends, strict=True)]
        margin, strong = 1.5 * self.series[0].spacing, self.strong_masses
        return max(strong[0] - margin, ends[:, 0].max()), min(strong[-1] + margin, ends[:, 1].min())

    def mean_counts(self, grid: MassGrid) -> Floats:
        """The spots' mean counts in each bin, after aligning each spot's mass axis."""
        pairs = zip(self.spots, self.alignments, strict=True)
        return np.mean([spot.in_bins(axis.observed(grid.edges)) for spot, axis in pairs], axis=0)

    def moved(self, change: Floats) -> "PureSpectra":
        """A copy with `change` added to the parabola of every spot's alignment."""
        return replace(self, alignments=tuple(axis.moved(change) for axis in self.alignments))


def first_width_law(polymers: Sequence[PureSpectra], tolerance: float) -> WidthLaw:
    """A width law to start from: the polymers' median line width, and the usual exponent."""
    masses = np.array([np.average(p.series[0].centre, weights=p.areas[0]) for p in polymers])
    widths = [_first_width(p.spots[0], p.series[0], p.areas[0], tolerance) for p in polymers]
    reference = float(np.exp(np.log(masses).mean()))
    width = float(np.median(widths * (reference / masses) ** WidthLaw.exponent))
    strong = np.concatenate([polymer.strong_masses for polymer in polymers])
    low, high = np.log([strong.min() / reference, strong.max() / reference])
    return WidthLaw(reference, max(width, _FINEST), (float(low), float(high)))


def _rough_areas(spectrum: Spectrum, comb: Comb, tolerance: float) -> list[Floats]:
    """For each cation, the ions' areas within the stretch that holds the polymer, else zero."""
    areas = core_areas(spectrum, comb.series, tolerance)
    # Noise gives every position some area, so the polymer is what stands out as a run.
    smooth = np.convolve(areas[0], np.ones(5) / 5, "same")
    floor = min(2 * np.quantile(smooth[smooth > 0], 0.3), smooth.max() / 5) if smooth.any() else 0
    weak = np.flatnonzero(smooth <= floor)
    top = int(smooth.argmax())
    inside = np.zeros(len(smooth), dtype=bool)
    inside[weak[weak < top].max(initial=0) : weak[weak > top].min(initial=len(smooth))] = True
    return [area * inside for area in areas]


def _first_width(counts: Rebinner, series: IonSeries, areas: Floats, tolerance: float) -> float:
    """The full width at half height, in u, of the Gaussian that best matches the strong peaks."""
    ions, spacing = np.argsort(areas)[-_STRONGEST:], series.spacing
    starts = series.centre[ions] - spacing / 2
    channels = np.mean([counts.channels(np.array([s, s + spacing])) for s in starts])
    size = int(np.clip(channels, 16, _MOST_POINTS))
    step = spacing / size
    stretches = np.diff(counts.up_to(starts[:, None] + step * np.arange(size + 1)), axis=1)
    frequency = fft.rfftfreq(size, step)[1:]
    places = series.mz[ions] - starts[:, None] - step / 2
    patterns = np.einsum(
        "ni,nif->nf", series.share[ions], np.exp(-2j * np.pi * places[..., None] * frequency)
    )
    matched = fft.rfft(stretches)[:, 1:] * patterns.conj()
    lags = abs(fft.fftfreq(size, 1 / spacing))
    allowed = lags <= max(tolerance * series.centre[ions].max(), LEAST_TOLERANCE) + step

    def explained(width: float) -> float:
        line = np.exp(-2 * (np.pi * frequency * width / WIDTH_PER_SIGMA) ** 2)
        overlay = fft.irfft(np.pad(matched * line, ((0, 0), (1, 0))), size)[:, allowed]
        power = (abs(patterns * line) ** 2).sum(axis=1)
        return float((np.clip(overlay.max(axis=1), 0, None) ** 2 / power).sum())

    widths = spacing / 2 / _WIDTH_STEP ** np.arange(np.log(size / 3) / np.log(_WIDTH_STEP))
    return float(max(widths, key=explained))


class LinearisedFit:
    """The fit of one polymer's mean spectrum, as a linear problem for a better line shape.

    The problem is `shared`·a + `local`·b ≈ `target`. Its rows are the bins, weighted, with the
    areas and the baseline projected out. The columns of `shared` are common to all polymers: the
    basis functions, the width law's terms, the flanks' exponents and the second series' offsets.
    Those of `local` are the terms of this polymer's mass axis. With `realign`, each spot's axis is
    first fitted anew.
    """

    def __init__(
        self,
        pure: PureSpectra,
        shape: LineShape,
        offsets: Sequence[float],
        basis: ShapeBasis,
        realign: bool,
    ) -> None:
        grid = _grid_of(pure, shape)
        known = (*pure.series, *pure.companions)
        second = [pure.series[0].moved(offset) for offset in offsets]
        design, declared = ProfileDesign(grid, shape, [*known, *second]), range(len(known))
        if realign:
            pairs = zip(pure.spots, pure.alignments, strict=True)
            alignments = tuple(fit_spectrum(s, design, declared, a).alignment for s, a in pairs)
            pure = replace(pure, alignments=alignments)
        self.pure, self.design, self._basis = pure, design, basis
        self._counts = counts = _without_lone_peaks(pure.mean_counts(grid), design)
        coefficients = design.solve(counts)
        self._all_areas = areas = coefficients[: len(design.centre)]
        self.areas = design.only(declared, coefficients)
        self.residuals = counts - design.matrix @ coefficients
        self._sd = _scatter(self.residuals, design.peaks @ areas)
        self.scatter = float(np.exp(np.log(self._sd).mean()))
        self.misfit = float(self.residuals.std() / max((design.peaks @ self.areas).std(), 1e-300))

        def moving(part: Floats) -> Floats:
            return -slope(design.peaks @ part) / grid.widths * shape.law.width

        columns = [
            counts + self._convolved(shape.kernel, areas),
            self._convolved(basis.functions, areas),
            shape.law.terms(grid.centres) * (design.widening @ areas),
            self._convolved(shape.flank_widening, areas * shape.law.spanned(design.centre)),
            *(moving(design.only([i], areas)) for i in range(len(known), len(design.series))),
            moving(areas) * pure.alignments[0].terms(grid.centres),
        ]
        free = design.unexplained(np.vstack(columns).T, self._sd)
        self.target, self.shared, self.local = free[:, 0], free[:, 1:-3], free[:, -3:]

    def compression(self) -> tuple[float, float]:
        """The share of its height that the highest point lost to saturation, and its uncertainty.

        A saturating detector gives y - a y², which makes high peaks blunter than low ones. Only
        what no other line shape, no steady change of it with m/z, and no other isotope pattern
        explains is counted. The standard uncertainty comes from the scatter between stretches of
        the spectrum, so that a misfit counts in it.
        """
        design, areas, grid = self.design, self._all_areas, self.design.grid
        peaks, trend = design.peaks @ areas, self.pure.alignments[0].terms(grid.centres)[1]
        lighter, heavier = (
            np.interp(grid.centres + step, grid.centres, peaks)
            for step in (-ISOTOPE_STEP, ISOTOPE_STEP)
        )
        isotopes = np.array([lighter - heavier, lighter - 2 * peaks + heavier])
        columns = [
            (self._counts - self.residuals) ** 2 / self._counts.max(),
            self._counts,
            isotopes,
            isotopes * trend,
            self._convolved(self._basis.functions, areas) * trend,
        ]
        free = design.unexplained(np.vstack(columns).T, self._sd)
        nuisance = np.hstack([self.shared, self.local, free[:, 2:]])
        nuisance = nuisance / (np.linalg.norm(nuisance, axis=0) + 1e-300)
        squared, residuals = (
            free[:, :2] - nuisance @ np.linalg.lstsq(nuisance, free[:, :2], 1e-6)[0]
        ).T
        power = squared @ squared + 1e-300
        share = -(squared @ residuals) / power
        stretches = np.arange(len(grid)) * _STRETCHES // len(grid)
        scores = np.bincount(stretches, squared * (residuals + share * squared))
        return float(share), float(np.linalg.norm(scores) / power)

    def _convolved(self, kernels: Floats, areas: Floats) -> Floats:
        """The ions' isotopes convolved with each kernel, over the bins."""
        reach, bins = kernels.shape[-1] // 2, len(self.design.grid)
        size = fft.next_fast_len(bins + 2 * reach, real=True)
        product = fft.rfft(kernels, size) * fft.rfft(self.design.isotopes @ areas, size)
        return fft.irfft(product, size)[..., reach : reach + bins]


def _grid_of(pure: PureSpectra, shape: LineShape) -> MassGrid:
    """A grid over the strong peaks; if that has too many bins, its part around the strongest."""
    grid = MassGrid.between(*pure.strong_range(), shape.law)
    top = grid.position(pure.series[0].centre[[pure.areas[0].argmax()]])[0]
    first = int(np.clip(top - _MOST_BINS / 2, 0, max(len(grid) - _MOST_BINS, 0)))
    return MassGrid(grid.edges[first : first + _MOST_BINS + 1])


def _without_lone_peaks(counts: Floats, design: ProfileDesign) -> Floats:
    """Remove peaks that belong to no series, such as matrix ions, from the counts.

    They leave a residual in one repeat unit, whereas a series or a wrong shape does in every one.
    """
    mz, steps = design.grid.centres, design.spacing * np.array([[-2], [-1], [1], [2]])
    for _ in range(_MOST_PASSES):
        residuals = counts - design.matrix @ design.solve(counts)
        size = maximum_filter1d(abs(residuals), 2 * BINS_PER_WIDTH + 1)
        usual = np.sort(np.interp(mz + steps, mz, size, np.inf, np.inf), axis=0)[1]
        lone = residuals > _LONE * np.maximum(usual, np.median(size))
        if not lone.any():
            break
        counts = counts - residuals * maximum_filter1d(lone, BINS_PER_WIDTH)
    return counts


def _scatter(residuals: Floats, peaks: Floats) -> Floats:
    """Each bin's standard deviation, which grows with the peak's height by counting and misfit."""
    height = np.maximum(peaks, 0)
    bounds = np.append(0, height.max() * np.geomspace(0.003, 0.5, 7))
    level = np.searchsorted(bounds, height, "right") - 1
    count = np.bincount(level)
    used = count > 0
    heights, variances = (
        np.bincount(level, values)[used] / count[used] for values in (height, residuals**2)
    )
    variances = np.maximum.accumulate(variances)
    least = 1e-4 * variances[-1] + (1e-6 * height.max()) ** 2 + 1e-300
    return np.sqrt(np.interp(height, heights, variances) + least)
