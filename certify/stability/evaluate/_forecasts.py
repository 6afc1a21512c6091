"""From one measurand's results to its series at each temperature, and the forecasts from them."""

import calendar
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal

import numpy as np

from certify._errors import InputError
from certify._records import Internal
from certify.evidence.evaluate import require_nonzero_mean, values_of
from certify.evidence.method import label_of, number_groups, relative_to
from certify.readers import Measurement
from certify.uncertainty import Contribution, Quantity

from ..method import (
    DAYS_A_MONTH,
    ArrheniusLine,
    NoArrheniusError,
    Rate,
    StabilitySeries,
    fit_arrhenius,
    fit_series,
)
from ..section import SAME_TEMPERATURE, Stability

TRANSPORT = "Transport"  # the source of the budget's lines for transport
_DAYS = {"hours": 1 / 24, "days": 1, "weeks": 7, "months": DAYS_A_MONTH, "years": 365.25}
_MOST_TEMPERATURES = 12
_MOST_MONTHS = 12_000  # beyond which no date is worked out

Basis = Literal["tested", "warmer", "arrhenius"]
ByTemperature = dict[float | None, list[Measurement]]


@dataclass(frozen=True)
class ShelfLife:
    """The time that the storage term covers, and the date on which the certificate expires."""

    start: date | None
    months: float | None
    valid_until: date | None

    @classmethod
    def of(cls, section: Stability, validity: tuple[date, date] | None) -> "ShelfLife":
        """As the section states it, and otherwise from the certificate's issue to its expiry."""
        if validity is None:
            return cls(section.start, section.shelf_life_months, None)
        issued, valid_until = validity
        start = section.start or issued
        months = section.shelf_life_months or (valid_until - start).days / DAYS_A_MONTH
        return cls(start, months, valid_until)

    def after(self, months: float | None) -> date | None:
        """The date so many months after the start. Whole months go by the calendar."""
        if self.start is None or months is None or months > _MOST_MONTHS or self.start.year > 8000:
            return None
        year, month = divmod(self.start.year * 12 + self.start.month - 1 + int(months), 12)
        day = min(self.start.day, calendar.monthrange(year, month + 1)[1])
        return date(year, month + 1, day) + timedelta(int(months % 1 * DAYS_A_MONTH))

    def is_outlived(self, months: float | None) -> bool:
        """Whether the certificate is still valid beyond so many months after the start."""
        end = self.after(months)
        return bool(end and self.valid_until and self.valid_until > end)


@dataclass(frozen=True)
class Forecast:
    """The uncertainty from storage or from transport, for a given time and temperature."""

    basis: Basis
    """The source of the slope: the series at that temperature, the next warmer one, or the
    Arrhenius line."""
    temperature: float | None
    """That of the series."""
    months: float | None
    slope: float
    """The change in a month."""
    u_slope: float | None
    """The part of u from the slope's uncertainty."""
    u_drift: float | None
    """The part of u from the slope itself; null if that does not enter."""
    u: float | None
    """The term, as a standard uncertainty; null if no shelf life is chosen."""
    u_relative: float | None
    """u as a fraction of the mean."""
    dof: float | None
    """Effective degrees of freedom; null if they are infinite."""
    rate: Internal[Rate]
    series: Internal[StabilitySeries | None]


@dataclass(frozen=True)
class MeasurandStability:
    """The stability study of one measurand."""

    measurand: str | None
    unit: str
    mean: float
    """The mean of the storage series' points, or with an Arrhenius forecast its value at zero."""
    first_date: date | None
    """The date of month zero, if the table has dates."""
    storage: Forecast | None
    transport: Forecast | None
    months_to_target: float | None
    """The time after which the storage term reaches target_u_percent."""
    arrhenius: ArrheniusLine | None
    no_arrhenius: str | None
    """Why there is no Arrhenius line, or no forecast from it."""
    series: Sequence[StabilitySeries]
    """One for each temperature, from cold to warm."""

    @property
    def label(self) -> str:
        return label_of(self.measurand)

    @property
    def forecasts(self) -> list[tuple[str, Forecast]]:
        """The forecasts that the data give, each with its name in the budget."""
        named = ("Storage", self.storage), (TRANSPORT, self.transport)
        return [(source, forecast) for source, forecast in named if forecast]

    @property
    def terms(self) -> tuple[Contribution, ...]:
        """The lines for the budget. Points that are all equal give none."""
        return tuple(
            term
            for source, forecast in self.forecasts
            if forecast.months and forecast.u
            for term in forecast.rate.terms(source, forecast.months)
        )


