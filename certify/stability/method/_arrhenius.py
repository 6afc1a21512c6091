"""First-order rates at several temperatures, and the Arrhenius line through them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from certify._arrays import Floats
from certify.evidence.method import OUTLYING
from certify.uncertainty import coverage_factor

from ._stability import Rate

_GAS_CONSTANT = 8.314462618e-3  # kJ/(mol K)
ZERO_CELSIUS = 273.15
_FEWEST_RATES = 3  # two would leave the law untested
_CLEAR = 3  # times its uncertainty, below which a rate's logarithm is biased
_MOST_U_LOG = 1.0


class NoArrheniusError(Exception):
    """Its text says why the data support no such line."""


@dataclass(frozen=True)
class Arrhenius:
    """`rates` are the sizes of the relative change in a month at the `temperatures` that count.

    The line gives ln(rate) from 1/T less `centre`. `sign` is negative for a loss.
    """

    temperatures: Floats
    rates: Floats
    u_rates: Floats
    sign: float
    centre: float
    line: Floats
    covariance: Floats
    dof: float

    @property
    def energy(self) -> tuple[float, float]:
        """The activation energy and its standard uncertainty, in kJ/mol."""
        u = math.sqrt(self.covariance[1, 1])
        return float(-self.line[1] * _GAS_CONSTANT), u * _GAS_CONSTANT

    def log_rate(self, celsius: float) -> tuple[float, float]:
        """With its standard uncertainty."""
        at = np.array([1, 1 / (celsius + ZERO_CELSIUS) - self.centre])
        return float(at @ self.line), math.sqrt(at @ self.covariance @ at)

    def rate(self, celsius: float, level: float) -> Rate | None:
        """For a property of this level; None if not known within a factor of e.

        The rate is lognormal, so u is chosen for t·u to reach its upper 95 % limit.
        """
        logarithm, u = self.log_rate(celsius)
        if u > _MOST_U_LOG:
            return None
        size, k = math.exp(logarithm) * level, coverage_factor(self.dof)
        return Rate(self.sign * size, size * math.expm1(k * u) / k, self.dof, drifts=True)


def fit_arrhenius(
    temperatures: Sequence[float],
    series: Sequence[tuple[Floats, Floats]],
    start: Floats,
) -> Arrhenius:
    """From the months and values at each temperature, and the values at zero that all share.

    The logarithms of all are fitted at once, since a shared start correlates the rates.
    """
    rates, covariance, dof = _first_order_rates(series, start)
    u = np.sqrt(np.diag(covariance))
    clear = np.flatnonzero(np.abs(rates) > max(_CLEAR, coverage_factor(dof)) * u)
    if len(clear) < _FEWEST_RATES:
        raise NoArrheniusError("fewer than three temperatures show a clear change")
    if len(set(np.sign(rates[clear]))) > 1:
        raise NoArrheniusError("the value rises at some temperatures and falls at others")
    size, celsius = np.abs(rates[clear]), np.array(temperatures)[clear]
    inverse = 1 / (celsius + ZERO_CELSIUS)
    design = np.column_stack([np.ones(len(clear)), inverse - inverse.mean()])
    weight = np.linalg.inv(covariance[np.ix_(clear, clear)] / np.outer(size, size))
    unscaled = np.linalg.inv(design.T @ weight @ design)
    line = unscaled @ design.T @ weight @ np.log(size)
    misfit = np.log(size) - design @ line
    excess = max(float(misfit @ weight @ misfit), 0) / (len(clear) - 2)
    if fdtrc(len(clear) - 2, dof, excess) < OUTLYING:
        raise NoArrheniusError("the rates do not follow the Arrhenius law")
    sign, centre = float(np.sign(rates[clear[0]])), float(inverse.mean())
    found = Arrhenius(celsius, size, u[clear], sign, centre, line, unscaled * max(excess, 1), dof)
    energy, u_energy = found.energy
    if energy < coverage_factor(dof) * u_energy:
        raise NoArrheniusError("the rate does not rise clearly with the temperature")
    for other in set(range(len(rates))) - set(clear.tolist()):
        logarithm, u_log = found.log_rate(temperatures[other])
        expected = sign * math.exp(min(logarithm, 100))
        if abs(rates[other] - expected) > 4 * math.hypot(u[other], expected * u_log):
            raise NoArrheniusError(f"the results at {temperatures[other]:g} °C contradict the line")
    return found


def _first_order_rates(
    series: Sequence[tuple[Floats, Floats]], start: Floats
) -> tuple[Floats, Floats, int]:
    if len(series) < _FEWEST_RATES:
        raise NoArrheniusError("fewer than three temperatures were tested")
    values = np.concatenate([start, *(own for _, own in series)])
    if values.min() <= 0:
        raise NoArrheniusError("a first-order rate needs values above zero")
    months = np.concatenate([np.zeros(len(start)), *(own for own, _ in series)])
    which = np.repeat(np.arange(-1, len(series)), [len(start), *(len(own) for own, _ in series)])
    member = (which[:, None] == np.arange(len(series))).astype(float)
    levels = np.ones((len(values), 1)) if len(start) else member
    design = np.hstack([member * months[:, None], levels])
    logs = np.log(values / values[0])
    solution, squares, rank, _ = np.linalg.lstsq(design, logs)
    dof = len(values) - design.shape[1]
    if rank < design.shape[1] or dof < 1 or not squares[0]:
        raise NoArrheniusError("the results are too few to show their scatter")
    covariance = np.linalg.inv(design.T @ design) * squares[0] / dof
    return solution[: len(series)], covariance[: len(series), : len(series)], dof
