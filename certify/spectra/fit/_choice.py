"""Whether windows are as good as a fit: they are if the peaks return to the baseline."""

from collections.abc import Sequence

import numpy as np

from certify._arrays import Floats
from certify.polymer import isotope_patterns

from ..method import Comb, Spectrum, core_areas
from ._grid import Counts

_CORE = 2.0  # full widths at half height, beyond which a Gaussian has nothing left
_LAST_ISOTOPES = 1e-4
_APEX = 1.0  # in u: how far a skewed isotope pattern's apex may lie from its centre
_STRIPS = 6  # into which the gap between two peaks is cut
_NEGLIGIBLE = 0.001  # of a peak's area
_STANDS_OUT = 6.5  # standard deviations
_VALLEY = 0.02  # of a peak's height


def fault_of_windows(
    spectra: Sequence[Spectrum], comb: Comb, valley: float, tolerance: float
) -> str | None:
    """Why windows would lose area of a polymer's peaks, or None if these return to the baseline.

    The reason completes the sentence "The peaks of X ...". `comb` has the windows as they are
    shared with other series, and `valley` is the relative height at which an undeclared series
    joins the peaks.
    """
    areas = core_areas(spectra[0], comb, tolerance)[0]
    strong = areas > 0.5 * areas.max()
    if not strong.any():
        return None
    if valley > _VALLEY:
        return "run into those of another series"
    bins = int(np.clip(comb.spacing, 12, 100))
    profile = np.sum([_overlaid(s, comb.centre[strong], comb.spacing, bins) for s in spectra], 0)
    profile -= np.quantile(profile, 0.1)
    apex = profile[0]
    half_widths = (np.argmax(np.append(side < apex / 2, True)) for side in (profile, profile[::-1]))
    width = max(sum(half_widths), 2.355 * comb.sigma[strong].min() * bins / comb.spacing)
    isotopes = isotope_patterns(comb.chemistry, comb.ion, comb.n[strong])
    per_u = bins / comb.spacing
    below, above = (
        int(max(min(_CORE * width, reach[strong].mean() * per_u), (pattern.mean() + _APEX) * per_u))
        for reach, pattern in (
            (comb.below + _APEX, isotopes.centre - isotopes.quantile(_LAST_ISOTOPES)),
            (comb.above + _APEX, isotopes.quantile(1 - _LAST_ISOTOPES) - isotopes.centre + _APEX),
        )
    )
    gap = profile[above + 1 : len(profile) - below]
    if len(gap) < 2 * _STRIPS or np.average(comb.loss, weights=areas) > _NEGLIGIBLE:
        return "are too wide to return to the baseline"

    strips = np.array([strip.mean() for strip in np.array_split(gap, _STRIPS)])
    # A flank at the window's edge also lifts the baseline, under the whole window.
    height = max(strips[0], strips[-1]) - np.sort(strips)[: _STRIPS // 2].mean()
    # Two bins apart, since neighbouring bins may share a point of the spectrum.
    curvature = gap[4:] - 2 * gap[2:-2] + gap[:-4]
    noise = np.quantile(abs(curvature), 0.68) / np.sqrt(6 * len(gap) / _STRIPS)
    loss, area = height * (below + above), profile.sum() - gap.sum()
    if area > 0 and height > _STANDS_OUT * noise and loss > _NEGLIGIBLE * area:
        return "have flanks that reach beyond their windows"
    return None


def _overlaid(spectrum: Spectrum, centres: Floats, spacing: float, bins: int) -> Floats:
    """The sum of the peaks at `centres`, in bins over one repeat unit that start at the apex.

    The baseline's slope is removed.
    """
    margin = bins // 8  # at either end, where the stretches a repeat unit apart show the slope
    offsets = spacing * (np.arange(-margin, bins + margin + 1) / bins - 0.5)
    profile = np.diff(Counts(spectrum).up_to(centres[:, None] + offsets).sum(axis=0))
    rise = profile[-2 * margin :].mean() - profile[: 2 * margin].mean()
    profile = profile[margin:-margin] - rise * np.arange(bins) / bins
    # Within an eighth of the repeat unit, so that a stronger series is not taken for this one.
    near = slice(bins // 2 - bins // 8, bins // 2 + bins // 8 + 1)
    return np.roll(profile, -near.start - int(profile[near].argmax()))
