"""One oligomer's elution profile, fitted on a constant background."""

import math
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats

from ._emg import MOST_SKEWED, emg

FEWEST_POINTS = 10
_STEP = 1e-3
_DETECTED = 5  # standard uncertainties of the area
_PRECISION = 1e-5  # of the height: no recorded profile is known better


@dataclass(frozen=True)
class Profile:
    """An extracted ion chromatogram, in ascending order of elution."""

    series: str
    n: int
    charge: int | None
    elution: Floats
    intensity: Floats

    @property
    def name(self) -> str:
        return f"{self.series} n = {self.n}" + (f" z = {self.charge}" if self.charge else "")


@dataclass(frozen=True)
class ProfileFit:
    """`covariance` is that of `shape`. `misfit` is the rms residual over the height."""

    profile: Profile
    area: float
    area_u: float
    centroid: float
    width: float
    skewness: float
    background: float
    covariance: Floats
    misfit: float
    flags: tuple[str, ...]

    @property
    def shape(self) -> Floats:
        return np.array([self.centroid, math.log(self.width), self.skewness])

    def curve(self, elution: Floats) -> Floats:
        return self.background + self.area * emg(elution, self.centroid, self.width, self.skewness)


def fit_profile(profile: Profile) -> ProfileFit | str:
    """The fit, or why there is none."""
    if len(profile.elution) < FEWEST_POINTS:
        return f"it has fewer than {FEWEST_POINTS} points"
    smooth = np.convolve(np.pad(profile.intensity, 1, "edge"), [0.25, 0.5, 0.25], "valid")
    floor, height = float(smooth.min()), float(np.ptp(smooth))
    if height <= 0:
        return "it is flat"
    origin = float(profile.elution[smooth.argmax()])
    # The full width at half height is 2.355 standard deviations.
    scale = float(np.gradient(profile.elution)[smooth > floor + height / 2].sum()) / 2.355
    t, y = (profile.elution - origin) / scale, (profile.intensity - floor) / height

    p = _least_squares(t, y)
    if p is None:
        return "no peak shape fits it"
    fitted, jacobian = _linearised(t, p)
    residuals, inverse = y - fitted, np.linalg.pinv(jacobian)
    # Ion counts scatter most at the top, so each point's own residual stands for its noise.
    leverage = np.minimum(np.einsum("ij,ji->i", jacobian, inverse), 0.9)
    covariance = (inverse * (residuals**2 / (1 - leverage) + _PRECISION**2)) @ inverse.T
    area_u = math.sqrt(covariance[3, 3])
    if p[3] < _DETECTED * area_u or not t[0] < p[0] < t[-1]:
        return "it shows no whole peak above its noise"

    misfit = float(np.sqrt(np.mean(residuals**2)) / np.ptp(fitted))
    serial = float(residuals[1:] @ residuals[:-1] / max(float(residuals @ residuals), 1e-300))
    flags = {
        "noisy": misfit > 0.1,
        "other shape": misfit > 0.01 and serial > max(0.5, 4 / math.sqrt(len(t))),
        "cut off": max(fitted[0], fitted[-1]) - p[4] > 0.1 * (fitted.max() - p[4]),
        "few points": np.sum(np.abs(t - p[0]) < 2 * math.exp(p[1])) < 6,
    }
    units = np.array([scale, 1, 1])
    return ProfileFit(
        profile,
        area=float(p[3]) * height * scale,
        area_u=area_u * height * scale,
        centroid=origin + float(p[0]) * scale,
        width=math.exp(p[1]) * scale,
        skewness=float(p[2]),
        background=floor + float(p[4]) * height,
        covariance=covariance[:3, :3] * np.outer(units, units),
        misfit=misfit,
        flags=tuple(flag for flag, raised in flags.items() if raised),
    )


def _linearised(t: Floats, p: Floats) -> tuple[Floats, Floats]:
    """`p` holds centroid, ln width, skewness, area and background."""
    cases = p[:3] + _STEP * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    curves = emg(t, cases[:, :1], np.exp(cases[:, 1:2]), cases[:, 2:])
    slopes = p[3] * (curves[1:4] - curves[4:]) / (2 * _STEP)
    return p[3] * curves[0] + p[4], np.column_stack([*slopes, curves[0], np.ones_like(t)])


def _least_squares(t: Floats, y: Floats) -> Floats | None:
    """Gauss-Newton, ended by the size of the step: the sum of squares goes flat too early."""
    p, damping = np.array([0.1, 0.0, 0.4, 2.5, 0.0]), 1.0
    last: Floats = np.zeros(5)
    for _ in range(300):
        fitted, jacobian = _linearised(t, p)
        step = np.linalg.lstsq(jacobian, y - fitted)[0]
        if abs(p[2]) >= MOST_SKEWED - 2 * _STEP and step[2] * p[2] > 0:
            step = np.insert(np.linalg.lstsq(np.delete(jacobian, 2, 1), y - fitted)[0], 2, 0)
        size = float(np.abs(step).max())
        if size < 1e-11:
            return p
        swings = step @ last < -0.5 * (last @ last)
        damping = damping / 2 if swings else min(1.0, 1.2 * damping)
        p, last = p + step * min(damping, 0.3 / size), step
        p[2] = np.clip(p[2], 2 * _STEP - MOST_SKEWED, MOST_SKEWED - 2 * _STEP)
        if abs(p[1]) > 4:
            break
    return None
