"""Least-squares polynomials through points whose x is exact."""

import math
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr

from certify._arrays import Floats
from certify._errors import InputError

_WORST_CONDITION = 1e12
_Abscissa = TypeVar("_Abscissa", float, Floats)


@dataclass(frozen=True)
class PowerBasis:
    """The terms of a polynomial: powers of x after its range is mapped onto [-1, 1].

    Plain powers of x would lose digits by cancellation. For a fit through the origin, every term
    is multiplied by x.
    """

    centre: float
    half_range: float
    degree: int
    through_origin: bool

    @classmethod
    def over(cls, x: Floats, degree: int, through_origin: bool) -> "PowerBasis":
        """The basis for these x values. Too few different ones are refused."""
        size = degree + 1 - through_origin
        if size < 1:
            raise InputError(f"A fit of degree {degree} has no coefficient. Raise the degree.")
        distinct = len(np.unique(x[x != 0] if through_origin else x))
        if distinct < size:
            raise InputError(
                f"A fit of degree {degree} needs {size} different x values"
                f"{' other than zero' if through_origin else ''}, and has {distinct}. "
                "Add points or lower the degree."
            )
        return cls(float(x.max() + x.min()) / 2, float(np.ptp(x)) / 2 or 1, degree, through_origin)

    @property
    def size(self) -> int:
        return self.degree + 1 - self.through_origin

    def at(self, x: ArrayLike) -> Floats:
        """The design matrix; shape (points, terms)."""
        column = np.asarray(x, float)[..., None]
        terms = ((column - self.centre) / self.half_range) ** np.arange(self.size)
        return terms * column if self.through_origin else terms

    @property
    def to_powers(self) -> Floats:
        """The matrix that turns coefficients in this basis into those of 1, x, x² and so on."""
        matrix = np.zeros((self.degree + 1, self.size))
        for j in range(self.size):
            for i in range(j + 1):
                matrix[i + self.through_origin, j] = (
                    math.comb(j, i) * (-self.centre) ** (j - i) / self.half_range**j
                )
        return matrix


