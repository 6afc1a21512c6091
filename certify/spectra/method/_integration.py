"""Integrate the peak of every oligomer in one spectrum (ASTM D7134, 15.2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints, Mask

from ._alignment import AxisError, PeakSums, align, core_reach, series_strength
from ._areas import Areas, alternatives, sum_cations
from ._baseline import ProfileBaseline, fit_baseline, rough_signal
from ._comb import Comb, Window
from ._flanks import measure_gaps
from ._segmentation import Noise, by_both_methods, segment
from ._spectrum import RunningSum, Sampling, Spectrum

# The local parabola averages about this many rows of free points.
_ROWS_AVERAGED = 4


@dataclass(frozen=True)
class Segmenting:
    """A request to segment a profile as well as to integrate it in windows."""

    blank: Noise | None  # sets the threshold; without it, the profile's own noise does
    gives_areas: bool  # whether the segmentation's areas are used, or only compared


@dataclass(frozen=True)
class Integration:
    """The result for one spectrum: the areas by polymer, the axis error and a profile's noise."""

    name: str
    sampling: Sampling | None
    axis_error: AxisError
    polymers: dict[str, Areas]
    noise: Noise | None = None


@dataclass(frozen=True)
class PlottedSpectrum:
    """A spectrum with its baseline and windows, for plots that show how it was integrated."""

    spectrum: Spectrum
    baseline: Floats
    windows: Mapping[str, Sequence[Window]]  # by polymer, then in the order of its cations
    points: Ints | None = None  # indices of the segmentation's strategic points
    curve: Floats | None = None  # the fitted heights, with NaN where nothing was fitted


def integrate(
    spectrum: Spectrum,
    combs: Mapping[str, Comb],
    present: Sequence[str],
    tolerance: float,
    segmenting: Segmenting | None = None,
) -> tuple[Integration, PlottedSpectrum]:
    """Sum the counts above the baseline in the windows of all `combs`.

    The mass axis is first aligned on the polymers that are `present` in the sample, within the
    relative `tolerance`.
    """
    mz = spectrum.mz
    spacing = next(iter(combs.values())).spacing
    axis_error = AxisError(0.0, 0.0, tolerance)
    if present:
        rough = PeakSums(mz, rough_signal(spectrum, spacing))
        axis_error = align(
            rough, [series for name in present for series in combs[name].series], tolerance
        )

    windows = {
        name: [series.edges(axis_error.observed(series.centre)) for series in comb.series]
        for name, comb in combs.items()
    }
    free = ~np.any([_within(mz, *w) for by_cation in windows.values() for w in by_cation], axis=0)
    baseline = fit_baseline(mz, spectrum.intensity, free, spacing) if spectrum.is_profile else None
    level = baseline.level if baseline else np.zeros_like(mz)

    net = spectrum.intensity - level
    counts = net * spectrum.weights() if spectrum.sampling == "interpolated" else net
    peaks = PeakSums(mz, counts)
    foreign = baseline.foreign if baseline else free
    foreign_counts = RunningSum(mz[foreign], counts[foreign])
    point_noise = Noise(baseline.row_mz, baseline.noise) if baseline else None
    segments = None
    if segmenting and point_noise:
        segments = segment(mz, net / (segmenting.blank or point_noise).threshold(mz), spacing)

    def measure(comb: Comb, is_pure: bool) -> Areas:
        centre = axis_error.observed(comb.centre)
        low, high = comb.edges(centre)
        area = peaks.area.between(low, high)
        noise = signal_to_noise = changes = gaps = None
        recorded = np.ones(len(area), dtype=bool)
        if baseline:
            noise = _area_noise(spectrum, baseline, low, high)
            noise_at_peak = np.interp(centre, baseline.row_mz, baseline.noise)
            signal_to_noise = _heights(mz, net, low, high) / noise_at_peak
            recorded = (low >= mz[0]) & (high <= mz[-1])
            if is_pure:
                quiet = free & ~baseline.foreign
                changes = alternatives(spectrum, net, quiet, peaks, comb, centre)
                gaps = measure_gaps(peaks.area, mz[quiet], comb, centre)
        methods = by_both_methods(segments, mz, counts, low, high) if segments else None
        return Areas(
            methods.segmentation if methods and segmenting and segmenting.gives_areas else area,
            recorded,
            _on_target(peaks, comb, centre, area, noise),
            foreign_counts.between(centre - spacing / 2, centre + spacing / 2),
            noise,
            signal_to_noise,
            changes,
            methods,
            gaps=gaps,
        )

    polymers = {
        name: sum_cations([measure(series, list(present) == [name]) for series in comb.series])
        for name, comb in combs.items()
    }
    trace = PlottedSpectrum(spectrum, level, windows, segments.points if segments else None)
    return Integration(spectrum.name, spectrum.sampling, axis_error, polymers, point_noise), trace


def share_on_target(areas: Areas, inside: Mask) -> float:
    """The share of the strong peaks' area that lies at the calculated masses.

    `inside` marks the oligomers to consider.
    """
    strength = series_strength(areas.area) * inside
    strength *= strength > 0.2 * strength.max()
    return float(strength @ areas.on_target / strength.sum()) if strength.any() else 0.0


def _within(mz: Floats, low: Floats, high: Floats) -> Mask:
    """Mark the points that lie in any of the windows."""
    bounds = np.searchsorted(mz, np.append(low, high))
    order = np.argsort(bounds)
    open_windows = np.cumsum(np.where(order < len(low), 1, -1))
    lengths = np.diff(bounds[order], prepend=0, append=len(mz))
    return np.repeat(np.append(False, open_windows > 0), lengths)


def _area_noise(spectrum: Spectrum, baseline: ProfileBaseline, low: Floats, high: Floats) -> Floats:
    """The standard deviation of each area, from its points' noise and that of its baseline."""
    centre = (low + high) / 2
    channels, squares = spectrum.channels(low, high)
    of_points = np.maximum(squares, 1.0)
    baseline_points = _ROWS_AVERAGED * np.interp(centre, baseline.row_mz, baseline.row_points)
    of_baseline = channels**2 / baseline_points
    return np.interp(centre, baseline.row_mz, baseline.sum_noise) * np.sqrt(of_points + of_baseline)


def _heights(mz: Floats, net: Floats, low: Floats, high: Floats) -> Floats:
    """The highest point in each window."""
    bounds = np.searchsorted(mz, np.column_stack([low, high]))
    highest = np.maximum.reduceat(np.append(net, 0.0), bounds.ravel())[::2]
    return np.where(bounds[:, 1] > bounds[:, 0], highest, 0.0)


def _on_target(
    peaks: PeakSums, comb: Comb, centre: Floats, area: Floats, noise: Floats | None
) -> Mask:
    """Whether each peak has its centroid at the expected m/z and most of its area in its core."""
    core, centroid = peaks.measure(centre, core_reach(comb))
    allowed = np.maximum(0.6, 0.5 * comb.sigma)
    if noise is not None:
        allowed = allowed + 3 * comb.sigma * noise / np.maximum(area, noise)
    return (np.abs(centroid - centre) <= allowed) & (core > 0.5 * area)