def study_measurand(
    section: Stability, rows: Sequence[Measurement], shelf_life_months: float | None
) -> MeasurandStability:
    """Evaluate the rows of one measurand, which must all count."""
    first, origin = rows[0], min((row.day for row in rows if row.day), default=None)
    start, aged = _by_temperature(section, rows, origin)
    series = [_fit(section, start + aged[celsius], origin, celsius) for celsius in aged]
    line = why_not = None
    if len(series) > 2 or section.arrhenius:
        try:
            line = _arrhenius(section, start, aged, origin)
        except NoArrheniusError as error:
            why_not = str(error)

    celsius = section.storage_temperature
    stored = _at_or_above(series, celsius) or series[0]
    trend, mean = stored.trend, float(stored.values.mean())
    if trend and section.relative:
        u_mean = trend.scatter / math.sqrt(len(stored.points))
        require_nonzero_mean("stability", label_of(first.measurand), mean, u_mean)
    storage = _forecast_from_series(section, series, celsius, shelf_life_months, mean)
    if section.arrhenius and line and celsius is not None:
        initial = float(trend.at(np.zeros(1))[0]) if trend else mean
        if rate := line.rate(celsius, initial):
            storage, mean = _forecast(rate, shelf_life_months, initial, "arrhenius", None), initial
        else:
            why_not = "the rate at the storage temperature is not known within a factor of e"
    transport = to_target = None
    if section.transport_days:
        months, celsius = section.transport_days / DAYS_A_MONTH, section.transport_temperature
        transport = _forecast_from_series(section, series, celsius, months, mean)
    if storage and section.target_u_percent:
        to_target = storage.rate.months_until(section.target_u_percent / 100 * abs(mean))
    unit = first.unit or section.unit or ""
    return MeasurandStability(
        first.measurand, unit, mean, origin, storage, transport, to_target, line, why_not, series
    )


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


def _fit(
    section: Stability, rows: list[Measurement], origin: date | None, celsius: float | None = None
) -> StabilitySeries:
    months = np.array([_months(section, row, origin) for row in rows])
    in_one_run = section.reference_temperature is not None and all(row.item for row in rows)
    units = number_groups((row.temperature, row.item) for row in rows) if in_one_run else None
    return fit_series(months, values_of(rows), units, celsius)


def _arrhenius(
    section: Stability, start: list[Measurement], aged: ByTemperature, origin: date | None
) -> ArrheniusLine:
    """The Arrhenius line, with its rate at the storage temperature. Raises `NoArrheniusError`."""
    series = {t: _fit(section, rows, origin) for t, rows in aged.items() if t is not None}
    shared = _fit(section, start, origin).values if start else np.empty(0)
    line = fit_arrhenius(list(series), [(s.months, s.values) for s in series.values()], shared)
    celsius = section.storage_temperature
    rate = None if celsius is None else line.rate(celsius, 1)
    return replace(line, storage_rate=rate.slope, u_storage_rate=rate.u) if rate else line


def _at_or_above(
    all_series: Sequence[StabilitySeries], celsius: float | None
) -> StabilitySeries | None:
    """The coldest series that is at least as warm as `celsius`."""
    for series in all_series:
        tested = series.temperature
        if celsius is None or tested is None or tested >= celsius - SAME_TEMPERATURE:
            return series
    return None


def _forecast_from_series(
    section: Stability,
    all_series: Sequence[StabilitySeries],
    celsius: float | None,
    months: float | None,
    mean: float,
) -> Forecast | None:
    series = _at_or_above(all_series, celsius)
    if not (series and (trend := series.trend)):
        return None
    rate = Rate(trend.slope, trend.u, trend.dof, trend.significant or section.drift == "always")
    gap = 0 if celsius is None or series.temperature is None else series.temperature - celsius
    return _forecast(rate, months, mean, "warmer" if gap > SAME_TEMPERATURE else "tested", series)


def _forecast(
    rate: Rate, months: float | None, mean: float, basis: Basis, series: StabilitySeries | None
) -> Forecast:
    parts = {term.kind: term.u for term in rate.terms("", months)} if months else {}
    u = None if months is None else rate.u_after(months)
    return Forecast(
        basis=basis,
        temperature=series.temperature if series else None,
        months=months,
        slope=rate.slope,
        u_slope=parts.get("A"),
        u_drift=parts.get("B"),
        u=u,
        u_relative=relative_to(u, mean),
        dof=Quantity(0, rate.terms("", 1)).dof,
        rate=rate,
        series=series,
    )