@dataclass(frozen=True)
class Fit:
    """A polynomial fitted by least squares, with the covariance of its coefficients."""

    basis: PowerBasis
    solution: Floats
    """The coefficients in `basis`."""
    factor: Floats
    """Times its transpose, the covariance of `solution`."""
    residuals: Floats
    """y less the fit, at the given x."""
    squares: float
    """The minimised weighted sum of squares; chi-square if uncertainties were stated."""
    stated: bool
    """Whether the covariance follows from stated uncertainties, and not from the scatter."""
    r_squared: float | None = None

    @property
    def coefficients(self) -> Floats:
        """Those of 1, x, x² and so on. Through the origin, the first is exactly 0."""
        return self.basis.to_powers @ self.solution

    @property
    def covariance(self) -> Floats:
        factor = self.basis.to_powers @ self.factor
        return factor @ factor.T

    @property
    def u(self) -> Floats:
        """The coefficients' standard uncertainties."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def dof(self) -> int:
        """Points less parameters."""
        return len(self.residuals) - self.basis.size

    @property
    def residual_sd(self) -> float:
        """The residual standard deviation; NaN without a degree of freedom.

        It is in the unit of y, or for a weighted fit in multiples of the stated uncertainties.
        """
        return math.sqrt(self.squares / self.dof) if self.dof else math.nan

    @property
    def p_values(self) -> Floats:
        """The two-sided test of each coefficient against zero; 1 where it is exactly zero."""
        size, u = np.abs(self.coefficients), self.u
        t = np.divide(size, u, out=np.where(size > 0, np.inf, 0.0), where=u > 0)
        return 2 * stdtr(1e15 if self.stated else self.dof, -t)

    def at(self, x: _Abscissa) -> _Abscissa:
        """The fitted y at a number or an array."""
        return _float_if_scalar(self.basis.at(x) @ self.solution)

    def u_at(self, x: _Abscissa, u_x: float = 0.0) -> _Abscissa:
        """The standard uncertainty of `at(x)`, without the scatter of a new observation."""
        slope = np.polyval(np.polyder(self.coefficients[::-1]), x)
        from_fit = np.linalg.norm(self.basis.at(x) @ self.factor, axis=-1)
        return _float_if_scalar(np.hypot(from_fit, slope * u_x))

    def inverse(self, y: float, u_y: float = 0.0) -> tuple[float, float]:
        """The x at which a line gives a new, independent `y`, and its standard uncertainty."""
        if self.basis.degree != 1 or not self.coefficients[1]:
            raise InputError("Only a straight line with a slope gives x from y. Fit such a line.")
        slope, centre = float(self.coefficients[1]), self.basis.centre
        x = centre + (y - self.at(centre)) / slope
        return x, math.hypot(u_y, self.u_at(x)) / abs(slope)

    def scaled(self) -> "Fit":
        """The fit with its covariance scaled by the scatter, for weights known up to a factor."""
        if not self.stated:
            return self
        if not self.dof:
            raise InputError(
                f"{len(self.residuals)} points leave no scatter from which to estimate the "
                f"uncertainty of a fit of degree {self.basis.degree}. Add a point."
            )
        return replace(self, factor=self.factor * self.residual_sd, stated=False)


def fit_polynomial(
    x: ArrayLike,
    y: ArrayLike,
    degree: int,
    *,
    u: ArrayLike | None = None,
    through_origin: bool = False,
) -> Fit:
    """Fit a polynomial by least squares.

    `u` are the standard uncertainties of independent y values, taken as known. Without them the
    points weigh alike, and their scatter gives the covariance.
    """
    x, y = checked_points(x, y)
    basis = PowerBasis.over(x, degree, through_origin)
    sd = per_point(1.0 if u is None else u, len(x), "uncertainties of y")
    if not np.all(sd > 0):
        raise InputError("A point of a fit has no uncertainty above zero. State one for each.")
    # With the median taken off, equal y give a slope and a scatter of exactly zero.
    origin = 0.0 if through_origin else float(np.median(y))
    design, target = basis.at(x) / sd[:, None], (y - origin) / sd
    solution, factor = least_squares(design, target)
    misfit = target - design @ solution
    solution[0] += origin

    squares = float(misfit @ misfit)
    mean = 0.0 if through_origin else np.average(y - origin, weights=sd**-2.0)
    total = float(np.sum((target - mean / sd) ** 2))
    r_squared = 1 - squares / total if total else None
    fit = Fit(basis, solution, factor, misfit * sd, squares, True, r_squared)
    return fit.scaled() if u is None else fit


def least_squares(design: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Solve by QR with one step of refinement, for errors of unit variance.

    Returns the solution, and a matrix that times its transpose is the solution's covariance.
    """
    q, r = np.linalg.qr(design)
    if np.linalg.cond(r / np.linalg.norm(r, axis=0)) > _WORST_CONDITION:
        raise InputError("The x values lie too close together for this fit. Lower its degree.")
    factor = np.linalg.inv(r)
    solution = factor @ (q.T @ target)
    return solution + factor @ (q.T @ (target - design @ solution)), factor


def checked_points(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """x and y as finite arrays of one length; anything else is refused."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    if x.ndim != 1 or x.shape != y.shape:
        raise InputError(f"A fit has {x.size} x and {y.size} y values. Give one y for each x.")
    return per_point(x, len(x), "x values"), per_point(y, len(x), "y values")


def per_point(values: ArrayLike, count: int, name: str) -> Floats:
    """One finite number for each of `count` points. A single number stands for all."""
    array = np.asarray(values, float)
    if array.shape not in ((), (count,)) or not np.isfinite(array).all():
        raise InputError(f"The {name} of a fit are incomplete. Give {count} finite numbers.")
    return np.broadcast_to(array, count)


def _float_if_scalar(values: Floats) -> Any:
    return values if np.ndim(values) else float(values)
