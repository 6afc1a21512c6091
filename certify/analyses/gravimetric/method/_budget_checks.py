"""Checks that the budget holds: the response's form, the purities and the propagation."""

import math

from certify._checks import Check, Finding, listing, percent, verdict
from certify.polymer import FRACTIONS
from certify.uncertainty import coverage_factor

from ._agreement import SIGNIFICANCE
from ._calibration import Calibration
from ._design import Design
from ._model import CERTIFIED
from ._purity import IMPURITY
from ._untested_form import UNTESTED_FORM
from ._validation import Validation

_MAJOR_FRACTION = 0.01
# Of Mn. Laboratories that do not calibrate at all agree within about 4 % (ASTM D7134, table 3).
_WIDEST_FORM_TERM = 0.03
_FAILED_WARN, _FAILED_FAIL = 0.005, 0.05
_WORDS = {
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


def check_curvature(calibration: Calibration) -> Check:
    design, test = calibration.design, calibration.curvature
    if calibration.has_form_term:
        return _check_form_term(calibration)
    if test is None:
        untested = f"{_why_untested(design)}, so the curvature of the response is not tested"
        if design.quadratic_bound is None:
            message = (
                f"{untested}, and the budget takes the response for straight. Add a series with "
                "a partner of another mass, or state quadratic_bound under [gravimetric]."
            )
            return Check("curvature", "warn", message)
        message = (
            f"{untested}. The budget has the stated bound of {design.quadratic_bound:g} (mol/g)²."
        )
        return Check("curvature", "pass", message)
    found = f"p = {test.p:.2g}, limit {SIGNIFICANCE}"
    if design.order == 2:
        shown = "differs" if test.p < SIGNIFICANCE else "does not differ"
        message = f"The quadratic term is fitted, and {shown} significantly from zero ({found})."
        return Check("curvature", "pass", message)
    budgeted = "The difference to the quadratic solution is in the budget."
    if test.p >= SIGNIFICANCE:
        return Check("curvature", "pass", f"No curvature is significant ({found}). {budgeted}")
    return Check(
        "curvature",
        "warn",
        f"The response is curved ({found}). {budgeted} An error in one series can look the same "
        "and do more harm, so check the purities and stocks; if they hold, set order = 2.",
    )


def _why_untested(design: Design) -> str:
    if design.tests_form:
        return "No positive parabola fits the series"
    return "The series span too few masses"


def _check_form_term(calibration: Calibration) -> Check:
    assert calibration.distribution is not None
    design, mn = calibration.design, calibration.distribution.averages["mn"]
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


def check_purity(calibration: Calibration) -> Check:
    """Where series test one another, an impure polymer shows as their misfit, and widens U."""
    assert calibration.distribution is not None
    shifts, expanded = calibration.impurity_shifts, calibration.distribution.averages["mn"].expanded
    if not shifts:
        return Check("purity", "pass", "Every polymer's purity is stated with its uncertainty.")
    worst = max(shifts, key=lambda name: shifts[name])
    decides = shifts[worst] > expanded and not calibration.design.tests_form
    return Check(
        "purity",
        "fail" if decides else "warn",
        f"No uncertainty is stated for the purity of {listing(shifts)}, so U has no term for it. "
        f"An impurity of {percent(IMPURITY, 0)} in {worst} would move Mn by {shifts[worst]:.1f} "
        f"g/mol, beside a U of {expanded:.1f} g/mol"
        f"{', and no other series would show it' if decides else ''}. State purity and purity_u "
        "for each polymer.",
    )


def check_monte_carlo(validation: Validation) -> Check:
    """Small fractions are skewed by nature; they get their intervals without a warning."""
    run, findings = validation.run, []
    share = run.failed / run.trials
    if share > _FAILED_WARN:
        text = f"No positive response fits {percent(share)} of the Monte Carlo trials."
        findings.append(Finding("fail" if share > _FAILED_FAIL else "warn", text))
    names = dict.fromkeys(
        name.removeprefix(CERTIFIED)
        for name, compared in validation.compared.items()
        for one in compared
        if not one.agrees
        if not name.endswith(FRACTIONS) or one.first_order.value > _MAJOR_FRACTION
    )
    if names:
        text = (
            f"Monte Carlo does not bear out ±U for {listing((_WORDS[n] for n in names), 9)}. "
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
