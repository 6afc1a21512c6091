"""The exponentially modified Gaussian, by its centroid, standard deviation and skewness.

These are nearly independent in a fit, and stay so for a symmetric peak, where the usual time
constant is not determined. A negative skewness mirrors the tail.
"""

import math

import numpy as np
from scipy.special import erfc, erfcx

from certify._arrays import Floats

MOST_SKEWED = 1.95  # a pure exponential has 2


def parts(width: Floats | float, skewness: Floats | float) -> tuple[Floats, Floats]:
    """The Gaussian's standard deviation, and the signed time constant."""
    share = np.cbrt(np.clip(skewness, -MOST_SKEWED, MOST_SKEWED) / 2)
    share = np.where(np.abs(share) < 1e-7, 1e-7, share)
    return width * np.sqrt(1 - share**2), width * share


def emg(
    elution: Floats, centroid: Floats | float, width: Floats | float, skewness: Floats | float
) -> Floats:
    """Of unit area. Each of the two forms is used where it cannot overflow."""
    sigma, tau = parts(width, skewness)
    ratio = sigma / np.abs(tau)
    x = np.sign(tau) * (elution - centroid + tau) / sigma
    z = (ratio - x) / math.sqrt(2)
    front = np.exp(-(x**2) / 2) * erfcx(np.maximum(z, 0))
    tail = np.exp(np.minimum(ratio * (ratio / 2 - x), 0)) * erfc(np.minimum(z, 0))
    return np.where(z >= 0, front, tail) / (2 * np.abs(tau))


def apex(centroid: Floats, width: Floats, skewness: Floats) -> Floats:
    """By bisection: the curve peaks where it crosses its own Gaussian."""
    sigma, tau = parts(width, skewness)
    ratio = sigma / np.abs(tau)
    low, high = np.zeros_like(ratio), np.full_like(ratio, 5.0)
    for _ in range(55):
        x = (low + high) / 2
        rising = ratio * erfcx((ratio - x) / math.sqrt(2)) < math.sqrt(2 / math.pi)
        low, high = np.where(rising, x, low), np.where(rising, high, x)
    return centroid - tau + np.sign(tau) * sigma * low
