"""Straight lines through points that are uncertain in x and y (after ISO/TS 28037).

For a slope b the misfits y - a - b x have the covariance Uy - b (Uxy + Uyx) + b² Ux. Minimising
their chi-square is generalised Gauss-Markov regression with the true x eliminated, and needs no
inverse of the data's own covariance.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from certify._arrays import Floats
from certify._errors import InputError

from ._polynomials import Fit, PowerBasis, checked_points, fit_polynomial, least_squares, per_point

_DIRECTIONS = 180  # of the line, tried in the search for a starting slope
_ZOOMS = 4  # refinements of that search
_ITERATIONS = 1000
_CONVERGED = 1e-11  # in standard uncertainties
_ROUNDING = 1e-12


@dataclass(frozen=True)
class _Covariance:
    """The points' covariances: matrices, or only their diagonals for independent points."""

    xx: Floats
    xy: Floats
    yy: Floats

    def of_misfits(self, slope: float | Floats) -> Floats:
        """The covariance of y - a - b x for the slope b."""
        return self.yy - slope * (self.xy + self.xy.T) + slope**2 * self.xx

    def errors_of_x(self, slope: float, multipliers: Floats) -> Floats:
        """The estimated errors of x: observed less true values."""
        with_misfits = self.xy - slope * self.xx
        return with_misfits @ multipliers if self.xx.ndim == 2 else with_misfits * multipliers


@dataclass(frozen=True)
class _Step:
    """One generalised least-squares solution; the fields are named as in `Fit`.

    `multipliers` are the remaining misfits times the inverse of their covariance.
    """

    solution: Floats
    factor: Floats
    multipliers: Floats
    squares: float


def fit_line(
    x: ArrayLike,
    y: ArrayLike,
    *,
    u_x: ArrayLike | None = None,
    u_y: ArrayLike | None = None,
    covariance: ArrayLike | None = None,
    through_origin: bool = False,
) -> Fit:
    """Fit a straight line. With no uncertainty at all, this is ordinary least squares.

    Give `u_x` and `u_y` for n independent points. For correlated points give `covariance` in
    their place: the 2n by 2n matrix of all x and then all y.
    """
    if u_x is None and u_y is None and covariance is None:
        return fit_polynomial(x, y, 1, through_origin=through_origin)
    x, y = checked_points(x, y)
    basis = PowerBasis.over(x, 1, through_origin)
    n = len(x)
    if covariance is None:
        errors = _independent_points(n, u_x, u_y)
    elif np.shape(covariance) == (2 * n, 2 * n) and u_x is None and u_y is None:
        errors = _correlated_points(n, np.asarray(covariance, float))
    else:
        raise InputError(
            f"The covariance matrix does not suit a fit of {n} points. Give {2 * n} by {2 * n} "
            "for x and y, in place of u(x) and u(y)."
        )

    # About the middle of the data, so that a far origin costs no digits.
    x0, y0 = (0.0, 0.0) if through_origin else (basis.centre, float(np.median(y)))
    x, y, local = x - x0, y - y0, replace(basis, centre=basis.centre - x0)
    slope, true_x = _starting_slope(x, y, errors, through_origin), x
    design = local.at(x)
    with suppress(InputError):  # from the observed x, the first step could leave this minimum
        step = _solve(design[:, :-1], y - slope * x, errors.of_misfits(slope))
        true_x = x - errors.errors_of_x(slope, step.multipliers)
    solution = least_squares(design, y)[0]
    solution[-1] = slope / local.to_powers[1, -1]
    damping, last_y_step = 1.0, np.zeros_like(x)
    for _ in range(_ITERATIONS):  # Gauss-Newton in the line and the true x
        step = _solve(local.at(true_x), y - design @ solution, errors.of_misfits(slope))
        x_step = x - true_x - errors.errors_of_x(slope, step.multipliers)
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


def _starting_slope(x: Floats, y: Floats, errors: _Covariance, through_origin: bool) -> float:
    """Search all directions for the slope of least chi-square, which can have several minima."""
    dx, dy = (x, y) if through_origin else (x - x.mean(), y - y.mean())
    ordinary = float(dx @ dy / (dx @ dx))
    if not errors.xx.any():
        return ordinary
    scale = np.linalg.norm(dy) / np.linalg.norm(dx)

    def squares(angles: Floats) -> Floats:
        return _chi_square_profile(scale * np.tan(angles), dx, dy, errors, through_origin)

    spacing = np.pi / _DIRECTIONS
    angles = spacing * (np.arange(_DIRECTIONS) + 0.5)
    coarse = squares(angles)
    minima = angles[(coarse <= np.roll(coarse, 1)) & (coarse < np.roll(coarse, -1))]
    if not minima.size:  # exact points leave a single slope
        return ordinary
    for _ in range(_ZOOMS):
        spacing /= 4
        around = minima[:, None] + spacing * np.arange(-3, 4)
        minima = np.array([row[squares(row).argmin()] for row in around])
    return float(scale * np.tan(minima[squares(minima).argmin()]))


