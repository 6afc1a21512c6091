"""The checks of a calibration: its series, their lines, the response and the budget."""

import math
from collections.abc import Mapping

import numpy as np

from certify._checks import Check, Finding, listing, percent, verdict
from certify.polymer import FRACTIONS
from certify.uncertainty import Quantity, coverage_factor

from ._calibration import ResponseCalibration
from ._design import Design
from ._form import SIGNIFICANCE, UNTESTED_FORM
from ._influences import IMPURITY
from ._model import CERTIFIED
from ._monte_carlo import Validation
from ._series import TermTest

_LEAST_MIXTURES = 3
_GROSS_MISFIT = 0.05  # of a series' slope from the joint fit, relative
_BIAS_LIMITS = (0.5, 2.0)  # SP 960-21 section 4, step 6
_LARGEST_LOG_FACTOR = 0.15  # of a fitted end-group factor
_MAJOR_FRACTION = 0.01
# Of Mn. Laboratories that do not calibrate at all agree within about 4 % (ASTM D7134, table 3).
_WIDEST_FORM_TERM = 0.03
_FAILED_WARN, _FAILED_FAIL = 0.005, 0.05  # shares of the Monte Carlo trials
_ADD_PARTNER = "Add a series with a partner of another mass"
_OUTPUT_NAMES = {
    "q_over_k0": "Q/k0",
    "quadratic": "the quadratic term",
    "end_group_factor": "the end-group factor",
    "mn": "Mn",
    "mw": "Mw",
    "mz": "Mz",
    "dispersity": "the dispersity",
    "number_fraction": "number fractions above 1 %",
    "mass_fraction": "mass fractions above 1 %",
}


def check_calibration(calibration: ResponseCalibration) -> list[Check]:
    """All checks of a calibration. Those of the budget are left out where no response fits."""
    checks = [
        _mixtures(calibration),
        _line_term(
            "intercept",
            {line.series.name: line.intercept for line in calibration.lines},
            "misses the origin",
            "Look for a background under one polymer's peaks, or one polymer in the other.",
        ),
        _line_term(
            "lack-of-fit",
            {line.series.name: line.lack_of_fit for line in calibration.lines},
            "is curved",
            "Look for detector saturation or ion suppression; use less sample or laser energy.",
        ),
        _response(calibration),
    ]
    if calibration.response and calibration.distribution:
        design, mn = calibration.design, calibration.distribution.averages["mn"]
        checks += [
            _agreement(calibration),
            _untested_form(design, mn) if calibration.has_form_term else _curvature(calibration),
            _end_group_factor(design, calibration.response.end_group_factor.value),
            _purity(design, mn, calibration.impurity_shifts),
        ]
    if calibration.validation:
        checks.append(_monte_carlo(calibration.validation))
    return checks


def _mixtures(calibration: ResponseCalibration) -> Check:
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
    check_id: str, tests: Mapping[str, TermTest | None], fault: str, remedy: str
) -> Check:
    """Sum up one test of every series' line. `fault` describes a line that fails it."""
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


def _agreement(calibration: ResponseCalibration) -> Check:
    """Whether one response explains the slopes of all series."""
    agreement = calibration.agreement
    if agreement is None:
        message = (
            "There are no more series than fitted parameters, so nothing tests the form of the "
            f"response. {_ADD_PARTNER}."
        )
        return Check("series-agreement", "warn", message)
    if agreement.p >= SIGNIFICANCE and not calibration.design.tests_form:
        message = (
            f"The series agree (p = {agreement.p:.2g}), but their partners span too few masses to "
            f"test the form of the response. {_ADD_PARTNER}."
        )
        return Check("series-agreement", "warn", message)
    if agreement.p >= SIGNIFICANCE:
        message = f"One response explains all series (p = {agreement.p:.2g}, limit {SIGNIFICANCE})."
        return Check("series-agreement", "pass", message)
    largest = max(abs(line.misfit or 0.0) for line in calibration.lines)
    message = (
        f"The series disagree (p = {agreement.p:.2g}): a slope lies {percent(largest)} from the "
        "joint fit, and the budget has a term for it. Check the purities, stock solutions and "
        "weighings of each series; if they hold, the response may be curved: set order = 2, and "
        "add another partner to test it."
    )
    return Check("series-agreement", "fail" if largest > _GROSS_MISFIT else "warn", message)


def _end_group_factor(design: Design, factor: float) -> Check:
    """Whether a fitted factor is near one, and one that is not fitted has an uncertainty."""
    if design.fits_factor:
        fitted = f"The end-group factor was fitted as {factor:.3f}"
        if abs(np.log(factor)) > _LARGEST_LOG_FACTOR:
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


def _response(calibration: ResponseCalibration) -> Check:
    """Whether the mass bias is small enough to be corrected."""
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


