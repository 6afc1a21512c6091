"""Accelerated ageing: first-order rates at several temperatures, and their Arrhenius line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from certify._arrays import Floats
from certify._records import Internal
from certify.evidence.method import OUTLIER_LEVEL
from certify.uncertainty import coverage_factor

from ._rate import Rate

ZERO_CELSIUS = 273.15
_GAS_CONSTANT = 8.314462618e-3  # kJ/(mol K)
_LEAST_RATES = 3  # two would leave the law untested
_LEAST_RATE_OVER_U = 3  # the logarithm of a less certain rate is biased
_MOST_U_LOG_RATE = 1.0
_MOST_EXPONENT = 50  # a gain beyond it would overflow the budget's squares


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

    def rate(self, celsius: float, level: float, months: float | None = None) -> Rate | None:
        """The monthly change of a property of this `level`; None if not known within a factor of e.

        It is the mean over so many `months`, in which a first-order loss slows down, or else the
        change at the start. The rate is lognormal, so u is chosen for t·u to reach its upper 95 %
        limit.
        """
        log_rate, u_log = self.log_rate(celsius)
        if u_log > _MOST_U_LOG_RATE:
            return None

        def monthly_change(log_k: float) -> float:
            k = self.sign * math.exp(log_k)
            return level * (math.expm1(min(k * months, _MOST_EXPONENT)) / months if months else k)

        t = coverage_factor(self.dof)
        change, most = monthly_change(log_rate), monthly_change(log_rate + t * u_log)
        return Rate(change, abs(most - change) / t, self.dof, drifts=True)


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
