"""Drift: a response that changed between the candidate's pure spectra and its mixtures."""

from collections.abc import Sequence

import numpy as np

from certify._checks import NOT_TESTED, Check, verdict

from ..method import Assignment, Integration
from ._comparison import compare, regress
from ._fault import SIGNIFICANCE, Fault, beyond_noise, budgeted

_ID, _SOURCE = "drift", "Drift of the response"
_FAILS = 0.001  # of Mn


def find_drift(
    candidate: Assignment, series: Sequence[tuple[Assignment, Sequence[Integration]]]
) -> Fault:
    """Test whether the candidate's distribution is tilted in the mixtures against its pure spectra.

    `series` holds the partner and the spectra of each series of mixtures. A series is weighted as
    in the calibration, by the square of the difference in Mw between partner and candidate.
    """
    signal = candidate.detected
    groups = [candidate.pure, *(spectra for _, spectra in series)]
    offset = signal.masses - signal.measured_mw
    tilts = compare(candidate, [spectrum for group in groups for spectrum in group], offset, [])
    partner_mw = np.array([partner.detected.measured_mw for partner, _ in series])
    weights = (partner_mw - signal.measured_mw) ** 2 + 1e-9
    design = np.repeat(np.eye(len(groups)), [len(group) for group in groups], axis=0)
    contrast = np.append(-1, weights / weights.sum())
    drift = tilts and regress(tilts.coefficients, tilts.variances, design, contrast)
    if not drift:
        text = (
            f"{NOT_TESTED} {candidate.name} has too few strong oligomers or spectra to show a tilt."
        )
        return Fault(Check(_ID, "warn", text), _SOURCE)

    # A tilt moves Mn by its size times the distribution's variance.
    mn = signal.measured_mn
    variance = mn * (signal.measured_mw - mn)
    shift, u = drift.value * variance, drift.u * variance
    findings = []
    if drift.p < SIGNIFICANCE:
        text = (
            f"The response drifted: {candidate.name} is tilted by {drift.value:+.1e} mol/g in the "
            f"mixtures against its pure spectra, which moves Mn by {abs(shift):.1f} g/mol "
            f"(u = {u:.1f})."
        )
        findings.append(budgeted(text, fails=abs(shift) > _FAILS * mn))
    check = verdict(
        _ID,
        findings,
        passed=f"{candidate.name} has the same tilt in the mixtures as in its pure spectra: the "
        f"difference stands for {abs(shift):.1f} g/mol of Mn, with u = {u:.1f}.",
        remedy="Let the instrument warm up, keep the laser energy and detector voltage fixed, and "
        "spread the pure candidate's spots among the mixtures' in a random order.",
    )
    return Fault(check, _SOURCE, {candidate.name: beyond_noise(drift.value, drift.u) * offset})
