"""A straight line through independent points that are uncertain in x and y.

This is the generalised distance regression of ISO/TS 28037, clause 7. For a slope b, a point's
misfit y - a - b x has the variance u(y)² + b² u(x)², and the fit minimises the misfits' chi-square.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from certify._arrays import Floats
from certify._errors import InputError

from ._polynomials import Fit, PowerBasis, checked_points, least_squares, per_point

_DIRECTIONS = 180  # of the line, tried in the search for a starting slope
_ZOOMS = 4  # refinements of that search
_ITERATIONS = 1000
_CONVERGED = 1e-11  # in standard uncertainties
_ROUNDING = 1e-12


@dataclass(frozen=True)
class _Step:
    """One weighted least-squares solution; the fields are named as in `Fit`.

    `multipliers` are the remaining misfits over their variances.
    """

    solution: Floats
    factor: Floats
    multipliers: Floats
    squares: float


def fit_line(x: ArrayLike, y: ArrayLike, *, u_x: ArrayLike, u_y: ArrayLike) -> Fit:
    """Fit a line to points with the standard uncertainties `u_x`, which may be zero, and `u_y`."""
    x, y = checked_points(x, y)
    basis = PowerBasis.over(x, 1, through_origin=False)
    u_x = per_point(u_x, len(x), "uncertainties of x")
    u_y = per_point(u_y, len(x), "uncertainties of y")
    if u_x.min() < 0 or u_y.min() <= 0:
        raise InputError("A point of a fit has a negative u(x), or no u(y) above zero. Correct it.")
    var_x, var_y = u_x**2, u_y**2

    # About the middle of the data, so that a far origin costs no digits.
    y0 = float(np.median(y))
    x, y, local = x - basis.centre, y - y0, replace(basis, centre=0.0)
    slope, design = _starting_slope(x, y, var_x, var_y), local.at(x)
    # From the observed x, the first step could leave this minimum.
    step = _solve(design[:, :-1], y - slope * x, var_y + slope**2 * var_x)
    true_x = x + slope * var_x * step.multipliers
    solution = least_squares(design, y)[0]
    solution[-1] = slope / local.to_powers[1, -1]
    damping, last_y_step = 1.0, np.zeros_like(x)
    for _ in range(_ITERATIONS):  # Gauss-Newton in the line and the true x
        step = _solve(local.at(true_x), y - design @ solution, var_y + slope**2 * var_x)
        x_step = x - true_x + slope * var_x * step.multipliers
        y_step = design @ step.solution
        limit = _CONVERGED * np.linalg.norm(design @ step.factor) + _ROUNDING * np.abs(y).max()
        if max(np.abs(y_step).max(), np.abs(slope * x_step).max()) <= limit:
            solution += step.solution
            residuals = y - design @ solution
            solution[0] += y0
            return Fit(basis, solution, step.factor, residuals, step.squares, True)
        if y_step @ last_y_step < -0.8 * (last_y_step @ last_y_step):
            damping = max(damping / 2, 0.1)  # points far from the line make the steps overshoot
        solution = solution + damping * step.solution
        true_x = true_x + damping * x_step
        last_y_step = y_step
        slope = float(local.to_powers[1] @ solution)
    raise InputError(
        "The points define no line: their x values differ too little for their uncertainties "
        "and scatter. Add points over a wider range."
    )


def _starting_slope(x: Floats, y: Floats, var_x: Floats, var_y: Floats) -> float:
    """Search all directions for the slope of least chi-square, which can have several minima."""
    dx, dy = x - x.mean(), y - y.mean()
    ordinary = float(dx @ dy / (dx @ dx))
    if not var_x.any():
        return ordinary
    scale = np.linalg.norm(dy) / np.linalg.norm(dx)

    def squares(angles: Floats) -> Floats:
        """Chi-square for each direction with its best intercept."""
        slopes = scale * np.tan(angles)[:, None]
        misfits, variances = dy - slopes * dx, var_y + slopes**2 * var_x
        misfits -= np.average(misfits, axis=1, weights=1 / variances, keepdims=True)
        return (misfits**2 / variances).sum(axis=1)

    spacing = np.pi / _DIRECTIONS
    angles = spacing * (np.arange(_DIRECTIONS) + 0.5)
    coarse = squares(angles)
    minima = angles[(coarse <= np.roll(coarse, 1)) & (coarse < np.roll(coarse, -1))]
    if not minima.size:  # all y are equal
        return ordinary
    for _ in range(_ZOOMS):
        spacing /= 4
        around = minima[:, None] + spacing * np.arange(-3, 4)
        minima = np.array([row[squares(row).argmin()] for row in around])
    return float(scale * np.tan(minima[squares(minima).argmin()]))


def _solve(design: Floats, misfits: Floats, variances: Floats) -> _Step:
    """Solve by weighted least squares."""
    sd = np.sqrt(variances)
    q, r = np.linalg.qr(design / sd[:, None])
    misfits, factor = misfits / sd, np.linalg.inv(r)
    residuals = misfits - q @ (q.T @ misfits)
    return _Step(factor @ (q.T @ misfits), factor, residuals / sd, float(residuals @ residuals))
