"""Fit one profile with a known line shape, for its areas, mass axis, width and noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from certify._arrays import Floats, Ints, Mask

from ..method import LEAST_TOLERANCE
from ._design import IonSeries, ProfileDesign
from ._grid import BINS_PER_WIDTH, Rebinner, WidthLaw
from ._line_shape import LineShape, slope

_SCANNED_ISOTOPES = 120
_MOST_ROUNDS = 8
_SETTLED = 0.02  # of the line width
# Prior standard deviations of a step: the axis' three terms in line widths, then the logarithm
# of the width. They matter only where there is hardly a peak.
_PRIORS = np.array([1.0, 0.3, 0.1, 0.3])
_STANDS_OUT = 5.0  # standard deviations
_ROBUST_BINS = 120
_NOISE_STRETCH = 4  # repeat units that share an estimate of the noise


@dataclass(frozen=True)
class Alignment:
    """Observed minus calculated m/z, in u: a proportional error plus a parabola.

    The parabola's variable is (m/z - centre) / spread, where these are the mean and standard
    deviation of the expected peaks. Beyond four spreads it is held constant.
    """

    scale: float
    centre: float
    spread: float
    parabola: tuple[float, ...] = (0.0, 0.0, 0.0)

    def terms(self, mz: Floats) -> Floats:
        """The terms that the parabola's coefficients multiply; shape (3, points)."""
        z = np.clip((mz - self.centre) / self.spread, -4, 4)
        return np.array([np.ones_like(z), z, z * z])

    def at(self, mz: Floats) -> Floats:
        return self.scale * mz + np.array(self.parabola) @ self.terms(mz)

    def observed(self, mz: Floats) -> Floats:
        return mz + self.at(mz)

    def is_within(self, tolerance: float, shape: LineShape) -> bool:
        """Whether the error stays within the relative `tolerance` across the strong peaks.

        A quarter of the line width is added, since a skewed line's apex lies beside its position.
        """
        mz = self.centre + self.spread * np.array([-1.0, 0.0, 1.0])
        allowed = np.maximum(tolerance * mz, LEAST_TOLERANCE) + shape.full_width(mz) / 4
        return bool(np.all(abs(self.at(mz)) <= allowed))

    def moved(self, change: Floats) -> "Alignment":
        return replace(self, parabola=tuple(self.parabola + change))


@dataclass(frozen=True)
class SpectrumFit:
    """The fit of one profile. `coefficients` are the design's; other arrays run over its bins.

    `between` marks the bins between the series' peaks, and `lone` those of them that hold foreign
    peaks and were left out of the fit. `noise` is the standard deviation of a bin between the
    peaks, enlarged for any correlation so that it also holds for sums of bins.
    """

    alignment: Alignment
    coefficients: Floats
    counts: Floats
    peaks: Floats
    baseline: Floats
    between: Mask
    lone: Mask
    noise: Floats

    @property
    def residuals(self) -> Floats:
        return self.counts - self.peaks - self.baseline


def scan_axis(
    counts: Rebinner, expected: Sequence[tuple[IonSeries, Floats]], law: WidthLaw, tolerance: float
) -> Alignment:
    """Find the proportional axis error, within `tolerance`, that puts most counts on the ions.

    `expected` holds series, each with its ions' rough areas.
    """
    mz = np.concatenate([series.mz.ravel() for series, _ in expected])
    weight = np.concatenate([(s.share * areas[:, None]).ravel() for s, areas in expected])
    centre = float(np.average(mz, weights=weight))
    spread = float(np.sqrt(np.average((mz - centre) ** 2, weights=weight)))
    # Evenly through the cumulative weight, so that strong isotopes are picked more often.
    levels = (np.arange(_SCANNED_ISOTOPES) + 0.5) / _SCANNED_ISOTOPES * weight.sum()
    mz = mz[np.searchsorted(np.cumsum(weight), levels)]
    half = law.at(mz) / 2
    limit = max(tolerance, LEAST_TOLERANCE / centre)
    steps = min(int(np.ceil(2 * limit * centre / half.mean())), 200)
    scales = np.array(sorted(np.linspace(-limit, limit, 2 * steps + 1), key=abs))
    moved = mz * (1 + scales[:, None])
    overlay = (counts.up_to(moved + half) - counts.up_to(moved - half)).sum(axis=1)
    return Alignment(float(scales[overlay.argmax()]), centre, max(spread, expected[0][0].spacing))


