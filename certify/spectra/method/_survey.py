"""Fit the integration windows to a polymer's measured peaks, without assuming a line shape."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from certify._arrays import Floats, Mask
from certify.polymer import ISOTOPE_STEP

from ._alignment import PeakSums, align, core_areas, core_reach, series_strength
from ._baseline import rough_signal
from ._comb import Comb
from ._spectrum import Spectrum, points_between

# Isotopes widen a peak with the root of its mass, a constant resolving power in proportion.
_WIDTH_EXPONENT = 0.75
_WIDTH_MARGIN = 1.15  # a window's reach over the distance to the peak's foot
_FOOT = 3e-4  # of the apex
_STRONG = 0.3  # of the largest area
_RESOLVED = 0.5  # depth of the isotope pattern; that of Gaussian peaks 0.44 u wide at half height
_LIST_SCATTER = 3e-4  # relative scatter allowed to the m/z of a listed peak


@dataclass(frozen=True)
class WindowSurvey:
    """The windows that suit a polymer's peaks, and how near another series comes to them.

    `valley` is the height of the minimum between the peaks and that series, relative to the apex.
    It is zero if the peaks reach the baseline first.
    """

    comb: Comb
    valley: float = 0.0


def _survey(spectra: Sequence[Spectrum], isotopes: Comb, tolerance: float) -> WindowSurvey:
    """Lay the strong peaks over each other, and widen the windows to the feet of their sum."""
    if not spectra[0].is_profile:
        slack = _LIST_SCATTER * isotopes.centre
        return WindowSurvey(
            replace(isotopes, below=isotopes.below + slack, above=isotopes.above + slack)
        )

    peak_sums = [PeakSums(s.mz, rough_signal(s, isotopes.spacing)) for s in spectra]
    surveyed = WindowSurvey(isotopes)
    for _ in range(2):  # the second alignment knows the width
        comb = surveyed.comb
        centres = [align(peaks, [comb], tolerance).observed(comb.centre) for peaks in peak_sums]
        areas = [
            peaks.measure(centre, core_reach(comb))[0]
            for peaks, centre in zip(peak_sums, centres, strict=True)
        ]
        strength = series_strength(np.sum(areas, axis=0))
        strong = strength > _STRONG * strength.max()
        if not strong.any():
            break
        if _isotopes_resolved(spectra[0], centres[0][strong], isotopes.sigma[strong]):
            # No flank to allow for; a wider window would take in a series 2 u away.
            return WindowSurvey(isotopes)
        mean_mz = np.average(comb.centre[strong], weights=strength[strong])
        top = int(np.argmin(abs(comb.centre - mean_mz)))
        stretch = (comb.centre / comb.centre[top]) ** _WIDTH_EXPONENT

        # A bin of 1 u or more averages over the isotope peaks.
        step = max(_step_near(spectra[0].mz, comb.centre[top]), 1.0)
        half = max(2, int(comb.spacing / 2 / step))
        edges = step * (np.arange(-half, half + 2) - 0.5)
        counts, points = np.zeros(2 * half + 1), np.zeros(2 * half + 1)
        for spectrum, peaks, centre in zip(spectra, peak_sums, centres, strict=True):
            bounds = centre[strong, None] + stretch[strong, None] * edges
            counts += peaks.area.between(bounds[:, :-1], bounds[:, 1:]).sum(axis=0)
            points += points_between(spectrum.mz, bounds[:, :-1], bounds[:, 1:]).sum(axis=0)
        surveyed = _widened(isotopes, counts / np.maximum(points, 1), step, top, stretch)
    return surveyed


def survey_cations(
    spectra: Sequence[Spectrum], isotopes: Sequence[Comb], tolerance: float
) -> WindowSurvey:
    """Measure the width of a polymer's peaks in its pure `spectra`, and set its windows.

    `isotopes` holds the narrowest comb of each cation. The strongest cation gives the width for
    all, since a weak one's feet are lost in the noise.
    """
    if len(isotopes) == 1:
        return _survey(spectra, isotopes[0], tolerance)
    totals = np.array([areas.sum() for areas in core_areas(spectra[0], isotopes, tolerance)])
    strongest, *weaker = (isotopes[index] for index in np.argsort(-totals, kind="stable"))
    surveyed = _survey(spectra, strongest, tolerance)
    adducts = tuple(
        replace(
            comb,
            sigma=np.sqrt(comb.sigma**2 + surveyed.comb.sigma**2 - strongest.sigma**2),
            below=comb.below + np.maximum(surveyed.comb.below - strongest.below, 0),
            above=comb.above + np.maximum(surveyed.comb.above - strongest.above, 0),
        )
        for comb in weaker
    )
    return WindowSurvey(replace(surveyed.comb, adducts=adducts), surveyed.valley)


def strongest_offset(spectrum: Spectrum, comb: Comb, *, outside_windows: bool) -> float:
    """The distance in u from the declared ions to the strongest series in the spectrum.

    It helps the user to put a formula right. With `outside_windows`, the declared ions are ignored.
    """
    spacing = comb.spacing

    def place(series: Comb) -> tuple[Floats, Mask]:
        """Each point's distance from the nearest ion, and whether it lies outside its window."""
        steps = np.rint((spectrum.mz - series.centre[0]) / spacing)
        nearest = np.clip(steps, 0, len(series.centre) - 1).astype(int)
        offset = spectrum.mz - series.centre[nearest]
        return offset, (offset < -series.below[nearest]) | (offset > series.above[nearest])

    offset, signal = place(comb)[0], rough_signal(spectrum, spacing)
    if outside_windows:
        signal = signal * np.all([place(series)[1] for series in comb.series], axis=0)
    counts, edges = np.histogram(offset, 400, (-spacing / 2, spacing / 2), weights=signal)
    smooth = gaussian_filter1d(counts, 2.0 * 400 / spacing, mode="wrap")
    return float(edges[smooth.argmax()] + spacing / 800)