def _curvature(calibration: ResponseCalibration) -> Check:
    """Whether the curvature is tested or bounded, and whether a line will do."""
    design, test = calibration.design, calibration.curvature
    if test is None:
        untested = f"{_why_untested(design)}, so the curvature of the response is not tested"
        if design.quadratic_bound is None:
            message = (
                f"{untested}, and the budget takes the response for straight. {_ADD_PARTNER}, or "
                "state quadratic_bound under [gravimetric]."
            )
            return Check("curvature", "warn", message)
        message = (
            f"{untested}. The budget has the stated bound of {design.quadratic_bound:g} (mol/g)²."
        )
        return Check("curvature", "pass", message)
    p_value = f"p = {test.p:.2g}, limit {SIGNIFICANCE}"
    if design.order == 2:
        differs = "differs" if test.p < SIGNIFICANCE else "does not differ"
        message = (
            f"The quadratic term is fitted, and {differs} significantly from zero ({p_value})."
        )
        return Check("curvature", "pass", message)
    budgeted = "The difference to the quadratic solution is in the budget."
    if test.p >= SIGNIFICANCE:
        return Check("curvature", "pass", f"No curvature is significant ({p_value}). {budgeted}")
    message = (
        f"The response is curved ({p_value}). {budgeted} An error in one series can look the same "
        "and do more harm, so check the purities and stocks; if they hold, set order = 2."
    )
    return Check("curvature", "warn", message)


def _why_untested(design: Design) -> str:
    if design.tests_form:
        return "No positive parabola fits the series"
    return "The series span too few masses"


def _untested_form(design: Design, mn: Quantity) -> Check:
    """The check of the curvature where the budget has the default term for an untested form."""
    expanded = coverage_factor(math.inf) * sum(c.u for c in mn.budget if c.source == UNTESTED_FORM)
    effect = f"{expanded:.1f} g/mol ({percent(expanded / mn.value, 2)})"
    remedy = "Add a series with another partner, of another mass" + (
        ", or state quadratic_bound under [gravimetric]." if design.order == 1 else "."
    )
    text = (
        f"{_why_untested(design)}, so the form of the response is not tested. The budget has a "
        f"default term for it, which alone gives Mn a U of {effect}"
    )
    if expanded > _WIDEST_FORM_TERM * mn.value:
        limit = percent(_WIDEST_FORM_TERM, 0)
        return Check("curvature", "fail", f"{text}: too wide to certify (limit {limit}). {remedy}")
    return Check("curvature", "warn", f"{text}. {remedy}")


def _purity(design: Design, mn: Quantity, shifts: Mapping[str, float]) -> Check:
    """Whether every purity has an uncertainty. `shifts` are those of Mn by an impurity.

    Where the series test one another, an impurity shows as their misfit and widens U, so the check
    only warns.
    """
    if not shifts:
        return Check("purity", "pass", "Every polymer's purity is stated with its uncertainty.")
    worst = max(shifts, key=lambda name: shifts[name])
    undetectable = shifts[worst] > mn.expanded and not design.tests_form
    message = (
        f"No uncertainty is stated for the purity of {listing(shifts)}, so U has no term for it. "
        f"An impurity of {percent(IMPURITY, 0)} in {worst} would move Mn by {shifts[worst]:.1f} "
        f"g/mol, beside a U of {mn.expanded:.1f} g/mol"
        f"{', and no other series would show it' if undetectable else ''}. State purity and "
        "purity_u for each polymer."
    )
    return Check("purity", "fail" if undetectable else "warn", message)


def _monte_carlo(validation: Validation) -> Check:
    """Whether Monte Carlo bears out the first-order intervals.

    Small fractions are skewed by nature, so they get their shortest intervals without a warning.
    """
    run, findings = validation.run, []
    share = run.failed / run.trials
    if share > _FAILED_WARN:
        text = f"No positive response fits {percent(share)} of the Monte Carlo trials."
        findings.append(Finding("fail" if share > _FAILED_FAIL else "warn", text))
    disagreeing = dict.fromkeys(
        _OUTPUT_NAMES[name.removeprefix(CERTIFIED)]
        for name, compared in validation.compared.items()
        for result in compared
        if not result.agrees
        if not name.endswith(FRACTIONS) or result.first_order.value > _MAJOR_FRACTION
    )
    if disagreeing:
        text = (
            f"Monte Carlo does not bear out ±U for {listing(disagreeing, 9)}. "
            "Use the shortest intervals that the report gives for them."
        )
        findings.append(Finding("warn", text))
    return verdict(
        "monte-carlo",
        findings,
        passed=f"{run.trials} Monte Carlo trials bear out ±U for the response, the averages and "
        "the fractions above 1 %.",
        remedy="More mixtures, or a smaller largest term in the budget, bring the two together.",
    )
