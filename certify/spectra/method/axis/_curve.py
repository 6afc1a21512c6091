"""m/z = a (t - t0)² (1 + b (t - t0))², fitted as a polynomial of t to the root of m/z.

An error of timing is the same at all masses, and so is the error that it gives that root.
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
LEAST_POINTS = 4  # D7134, 13.1.1.1; ISO 19929, 8.3


def as_time(position: Floats, axis: Axis) -> Floats:
    """The root of a provisional m/z stands for the flight time."""
    return position if axis == "time" else np.sqrt(position)


@dataclass(frozen=True)
class Point:
    """`position` is a flight time or a provisional m/z; `mz` is what it should be."""

    name: str
    position: float
    mz: float
    basis: str


@dataclass(frozen=True)
class Curve:
    axis: Axis
    points: Sequence[Point]
    fit: Fit
    t0: float

    def mz_at(self, position: Floats) -> Floats:
        """NaN before t0, and past the point where a higher term turns the curve back."""
        time = as_time(position, self.axis)
        root = self.fit.at(time)
        return np.where((root > 0) & (self._slope(time) > 0), root**2, np.nan)

    def u_at(self, mz: Floats) -> Floats:
        """The standard uncertainty of the axis at these m/z."""
        slope, root = float(self._slope(np.array(self.t0))), np.sqrt(mz)
        turn = np.sqrt(np.clip(slope**2 + 4 * self._bend * root, 0, None))
        return 2 * root * self.fit.u_at(self.t0 + 2 * root / (slope + turn))

    @property
    def masses(self) -> Floats:
        return np.array([point.mz for point in self.points])

    @property
    def residuals(self) -> Floats:
        """The calibrated m/z less the true one."""
        return (np.sqrt(self.masses) - self.fit.residuals) ** 2 - self.masses

    @property
    def left_out(self) -> Floats:
        """The same, from a fit to the other points."""
        design = self.fit.basis.at(as_time(np.array([p.position for p in self.points]), self.axis))
        leverage = (np.linalg.qr(design)[0] ** 2).sum(axis=1)
        return (np.sqrt(self.masses) - self.fit.residuals / (1 - leverage)) ** 2 - self.masses

    @property
    def parameters(self) -> dict[str, Quantity]:
        """a, t0 and with a higher term b, in the unit of time that the data have."""
        size, t0, bend = self.fit.basis.size, self.t0, self._bend
        slope = float(self._slope(np.array(t0)))
        d_t0 = -np.array([1, t0, t0**2]) / slope
        d_slope = np.array([0, 1, 2 * t0]) + 2 * bend * d_t0
        found = {"a": (slope**2, 2 * slope * d_slope), "t0": (t0, d_t0)}
        if size > 2:
            found["b"] = (bend / slope, np.array([0, 0, 1 / slope]) - bend / slope**2 * d_slope)
        factor = self.fit.basis.to_powers @ self.fit.factor
        return {
            name: Quantity(
                value,
                (
                    Contribution(
                        "Scatter of the points",
                        "A",
                        float(np.linalg.norm(gradient[:size] @ factor)),
                        self.fit.dof,
                    ),
                ),
                "",
            )
            for name, (value, gradient) in found.items()
        }

    @property
    def _bend(self) -> float:
        return float(self.fit.coefficients[2]) if self.fit.basis.size > 2 else 0.0

    def _slope(self, time: Floats) -> Floats:
        return float(self.fit.coefficients[1]) + 2 * self._bend * time


def fit_curve(points: Sequence[Point], axis: Axis, higher_term: bool) -> Curve:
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
    time = as_time(np.array([point.position for point in points]), axis)
    fit = fit_polynomial(time, np.sqrt([point.mz for point in points]), 1 + higher_term)
    c0, c1, c2 = (*map(float, fit.coefficients), 0.0)[:3]
    discriminant = c1**2 - 4 * c0 * c2
    if discriminant > 0 and c1 > 0:
        curve = Curve(axis, points, fit, -2 * c0 / (c1 + math.sqrt(discriminant)))
        if np.isfinite(curve.mz_at(np.array([point.position for point in points]))).all():
            return curve
    raise InputError(
        "mass_axis: the fitted m/z does not rise steadily with time. Check the points, or remove "
        "higher_term."
    )
