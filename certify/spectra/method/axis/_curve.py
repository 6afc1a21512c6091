"""The calibration curve m/z = a (t - t0)² (1 + b (t - t0))², where the term in b is optional.

The square root of m/z is fitted as a polynomial of the flight time t. The fit needs no weights,
since an error of timing changes that root by the same amount at every mass.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError
from certify.uncertainty import Contribution, Fit, Quantity, fit_polynomial

Axis = Literal["time", "mz"]
"""What an uncalibrated spectrum is recorded against: flight time, or a provisional m/z."""
MassBasis = Literal["average", "monoisotopic", "stated"]
LEAST_POINTS = 4  # ASTM D7134, 13.1.1.1; ISO 19929, 8.3


def as_time(position: Floats, axis: Axis) -> Floats:
    """The curve's variable t: the flight time, or the square root of a provisional m/z."""
    return position if axis == "time" else np.sqrt(position)


@dataclass(frozen=True)
class Point:
    """A calibration point: a peak on the uncalibrated axis, and its ion's true m/z."""

    name: str
    position: float
    """The peak's flight time or observed m/z."""
    mz: float
    """The ion's true m/z."""
    basis: MassBasis
    """Which kind of mass that is."""


@dataclass(frozen=True)
class AxisCurve:
    """A fitted calibration curve, with its points in ascending order of m/z."""

    axis: Axis
    points: Sequence[Point]
    fit: Fit
    t0: float

    def mz_at(self, position: Floats) -> Floats:
        """The calibrated m/z; NaN before t0, and where the higher term has turned the curve."""
        time = as_time(position, self.axis)
        root = self.fit.at(time)
        return np.where((root > 0) & (self._slope(time) > 0), root**2, np.nan)

    def u_at(self, mz: Floats) -> Floats:
        """The standard uncertainty of the axis at these m/z, from the scatter of the points."""
        slope, root = float(self._slope(self.t0)), np.sqrt(mz)
        slope_at_mz = np.sqrt(np.clip(slope**2 + 4 * self._curvature * root, 0, None))
        time = self.t0 + 2 * root / (slope + slope_at_mz)
        return 2 * root * self.fit.u_at(time)

    @property
    def masses(self) -> Floats:
        """Each point's true m/z."""
        return np.array([point.mz for point in self.points])

    @property
    def residuals(self) -> Floats:
        """Each point's calibrated m/z minus its true m/z."""
        return (np.sqrt(self.masses) - self.fit.residuals) ** 2 - self.masses

    @property
    def left_out(self) -> Floats:
        """The leave-one-out residuals: each point's error on the curve through the others."""
        design = self.fit.basis.at(as_time(_positions(self.points), self.axis))
        leverage = (np.linalg.qr(design)[0] ** 2).sum(axis=1)
        return (np.sqrt(self.masses) - self.fit.residuals / (1 - leverage)) ** 2 - self.masses

    @property
    def parameters(self) -> dict[str, Quantity]:
        """a, t0 and, with the higher term, b, all in the data's unit of time."""
        t0, curvature, slope = self.t0, self._curvature, float(self._slope(self.t0))
        # The gradients are with respect to the polynomial's coefficients of 1, t and t².
        d_t0 = -np.array([1, t0, t0**2]) / slope
        d_slope = np.array([0, 1, 2 * t0]) + 2 * curvature * d_t0
        parameters = {
            "a": self._parameter(slope**2, 2 * slope * d_slope),
            "t0": self._parameter(t0, d_t0),
        }
        if self.fit.basis.size > 2:
            d_b = np.array([0, 0, 1 / slope]) - curvature / slope**2 * d_slope
            parameters["b"] = self._parameter(curvature / slope, d_b)
        return parameters

    def _parameter(self, value: float, gradient: Floats) -> Quantity:
        fit = self.fit
        u = float(np.linalg.norm(gradient[: fit.basis.size] @ (fit.basis.to_powers @ fit.factor)))
        return Quantity(value, (Contribution("Scatter of the points", "A", u, fit.dof),), "")

    @property
    def _curvature(self) -> float:
        """The polynomial's coefficient of t²."""
        return float(self.fit.coefficients[2]) if self.fit.basis.size > 2 else 0.0

    def _slope(self, time: float | Floats) -> float | Floats:
        return float(self.fit.coefficients[1]) + 2 * self._curvature * time


def fit_curve(points: Sequence[Point], axis: Axis, higher_term: bool) -> AxisCurve:
    """Fit the curve. Too few points, or an m/z that does not rise with time, are refused."""
    if len(points) < LEAST_POINTS:
        raise InputError(
            f"mass_axis: there are {len(points)} calibration points, and {LEAST_POINTS} or more "
            "are needed (ASTM D7134, 13.1.1.1; ISO 19929, 8.3). Add calibrants."
        )
    points = sorted(points, key=lambda point: point.mz)
    for lighter, heavier in pairwise(points):
        if heavier.position <= lighter.position * (1 + 1e-6) or heavier.mz == lighter.mz:
            raise InputError(
                f"mass_axis: {heavier.name} must be heavier and arrive later than {lighter.name}. "
                "Check their masses and positions, and list each ion once."
            )
    time = as_time(_positions(points), axis)
    fit = fit_polynomial(time, np.sqrt([point.mz for point in points]), 1 + higher_term)
    c0, c1, c2 = (*map(float, fit.coefficients), 0.0)[:3]
    discriminant = c1**2 - 4 * c0 * c2
    if discriminant > 0 and c1 > 0:
        # This form of the quadratic's root also holds for c2 = 0.
        curve = AxisCurve(axis, points, fit, t0=-2 * c0 / (c1 + math.sqrt(discriminant)))
        if np.isfinite(curve.mz_at(_positions(points))).all():
            return curve
    raise InputError(
        "mass_axis: the fitted m/z does not rise steadily with time. Check the points, or remove "
        "higher_term."
    )


def _positions(points: Sequence[Point]) -> Floats:
    return np.array([point.position for point in points])
