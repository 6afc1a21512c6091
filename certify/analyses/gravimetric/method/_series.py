"""One series of mixtures: its line through the origin, and the tests of that line."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from uncertainties import nominal_value

from certify._arrays import Floats
from certify._errors import InputError
from certify.uncertainty import Fit, fit_line, fit_polynomial
from certify.weighing.method import Uncertain

_LEAST_SPAN = 1.2  # of the weighed ratios, for a second parameter to mean anything


@dataclass(frozen=True)
class Mixture:
    """Mass ratios, candidate over partner: as weighed, and as detected in each spot."""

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
class Series:
    name: str
    partner: str
    mixtures: tuple[Mixture, ...]

    @property
    def weighed(self) -> Floats:
        return np.array([mixture.weighed_ratio for mixture in self.mixtures])

    @property
    def detected(self) -> Floats:
        return np.array([mixture.detected_ratio for mixture in self.mixtures])

    @property
    def log_slopes(self) -> Floats:
        """Each mixture's own estimate of the logarithm of the slope."""
        return np.log(self.detected / self.weighed)


@dataclass(frozen=True)
class TermTest:
    """A term added to the line through the origin, and the two-sided t test that it is zero."""

    estimate: float
    u: float
    dof: float
    p: float


@dataclass(frozen=True)
class Axes:
    """The mixtures' own relative uncertainties. One that they share only scales the line."""

    weighed: Floats
    detected: Floats


def intercept_test(series: Series, axes: Axes | None) -> TermTest | None:
    """Is a zero in y = b x + a?"""
    x, y = series.weighed, series.detected
    if not _can_be_tested(x):
        return None
    if axes is not None:
        on_line = x * np.exp(series.log_slopes.mean())
        with suppress(InputError):  # points that define no line in both axes
            return _test(fit_line(x, y, u_x=axes.weighed * x, u_y=axes.detected * on_line), 0, y)
    return _test(fit_polynomial(x, y, 1, u=_effective_u(x, axes)), 0, y)


def lack_of_fit_test(series: Series, axes: Axes | None) -> TermTest | None:
    """Is c zero in y = b x + c x²?

    Spots are no pure error for the usual F test, as they share their mixture's preparation.
    """
    x, y = series.weighed, series.detected
    if not _can_be_tested(x):
        return None
    return _test(fit_polynomial(x, y, 2, u=_effective_u(x, axes), through_origin=True), 2, y)


def _can_be_tested(x: Floats) -> bool:
    return len(x) >= 3 and x.max() >= _LEAST_SPAN * x.min()


def _effective_u(x: Floats, axes: Axes | None) -> Floats:
    """Of y less the line, to any scale."""
    return x if axes is None else x * np.hypot(axes.weighed, axes.detected)


def _test(fit: Fit, power: int, y: Floats) -> TermTest:
    """The series' own scatter sets the scale of the uncertainties."""
    fit = fit.scaled()
    estimate = float(fit.coefficients[power])
    exact = np.abs(fit.residuals / y).max() < 1e-12  # what scatter is left is rounding error
    p = float(abs(estimate) < 1e-9) if exact else float(fit.p_values[power])
    return TermTest(estimate, float(fit.u[power]), fit.dof, p)
