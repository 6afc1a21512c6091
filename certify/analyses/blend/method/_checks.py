"""Whether a blend's correction can be trusted."""

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, found, percent, verdict

from ._solution import Solution

THETA_LIMITS = (0.5, 2.0)  # SP 960-21 section 4, step 6
_MISFIT_WARN, _MISFIT_FAIL = 0.02, 0.08  # of the difference between the pure polymers' Mw
_LEAST_SPREAD = 0.3


def check_blend(solution: Solution) -> list[Check]:
    checks = [_design(solution), _theta(solution)]
    if solution.theta_curve:
        checks += [_fit(solution, solution.theta_curve.residuals), _response(solution)]
    return checks


def _design(solution: Solution) -> Check:
    shares = solution.design.shares
    text = (
        f"The mixtures hold {percent(shares.min(), 0)} to {percent(shares.max(), 0)} of candidate"
    )
    if np.ptp(shares) < _LEAST_SPREAD:
        return Check(
            "blend-design",
            "warn",
            f"{text}, too alike to test the model. Weigh well-spaced ratios, such as 1:4 to 4:1 "
            "(SP 960-21 section 4, step 3).",
        )
    return Check("blend-design", "pass", f"{text}.")


def _theta(solution: Solution) -> Check:
    low, high = THETA_LIMITS
    if solution.theta is None:
        return Check(
            "blend-theta",
            "fail",
            "No theta fits: the mixtures' Mw do not lie between those of the pure polymers. Check "
            "which data belong to which sample.",
        )
    text = f"Theta is {solution.theta.value:.3f}"
    if low <= solution.theta.value <= high:
        return Check("blend-theta", "pass", f"{text} (limits {low:g} and {high:g}).")
    return Check(
        "blend-theta",
        "fail",
        f"{text}, outside {low:g} to {high:g}: the bias is too great for a linear correction "
        "(SP 960-21 section 4, step 6). Tune the instrument, or choose a nearer partner.",
    )


def _fit(solution: Solution, residuals: Floats) -> Check:
    design = solution.design
    shares = np.abs(residuals) / design.gap
    off = [
        f"{mixture.name} ({residual:+.0f} g/mol)"
        for mixture, residual, share in zip(design.mixtures, residuals, shares, strict=True)
        if share > _MISFIT_WARN
    ]
    largest = f"{percent(shares.max())} of the difference between the pure polymers"
    return verdict(
        "blend-fit",
        found(
            "fail" if shares.max() > _MISFIT_FAIL else "warn",
            f"Mw departs from the fitted curve by up to {largest}, in {{}}.",
            off,
        ),
        passed=f"No mixture's Mw departs from the fitted curve by more than {largest}.",
        remedy="Check the weighings, their columns and which data belong to which mixture; "
        "exclude a mixture only for a known cause.",
    )


def _response(solution: Solution) -> Check:
    design = solution.design
    where = f"from {design.span[0]:.0f} to {design.span[1]:.0f} g/mol"
    if solution.q_over_k0 is None:
        return Check(
            "blend-response",
            "fail",
            f"No linear response that stays above zero {where} fits the mixtures, so no corrected "
            "values are given. Lessen the instrument's bias, or choose a nearer partner.",
        )
    ends = 1 + solution.q_over_k0.value * (np.array(design.span) - design.reference_mass)
    text = f"The response goes from {ends[0]:.2f} to {ends[1]:.2f} over the masses {where}."
    return Check("blend-response", "pass", text)
