"""One oligomer's elution profile, fitted as an exponentially modified Gaussian (EMG).

The EMG is given by its centroid, standard deviation ("width") and skewness. These are nearly
independent in a fit, and stay so for a symmetric peak, whose usual time constant is not determined.
A negative skewness mirrors the tail.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erfc, erfcx

from certify._arrays import Floats
from certify._records import Internal

_MOST_SKEWED = 1.95  # a pure exponential has 2
_FEWEST_POINTS = 10
_STEP = 1e-3  # of the central differences that give the Jacobian
_DETECTED = 5  # a peak's area is at least this many of its standard uncertainties
_PRECISION = 1e-5  # no recorded profile is known better than this share of its height


@dataclass(frozen=True)
class ProfileKey:
    """The ion that an elution profile belongs to."""

    series: str
    n: int
    """The number of repeat units."""
    charge: int | None

    @property
    def key(self) -> tuple[str, int, int | None]:
        return self.series, self.n, self.charge

    @property
    def name(self) -> str:
        return f"{self.series} n = {self.n}" + (f" z = {self.charge}" if self.charge else "")


@dataclass(frozen=True)
class Profile(ProfileKey):
    """The extracted ion chromatogram of one oligomer, in ascending order of elution."""

    elution: Floats
    intensity: Floats


@dataclass(frozen=True)
class ProfileFit(ProfileKey):
    """The peak that was fitted to an elution profile, at the mass spectrometer."""

    area: float
    centroid: float
    width: float
    """The peak's standard deviation."""
    skewness: float
    misfit: float
    """The root mean square of the residuals, over the peak's height."""
    flags: str
    """What is poor about the fit, with commas between."""
    profile: Internal[Profile]
    area_u: Internal[float]
    background: Internal[float]
    """The constant intensity under the peak."""
    covariance: Internal[Floats]
    """That of centroid, ln width and skewness; shape (3, 3)."""

    def curve(self, elution: Floats) -> Floats:
        return self.background + self.area * emg(elution, self.centroid, self.width, self.skewness)


def emg(
    elution: Floats, centroid: Floats | float, width: Floats | float, skewness: Floats | float
) -> Floats:
    """The exponentially modified Gaussian of unit area. The arguments broadcast."""
    sigma, tau = _sigma_and_tau(width, skewness)
    ratio = sigma / np.abs(tau)
    x = np.sign(tau) * (elution - centroid + tau) / sigma
    z = (ratio - x) / math.sqrt(2)
    # Two forms of the same function, each used where it cannot overflow.
    front = np.exp(-(x**2) / 2) * erfcx(np.maximum(z, 0))
    tail = np.exp(np.minimum(ratio * (ratio / 2 - x), 0)) * erfc(np.minimum(z, 0))
    return np.where(z >= 0, front, tail) / (2 * np.abs(tau))


def emg_apex(centroid: Floats, width: Floats, skewness: Floats) -> Floats:
    """The elution of each EMG's maximum, by bisection: there it crosses its own Gaussian."""
    sigma, tau = _sigma_and_tau(width, skewness)
    ratio = sigma / np.abs(tau)
    low, high = np.zeros_like(ratio), np.full_like(ratio, 5.0)
    for _ in range(55):
        x = (low + high) / 2
        rising = ratio * erfcx((ratio - x) / math.sqrt(2)) < math.sqrt(2 / math.pi)
        low, high = np.where(rising, x, low), np.where(rising, high, x)
    return centroid - tau + np.sign(tau) * sigma * low


def _sigma_and_tau(width: Floats | float, skewness: Floats | float) -> tuple[Floats, Floats]:
    """The Gaussian's standard deviation, and the exponential's signed time constant."""
    share = np.cbrt(np.clip(skewness, -_MOST_SKEWED, _MOST_SKEWED) / 2)
    share = np.where(np.abs(share) < 1e-7, 1e-7, share)
    return width * np.sqrt(1 - share**2), width * share


