"""θ, Q/k0 and both corrected polymers (SP 960-21 section 4, steps 5 to 9), and their checks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, findings_on, percent, verdict
from certify._errors import InputError
from certify._records import Internal
from certify.polymer import AVERAGES, LEAST_RESPONSE, Distribution
from certify.uncertainty import Quantity, propagate

from ._design import Design
from ._influences import influences
from ._model import PREFIXES, Model, Residuals

THETA_LIMITS = (0.5, 2.0)  # SP 960-21 section 4, step 6
_MISFIT_WARN, _MISFIT_FAIL = 0.02, 0.08  # of the difference between the pure polymers' Mw
_LEAST_SPREAD = 0.3  # of the candidate's mass fractions
_POINTS = 81  # at which a sum of squares is plotted


@dataclass(frozen=True)
class SumOfSquares:
    """A fit's sum of squares over a grid of values of its parameter."""

    at: Sequence[float]
    """The values of θ, or of Q/k0 in mol/g."""
    sums: Sequence[float]
    """In (g/mol)²."""
    residuals: Internal[Floats]
    """Each mixture's residual at the minimum, in g/mol."""


@dataclass(frozen=True)
class Corrected:
    """A pure polymer, corrected for the response. Averages alone give no `distribution`."""

    averages: dict[str, Quantity]
    distribution: Distribution | None


@dataclass(frozen=True)
class Solution:
    """The fitted response and the corrected polymers. What could not be fitted is None."""

    design: Design
    theta: Quantity | None = None
    theta_curve: SumOfSquares | None = None
    q_over_k0: Quantity | None = None
    q_curve: SumOfSquares | None = None
    corrected: tuple[Corrected, ...] = ()
    """The candidate and the partner; empty without Q/k0."""


def solve(design: Design) -> Solution:
    """Fit θ and then Q/k0, and correct both polymers, all with their budgets."""
    design.require_determined()
    model = Model(design)
    if model.log_theta is None:
        return Solution(design)
    if model.tilt is not None and model.response_at_m0(np.array(model.tilt)) <= LEAST_RESPONSE:
        raise InputError(
            f"blend.m0: the fitted response has fallen to zero at {design.reference_mass:g} g/mol, "
            "so Q/k0 has no meaning there. Choose a mass between the two polymers, or leave m0 out."
        )
    outputs = propagate(model, model.inputs, influences(model))
    theta = outputs.quantity("theta")
    grid = np.linspace(min(-0.7, model.log_theta - 0.3), max(0.7, model.log_theta + 0.3), _POINTS)
    theta_curve = _sums(model, model.theta_residuals, model.log_theta, grid, np.exp(grid))
    if model.tilt is None:
        return Solution(design, theta, theta_curve)

    q_over_k0 = outputs.quantity("q_over_k0", "mol/g")
    tilts = _tilt_grid(model, model.tilt)
    q_curve = _sums(model, model.tilt_residuals, model.tilt, tilts, model.q_over_k0(tilts))
    corrected = tuple(
        Corrected(
            {name: outputs.quantity(prefix + name, unit) for name, unit in AVERAGES.items()},
            Distribution.from_propagation(pure.signal, outputs, prefix) if pure.signal else None,
        )
        for pure, prefix in zip(design.pure, PREFIXES, strict=True)
    )
    return Solution(design, theta, theta_curve, q_over_k0, q_curve, corrected)


def _tilt_grid(model: Model, best: float) -> Floats:
    """Tilts around the minimum and past zero, but clear of a response that vanishes."""
    low, high = model.tilt_bounds
    reach = max(1.2 * abs(best), 0.1)
    first = max(best - reach, best + 0.8 * (low - best))
    last = min(best + reach, best + 0.8 * (high - best))
    grid = np.linspace(first, last, _POINTS)
    return grid[model.response_at_m0(grid) > 0.5 * model.response_at_m0(np.array(best))]


def _sums(
    model: Model, residuals: Residuals, best: float, grid: Floats, at: Floats
) -> SumOfSquares:
    """The sum of squares over a `grid` of the fit's parameter; `at` is that grid as reported."""
    sums = (residuals(model.nominal, grid) ** 2).sum(axis=1)
    finite = np.isfinite(sums)
    at_minimum = residuals(model.nominal, np.array([best]))[0]
    return SumOfSquares(at[finite].tolist(), sums[finite].tolist(), at_minimum)


def check_blend(solution: Solution) -> list[Check]:
    """Whether the mixtures are well spaced and fit, and whether a linear response will do."""
    design = solution.design
    checks = [_check_design(design.shares), _check_theta(solution.theta)]
    if solution.theta_curve:
        checks.append(_check_fit(design, solution.theta_curve.residuals))
        checks.append(_check_response(design, solution.q_over_k0))
    return checks


def _check_design(fractions: Floats) -> Check:
    least, most = percent(fractions.min(), 0), percent(fractions.max(), 0)
    text = f"The mixtures hold {least} to {most} of candidate"
    if np.ptp(fractions) < _LEAST_SPREAD:
        remedy = "Weigh well-spaced ratios, such as 1:4 to 4:1 (SP 960-21 section 4, step 3)."
        return Check("blend-design", "warn", f"{text}, too alike to test the model. {remedy}")
    return Check("blend-design", "pass", f"{text}.")


def _check_theta(theta: Quantity | None) -> Check:
    low, high = THETA_LIMITS
    if theta is None:
        text = "No theta fits: the mixtures' Mw do not lie between those of the pure polymers."
        return Check("blend-theta", "fail", f"{text} Check which data belong to which sample.")
    text = f"Theta is {theta.value:.3f}"
    if low <= theta.value <= high:
        return Check("blend-theta", "pass", f"{text} (limits {low:g} and {high:g}).")
    return Check(
        "blend-theta",
        "fail",
        f"{text}, outside {low:g} to {high:g}: the bias is too great for a linear correction "
        "(SP 960-21 section 4, step 6). Tune the instrument, or choose a nearer partner.",
    )


def _check_fit(design: Design, residuals: Floats) -> Check:
    misfits = np.abs(residuals) / design.gap
    outliers = [
        f"{design.mixtures[index].name} ({residuals[index]:+.0f} g/mol)"
        for index in np.flatnonzero(misfits > _MISFIT_WARN).tolist()
    ]
    largest = f"{percent(misfits.max())} of the difference between the pure polymers"
    text = f"Mw departs from the fitted curve by up to {largest}, in {{}}."
    return verdict(
        "blend-fit",
        findings_on("fail" if misfits.max() > _MISFIT_FAIL else "warn", text, outliers),
        passed=f"No mixture's Mw departs from the fitted curve by more than {largest}.",
        remedy="Check the weighings, their columns and which data belong to which mixture; "
        "exclude a mixture only for a known cause.",
    )


def _check_response(design: Design, q_over_k0: Quantity | None) -> Check:
    where = f"from {design.span[0]:.0f} to {design.span[1]:.0f} g/mol"
    if q_over_k0 is None:
        return Check(
            "blend-response",
            "fail",
            f"No linear response that stays above zero {where} fits the mixtures, so no corrected "
            "values are given. Lessen the instrument's bias, or choose a nearer partner.",
        )
    ends = 1 + q_over_k0.value * (np.array(design.span) - design.reference_mass)
    text = f"The response goes from {ends[0]:.2f} to {ends[1]:.2f} over the masses {where}."
    return Check("blend-response", "pass", text)
