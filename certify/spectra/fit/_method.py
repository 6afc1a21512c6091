"""Choose the method that integrates a study's spectra: windows, segmentation or the fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from certify._arrays import Floats
from certify._checks import Check
from certify.polymer import isotope_patterns

from ..method import WIDTH_PER_SIGMA, Comb, Spectrum, core_areas
from ..results import MethodName
from ._grid import Rebinner
from ._integration import ShapeFit
from ._learning import LearnedShape, learn_line_shape
from ._mean_spectrum import PureSpectra

# Beyond these the peaks are not the declared ions: residuals over peaks, and width over spacing.
_WORST_MISFIT, _WIDEST = 0.5, 0.5
_IN_WORDS = {
    "fit": "a fitted line shape",
    "windows": "integration windows",
    "segmentation": "the segmentation",
}

_CORE = 2.0  # full widths at half height, beyond which a Gaussian has nothing left
_LAST_ISOTOPES = 1e-4
_APEX = 1.0  # in u: how far a skewed isotope pattern's apex may lie from its centre
_STRIPS = 6  # into which the gap between two peaks is cut
_NEGLIGIBLE = 0.001  # of a peak's area
# Standard deviations by which a flank must stand out, for the share of the area that it takes. A
# weak spectrum shows even a large loss only faintly, and fitting it needlessly does no harm.
_FLANK_STANDS_OUT = ((6.5, _NEGLIGIBLE), (3.0, 0.02))
_VALLEY = 0.02  # of a peak's height


@dataclass(frozen=True)
class Method:
    """The method of integration in force, with a `check` that says why it was chosen.

    `fit` is None unless a line shape is fitted. Under any method, `learn` gives the line shape on
    demand, or None where the spectra show none.
    """

    name: MethodName
    check: Check
    fit: ShapeFit | None
    learn: Callable[[], LearnedShape | None]


def choose_method(
    setting: MethodName | Literal["auto"],
    pure: Mapping[str, Sequence[Spectrum]],
    combs: Mapping[str, Comb],
    valleys: Mapping[str, float],
    companions: Mapping[str, Sequence[str]],
    tolerance: float,
) -> Method:
    """Follow the study's `setting`; for "auto", fit only where windows would lose area.

    The mappings go by polymer: its first `pure` spectra, its windows, the valley to the nearest
    undeclared series, and any other polymers that those spectra hold.
    """
    if not all(spectra[0].is_profile for spectra in pure.values()):
        text = "The files are peak lists."
        return Method("windows", Check("integration", "pass", text), None, lambda: None)

    @cache
    def learn() -> LearnedShape | None:
        if not (polymers := _prepared(pure, combs, tolerance)):
            return None
        for name, others in companions.items():
            beside = tuple(series for other in others for series in polymers[other].series)
            polymers[name] = replace(polymers[name], companions=beside)
        learned = learn_line_shape(polymers, tolerance)
        if not learned or learned.record.misfit > _WORST_MISFIT:
            return None
        return learned if learned.shape.reference_width < _WIDEST * learned.shape.spacing else None

    faults = (
        f"The peaks of {name} {fault}"
        for name in sorted(pure)
        if (fault := fault_of_windows(pure[name], combs[name], valleys[name], tolerance))
    )
    fault = next(faults, None)
    reason = fault or "The peaks return to the baseline within their windows"
    if setting == "auto":
        name: MethodName = "fit" if fault and learn() else "windows"
        text = f"{reason}, so the areas come from {_IN_WORDS[name]}."
        if fault and name == "windows":
            text = (
                f"{reason}, but no line shape fits them, so the areas come from windows. Settle "
                "the checks of the chemistry and the resolution."
            )
            return Method(name, Check("integration", "warn", text), None, learn)
    else:
        name = setting
        text = f"{reason}. The areas come from {_IN_WORDS[name]}, as the study asks."
    learned = learn() if name == "fit" else None
    if name == "fit" and not learned:
        text = (
            "No line shape fits the peaks at the calculated masses, so the areas come from "
            'windows. Settle the check of the chemistry, or set integration = "windows".'
        )
        return Method(name, Check("integration", "fail", text), None, learn)
    fit = ShapeFit(learned, combs, tolerance) if learned else None
    return Method(name, Check("integration", "pass", text), fit, learn)


def same_method(
    method: Method,
    pure: Mapping[str, Sequence[Spectrum]],
    combs: Mapping[str, Comb],
    tolerance: float,
) -> Method:
    """Carry a study's method over to further spectra. A fit keeps its shape, and so its errors."""
    if method.fit is None:
        return method
    if not (polymers := _prepared(pure, combs, tolerance)):
        return replace(method, fit=None)
    learned = replace(method.fit.learned, polymers=polymers)
    return replace(method, fit=ShapeFit(learned, combs, tolerance))


def _prepared(
    pure: Mapping[str, Sequence[Spectrum]], combs: Mapping[str, Comb], tolerance: float
) -> dict[str, PureSpectra] | None:
    """Each polymer's pure spectra, ready for the fit; None if any polymer has no peaks."""
    prepared = {name: PureSpectra.of(pure[name], combs[name], tolerance) for name in sorted(pure)}
    with_peaks = {name: spectra for name, spectra in prepared.items() if spectra}
    return with_peaks if len(with_peaks) == len(pure) else None


def fault_of_windows(
    spectra: Sequence[Spectrum], comb: Comb, valley: float, tolerance: float
) -> str | None:
    """Why windows would lose area of a polymer's peaks, or None if these return to the baseline.

    The reason completes the sentence "The peaks of X ...". `comb` has the windows as they are
    shared with other series, and `valley` is the relative height at which an undeclared series
    joins the peaks.
    """
    areas = core_areas(spectra[0], comb.series, tolerance)[0]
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
    width = max(sum(half_widths), WIDTH_PER_SIGMA * comb.sigma[strong].min() * bins / comb.spacing)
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
    if area > 0 and any(
        height > z * noise and loss > share * area for z, share in _FLANK_STANDS_OUT
    ):
        return "have flanks that reach beyond their windows"
    return None


def _overlaid(spectrum: Spectrum, centres: Floats, spacing: float, bins: int) -> Floats:
    """The sum of the peaks at `centres`, in bins over one repeat unit that start at the apex.

    The baseline's slope is removed.
    """
    margin = bins // 8  # at either end, where the stretches a repeat unit apart show the slope
    offsets = spacing * (np.arange(-margin, bins + margin + 1) / bins - 0.5)
    profile = np.diff(Rebinner(spectrum).up_to(centres[:, None] + offsets).sum(axis=0))
    rise = profile[-2 * margin :].mean() - profile[: 2 * margin].mean()
    profile = profile[margin:-margin] - rise * np.arange(bins) / bins
    # Within an eighth of the repeat unit, so that a stronger series is not taken for this one.
    near = slice(bins // 2 - bins // 8, bins // 2 + bins // 8 + 1)
    return np.roll(profile, -near.start - int(profile[near].argmax()))
