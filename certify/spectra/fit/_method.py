"""Choose the method that integrates a study's spectra: windows, segmentation or the fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from certify._checks import Check

from ..method import Comb, Spectrum
from ._choice import fault_of_windows
from ._integration import ShapeFit
from ._learning import Learned, learn_line_shape
from ._pure_sum import PureSum

MethodName = Literal["fit", "windows", "segmentation"]

# Beyond these the peaks are not the declared ions: residuals over peaks, and width over spacing.
_WORST_MISFIT, _WIDEST = 0.5, 0.5
_IN_WORDS = {
    "fit": "a fitted line shape",
    "windows": "integration windows",
    "segmentation": "the segmentation",
}


@dataclass(frozen=True)
class Method:
    """The method of integration in force, with a `check` that says why it was chosen.

    `fit` is None unless a line shape is fitted. Under any method, `learn` gives the line shape on
    demand, or None where the spectra show none.
    """

    name: MethodName
    check: Check
    fit: ShapeFit | None
    learn: Callable[[], Learned | None]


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
    def learn() -> Learned | None:
        sums = {n: s for n in sorted(pure) if (s := PureSum.of(pure[n], combs[n], tolerance))}
        if len(sums) < len(pure):
            return None
        for name, others in companions.items():
            beside = tuple(series for other in others for series in sums[other].series)
            sums[name] = replace(sums[name], companions=beside)
        learned = learn_line_shape(sums, tolerance)
        if not learned or learned.misfit > _WORST_MISFIT:
            return None
        shape = learned.shape
        width = shape.full_width(np.array([shape.law.reference]))[0]
        return learned if width < _WIDEST * shape.spacing else None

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
                f"{reason}, but no line shape fits them, so the areas come from windows. Settle the "
                "checks of the chemistry and the resolution."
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
    sums = {name: s for name in pure if (s := PureSum.of(pure[name], combs[name], tolerance))}
    if len(sums) < len(pure):
        return replace(method, fit=None)
    learned = replace(method.fit.learned, polymers=sums)
    return replace(method, fit=ShapeFit(learned, combs, tolerance))