def fit_profile(profile: Profile) -> ProfileFit | str:
    """Fit an EMG to the profile, or return the reason why none fits."""
    if len(profile.elution) < _FEWEST_POINTS:
        return f"it has fewer than {_FEWEST_POINTS} points"
    smooth = np.convolve(np.pad(profile.intensity, 1, "edge"), [0.25, 0.5, 0.25], "valid")
    floor, height = float(smooth.min()), float(np.ptp(smooth))
    if height <= 0:
        return "it is flat"
    # The fit is made to a peak of about unit height and width, with its top at zero.
    origin = float(profile.elution[smooth.argmax()])
    # The full width at half height is 2.355 standard deviations.
    scale = float(np.gradient(profile.elution)[smooth > floor + height / 2].sum()) / 2.355
    t, y = (profile.elution - origin) / scale, (profile.intensity - floor) / height

    parameters = _least_squares(t, y)
    if parameters is None:
        return "no peak shape fits it"
    centroid, log_width, skewness, area, background = parameters.tolist()
    fitted, jacobian = _curve_and_jacobian(t, parameters)
    residuals, inverse = y - fitted, np.linalg.pinv(jacobian)
    # Ion counts scatter most at the top, so each point's own residual stands for its noise.
    leverage = np.minimum(np.einsum("ij,ji->i", jacobian, inverse), 0.9)
    covariance = (inverse * (residuals**2 / (1 - leverage) + _PRECISION**2)) @ inverse.T
    area_u = math.sqrt(covariance[3, 3])
    if area < _DETECTED * area_u or not t[0] < centroid < t[-1]:
        return "it shows no whole peak above its noise"

    misfit = float(np.sqrt(np.mean(residuals**2)) / np.ptp(fitted))
    correlation = float(residuals[1:] @ residuals[:-1] / max(float(residuals @ residuals), 1e-300))
    flags = {
        "noisy": misfit > 0.1,
        "other shape": misfit > 0.01 and correlation > max(0.5, 4 / math.sqrt(len(t))),
        "cut off": max(fitted[0], fitted[-1]) - background > 0.1 * (fitted.max() - background),
        "few points": np.sum(np.abs(t - centroid) < 2 * math.exp(log_width)) < 6,
    }
    return ProfileFit(
        *profile.key,
        profile=profile,
        area=area * height * scale,
        area_u=area_u * height * scale,
        centroid=origin + centroid * scale,
        width=math.exp(log_width) * scale,
        skewness=skewness,
        background=floor + background * height,
        covariance=covariance[:3, :3] * np.outer([scale, 1, 1], [scale, 1, 1]),
        misfit=misfit,
        flags=", ".join(flag for flag, raised in flags.items() if raised),
    )


def _curve_and_jacobian(t: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """`parameters` are centroid, ln width, skewness, area and background."""
    area, background = parameters[3:]
    shapes = parameters[:3] + _STEP * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    curves = emg(t, shapes[:, :1], np.exp(shapes[:, 1:2]), shapes[:, 2:])
    slopes = area * (curves[1:4] - curves[4:]) / (2 * _STEP)
    return area * curves[0] + background, np.column_stack([*slopes, curves[0], np.ones_like(t)])


def _least_squares(t: Floats, y: Floats) -> Floats | None:
    """The parameters of the best fit by damped Gauss-Newton, or None if it does not converge.

    It ends on the size of the step, since the sum of squares goes flat too early.
    """
    parameters, damping = np.array([0.1, 0.0, 0.4, 2.5, 0.0]), 1.0
    last_step: Floats = np.zeros(5)
    skew_bound = _MOST_SKEWED - 2 * _STEP
    for _ in range(300):
        fitted, jacobian = _curve_and_jacobian(t, parameters)
        step = np.linalg.lstsq(jacobian, y - fitted)[0]
        if abs(parameters[2]) >= skew_bound and step[2] * parameters[2] > 0:
            # The skewness is held at its bound.
            step = np.insert(np.linalg.lstsq(np.delete(jacobian, 2, 1), y - fitted)[0], 2, 0)
        size = float(np.abs(step).max())
        if size < 1e-11:
            return parameters
        oscillates = step @ last_step < -0.5 * (last_step @ last_step)
        damping = damping / 2 if oscillates else min(1.0, 1.2 * damping)
        parameters, last_step = parameters + step * min(damping, 0.3 / size), step
        parameters[2] = np.clip(parameters[2], -skew_bound, skew_bound)
        if abs(parameters[1]) > 4:  # the width is running away
            break
    return None
