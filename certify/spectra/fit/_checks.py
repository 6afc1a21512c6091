"""What the fit cannot know: terms for wings and flanks, and the limit of its resolution."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from certify._checks import Check, Finding, percent, verdict
from certify.maldi import Assignment

from ._line_shape import LineShape

FAR_WINGS = "Far wings of the line shape"
FLANK_CHANGE = "Change of the line shape with mass"
_IN_DOUBT = 0.5
_WIDEST, _HIGHEST_PEDESTAL = 0.45, 0.7  # of the repeat unit, and of a peak's area
_WARNS = 0.8  # of those limits


def with_shape_terms(
    polymers: Mapping[str, Assignment], shape: LineShape, *, calibrated: bool
) -> dict[str, Assignment]:
    """Two shares of a peak's area are in doubt by half: that which looks like baseline, and that
    which its flanks gain or lose with m/z.

    What all masses have in common cancels in every result. Where mixtures have `calibrated` the
    response, an error that is linear in m/z is part of Q/k0, and only its bend is left.
    """
    signals = {name: polymer.signal for name, polymer in polymers.items() if polymer.signal}
    if not signals:
        return dict(polymers)
    mz = [polymers[name].comb.centre[polymers[name].inside] for name in signals]
    weights = np.sqrt(np.clip(np.concatenate([s.mean for s in signals.values()]), 0, None))
    for source, share in (
        (FAR_WINGS, lambda at: shape.pedestal(at, shape.spacing)),
        (FLANK_CHANGE, shape.flank_change),
    ):
        common, shares = share(np.array([shape.law.reference])), [share(at) for at in mz]
        if calibrated:
            common = np.polyfit(np.concatenate(mz), np.concatenate(shares), 1, w=weights)
        for (name, signal), at, values in zip(signals.items(), mz, shares, strict=True):
            term = {source: _IN_DOUBT * (values - np.polyval(common, at))}
            signals[name] = replace(signal, distortions={**signal.distortions, **term})
    return {name: replace(polymer, signal=signals.get(name)) for name, polymer in polymers.items()}


def check_fit_resolution(polymers: Sequence[Assignment], shape: LineShape) -> Check:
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
