"""A polymer's first pure spectra, with first guesses of where its peaks are and how wide."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from certify._arrays import Floats

from ..method import Comb, Spectrum, core_areas
from ._design import Series
from ._grid import Counts, Grid, WidthLaw
from ._spectrum_fit import LEAST_TOLERANCE, Alignment

_STRONG = 0.03  # of the largest area
_STRONGEST = 7  # oligomers on which the width is scanned
_WIDTH_STEP = 1.25
_MOST_POINTS = 4096  # in a repeat unit
_FINEST = 0.04  # in u: narrower lines show the isotopes' fine structure, which is not modelled


@dataclass(frozen=True)
class PureSum:
    """The pure profiles of one polymer, from whose mean the line shape is learned.

    `series` and their rough `areas` go by cation, the strongest first, and `alignments` by spot.
    `companions` are the series of other declared polymers that the same spectra hold.
    """

    spots: tuple[Counts, ...]
    series: tuple[Series, ...]
    areas: tuple[Floats, ...]
    companions: tuple[Series, ...] = ()
    alignments: tuple[Alignment, ...] = ()

    @classmethod
    def of(cls, spectra: Sequence[Spectrum], comb: Comb, tolerance: float) -> "PureSum | None":
        """Prepare the spectra; None if they have no peaks near the calculated masses."""
        areas = _rough_areas(spectra[0], comb, tolerance)
        if np.count_nonzero(areas[0]) < 3:
            return None
        return cls(tuple(map(Counts, spectra)), tuple(map(Series.of, comb.series)), tuple(areas))

    @property
    def expected(self) -> list[tuple[Series, Floats]]:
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

    def mean_counts(self, grid: Grid) -> Floats:
        """The spots' mean counts in each bin, after aligning each spot's mass axis."""
        pairs = zip(self.spots, self.alignments, strict=True)
        return np.mean([spot.in_bins(axis.observed(grid.edges)) for spot, axis in pairs], axis=0)

    def moved(self, change: Floats) -> "PureSum":
        """A copy with `change` added to the parabola of every spot's alignment."""
        return replace(self, alignments=tuple(axis.moved(change) for axis in self.alignments))


def first_width_law(polymers: Sequence[PureSum], tolerance: float) -> WidthLaw:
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
    areas = core_areas(spectrum, comb, tolerance)
    # Noise gives every position some area, so the polymer is what stands out as a run.
    smooth = np.convolve(areas[0], np.ones(5) / 5, "same")
    floor = min(2 * np.quantile(smooth[smooth > 0], 0.3), smooth.max() / 5) if smooth.any() else 0
    weak = np.flatnonzero(smooth <= floor)
    top = int(smooth.argmax())
    inside = np.zeros(len(smooth), dtype=bool)
    inside[weak[weak < top].max(initial=0) : weak[weak > top].min(initial=len(smooth))] = True
    return [area * inside for area in areas]


def _first_width(counts: Counts, series: Series, areas: Floats, tolerance: float) -> float:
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
        line = np.exp(-2 * (np.pi * frequency * width / 2.355) ** 2)
        overlay = fft.irfft(np.pad(matched * line, ((0, 0), (1, 0))), size)[:, allowed]
        power = (abs(patterns * line) ** 2).sum(axis=1)
        return float((np.clip(overlay.max(axis=1), 0, None) ** 2 / power).sum())

    widths = spacing / 2 / _WIDTH_STEP ** np.arange(np.log(size / 3) / np.log(_WIDTH_STEP))
    return float(max(widths, key=explained))