def _isotopes_resolved(spectrum: Spectrum, centre: Floats, sigma: Floats) -> bool:
    """Whether the peaks at `centre` show their isotopes, as a ripple with a period of 1.003 u."""
    if _step_near(spectrum.mz, float(np.median(centre))) > ISOTOPE_STEP / 4:
        return False
    periodic = total = 0.0
    lows, highs = (np.searchsorted(spectrum.mz, centre + side * sigma) for side in (-3, 3))
    for low, high in zip(lows, highs, strict=True):
        if high > low:
            signal = spectrum.intensity[low:high] - spectrum.intensity[low:high].min()
            periodic += abs(signal @ np.exp(2j * np.pi * spectrum.mz[low:high] / ISOTOPE_STEP))
            total += signal.sum()
    return periodic > _RESOLVED * total


def _widened(
    isotopes: Comb, profile: Floats, step: float, top: int, stretch: Floats
) -> WindowSurvey:
    """Widen the windows to the feet of the overlaid peaks' `profile`, which has bins of `step` u.

    The profile has the width of the oligomer at index `top`, and `stretch` scales it to the others.
    """
    middle = len(profile) // 2
    quiet = profile[profile <= np.quantile(profile, 0.3)]
    noise = float(np.std(quiet)) if len(quiet) > len(profile) // 4 else 0.0
    profile = profile - np.median(quiet)
    core = min(middle, int(np.ceil(2 * isotopes.sigma[top] / step)))
    apex = float(profile[middle - core : middle + core + 1].max())
    if apex <= 0:
        return WindowSurvey(isotopes)
    noise = min(noise, 0.02 * apex)

    left, left_valley = _foot(profile[middle::-1], core, apex, noise)
    right, right_valley = _foot(profile[middle:], core, apex, noise)
    peak = np.clip(profile[middle - left : middle + right + 1], 0, None)
    cumulative = np.append(0, np.cumsum(peak)) / peak.sum()
    low, high = np.interp([0.1587, 0.8413], cumulative, step * np.arange(len(cumulative)))

    def reach(bins: int, valley: float | None, least: Floats) -> Floats:
        if valley is None:
            return np.maximum(_WIDTH_MARGIN * bins * step * stretch, least)
        # The other series keeps its distance at every mass.
        return np.full_like(least, bins * step)

    comb = replace(
        isotopes,
        sigma=np.maximum((high - low) / 2 * stretch, isotopes.sigma),
        below=reach(left, left_valley, isotopes.below),
        above=reach(right, right_valley, isotopes.above),
        ends_on_flanks=left_valley is None and right_valley is None,
    )
    return WindowSurvey(comb, max(left_valley or 0.0, right_valley or 0.0))


def _foot(flank: Floats, start: int, apex: float, noise: float) -> tuple[int, float | None]:
    """Follow a flank outwards, and return the bin where it meets the baseline, and None.

    If it rises again first, return the valley's bin and its height relative to the apex.
    """
    lowest = start
    for index in range(start, len(flank)):
        if flank[index] <= max(_FOOT * apex, noise):
            return index, None
        if flank[index] < flank[lowest]:
            lowest = index
        elif flank[index] > 1.3 * flank[lowest] + 6 * noise + 0.003 * apex:
            return lowest, float(flank[lowest] / apex)
    return len(flank) - 1, None


def _step_near(mz: Floats, place: float) -> float:
    """The median m/z step of the points around one m/z."""
    index = int(np.clip(np.searchsorted(mz, place), 1, len(mz) - 1))
    return float(np.median(np.diff(mz[max(0, index - 50) : index + 50])))
