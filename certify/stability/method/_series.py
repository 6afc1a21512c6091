"""A property's change with time, and the uncertainty that it causes (ISO Guide 35, 8.7).

A straight line is fitted at each temperature. For accelerated ageing, the first-order rates at
several temperatures give an Arrhenius line.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import fdtrc

from certify._arrays import Floats, Ints
from certify._records import Internal
from certify.evidence.method import (
    OUTLIER_LEVEL,
    TREND_LEVEL,
    Trend,
    find_outlier,
    fit_trend,
    summarise_groups,
)
from certify.uncertainty import Contribution, Quantity, coverage_factor, fit_polynomial

DAYS_A_MONTH = 365.25 / 12
ZERO_CELSIUS = 273.15
_GAS_CONSTANT = 8.314462618e-3  # kJ/(mol K)
_LEAST_RATES = 3  # two would leave the law untested
_LEAST_RATE_OVER_U = 3  # the logarithm of a less certain rate is biased
_MOST_U_LOG_RATE = 1.0


@dataclass(frozen=True)
class StabilityPoint:
    """The mean of the results of one time of storage, or of one unit."""

    months: float
    value: float
    outlying: bool
    """Whether it departs from the line at the 1 % level. It still counts."""


@dataclass(frozen=True)
class StabilitySeries:
    """The results at one temperature as independent points, and the line through them."""

    temperature: float | None
    results: int
    """The number of results behind the points."""
    point_is: Literal["unit", "time"]
    """What each point is the mean of."""
    trend: Trend | None
    """The change in a month; null with fewer than three points."""
    curved: bool
    """Whether a quadratic term is significant at 1 %."""
    points: Sequence[StabilityPoint]

    @property
    def months(self) -> Floats:
        return np.array([point.months for point in self.points])

    @property
    def values(self) -> Floats:
        return np.array([point.value for point in self.points])

    @property
    def duration(self) -> float:
        """The months from the first point to the last."""
        return float(np.ptp(self.months))


@dataclass(frozen=True)
class Rate:
    """A property's change in a month, with its standard uncertainty.

    If it `drifts`, the change itself enters the budget beside its uncertainty.
    """

    slope: float
    u: float
    dof: float
    drifts: bool

    def terms(self, source: str, months: float) -> tuple[Contribution, ...]:
        """The budget lines after so many months: u(b)·t, and for a drift also |b|·t.

        The value is not corrected for a drift, so the whole of it enters. A rectangular term,
        smaller by √3, would not cover the value when the time is up.
        """
        from_slope = Contribution(source, "A", self.u * months, self.dof)
        drift = Contribution(f"{source} drift", "B", abs(self.slope) * months)
        return (from_slope, drift) if self.drifts else (from_slope,)

    def u_after(self, months: float) -> float:
        """The combined standard uncertainty of those lines."""
        return Quantity(0, self.terms("", months)).u

    def months_until(self, u: float) -> float:
        """The time after which the combined standard uncertainty reaches `u`."""
        return u / monthly if (monthly := self.u_after(1)) else math.inf


class NoArrheniusError(Exception):
    """The data support no Arrhenius line. The text gives the reason, as a clause for a message."""


@dataclass(frozen=True)
class RateConstant:
    """One temperature's first-order rate: the relative change in a month; a loss is negative."""

    temperature: float
    rate: float
    u: float


@dataclass(frozen=True, kw_only=True)
class ArrheniusLine:
    """The Arrhenius line through the rates that are clearly not zero."""

    activation_energy: float
    """In kJ/mol."""
    u_activation_energy: float
    dof: int
    storage_rate: float | None = None
    """The relative change in a month at the storage temperature; null if it is too uncertain."""
    u_storage_rate: float | None = None
    rates: Sequence[RateConstant]
    sign: Internal[float]
    """-1 for a loss and +1 for a gain."""
    centre: Internal[float]
    coefficients: Internal[Floats]
    """c0 and c1 in ln |k| = c0 + c1 (1/T - `centre`), with T in K."""
    covariance: Internal[Floats]

    def log_rate(self, celsius: float) -> tuple[float, float]:
        """ln k at a temperature, and its standard uncertainty."""
        row = np.array([1, 1 / (celsius + ZERO_CELSIUS) - self.centre])
        return float(row @ self.coefficients), math.sqrt(row @ self.covariance @ row)

    def rate(self, celsius: float, level: float) -> Rate | None:
        """The monthly change of a property of this `level`; None if not known within a factor of e.

        The rate is lognormal, so u is chosen for t·u to reach its upper 95 % limit.
        """
        log_rate, u_log = self.log_rate(celsius)
        if u_log > _MOST_U_LOG_RATE:
            return None
        change, t = math.exp(log_rate) * level, coverage_factor(self.dof)
        return Rate(self.sign * change, change * math.expm1(t * u_log) / t, self.dof, drifts=True)


def fit_series(
    months: Floats, values: Floats, unit: Ints | None = None, temperature: float | None = None
) -> StabilitySeries:
    """Reduce one temperature's results to independent points, and fit a line to them.

    Results of one time share their run's error, so each time gives one point. In an isochronous
    study all were measured in one run, and `unit` numbers each result's unit. Each unit then gives
    a point, unless the times scatter about the line more than their units explain.
    """
    x, y = _mean_points(months, values, unit)
    by_unit = unit is not None and len(x) > len(np.unique(x)) and not _lacks_fit(x, y)
    if not by_unit:
        x, y = _mean_points(months, values, None)
    trend, curved, outlier = fit_trend(x, y), False, None
    if trend and trend.scatter > 1e-12 * abs(trend.level):
        can_test_curvature = len(np.unique(x)) > 2 and len(x) > 3
        curved = can_test_curvature and bool(fit_polynomial(x, y, 2).p_values[2] < OUTLIER_LEVEL)
        outlier = find_outlier(x, y, degree=1)
    points = [StabilityPoint(float(x[i]), float(y[i]), i == outlier) for i in range(len(x))]
    return StabilitySeries(
        temperature, len(values), "unit" if by_unit else "time", trend, curved, points
    )


