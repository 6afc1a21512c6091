"""A series of mixtures, and the tests that it follows a straight line through the origin."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from uncertainties import nominal_value

from certify._arrays import Floats
from certify._errors import InputError
from certify.uncertainty import DegreesOfFreedom, Fit, fit_line, fit_polynomial
from certify.weighing.method import Uncertain

_LEAST_SPAN = 1.2  # largest over smallest weighed ratio, for a second parameter to be tested


@dataclass(frozen=True)
class MeasuredMixture:
    """A mixture's mass ratio, candidate over partner: as weighed (G) and in each spot (D)."""

    name: str
    weighed: Uncertain
    detected: tuple[float, ...]

    @property
    def weighed_ratio(self) -> float:
        return float(nominal_value(self.weighed))

    @property
    def detected_ratio(self) -> float:
        """The geometric mean of the spots, since their scatter is relative."""
        return float(np.exp(np.mean(np.log(self.detected))))


@dataclass(frozen=True)
class MeasuredSeries:
    """Mixtures of the candidate with one partner, in several ratios."""

    name: str
    partner: str
    mixtures: tuple[MeasuredMixture, ...]

    @property
    def weighed(self) -> Floats:
        return np.array([mixture.weighed_ratio for mixture in self.mixtures])

    @property
    def detected(self) -> Floats:
        return np.array([mixture.detected_ratio for mixture in self.mixtures])

    @property
    def log_slopes(self) -> Floats:
        """ln(D/G) of each mixture: its estimate of the logarithm of the series' slope."""
        return np.log(self.detected / self.weighed)


@dataclass(frozen=True)
class TermTest:
    """An extra term of a fit, with the two-sided t test of whether it is zero."""

    value: float
    u: float
    dof: DegreesOfFreedom
    """Degrees of freedom; null if they are infinite."""
    p: float


@dataclass(frozen=True)
class RatioUncertainties:
    """The relative standard uncertainties of each mixture's weighed and detected ratio.

    Errors that the whole series shares are left out, since they only scale the line.
    """

    weighed: Floats
    detected: Floats


def intercept_test(series: MeasuredSeries, u: RatioUncertainties | None) -> TermTest | None:
    """Test the intercept a of D = b G + a. None if the series has too few different ratios."""
    x, y = series.weighed, series.detected
    if not _can_be_tested(x):
        return None
    if u is not None:
        on_line = x * np.exp(series.log_slopes.mean())
        with suppress(InputError):  # points that define no line in both axes
            return _test(fit_line(x, y, u_x=u.weighed * x, u_y=u.detected * on_line), 0, y)
    return _test(fit_polynomial(x, y, 1, u=_effective_u(x, u)), 0, y)


def lack_of_fit_test(series: MeasuredSeries, u: RatioUncertainties | None) -> TermTest | None:
    """Test the curvature c of D = b G + c G². None if the series has too few different ratios.

    The usual F test needs true replicates, and spots share their mixture's preparation.
    """
    x, y = series.weighed, series.detected
    if not _can_be_tested(x):
        return None
    return _test(fit_polynomial(x, y, 2, u=_effective_u(x, u), through_origin=True), 2, y)


def _can_be_tested(x: Floats) -> bool:
    return len(x) >= 3 and x.max() >= _LEAST_SPAN * x.min()


def _effective_u(x: Floats, u: RatioUncertainties | None) -> Floats:
    """The uncertainty of each point's residual, up to a common factor."""
    return x if u is None else x * np.hypot(u.weighed, u.detected)


def _test(fit: Fit, power: int, y: Floats) -> TermTest:
    """Test the coefficient of x to the `power`, with the covariance scaled by the scatter."""
    fit = fit.scaled()
    estimate = float(fit.coefficients[power])
    exact = np.abs(fit.residuals / y).max() < 1e-12  # what scatter is left is rounding error
    p = float(abs(estimate) < 1e-9) if exact else float(fit.p_values[power])
    return TermTest(estimate, float(fit.u[power]), float(fit.dof), p)
