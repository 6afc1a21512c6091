"""A property's change with time, and the uncertainty that it causes (ISO Guide 35, 8.7)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from certify._arrays import Floats, Ints
from certify.evidence.method import (
    OUTLIER_LEVEL,
    TREND_LEVEL,
    Trend,
    find_outlier,
    fit_trend,
    summarise_groups,
)
from certify.uncertainty import Contribution, Quantity, fit_polynomial

DAYS_A_MONTH = 365.25 / 12


@dataclass(frozen=True)
class Course:
    """The time course at one temperature: its independent points, and the line through them.

    A point is the mean of one unit if `by_unit`, and otherwise the mean of one time. `curved` says
    that a quadratic term is significant at 1 %, and `outlier` is the index of an outlying point.
    """

    months: Floats
    values: Floats
    by_unit: bool
    trend: Trend | None
    curved: bool
    outlier: int | None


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


def fit_course(months: Floats, values: Floats, unit: Ints | None = None) -> Course:
    """Reduce one temperature's results to independent points, and fit a line to them.

    Results of one time share their run's error, so each time gives one point. In an isochronous
    study all were measured in one run, and `unit` numbers each result's unit. Each unit then gives
    a point, unless the times scatter about the line more than their units explain.
    """
    x, y = _mean_points(months, values, unit)
    by_unit = unit is not None and len(x) > len(np.unique(x)) and not _lacks_fit(x, y)
    if not by_unit:
        x, y = _mean_points(months, values, None)
    trend = fit_trend(x, y)
    if not (trend and trend.scatter > 1e-12 * abs(trend.level)):
        return Course(x, y, by_unit, trend, curved=False, outlier=None)
    can_test_curvature = len(np.unique(x)) > 2 and len(x) > 3
    curved = can_test_curvature and bool(fit_polynomial(x, y, 2).p_values[2] < OUTLIER_LEVEL)
    return Course(x, y, by_unit, trend, curved, find_outlier(x, y, degree=1))


def compare_with_certified(measured: Quantity, certified: Quantity) -> Quantity:
    """A monitoring result minus the certified value, with a budget (ISO Guide 35, 8.10.3.2)."""
    budget = (
        Contribution("Monitoring", "A", measured.u, measured.dof),
        Contribution("Certified value", "B", certified.u, certified.dof),
    )
    return Quantity(measured.value - certified.value, budget, certified.unit)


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
