"""The budget terms of a fitted line shape, and the check of the resolution that it needs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, Finding, percent, verdict

from ..method import Assignment
from ._line_shape import LineShape

FAR_WINGS = "Far wings of the line shape"
FLANK_CHANGE = "Change of the line shape with mass"
LOCAL_TILT = "Line shape, beyond the calibration"
_IN_DOUBT = 0.5  # the standard uncertainty, as a share of the estimated effect
# The tilt over a doubling of mass, per share of the area in the wings. It is empirical: the root
# mean square error that remained in studies simulated with measured line shapes.
_LOCAL_TILT = 0.06
_WIDEST, _HIGHEST_PEDESTAL = 0.45, 0.7  # of the repeat unit, and of a peak's area
_WARNS = 0.8  # of those limits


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
    terms: dict[str, Floats]
    if calibrated:
        terms = {
            LOCAL_TILT: _LOCAL_TILT * shape.in_wings * (signal.masses / signal.measured_mw - 1)
        }
    else:
        mz, spacing = polymer.comb.centre[polymer.inside], polymer.comb.spacing
        pedestal = shape.pedestal(mz, spacing) - shape.pedestal(
            np.array([shape.law.reference]), spacing
        )
        terms = {FAR_WINGS: _IN_DOUBT * pedestal, FLANK_CHANGE: _IN_DOUBT * shape.flank_change(mz)}
    return replace(polymer, signal=replace(signal, distortions={**signal.distortions, **terms}))


def check_fit_resolution(polymers: Sequence[Assignment], shape: LineShape) -> Check:
    """Check that the peaks are narrow enough for the fit to tell them from the baseline."""
    findings, largest = [], 0.0
    for polymer in polymers:
        if (signal := polymer.signal) is None:
            continue
        comb, inside = polymer.comb, polymer.inside
        width = 2.355 * float(comb.sigma[inside] @ signal.mean)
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
