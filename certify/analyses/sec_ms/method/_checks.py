"""What a deconvolution says about its own validity."""

from collections.abc import Sequence

import numpy as np
from scipy.special import fdtrc

from certify._checks import Check, Finding, found, percent, verdict

from ._analysis import Deconvolution


def check_deconvolution(result: Deconvolution, unfitted: Sequence[str] = ()) -> list[Check]:
    return [
        _profiles(result, unfitted),
        _calibration(result),
        _baseline(result),
        _coverage(result),
        _residuals(result),
        _methods(result),
    ]


def _graded(value: float, warn: float, fail: float, text: str) -> list[Finding]:
    return [Finding("fail" if value > fail else "warn", text)] if value > warn else []


def _profiles(result: Deconvolution, unfitted: Sequence[str]) -> Check:
    poor = [f"{fit.profile.name} ({', '.join(fit.flags)})" for fit in result.fits if fit.flags]
    return verdict(
        "sec-ms-profiles",
        found(
            "fail" if 2 * len(poor) > len(result.fits) else "warn",
            "Poor fits, still used: {}.",
            poor,
        )
        + found("warn", "No fit, so not used: {}.", unfitted),
        passed=f"All {len(result.fits)} profiles are well fitted.",
        remedy="Look for other ions at the same m/z, extract whole peaks, or exclude the profile "
        "with a reason.",
    )


def _calibration(result: Deconvolution) -> Check:
    spreading, fits = result.spreading, result.fits
    deviations = spreading.deviations
    relative = spreading.residuals / np.array([fit.width for fit in fits])
    stray = (np.abs(deviations) > 4) & (np.abs(relative) > 0.1)
    names, apart = np.array([fit.profile.series for fit in fits]), []
    for name in result.series:
        own = names == name
        if abs(deviations[own].sum()) > 3 * np.sqrt(own.sum()) and abs(relative[own].mean()) > 0.05:
            apart.append(name)
    scatter = float(np.median(np.abs(relative)))
    text = f"The median centroid lies {percent(scatter)} of a peak's width from the calibration."
    return verdict(
        "sec-ms-calibration",
        found(
            "warn",
            "Off the calibration: {}.",
            (fits[i].profile.name for i in np.flatnonzero(stray)),
        )
        + found("warn", "At equal chain length these series elute apart from the rest: {}.", apart)
        + _graded(scatter, 0.1, 0.5, text),
        passed=text,
        remedy="Check the assignment of n and the degree; measure apart series that elute apart.",
    )


def _baseline(result: Deconvolution) -> Check:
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


def _coverage(result: Deconvolution) -> Check:
    first, last = result.spreading.span
    fractions = np.array([w.value for w in result.estimates["maximum_entropy"].mass_fractions])
    share = float(fractions[(result.n < first) | (result.n > last)].sum())
    text = (
        f"{percent(share)} of the mass lies beyond the calibrated oligomers, n = {first} to {last}."
    )
    return verdict(
        "sec-ms-coverage",
        _graded(share, 0.05, 0.25, text),
        passed=text,
        remedy="Add profiles of shorter or longer chains, and check the delay.",
    )


def _residuals(result: Deconvolution) -> Check:
    choice = result.choices["maximum_entropy"]
    text = f"The closest fit leaves residuals of {choice.misfit:.2f} times the noise."
    significant = fdtrc(choice.dof, min(result.noise_dof, 1e6), choice.misfit**2) < 0.001
    return verdict(
        "sec-ms-residuals",
        _graded(choice.misfit, 1.2, 5, text) if significant else [],
        passed=text,
        remedy="Check baseline and noise, and that the trace is no narrower than the profiles.",
    )


def _methods(result: Deconvolution) -> Check:
    first, second = ({k: q.value for k, q in e.averages.items()} for e in result.estimates.values())
    mass = max(abs(second[name] / first[name] - 1) for name in ("mn", "mw"))
    excess = max(first["dispersity"] - 1, 1e-9)
    width = abs(second["dispersity"] - first["dispersity"]) / excess
    doubt = result.estimates["maximum_entropy"].averages["dispersity"].expanded / excess
    text = (
        f"Maximum entropy and Tikhonov differ by up to {percent(mass, 2)} in Mn and Mw, and by "
        f"{percent(width)} in Mw/Mn - 1."
    )
    return verdict(
        "sec-ms-methods",
        _graded(max(mass / 0.01, width / 0.15), 1, 5, text)
        + _graded(doubt, 0.5, np.inf, f"U of Mw/Mn - 1 is {percent(doubt, 0)} of its value."),
        passed=text,
        remedy="The trace hardly determines the width: lower the noise, or use columns that "
        "broaden less.",
    )
