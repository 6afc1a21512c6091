"""Checks of a deconvolution. docs/checks.md lists their limits."""

from collections.abc import Sequence

import numpy as np
from scipy.special import fdtrc

from certify._checks import Check, Finding, findings_on, percent, verdict

from ._deconvolution import Deconvolution

UNCALIBRATED_WARNS = 0.05  # the mass fraction of chains beyond those with a profile


def check_deconvolution(result: Deconvolution, unfitted: Sequence[str] = ()) -> list[Check]:
    """All checks. `unfitted` names the profiles to which no peak could be fitted."""
    return [
        _check_profiles(result, unfitted),
        _check_calibration(result),
        _check_baseline(result),
        _check_coverage(result),
        _check_residuals(result),
        _check_methods(result),
    ]


def _graded(size: float, warn: float, fail: float, text: str) -> list[Finding]:
    """A warning if `size` is over `warn`, or a failure if it is over `fail` too."""
    return [Finding("fail" if size > fail else "warn", text)] if size > warn else []


def _check_profiles(result: Deconvolution, unfitted: Sequence[str]) -> Check:
    poor = [f"{fit.name} ({fit.flags})" for fit in result.fits if fit.flags]
    most_are_poor = 2 * len(poor) > len(result.fits)
    return verdict(
        "sec-ms-profiles",
        findings_on("fail" if most_are_poor else "warn", "Poor fits, still used: {}.", poor)
        + findings_on("warn", "No fit, so not used: {}.", unfitted),
        passed=f"All {len(result.fits)} profiles are well fitted.",
        remedy="Look for other ions at the same m/z, extract whole peaks, or exclude the profile "
        "with a reason.",
    )


def _check_calibration(result: Deconvolution) -> Check:
    """A profile or a series is off the curve only if that is both significant and sizeable."""
    fits, standardised = result.fits, result.spreading.standardised_residuals
    in_widths = result.spreading.residuals / np.array([fit.width for fit in fits])
    is_stray = (np.abs(standardised) > 4) & (np.abs(in_widths) > 0.1)
    strays = [fits[i].name for i in np.flatnonzero(is_stray)]
    apart = []
    for name in result.series:
        members = np.array([fit.series == name for fit in fits])
        significant = abs(standardised[members].sum()) > 3 * np.sqrt(members.sum())
        if significant and abs(in_widths[members].mean()) > 0.05:
            apart.append(name)
    scatter = float(np.median(np.abs(in_widths)))
    text = f"The median centroid lies {percent(scatter)} of a peak's width from the calibration."
    return verdict(
        "sec-ms-calibration",
        findings_on("warn", "Off the calibration: {}.", strays)
        + findings_on(
            "warn", "At equal chain length these series elute apart from the rest: {}.", apart
        )
        + _graded(scatter, 0.1, 0.5, text),
        passed=text,
        remedy="Check the assignment of n and the degree. Measure a series that elutes apart in a "
        "run of its own.",
    )


def _check_baseline(result: Deconvolution) -> Check:
    baseline = result.baseline
    height = float((result.slices.signal - baseline.level)[baseline.inside].max())
    share = baseline.noise / height
    text = f"The zones scatter about the baseline by {percent(share, 3)} of the peak's height."
    bent = baseline.noise > 2 * baseline.jitter
    return verdict(
        "sec-ms-baseline",
        _graded(share, 0.0005 if bent else 0.005, 0.02, text + " They are not straight." * bent),
        passed=text,
        remedy="Give zones that are clear of peaks, steady the detector, or inject more.",
    )


def _check_coverage(result: Deconvolution) -> Check:
    (first, last), share = result.spreading.span, result.uncalibrated_share
    text = (
        f"{percent(share)} of the mass lies beyond the calibrated oligomers, n = {first} to {last}."
    )
    return verdict(
        "sec-ms-coverage",
        _graded(share, UNCALIBRATED_WARNS, 0.25, text),
        passed=text,
        remedy="Add profiles of shorter or longer chains, and check the delay.",
    )


def _check_residuals(result: Deconvolution) -> Check:
    """An F test of the closest fit's residuals against the noise."""
    inversion = result.inversions["maximum_entropy"]
    text = f"The closest fit leaves residuals of {inversion.misfit:.2f} times the noise."
    significant = fdtrc(inversion.dof, min(result.noise_dof, 1e6), inversion.misfit**2) < 0.001
    return verdict(
        "sec-ms-residuals",
        _graded(inversion.misfit, 1.2, 5, text) if significant else [],
        passed=text,
        remedy="Check baseline and noise, and that the trace is no narrower than the profiles.",
    )


def _check_methods(result: Deconvolution) -> Check:
    """The two regularisers agree only as far as the trace determines the distribution."""
    entropy, tikhonov = (estimate.averages for estimate in result.estimates.values())
    mass_gap = max(abs(tikhonov[name].value / entropy[name].value - 1) for name in ("mn", "mw"))
    breadth = max(entropy["dispersity"].value - 1, 1e-9)
    breadth_gap = abs(tikhonov["dispersity"].value - entropy["dispersity"].value) / breadth
    expanded = entropy["dispersity"].expanded / breadth
    text = (
        f"Maximum entropy and Tikhonov differ by up to {percent(mass_gap, 2)} in Mn and Mw, and by "
        f"{percent(breadth_gap)} in Mw/Mn - 1."
    )
    return verdict(
        "sec-ms-methods",
        _graded(max(mass_gap / 0.01, breadth_gap / 0.15), 1, 5, text)
        + _graded(expanded, 0.5, np.inf, f"U of Mw/Mn - 1 is {percent(expanded, 0)} of its value."),
        passed=text,
        remedy="The trace hardly determines the width: lower the noise, or use columns that "
        "broaden less.",
    )
