"""Checks of the mixtures' design, their lines and the fitted response."""

from collections.abc import Callable

import numpy as np

from certify._checks import Check, Finding, percent, verdict

from ._agreement import SIGNIFICANCE
from ._budget_checks import check_curvature, check_monte_carlo, check_purity
from ._calibration import Calibration, Line
from ._series import TermTest

_LEAST_MIXTURES = 3
_GROSS_MISFIT = 0.05
_BIAS_LIMITS = (0.5, 2.0)  # SP 960-21 section 4, step 6
_FACTOR_WARN = 0.15


def check_calibration(calibration: Calibration) -> list[Check]:
    checks = [
        _mixtures(calibration),
        _line_term(
            calibration,
            "intercept",
            lambda line: line.intercept,
            "misses the origin",
            "Look for a background under one polymer's peaks, or one polymer in the other.",
        ),
        _line_term(
            calibration,
            "lack-of-fit",
            lambda line: line.lack_of_fit,
            "is curved",
            "Look for detector saturation or ion suppression; use less sample or laser energy.",
        ),
        _response(calibration),
    ]
    if calibration.response:
        checks += [
            _agreement(calibration),
            check_curvature(calibration),
            _end_group_factor(calibration),
            check_purity(calibration),
        ]
    if calibration.validation:
        checks.append(check_monte_carlo(calibration.validation))
    return checks


def _mixtures(calibration: Calibration) -> Check:
    sizes = {line.series.name: len(line.series.mixtures) for line in calibration.lines}
    return verdict(
        "mixtures",
        [
            Finding("warn", f"Series {name} has fewer than three mixtures ({size}).")
            for name, size in sizes.items()
            if size < _LEAST_MIXTURES
        ],
        passed=f"Every series has at least {min(sizes.values())} mixtures.",
        remedy="Weigh three mixtures or more in well-spaced ratios; more spots are no substitute.",
    )


def _line_term(
    calibration: Calibration,
    check_id: str,
    term: Callable[[Line], TermTest | None],
    fault: str,
    remedy: str,
) -> Check:
    tests = {line.series.name: term(line) for line in calibration.lines}
    findings = [
        Finding("warn", f"The line of series {name} {fault} (p = {test.p:.2g}).")
        for name, test in tests.items()
        if test and test.p < SIGNIFICANCE
    ]
    remedy = remedy if findings else "Weigh three mixtures or more in well-spaced ratios."
    findings += [
        Finding("warn", f"Series {name} has too few different ratios for this test.")
        for name, test in tests.items()
        if test is None
    ]
    lowest = min((test.p for test in tests.values() if test), default=1.0)
    passed = f"The test finds no line that {fault} (lowest p = {lowest:.2g}, limit {SIGNIFICANCE})."
    return verdict(check_id, findings, passed=passed, remedy=remedy)


def _agreement(calibration: Calibration) -> Check:
    agreement = calibration.agreement
    if agreement is None:
        return Check(
            "series-agreement",
            "warn",
            "There are no more series than fitted parameters, so nothing tests the form of the "
            "response. Add a series with a partner of another mass.",
        )
    if agreement.p >= SIGNIFICANCE and not calibration.design.tests_form:
        return Check(
            "series-agreement",
            "warn",
            f"The series agree (p = {agreement.p:.2g}), but their partners span too few masses to "
            "test the form of the response. Add a series with a partner of another mass.",
        )
    if agreement.p >= SIGNIFICANCE:
        message = f"One response explains all series (p = {agreement.p:.2g}, limit {SIGNIFICANCE})."
        return Check("series-agreement", "pass", message)
    largest = max(abs(line.misfit or 0.0) for line in calibration.lines)
    return Check(
        "series-agreement",
        "fail" if largest > _GROSS_MISFIT else "warn",
        f"The series disagree (p = {agreement.p:.2g}): a slope lies {percent(largest)} from the "
        "joint fit, and the budget has a term for it. Check the purities, stock solutions and "
        "weighings of each series; if they hold, the response may be curved: set order = 2, and "
        "add another partner to test it.",
    )


def _end_group_factor(calibration: Calibration) -> Check:
    assert calibration.response is not None
    design, factor = calibration.design, calibration.response.end_group_factor
    if design.fits_factor:
        fitted = f"The end-group factor was fitted as {factor.value:.3f}"
        if abs(np.log(factor.value)) > _FACTOR_WARN:
            message = (
                f"{fitted}, far from 1. Check that the candidate's and partner's weighings are "
                "not swapped, and the purities."
            )
            return Check("end-group-factor", "warn", message)
        return Check("end-group-factor", "pass", f"{fitted}.")
    if not design.needs_factor:
        return Check("end-group-factor", "pass", "All polymers have the same end groups.")
    assumed = "The series cannot determine the end-group factor, so it is taken as 1"
    if design.end_group_factor_u is None:
        message = (
            f"{assumed}, and the budget lacks its uncertainty. State end_group_factor_u under "
            "[gravimetric], or use partners of more masses that all have the same end groups."
        )
        return Check("end-group-factor", "fail", message)
    message = f"{assumed} with the stated standard uncertainty {design.end_group_factor_u:g}."
    return Check("end-group-factor", "pass", message)


def _response(calibration: Calibration) -> Check:
    remedy = (
        "Check the weighings, retune the instrument for less mass bias, or use partners closer to "
        "the candidate in mass."
    )
    response = calibration.response
    if response is None:
        message = (
            "The response is too steep to correct: to explain the slopes it would have to fall to "
            f"zero where there are peaks, so no values are given. {remedy}"
        )
        return Check("response", "fail", message)

    low, high = _BIAS_LIMITS
    design, factor = calibration.design, response.end_group_factor.value
    biases = [
        line.slope.value / (factor if design.has_factor(line.series) else 1.0)
        for line in calibration.lines
    ]
    findings = [
        Finding(
            "fail",
            f"The response is too steep to correct: in series {line.series.name} the candidate is "
            f"counted {bias:.2f} times as well as its partner (limits {low} and {high:g}).",
        )
        for line, bias in zip(calibration.lines, biases, strict=True)
        if not low <= bias <= high
    ]
    candidate = design.candidate
    relative = response.at(candidate.masses) / response.at(np.array([candidate.measured_mw]))
    span = (
        f"Over the candidate's range the response runs from {relative[0]:.2f} to "
        f"{relative[-1]:.2f} times that at its centre."
    )
    if relative.min() < low or relative.max() > high:
        findings.append(Finding("warn", f"{span} The tails rest on a large correction."))
    return verdict("response", findings, passed=span, remedy=remedy)
