"""From one measurand's rows to a series for each temperature."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError
from certify.evidence.evaluate import values_of
from certify.evidence.limits import complete_limits
from certify.evidence.method import number_groups
from certify.readers import Measurement

from ..method import DAYS_A_MONTH, ArrheniusLine, StabilitySeries, fit_arrhenius, fit_series
from ..section import Stability

_DAYS = {"hours": 1 / 24, "days": 1, "weeks": 7, "months": DAYS_A_MONTH, "years": 365.25}
_MOST_TEMPERATURES = 12

ByTemperature = dict[float | None, list[Measurement]]


@dataclass(frozen=True)
class TemperatureGroups:
    """One measurand's results, in which limits have been given values."""

    section: Stability
    first_date: date | None
    start: list[Measurement]
    """The results at time zero that all temperatures share."""
    aged: ByTemperature
    """The others, from cold to warm."""
    limit_problems: dict[float | None, str]
    """By temperature, why its limits cannot serve as censored values."""

    @classmethod
    def of(cls, section: Stability, rows: Sequence[Measurement]) -> "TemperatureGroups":
        """Each of `rows` must be a number or a limit that is not excluded."""
        first_date = min((row.day for row in rows if row.day), default=None)
        start, aged = _by_temperature(section, rows, first_date)
        problems, completed_start = {}, []
        # The coldest series comes last, and its line gives the shared limits their values.
        for celsius in reversed(aged):
            series = start + aged[celsius]
            completed = complete_limits(series, _months_of(section, series, first_date))
            completed_start = [row for row in completed.rows[: len(start)] if row.counts]
            aged[celsius] = [row for row in completed.rows[len(start) :] if row.counts]
            if completed.problem:
                problems[celsius] = completed.problem
        return cls(section, first_date, completed_start, aged, problems)

    @property
    def rows(self) -> list[Measurement]:
        return [*self.start, *(row for rows in self.aged.values() for row in rows)]

    def series(self) -> list[StabilitySeries]:
        """From cold to warm."""
        with_start = {celsius: self.start + rows for celsius, rows in self.aged.items()}
        return [self._fit(rows, celsius) for celsius, rows in with_start.items() if rows]

    def arrhenius(self) -> ArrheniusLine:
        """The line, with its rate at the storage temperature. Raises `NoArrheniusError`."""
        series = {t: self._fit(rows) for t, rows in self.aged.items() if rows and t is not None}
        shared = self._fit(self.start).values if self.start else np.empty(0)
        line = fit_arrhenius(list(series), [(s.months, s.values) for s in series.values()], shared)
        celsius = self.section.storage_temperature
        rate = None if celsius is None else line.rate(celsius, 1)
        return replace(line, storage_rate=rate.slope, u_storage_rate=rate.u) if rate else line

    def _fit(self, rows: list[Measurement], celsius: float | None = None) -> StabilitySeries:
        section = self.section
        in_one_run = section.reference_temperature is not None and all(row.item for row in rows)
        units = number_groups((row.temperature, row.item) for row in rows) if in_one_run else None
        months = _months_of(section, rows, self.first_date)
        return fit_series(months, values_of(rows), units, celsius)


def _months_of(section: Stability, rows: Sequence[Measurement], origin: date | None) -> Floats:
    return np.array([_months(section, row, origin) for row in rows])


def _months(section: Stability, row: Measurement, origin: date | None) -> float:
    """A result's time of storage. At the reference temperature, no time passes."""
    if section.is_reference(row.temperature):
        return 0.0
    if row.elapsed:
        return round(row.elapsed[0] * _DAYS[row.elapsed[1]] / DAYS_A_MONTH, 12)
    assert row.day and origin
    return (row.day - origin).days / DAYS_A_MONTH


def _by_temperature(
    section: Stability, rows: Sequence[Measurement], origin: date | None
) -> tuple[list[Measurement], ByTemperature]:
    """The results at time zero that all temperatures share, and the rest from cold to warm."""

    def is_aged(row: Measurement) -> bool:
        return _months(section, row, origin) != 0

    groups: ByTemperature = {}
    for row in sorted(rows, key=lambda row: row.temperature or 0):
        groups.setdefault(row.temperature, []).append(row)
    aged = {celsius: group for celsius, group in groups.items() if any(map(is_aged, group))}
    if len(aged) > _MOST_TEMPERATURES or (None in aged and len(aged) > 1):
        raise InputError(
            f"{aged.get(None, rows)[0].place}: each result needs one of at most "
            f"{_MOST_TEMPERATURES} storage temperatures. Give the nominal ones."
        )
    if not aged:
        return [], {None: list(rows)}
    start = [row for celsius, group in groups.items() if celsius not in aged for row in group]
    # A table often has time zero once, under one of the temperatures, or as a copy under each.
    # With dates, a temperature that lacks the first one may have been begun later.
    zeros = [[row for row in group if not is_aged(row)] for group in aged.values()]
    is_one_start = len({tuple(row.value for row in group) for group in zeros if group}) == 1
    if is_one_start and (origin is None or all(zeros)):
        start += next(filter(None, zeros))
        aged = {celsius: list(filter(is_aged, group)) for celsius, group in aged.items()}
    return start, aged
