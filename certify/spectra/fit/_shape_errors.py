"""Errors of a fitted line shape: budget terms, cross-talk, and the check of the resolution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, Finding, percent, verdict

from ..method import (
    CROSS_TALK_LEFT,
    SAME_POSITION,
    WIDTH_PER_SIGMA,
    Assignment,
    Comb,
    Integration,
    background,
)
from ._line_shape import LineShape

_IN_DOUBT = 0.5  # the standard uncertainty, as a share of the estimated effect
# The tilt over a doubling of mass, per share of the area in the wings. It is empirical: the root
# mean square error that remained in studies simulated with measured line shapes.
_LOCAL_TILT = 0.06
_WIDEST, _HIGHEST_PEDESTAL = 0.45, 0.7  # of the repeat unit, and of a peak's area
_WARNS = 0.8  # of those limits

_STRONG = 0.05  # of the largest area
_TERMS = 4  # of the polynomial in m/z


def with_shape_terms(polymer: Assignment, shape: LineShape, *, calibrated: bool) -> Assignment:
    """Add the budget terms for the uncertainty of the line shape to a polymer's signal.

    Without a calibration there are two, each half of a share of the peak's area: the share that
    looks like baseline, and the share that the flanks gain or lose with m/z. What all masses have
    in common cancels. Where mixtures have `calibrated` the response, such errors are part of Q/k0.
    The term is then a tilt within each polymer, which the slope from one polymer to the next does
    not show.
    """
    if (signal := polymer.signal) is None:
        return polymer
    if calibrated:
        tilt = _LOCAL_TILT * shape.in_wings * (signal.masses / signal.measured_mw - 1)
        return polymer.with_distortions({"Line shape, beyond the calibration": tilt})
    mz, spacing = polymer.comb.centre[polymer.inside], polymer.comb.spacing
    at_reference = shape.pedestal(np.array([shape.law.reference]), spacing)
    terms = {
        "Far wings of the line shape": _IN_DOUBT * (shape.pedestal(mz, spacing) - at_reference),
        "Change of the line shape with mass": _IN_DOUBT * shape.flank_change(mz),
    }
    return polymer.with_distortions(terms)


def check_fit_resolution(polymers: Sequence[Assignment], shape: LineShape) -> Check:
    """Check that the peaks are narrow enough for the fit to tell them from the baseline."""
    findings, largest = [], 0.0
    for polymer in polymers:
        signal, comb, inside = polymer.detected, polymer.comb, polymer.inside
        width = WIDTH_PER_SIGMA * float(comb.sigma[inside] @ signal.mean)
        pedestal = float(shape.pedestal(comb.centre[inside], comb.spacing) @ signal.mean)
        largest = max(largest, pedestal)
        excess = max(width / comb.spacing / _WIDEST, pedestal / _HIGHEST_PEDESTAL)
        if excess > _WARNS:
            text = (
                f"The peaks of {polymer.name} are about {width:.1f} u wide at half height and do "
                f"not return to the baseline; {percent(pedestal, 0)} of their area cannot be told "
                "from it."
            )
            findings.append(Finding("fail" if excess > 1 else "warn", text))
    return verdict(
        "resolution",
        findings,
        passed="The oligomers are resolved well enough for the fit: at most "
        f"{percent(largest, 0)} of their area lies in wings that look like baseline.",
        remedy="Tune the instrument for resolution (SP 960-21, 2.2).",
    )


@dataclass(frozen=True)
class CrossTalk:
    """The false area at each ion of `into`, as a `share` of `source`'s area at that m/z.

    No learned shape is perfect, and its error under a neighbouring series is in proportion to the
    peak. Half of what the pure spectra show is subtracted. The other half stays and is budgeted: it
    covers the noise of the correction, and the chance that the signal is an impurity's.
    """

    source: str
    into: str
    source_mz: Floats
    into_mz: Floats
    share: Floats

    def areas(self, spectrum: Integration) -> Floats:
        """The false areas of `into` in one spectrum."""
        beside = np.interp(self.into_mz, self.source_mz, spectrum.polymers[self.source].area, 0, 0)
        return self.share * beside


def measure_cross_talk(
    source: str,
    into: str,
    combs: Mapping[str, Comb],
    pure: Sequence[Integration],
    blank: Integration | None,
) -> CrossTalk | None:
    """Fit the cross-talk as a cubic in m/z to the `pure` spectra of `source`.

    Returns None if the two polymers share their peaks, or have too few side by side.
    """
    if combs[source].separation(combs[into]) < SAME_POSITION:
        return None

    def mean_areas(name: str) -> Floats:
        areas = np.mean([s.polymers[name].area * s.polymers[name].recorded for s in pure], axis=0)
        return areas - background(blank.polymers[name] if blank else None, len(areas))

    source_mz, mz = combs[source].centre, combs[into].centre
    beside = np.interp(mz, source_mz, mean_areas(source), 0, 0)
    strong = (beside > _STRONG * beside.max()) & pure[0].polymers[into].recorded
    if strong.sum() < 2 * _TERMS:
        return None
    powers = np.vander(np.interp(mz, mz[strong][[0, -1]], [-1, 1]), _TERMS)
    fitted = np.linalg.lstsq((powers * beside[:, None])[strong], mean_areas(into)[strong])[0]
    return CrossTalk(source, into, source_mz, mz, powers @ fitted)


def without_cross_talk(
    spectrum: Integration, present: Sequence[str], pairs: Sequence[CrossTalk]
) -> Integration:
    """Subtract half of the cross-talk that the polymers `present` in a spectrum cause."""
    polymers = dict(spectrum.polymers)
    for pair in pairs:
        if pair.source in present and pair.into in polymers:
            area = polymers[pair.into].area - (1 - CROSS_TALK_LEFT) * pair.areas(spectrum)
            polymers[pair.into] = replace(polymers[pair.into], area=area)
    return replace(spectrum, polymers=polymers)