def _chi_square_profile(
    slopes: Floats, x: Floats, y: Floats, errors: _Covariance, through_origin: bool
) -> Floats:
    """Chi-square for each slope with its best intercept."""
    misfits = y - slopes[:, None] * x
    if errors.xx.ndim == 1 and np.all((variances := errors.of_misfits(slopes[:, None])) > 0):
        if not through_origin:
            misfits -= np.average(misfits, axis=1, weights=1 / variances, keepdims=True)
        return (misfits**2 / variances).sum(axis=1)
    intercept = np.ones((len(x), 0 if through_origin else 1))
    squares = np.full(len(slopes), np.inf)
    for i, slope in enumerate(slopes):
        with suppress(InputError):  # exact points rule this slope out
            squares[i] = _solve(intercept, misfits[i], errors.of_misfits(slope)).squares
    return squares


def _solve(design: Floats, misfits: Floats, covariance: Floats) -> _Step:
    """Solve by generalised least squares.

    The covariance may be singular, as with an exact point, as long as the points can still scatter
    about the line.
    """
    variances = covariance if covariance.ndim == 1 else np.diag(covariance)
    uncertain = variances > 0
    sd = np.sqrt(
        np.where(uncertain, variances, variances[uncertain].min() if uncertain.any() else 1)
    )
    design, misfits, size = design / sd[:, None], misfits / sd, design.shape[1]
    if covariance.ndim == 1 and uncertain.all():
        q, r = np.linalg.qr(design)
        residuals = misfits - q @ (q.T @ misfits)
        factor = np.linalg.inv(r)
        return _Step(factor @ (q.T @ misfits), factor, residuals / sd, float(residuals @ residuals))

    matrix = (np.diag(covariance) if covariance.ndim == 1 else covariance) / np.outer(sd, sd)
    q, r = np.linalg.qr(design, mode="complete")
    contrasts = q[:, size:]  # the combinations of misfits that no line changes
    spread, axes = np.linalg.eigh(contrasts.T @ matrix @ contrasts)
    if np.any(spread <= _ROUNDING):
        raise InputError(
            "The uncertainties of a fit leave its points no room to scatter about the line. "
            "State an independent uncertainty for each point."
        )
    whitened = contrasts @ axes / np.sqrt(spread)
    gain = np.linalg.solve(r[:size], q[:, :size].T)
    gain -= gain @ matrix @ whitened @ whitened.T
    values, vectors = np.linalg.eigh(gain @ matrix @ gain.T)
    residuals = whitened.T @ misfits
    factor = vectors * np.sqrt(np.maximum(values, 0))
    return _Step(gain @ misfits, factor, whitened @ residuals / sd, float(residuals @ residuals))


def _independent_points(n: int, u_x: ArrayLike | None, u_y: ArrayLike | None) -> _Covariance:
    sd_x = per_point(0.0 if u_x is None else u_x, n, "uncertainties of x")
    sd_y = per_point(0.0 if u_y is None else u_y, n, "uncertainties of y")
    if min(sd_x.min(), sd_y.min()) < 0:
        raise InputError("A point of a fit has a negative uncertainty. Correct it.")
    return _Covariance(sd_x**2, np.zeros(n), sd_y**2)


def _correlated_points(n: int, matrix: Floats) -> _Covariance:
    if np.isfinite(matrix).all():
        sd = np.sqrt(np.abs(np.diag(matrix)))
        sd[sd == 0] = sd.max() or 1
        correlation = matrix / np.outer(sd, sd)
        if np.allclose(correlation, correlation.T) and np.linalg.eigvalsh(correlation)[0] > -1e-9:
            matrix = (matrix + matrix.T) / 2
            return _Covariance(matrix[:n, :n], matrix[:n, n:], matrix[n:, n:])
    raise InputError(
        "The covariance matrix of a fit is not symmetric and positive semi-definite. "
        "Check its entries, and give them with more digits."
    )
