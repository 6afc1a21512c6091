"""From one measurand's results to its course at each temperature, and the forecasts from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from certify._errors import InputError
from certify.evidence.evaluate import coded, label_of, require_level, values_of
from certify.readers import Measurement

from ..method._arrhenius import Arrhenius, NoArrheniusError, fit_arrhenius
from ..method._stability import DAYS_A_MONTH, Course, Rate, fit_course
from ..section import SAME_TEMPERATURE, Stability

_DAYS = {"hours": 1 / 24, "days": 1, "weeks": 7, "months": DAYS_A_MONTH, "years": 365.25}
_MOST_TEMPERATURES = 12
TRANSPORT = "Transport"


@dataclass(frozen=True)
class Series:
    temperature: float | None
    results: int
    course: Course

    @property
    def duration(self) -> float:
        return float(np.ptp(self.course.months))


@dataclass(frozen=True)
class Forecast:
    """The rate under one condition. `series` is None where it comes from the Arrhenius line."""

    rate: Rate
    months: float | None
    basis: Literal["tested", "warmer", "arrhenius"]
    series: Series | None

    @property
    def u(self) -> float | None:
        return None if self.months is None else self.rate.u_after(self.months)


@dataclass(frozen=True)
class Stored:
    """`mean` is that of the storage series' points, and `origin` the date of month zero."""

    measurand: str | None
    unit: str
    mean: float
    origin: date | None
    series: Sequence[Series]
    arrhenius: Arrhenius | None
    no_arrhenius: str | None
    storage: Forecast | None
    transport: Forecast | None
    months_to_target: float | None

    @property
    def label(self) -> str:
        return label_of(self.measurand)


def forecasts_of(stored: Stored) -> list[tuple[str, Forecast]]:
    pairs = ("Storage", stored.storage), (TRANSPORT, stored.transport)
    return [(source, forecast) for source, forecast in pairs if forecast]


def study_storage(section: Stability, rows: Sequence[Measurement], months: float | None) -> Stored:
    """From rows that count. `months` is the shelf life."""
    first, origin = rows[0], min((row.day for row in rows if row.day), default=None)
    start, aged = _by_temperature(section, rows, origin)
    series = [_series(section, t, [*start, *own], origin) for t, own in aged.items()]
    law = reason = None
    if len(series) > 2 or section.arrhenius:
        try:
            law = _arrhenius(section, start, aged, origin)
        except NoArrheniusError as error:
            reason = str(error)

    stored = _at_or_above(series, section.storage_temperature) or series[0]
    trend, points = stored.course.trend, stored.course.values
    mean = float(points.mean())
    if trend and section.relative:
        u_mean = trend.scatter / math.sqrt(len(points))
        require_level("stability", label_of(first.measurand), mean, u_mean)
    storage = _forecast(section, series, section.storage_temperature, months)
    if section.arrhenius and law and section.storage_temperature is not None:
        level = float(trend.at(np.zeros(1))[0]) if trend else mean
        if rate := law.rate(section.storage_temperature, level):
            storage, mean = Forecast(rate, months, "arrhenius", None), level
        else:
            reason = "the rate at the storage temperature is not known within a factor of e"
    transport = None
    if section.transport_days:
        duration = section.transport_days / DAYS_A_MONTH
        transport = _forecast(section, series, section.transport_temperature, duration)
    reach = None
    if storage and section.target_u_percent:
        reach = storage.rate.months_until(section.target_u_percent / 100 * abs(mean))
    unit = first.unit or section.unit or ""
    return Stored(
        first.measurand, unit, mean, origin, series, law, reason, storage, transport, reach
    )


def _months(section: Stability, row: Measurement, origin: date | None) -> float:
    if section.is_reference(row.temperature):
        return 0.0
    if row.elapsed:
        return round(row.elapsed[0] * _DAYS[row.elapsed[1]] / DAYS_A_MONTH, 12)
    assert row.day and origin
    return (row.day - origin).days / DAYS_A_MONTH


def _by_temperature(
    section: Stability, rows: Sequence[Measurement], origin: date | None
) -> tuple[list[Measurement], dict[float | None, list[Measurement]]]:
    """The results at time zero that all temperatures share, and each temperature's own."""
    groups: dict[float | None, list[Measurement]] = {}
    for row in sorted(rows, key=lambda row: row.temperature or 0):
        groups.setdefault(row.temperature, []).append(row)
    aged = {t: own for t, own in groups.items() if any(_months(section, r, origin) for r in own)}
    if len(aged) > _MOST_TEMPERATURES or (None in aged and len(aged) > 1):
        raise InputError(
            f"{aged.get(None, rows)[0].place}: each result needs one of at most "
            f"{_MOST_TEMPERATURES} storage temperatures. Give the nominal ones."
        )
    if not aged:
        return [], {None: list(rows)}
    start = [row for t, own in groups.items() if t not in aged for row in own]
    # A table often has time zero once, under one of the temperatures, or as a copy under each.
    # With dates, a temperature that lacks the first one may have been begun later.
    zeros = [[r for r in own if not _months(section, r, origin)] for own in aged.values()]
    is_one = len({tuple(row.value for row in own) for own in zeros if own}) == 1
    if is_one and (origin is None or all(zeros)):
        start += next(own for own in zeros if own)
        aged = {t: [r for r in own if _months(section, r, origin)] for t, own in aged.items()}
    return start, aged


def _course(section: Stability, rows: Sequence[Measurement], origin: date | None) -> Course:
    months = np.array([_months(section, row, origin) for row in rows])
    in_one_run = section.reference_temperature is not None and all(row.item for row in rows)
    units = coded((row.temperature, row.item) for row in rows) if in_one_run else None
    return fit_course(months, values_of(rows), units)


def _series(
    section: Stability, temperature: float | None, rows: Sequence[Measurement], origin: date | None
) -> Series:
    return Series(temperature, len(rows), _course(section, rows, origin))


def _arrhenius(
    section: Stability,
    start: Sequence[Measurement],
    aged: dict[float | None, list[Measurement]],
    origin: date | None,
) -> Arrhenius:
    courses = {t: _course(section, own, origin) for t, own in aged.items() if t is not None}
    shared = _course(section, start, origin).values if start else np.empty(0)
    return fit_arrhenius(list(courses), [(c.months, c.values) for c in courses.values()], shared)


def _at_or_above(series: Sequence[Series], temperature: float | None) -> Series | None:
    """The series stand from cold to warm."""
    for own in series:
        if temperature is None or own.temperature is None:
            return own
        if own.temperature >= temperature - SAME_TEMPERATURE:
            return own
    return None


def _forecast(
    section: Stability, series: Sequence[Series], temperature: float | None, months: float | None
) -> Forecast | None:
    own = _at_or_above(series, temperature)
    if not (own and (trend := own.course.trend)):
        return None
    rate = Rate(trend.slope, trend.u, trend.dof, trend.significant or section.drift == "always")
    gap = 0 if temperature is None or own.temperature is None else own.temperature - temperature
    return Forecast(rate, months, "warmer" if gap > SAME_TEMPERATURE else "tested", own)