def fit_spectrum(
    counts: Rebinner, design: ProfileDesign, present: Sequence[int], alignment: Alignment
) -> SpectrumFit:
    """Fit the areas and the baseline, with Gauss-Newton steps for the mass axis and line width.

    Only the series at the indices `present` determine the axis and the width.
    """
    grid, ions = design.grid, len(design.centre)
    width = float(design.shape.law.at(np.array([alignment.centre]))[0])
    terms = alignment.terms(grid.centres)
    between = _between_peaks(design)
    oversampling = 1 / np.clip(counts.channels(grid.edges), 0.05, 1)
    lone, model = np.zeros(len(grid), dtype=bool), np.zeros(len(grid))
    for _ in range(_MOST_ROUNDS):
        observed = counts.in_bins(alignment.observed(grid.edges))
        kept = np.where(lone, model, observed)
        coefficients = design.solve(kept)
        residuals = kept - design.matrix @ coefficients
        areas = design.only(present, coefficients)
        moving, widening = -slope(design.peaks @ areas) / grid.widths, design.widening @ areas
        columns = np.vstack([width * moving * terms, widening]).T
        absorbed = design.solve(columns)
        free = columns - design.matrix @ absorbed
        damping = np.diag((np.mean(residuals**2) + 1e-300) / _PRIORS**2)
        step = np.linalg.solve(free.T @ free + damping, free.T @ residuals)
        step[:3] /= max(1.0, 2 * abs(step[0]))
        coefficients = coefficients - absorbed @ step
        model = design.matrix @ coefficients + columns @ step
        baseline = design.baseline @ coefficients[ions:]
        typical = _robust_noise((observed - model) * np.sqrt(oversampling), between)
        before, lone = lone, between & _stand_out(observed - model, model - baseline, typical)
        if abs(step[:3]).sum() < _SETTLED and (lone != before).sum() <= 0.1 * lone.sum() + 2:
            break
        alignment = alignment.moved(width * step[:3])
    noise = _bin_noise(observed - model, between & ~lone, design, oversampling)
    return SpectrumFit(
        alignment, coefficients, observed, model - baseline, baseline, between, lone, noise
    )


def _between_peaks(design: ProfileDesign) -> Mask:
    """Mark the bins where the model, with all areas equal, is in the lowest tenth of its span."""
    density = design.peaks @ np.ones(len(design.centre))
    rows = _rows(design, 2)
    starts = np.flatnonzero(np.diff(rows, prepend=-1))
    low, high = (extreme.reduceat(density, starts) for extreme in (np.minimum, np.maximum))
    return density <= np.repeat(low + 0.1 * (high - low), np.diff(starts, append=len(rows)))


def _bin_noise(
    residuals: Floats, quiet: Mask, design: ProfileDesign, oversampling: Floats
) -> Floats:
    """Each bin's standard deviation, from the residuals of the `quiet` bins nearby.

    It is the larger of two estimates: from single bins, and from sums over a line width, which show
    correlated noise too.
    """
    rows, centres = _rows(design, _NOISE_STRETCH), design.grid.centres
    cleared = residuals * quiet
    count = np.bincount(rows, quiet)
    sums = uniform_filter1d(cleared, BINS_PER_WIDTH)
    single, summed = (
        np.bincount(rows, squares)[count > 0] / count[count > 0]
        for squares in (cleared**2 * oversampling, BINS_PER_WIDTH * sums**2)
    )
    if not len(single):
        return np.full(len(residuals), residuals.std())
    places = np.bincount(rows, centres * quiet)[count > 0] / count[count > 0]
    variance = np.maximum(uniform_filter1d(single, 3), uniform_filter1d(summed, 3))
    return np.sqrt(np.interp(centres, places, np.maximum(variance, 0)))


def _robust_noise(residuals: Floats, quiet: Mask) -> Floats:
    """Each bin's standard deviation from medians, which lone peaks do not inflate."""
    bins = np.flatnonzero(quiet)
    blocks = max(1, len(bins) // _ROBUST_BINS)
    index = bins[: len(bins) // blocks * blocks].reshape(blocks, -1)
    single = np.median(abs(residuals[index]), axis=1)
    means = uniform_filter1d(residuals, BINS_PER_WIDTH) * BINS_PER_WIDTH**0.5
    sizes = np.maximum(single, np.median(abs(means[index]), axis=1)) / 0.6745
    return np.interp(np.arange(len(residuals)), index.mean(axis=1), sizes)


def _rows(design: ProfileDesign, repeat_units: float) -> Ints:
    """The index of the stretch, of so many repeat units, in which each bin lies."""
    centres = design.grid.centres
    return ((centres - centres[0]) / (repeat_units * design.spacing)).astype(int)


def _stand_out(residuals: Floats, peaks: Floats, noise: Floats) -> Mask:
    """Mark the bins of lone peaks, down to their feet. A flank's misfit is allowed for."""
    mean = uniform_filter1d(residuals, BINS_PER_WIDTH)
    high = mean > _STANDS_OUT * noise / BINS_PER_WIDTH**0.5 + 0.3 * abs(peaks)
    return maximum_filter1d(high, 2 * BINS_PER_WIDTH + 1)
