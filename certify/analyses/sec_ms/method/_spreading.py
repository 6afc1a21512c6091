"""Calibration and broadening as smooth functions of chain length."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from certify._arrays import Floats, Ints
from certify._errors import InputError

from ._profiles import ProfileFit


@dataclass(frozen=True)
class Spreading:
    """Polynomials in ln M of the centroid, ln width and skewness, at the mass spectrometer.

    ln M is scaled to run from -1 to 1 over `span`, the first and last n with a profile, and M is
    in proportion to n + `ends`. Each row of `shifts` is an independent error of `coefficients`.
    `deviations` are the centroids' residuals in their standard uncertainties.
    """

    span: tuple[int, int]
    ends: float
    degrees: tuple[int, int, int]
    coefficients: Floats
    shifts: Floats
    dof: int
    residuals: Floats
    deviations: Floats

    def at(self, n: Ints) -> tuple[Floats, Floats, Floats]:
        """Beyond the span the calibration goes on straight, and the shape stays as it is."""
        x = _scaled(n, self.span, self.ends)
        held = np.clip(x, -1, 1)
        own = np.split(self.coefficients, np.cumsum(np.add(self.degrees[:2], 1)))
        centroid, log_width, skewness = (polynomial.polyval(held, c) for c in own)
        slope = polynomial.polyval(held, polynomial.polyder(own[0]))
        return centroid + slope * (x - held), np.exp(log_width), skewness

    @property
    def falls(self) -> bool:
        n = np.arange(max(self.span[0] - 1, 1), self.span[1] + 2)
        return bool(np.all(np.diff(self.at(n)[0]) < 0))


def fit_spreading(
    fits: Sequence[ProfileFit], ends: float, degrees: tuple[int, int, int]
) -> Spreading:
    n = np.array([fit.profile.n for fit in fits])
    if (count := len(set(n.tolist()))) < (needed := max(degrees) + 3):
        raise InputError(
            f"sec_ms.profiles: {count} chain lengths have a profile that can be fitted, too few "
            f"for the calibration and a test of its form. Give {needed} or more, each with the "
            "whole peak."
        )
    span = int(n.min()), int(n.max())
    x = _scaled(n, span, ends)
    shapes = np.array([fit.shape for fit in fits])
    covariances = np.array([fit.covariance for fit in fits])
    maps = []
    for i, degree in enumerate(degrees):
        design = polynomial.polyvander(x, degree)
        covariances[:, i, i] += _excess(design, shapes[:, i], covariances[:, i, i])
        maps.append(_solver(design, covariances[:, i, i]))
    joint = np.block(
        [[(a * covariances[:, i, j]) @ b.T for j, b in enumerate(maps)] for i, a in enumerate(maps)]
    )
    coefficients = [own @ shapes[:, i] for i, own in enumerate(maps)]
    residuals = shapes[:, 0] - polynomial.polyval(x, coefficients[0])
    return Spreading(
        span,
        ends,
        degrees,
        np.concatenate(coefficients),
        np.linalg.cholesky(joint).T,
        len(fits) - degrees[0] - 1,
        residuals,
        residuals / np.sqrt(covariances[:, 0, 0]),
    )


def _scaled(n: Ints, span: tuple[int, int], ends: float) -> Floats:
    low, high = np.log(np.add(span, ends))
    return (2 * np.log(n + ends) - low - high) / (high - low)


def _solver(design: Floats, variances: Floats) -> Floats:
    root = variances**-0.5
    return np.linalg.pinv(design * root[:, None]) * root


def _excess(design: Floats, values: Floats, variances: Floats) -> float:
    """The variance between profiles that their own fits do not explain (Mandel and Paule)."""
    from scipy.optimize import brentq

    def surplus(excess: float) -> float:
        residuals = values - design @ (_solver(design, variances + excess) @ values)
        return float(np.sum(residuals**2 / (variances + excess))) - len(values) + design.shape[1]

    if surplus(0) <= 0:
        return 0.0
    return float(brentq(surplus, 0, 10 * float(np.var(values)), xtol=1e-24, maxiter=500))
