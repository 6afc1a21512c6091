"""The calibration and the band broadening, as smooth functions of chain length."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from certify._arrays import Floats, Ints
from certify._errors import InputError

from ._profiles import ProfileFit


@dataclass(frozen=True)
class Spreading:
    """The instrumental spreading function G of equation 8.50, at the mass spectrometer.

    The profiles' centroid, ln width and skewness are polynomials in ln M, whose `coefficients` lie
    end to end. ln M is scaled to run from -1 to 1 over `span`, the first and last n with a profile.
    M is in proportion to n + `ends`, the end groups' mass in repeat units.

    Each row of `shifts` is an independent error of the coefficients, of one standard uncertainty.
    `residuals` are those of the profiles' centroids, and `standardised_residuals` the same over
    their standard uncertainties.
    """

    span: tuple[int, int]
    ends: float
    degrees: tuple[int, int, int]
    coefficients: Floats
    shifts: Floats
    dof: int
    residuals: Floats
    standardised_residuals: Floats

    def at(self, n: Ints) -> tuple[Floats, Floats, Floats]:
        """Centroid, width and skewness for each chain length.

        Beyond the span the centroid follows its tangent, and width and skewness stay constant.
        """
        x = _scaled_log_mass(n, self.span, self.ends)
        held = np.clip(x, -1, 1)
        curves = np.split(self.coefficients, np.cumsum(np.add(self.degrees[:2], 1)))
        centroid, log_width, skewness = (polynomial.polyval(held, curve) for curve in curves)
        slope = polynomial.polyval(held, polynomial.polyder(curves[0]))
        return centroid + slope * (x - held), np.exp(log_width), skewness

    @property
    def falls(self) -> bool:
        """Whether each chain elutes before the next shorter one."""
        n = np.arange(max(self.span[0] - 1, 1), self.span[1] + 2)
        return bool(np.all(np.diff(self.at(n)[0]) < 0))


def fit_spreading(
    fits: Sequence[ProfileFit], ends: float, degrees: tuple[int, int, int]
) -> Spreading:
    """Fit centroid, ln width and skewness, each with its own degree, by weighted least squares."""
    n = np.array([fit.n for fit in fits])
    if (count := len(set(n.tolist()))) < (needed := max(degrees) + 3):
        raise InputError(
            f"sec_ms.profiles: {count} chain lengths have a profile that can be fitted, too few "
            f"for the calibration and a test of its form. Give {needed} or more, each with the "
            "whole peak."
        )
    span = int(n.min()), int(n.max())
    x = _scaled_log_mass(n, span, ends)
    shapes = np.array([(fit.centroid, math.log(fit.width), fit.skewness) for fit in fits])
    covariances = np.array([fit.covariance for fit in fits])
    solvers = []
    for i, degree in enumerate(degrees):
        design = polynomial.polyvander(x, degree)
        covariances[:, i, i] += _excess_variance(design, shapes[:, i], covariances[:, i, i])
        solvers.append(_solver(design, covariances[:, i, i]))
    # The three curves are correlated, since each profile's fit correlates its three parameters.
    blocks = [
        [(left * covariances[:, i, j]) @ right.T for j, right in enumerate(solvers)]
        for i, left in enumerate(solvers)
    ]
    coefficients = [solver @ shapes[:, i] for i, solver in enumerate(solvers)]
    residuals = shapes[:, 0] - polynomial.polyval(x, coefficients[0])
    return Spreading(
        span,
        ends,
        degrees,
        np.concatenate(coefficients),
        shifts=np.linalg.cholesky(np.block(blocks)).T,
        dof=len(fits) - degrees[0] - 1,
        residuals=residuals,
        standardised_residuals=residuals / np.sqrt(covariances[:, 0, 0]),
    )


def _scaled_log_mass(n: Ints, span: tuple[int, int], ends: float) -> Floats:
    low, high = np.log(np.add(span, ends))
    return (2 * np.log(n + ends) - low - high) / (high - low)


def _solver(design: Floats, variances: Floats) -> Floats:
    """The matrix that takes observations to their weighted least-squares coefficients."""
    root_weights = variances**-0.5
    return np.linalg.pinv(design * root_weights[:, None]) * root_weights


def _excess_variance(design: Floats, values: Floats, variances: Floats) -> float:
    """The variance between profiles that their own fits do not explain (Mandel and Paule)."""
    from scipy.optimize import brentq

    def chi2_beyond_dof(excess: float) -> float:
        residuals = values - design @ (_solver(design, variances + excess) @ values)
        return float(np.sum(residuals**2 / (variances + excess))) - len(values) + design.shape[1]

    if chi2_beyond_dof(0) <= 0:
        return 0.0
    return float(brentq(chi2_beyond_dof, 0, 10 * float(np.var(values)), xtol=1e-24, maxiter=500))
