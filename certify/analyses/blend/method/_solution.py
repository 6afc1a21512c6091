"""θ, Q/k0 and both corrected polymers (SP 960-21 section 4, steps 5 to 9)."""

from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError
from certify.polymer import AVERAGES, LEAST_RESPONSE, Distribution
from certify.uncertainty import Propagation, Quantity, propagate

from ._design import Design, Pure
from ._influences import influences
from ._model import PREFIXES, Model, Residuals

_POINTS = 81


@dataclass(frozen=True)
class Curve:
    """The sum of squares in (g/mol)² against a parameter, and the residuals at its minimum."""

    at: Floats
    sums: Floats
    residuals: Floats


@dataclass(frozen=True)
class Corrected:
    """Averages alone give no `distribution`."""

    averages: dict[str, Quantity]
    distribution: Distribution | None


@dataclass(frozen=True)
class Solution:
    """What could not be fitted is missing. `corrected` is the candidate, then the partner."""

    design: Design
    theta: Quantity | None = None
    theta_curve: Curve | None = None
    q_over_k0: Quantity | None = None
    q_curve: Curve | None = None
    corrected: tuple[Corrected, ...] = ()


def solve(design: Design) -> Solution:
    design.require_determined()
    model = Model(design)
    if model.log_theta is None:
        return Solution(design)
    if model.tilt is not None and model.response_at_m0(np.array(model.tilt)) <= LEAST_RESPONSE:
        raise InputError(
            f"blend.m0: the fitted response has fallen to zero at {design.reference_mass:g} g/mol, "
            "so Q/k0 has no meaning there. Choose a mass between the two polymers, or leave m0 out."
        )
    result = propagate(model, model.inputs, influences(model))
    theta = result.quantity("theta")
    grid = np.linspace(min(-0.7, model.log_theta - 0.3), max(0.7, model.log_theta + 0.3), _POINTS)
    theta_curve = _curve(model, model.theta_residuals, model.log_theta, grid, np.exp(grid))
    if model.tilt is None:
        return Solution(design, theta, theta_curve)

    tilts = _tilts(model, model.tilt)
    return Solution(
        design,
        theta,
        theta_curve,
        result.quantity("q_over_k0", "mol/g"),
        _curve(model, model.slope_residuals, model.tilt, tilts, model.q_over_k0(tilts)),
        tuple(_corrected(p, result, name) for p, name in zip(design.pure, PREFIXES, strict=True)),
    )


def _tilts(model: Model, best: float) -> Floats:
    """Around the minimum and past zero, but clear of a response that vanishes."""
    low, high = model.tilt_bounds
    reach = max(1.2 * abs(best), 0.1)
    ends = (
        max(best - reach, best + 0.8 * (low - best)),
        min(best + reach, best + 0.8 * (high - best)),
    )
    grid = np.linspace(*ends, _POINTS)
    return grid[model.response_at_m0(grid) > 0.5 * model.response_at_m0(np.array(best))]


def _curve(model: Model, residuals: Residuals, best: float, grid: Floats, at: Floats) -> Curve:
    sums = (residuals(model.nominal, grid) ** 2).sum(axis=1)
    real = np.isfinite(sums)
    return Curve(at[real], sums[real], residuals(model.nominal, np.array([best]))[0])


def _corrected(pure: Pure, result: Propagation, prefix: str) -> Corrected:
    return Corrected(
        {name: result.quantity(prefix + name, unit) for name, unit in AVERAGES.items()},
        Distribution.from_propagation(pure.signal, result, prefix) if pure.signal else None,
    )