def fit_arrhenius(
    temperatures: Sequence[float], series: Sequence[tuple[Floats, Floats]], start: Floats
) -> ArrheniusLine:
    """Fit the Arrhenius line by generalised least squares, or raise `NoArrheniusError`.

    `series` holds the months and the values at each temperature in °C, and `start` the values at
    time zero that all share. Only rates that are clearly not zero are fitted, but the others must
    not contradict the line.
    """
    rates, covariance, dof = _first_order_rates(series, start)
    u_rates = np.sqrt(np.diag(covariance))
    is_clear = np.abs(rates) > max(_LEAST_RATE_OVER_U, coverage_factor(dof)) * u_rates
    clear = np.flatnonzero(is_clear).tolist()
    if len(clear) < _LEAST_RATES:
        raise NoArrheniusError("fewer than three temperatures show a clear change")
    if len(set(np.sign(rates[clear]))) > 1:
        raise NoArrheniusError("the value rises at some temperatures and falls at others")

    k, celsius = np.abs(rates[clear]), np.array(temperatures)[clear]
    inverse_kelvin = 1 / (celsius + ZERO_CELSIUS)
    sign, centre = float(np.sign(rates[clear[0]])), float(inverse_kelvin.mean())
    design = np.column_stack([np.ones(len(clear)), inverse_kelvin - centre])
    weight = np.linalg.inv(covariance[np.ix_(clear, clear)] / np.outer(k, k))
    line_covariance = np.linalg.inv(design.T @ weight @ design)
    coefficients = line_covariance @ design.T @ weight @ np.log(k)
    residuals = np.log(k) - design @ coefficients
    reduced_chi_square = max(float(residuals @ weight @ residuals), 0) / (len(clear) - 2)
    if fdtrc(len(clear) - 2, dof, reduced_chi_square) < OUTLIER_LEVEL:
        raise NoArrheniusError("the rates do not follow the Arrhenius law")
    line_covariance = line_covariance * max(reduced_chi_square, 1)
    line = ArrheniusLine(
        activation_energy=float(-coefficients[1] * _GAS_CONSTANT),
        u_activation_energy=math.sqrt(line_covariance[1, 1]) * _GAS_CONSTANT,
        dof=dof,
        rates=[RateConstant(temperatures[i], float(rates[i]), float(u_rates[i])) for i in clear],
        sign=sign,
        centre=centre,
        coefficients=coefficients,
        covariance=line_covariance,
    )

    if line.activation_energy < coverage_factor(dof) * line.u_activation_energy:
        raise NoArrheniusError("the rate does not rise clearly with the temperature")
    for i in np.flatnonzero(~is_clear).tolist():
        log_rate, u_log = line.log_rate(temperatures[i])
        expected = sign * math.exp(min(log_rate, 100))
        if abs(rates[i] - expected) > 4 * math.hypot(u_rates[i], expected * u_log):
            raise NoArrheniusError(f"the results at {temperatures[i]:g} °C contradict the line")
    return line


def _first_order_rates(
    series: Sequence[tuple[Floats, Floats]], start: Floats
) -> tuple[Floats, Floats, int]:
    """Each series' slope of ln(value) per month, with their covariance and degrees of freedom.

    All series are fitted at once, since a shared start correlates their slopes.
    """
    if len(series) < _LEAST_RATES:
        raise NoArrheniusError("fewer than three temperatures were tested")
    times, results = zip(*series, strict=True)
    values = np.concatenate([start, *results])
    if values.min() <= 0:
        raise NoArrheniusError("a first-order rate needs values above zero")
    months = np.concatenate([np.zeros(len(start)), *times])
    series_index = np.repeat(np.arange(-1, len(series)), [len(start), *map(len, times)])
    in_series = (series_index[:, None] == np.arange(len(series))).astype(float)
    intercepts = np.ones((len(values), 1)) if len(start) else in_series
    design = np.hstack([in_series * months[:, None], intercepts])
    solution, squares, rank, _ = np.linalg.lstsq(design, np.log(values / values[0]))
    dof = len(values) - design.shape[1]
    if rank < design.shape[1] or dof < 1 or not squares[0]:
        raise NoArrheniusError("the results are too few to show their scatter")
    covariance = np.linalg.inv(design.T @ design) * squares[0] / dof
    return solution[: len(series)], covariance[: len(series), : len(series)], dof


def _mean_points(months: Floats, values: Floats, unit: Ints | None) -> tuple[Floats, Floats]:
    """The months and mean values of each time, or of each unit at each time."""
    key = np.unique(months, return_inverse=True)[1]
    if unit is not None:
        key = key * (unit.max() + 1) + unit
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    return months[first], summarise_groups(group, values).mean


def _lacks_fit(months: Floats, values: Floats) -> bool:
    """The lack-of-fit F test: the times' scatter about the line against that within times."""
    times, group = np.unique(months, return_inverse=True)
    trend = fit_trend(months, values)
    if not trend or len(times) < 3:
        return False
    pure_error = float(np.sum((values - summarise_groups(group, values).mean[group]) ** 2))
    if not pure_error:
        return True
    lack = max(trend.scatter**2 * trend.dof - pure_error, 0)
    dof_lack, dof_pure = len(times) - 2, len(months) - len(times)
    return bool(fdtrc(dof_lack, dof_pure, lack / dof_lack / (pure_error / dof_pure)) < TREND_LEVEL)
