"""A property's change with time, and the uncertainty that it causes (ISO Guide 35, 8.7)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from certify._arrays import Floats, Ints
from certify.evidence.method import OUTLYING, SIGNIFICANT, Trend, fit_trend, grouped, outlying
from certify.uncertainty import Contribution, Quantity, fit_polynomial

DAYS_A_MONTH = 365.25 / 12


@dataclass(frozen=True)
class Course:
    """The independent points of one temperature and their line. `outlier` is a point's position."""

    months: Floats
    values: Floats
    by_unit: bool
    trend: Trend | None
    curved: bool
    outlier: int | None


@dataclass(frozen=True)
class Rate:
    """The change in a month. `drifts` says that the change itself belongs in the term."""

    slope: float
    u: float
    dof: float
    drifts: bool

    def terms(self, source: str, months: float) -> tuple[Contribution, ...]:
        """The value is not corrected for a drift, so the whole of it enters, in quadrature.

        A rectangular term, smaller by √3, would not cover the value when the time is up.
        """
        own = Contribution(source, "A", self.u * months, self.dof)
        drift = Contribution(f"{source} drift", "B", abs(self.slope) * months)
        return (own, drift) if self.drifts else (own,)

    def u_after(self, months: float) -> float:
        return Quantity(0, self.terms("", months)).u

    def months_until(self, u: float) -> float:
        return u / monthly if (monthly := self.u_after(1)) else math.inf


def fit_course(months: Floats, values: Floats, unit: Ints | None = None) -> Course:
    """Results of one time share their run's error, so each time gives one point, their mean.

    With `unit`, all were measured in one run, and each unit gives a point. That is given up if the
    times scatter about the line more than their units explain.
    """
    x, y = _means(months, values, unit)
    by_unit = unit is not None and len(x) > len(np.unique(x)) and not _lacks_fit(x, y)
    if not by_unit:
        x, y = _means(months, values, None)
    trend = fit_trend(x, y)
    if not (trend and trend.scatter > 1e-12 * abs(trend.level)):
        return Course(x, y, by_unit, trend, False, None)
    curved = False
    if len(np.unique(x)) > 2 and len(x) > 3:
        curved = bool(fit_polynomial(x, y, 2).p_values[2] < OUTLYING)
    return Course(x, y, by_unit, trend, curved, outlying(x, y, 1))


def compare_with_certified(measured: Quantity, certified: Quantity) -> Quantity:
    """The difference, to be judged against its own U (ISO Guide 35, 8.10.3.2)."""
    lines = (
        Contribution("Monitoring", "A", measured.u, measured.dof),
        Contribution("Certified value", "B", certified.u, certified.dof),
    )
    return Quantity(measured.value - certified.value, lines, certified.unit)


def _means(months: Floats, values: Floats, unit: Ints | None) -> tuple[Floats, Floats]:
    key = np.unique(months, return_inverse=True)[1]
    if unit is not None:
        key = key * (unit.max() + 1) + unit
    _, first, codes = np.unique(key, return_index=True, return_inverse=True)
    return months[first], grouped(codes, values).mean


def _lacks_fit(x: Floats, y: Floats) -> bool:
    times, codes = np.unique(x, return_inverse=True)
    trend = fit_trend(x, y)
    if not trend or len(times) < 3:
        return False
    pure = float(np.sum((y - grouped(codes, y).mean[codes]) ** 2))
    lack = max(trend.scatter**2 * trend.dof - pure, 0)
    dof = len(times) - 2, len(x) - len(times)
    return not pure or bool(fdtrc(*dof, lack / dof[0] / (pure / dof[1])) < SIGNIFICANT)
