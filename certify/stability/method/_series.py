"""The results at one temperature against time: a straight line, and what departs from it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtri, fdtrc, stdtr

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
from certify.uncertainty import coverage_factor, fit_polynomial

from ._rate import Rate

Course = Literal["line", "step", "square root", "square", "measured"]
"""How the value is taken to change with time. "measured" is a comparison with the reference."""

# With the line, these span the courses from an immediate change to one that gathers speed.
_POWERS: dict[Course, float] = {"step": 0.0, "square root": 0.5, "square": 2.0}
_FEWEST_FOR_CURVE = 4  # points


@dataclass(frozen=True)
class StabilityPoint:
    """The mean of the results of one time of storage, or of one unit."""

    months: float
    value: float
    outlying: bool
    """Whether it departs from the line at the 1 % level. It still counts."""


@dataclass(frozen=True)
class GroupChange:
    """The units or replicates of one time of storage against those of time zero."""

    months: float
    change: float
    """Their mean less that of the reference."""
    u: float
    """From the pooled scatter between the units of each time."""
    dof: int
    p: float
    """The p value of its t test, multiplied by the number of times that are compared."""

    @property
    def significant(self) -> bool:
        return self.p < TREND_LEVEL


@dataclass(frozen=True)
class Curve:
    """A change in proportion to a power of the time, which fits far better than the line."""

    course: Course
    trend: Trend
    """The straight line against that power of the months."""

    def at(self, months: Floats) -> Floats:
        return self.trend.at(_power(months, self.course))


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
    curve: Curve | None = None
    changes: Sequence[GroupChange] = ()
    """Each time against time zero: by units if isochronous, or by replicates if times are few."""
    is_line_confirmed: Internal[bool] = True
    """Whether an isochronous study has three times or more, and they lie on the line."""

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

    def least_change(self, months: float) -> float:
        """The size of the change that is beyond doubt after so many months, or when it ended."""
        months = min(months, float(self.months.max()))
        rates = self.rates(months, always_drifts=True) if months > 0 else ()
        sizes = (abs(rate.slope) - 2 * coverage_factor(rate.dof) * rate.u for _, rate in rates)
        return max([0.0, *sizes]) * months

    def initial_level(self, *, drifts: bool) -> float:
        """The value at time zero. Unless the series `drifts`, that is the mean of its points."""
        if fitted := self.curve or (self.trend if drifts else None):
            return float(fitted.at(np.zeros(1))[0])
        return float(self.values.mean())

    def rates(self, months: float, *, always_drifts: bool) -> Iterator[tuple[Course, Rate]]:
        """Each estimate of the mean rate over so many months that the data support.

        The line comes last. Where it is not confirmed, nothing is known between the tested times,
        so a measured change counts whole until the first time that is not shorter than `months`.
        """
        if curve := self.curve:
            scale, trend = float(_power(np.array(months), curve.course)) / months, curve.trend
            yield curve.course, Rate(trend.slope * scale, trend.u * scale, trend.dof, drifts=True)
        later = (c.months for c in self.changes if c.months >= months * (1 - 1e-9))
        last = min(later, default=math.inf)
        for group in () if self.is_line_confirmed else self.changes:
            if group.significant and group.months <= last:
                yield "measured", Rate(group.change / months, group.u / months, group.dof, True)
        if line := self.trend:
            yield "line", Rate(line.slope, line.u, line.dof, line.significant or always_drifts)


def fit_series(
    months: Floats, values: Floats, unit: Ints | None = None, temperature: float | None = None
) -> StabilitySeries:
    """Reduce one temperature's results to independent points, and fit a line to them.

    Results of one time share their run's error, so each time gives one point. In an isochronous
    study all were measured in one run, and `unit` numbers each result's unit. Each unit then gives
    a point, unless the times scatter about the line more than their units explain.
    """
    x, y = _mean_points(months, values, unit)
    has_units = unit is not None and len(x) > len(np.unique(x))
    curve, changes = _fit_curve(x, y), _changes_from_reference(x, y) if has_units else []
    by_unit = has_units and not _lacks_fit(x, y)
    if not by_unit:
        x, y = _mean_points(months, values, None)
    if not changes and len(x) < _FEWEST_FOR_CURVE and len(values) > len(x):
        # Too few times to show a curve or the runs' errors, so the replicates have to serve.
        changes = _changes_from_reference(months, values)
    trend, curved, outlier = fit_trend(x, y), False, None
    if trend and trend.scatter > 1e-12 * abs(trend.level):
        can_test_curvature = len(np.unique(x)) > 2 and len(x) > 3
        curved = can_test_curvature and bool(fit_polynomial(x, y, 2).p_values[2] < OUTLIER_LEVEL)
        outlier = find_outlier(x, y, degree=1)
    points = [StabilityPoint(float(x[i]), float(y[i]), i == outlier) for i in range(len(x))]
    return StabilitySeries(
        temperature,
        len(values),
        "unit" if by_unit else "time",
        trend,
        curved,
        points,
        curve,
        changes,
        is_line_confirmed=by_unit and len(np.unique(x)) > 2,
    )


def _power(months: Floats, course: Course) -> Floats:
    return np.where(months > 0, np.abs(months) ** _POWERS[course], 0.0)


def _fit_curve(months: Floats, values: Floats) -> Curve | None:
    """The best curve, if it is significant and beats the line in a likelihood-ratio test."""
    line = fit_trend(months, values)
    if not line or len(months) < _FEWEST_FOR_CURVE or line.scatter <= 1e-12 * abs(line.level):
        return None
    trends = {course: fit_trend(_power(months, course), values) for course in _POWERS}
    curves = [Curve(course, trend) for course, trend in trends.items() if trend]
    best = min(curves, key=lambda curve: curve.trend.scatter)
    needed = math.exp(float(chdtri(1, TREND_LEVEL)) / (2 * len(months)))
    is_significant = best.trend.p < TREND_LEVEL / (len(_POWERS) + 1)  # the best of so many courses
    return best if is_significant and line.scatter > needed * best.trend.scatter else None


def _changes_from_reference(months: Floats, values: Floats) -> list[GroupChange]:
    """Compare the points of each time with those of time zero. Some time must have several."""
    times, group = np.unique(months, return_inverse=True)
    groups, dof = summarise_groups(group, values), len(months) - len(times)
    variance = float(np.sum((values - groups.mean[group]) ** 2)) / dof
    if times[0] or not variance:
        return []
    change = groups.mean[1:] - groups.mean[0]
    u = np.sqrt(variance * (1 / groups.n[1:] + 1 / groups.n[0]))
    p = np.minimum(2 * len(change) * stdtr(dof, -np.abs(change) / u), 1)
    columns = (column.tolist() for column in (times[1:], change, u, p))
    return [GroupChange(t, d, u_d, dof, p_d) for t, d, u_d, p_d in zip(*columns, strict=True)]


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
