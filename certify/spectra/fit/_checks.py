"""What the fit cannot know: terms for wings and flanks, and the limit of its resolution."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, Finding, percent, verdict
from certify.maldi import Assignment

from ._line_shape import LineShape

FAR_WINGS = "Far wings of the line shape"
FLANK_CHANGE = "Change of the line shape with mass"
_IN_DOUBT = 0.5
_PEDESTAL_WARN, _PEDESTAL_FAIL = 0.65, 0.8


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
    shares = {p.name: float(_pedestal(p, shape) @ p.signal.mean) for p in polymers if p.signal}
    findings = [
        Finding(
            "fail" if share > _PEDESTAL_FAIL else "warn",
            f"The peaks of {name} run together: {percent(share, 0)} of their area cannot be told "
            "from the baseline.",
        )
        for name, share in shares.items()
        if share > _PEDESTAL_WARN
    ]
    return verdict(
        "resolution",
        findings,
        passed=f"The oligomers are resolved well enough for the fit: at most "
        f"{percent(max(shares.values()), 0)} of their area lies in wings that look like baseline.",
        remedy="Tune the instrument for resolution (SP 960-21, 2.2).",
    )


def _pedestal(polymer: Assignment, shape: LineShape) -> Floats:
    return shape.pedestal(polymer.comb.centre[polymer.inside], polymer.comb.spacing)
