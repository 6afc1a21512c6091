"""From one measurand's series to its forecasts for storage and transport."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from certify._records import Internal
from certify.evidence.evaluate import Evidence, clear_of_zero, is_proportional
from certify.evidence.method import label_of, relative_to
from certify.evidence.section import FlagOrAuto
from certify.readers import Measurement
from certify.uncertainty import Quantity

from ..method import DAYS_A_MONTH, ArrheniusLine, Course, NoArrheniusError, Rate, StabilitySeries
from ..section import SAME_TEMPERATURE, Stability
from ._temperatures import TemperatureGroups

Basis = Literal["tested", "warmer", "arrhenius"]
Cause = Literal["storage", "transport"]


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
    """The mean change in a month."""
    u_slope: float | None
    """The part of u from the slope's uncertainty."""
    u_drift: float | None
    """The part of u from the slope itself; null if that does not enter."""
    u: float | None
    """The term, as a standard uncertainty; null if no shelf life is chosen."""
    u_relative: float | None
    """u as a fraction of the level at time zero."""
    dof: float | None
    """Effective degrees of freedom; null if they are infinite."""
    rate: Internal[Rate]
    series: Internal[StabilitySeries | None]
    course: Course = "line"
    """How the series is taken to change with time: of those that fit, the one with the largest u.
    """
    change: float | None = None
    """The change after `months`, if the data show one at the 5 % level."""
    least_change: Internal[float] = 0.0
    """The lower 95 % confidence limit of its size."""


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
    initial_level: float = 0.0
    """The value at time zero, to which relative terms refer."""
    is_clear_of_zero: Internal[bool] = True
    relative: Internal[FlagOrAuto] = "auto"
    limit_problems: Internal[Sequence[str]] = ()
    """Why the limits in a series behind a term cannot serve as censored values."""
    rows: Internal[Sequence[Measurement]] = ()
    """The results that count, in which limits have been given values."""

    @property
    def label(self) -> str:
        return label_of(self.measurand)

    @property
    def is_proportional(self) -> bool:
        """Whether a share of its level means anything."""
        return is_proportional(self.relative, self.initial_level, self.is_clear_of_zero)

    @property
    def forecasts(self) -> dict[Cause, Forecast]:
        """The forecasts that the data give."""
        named: dict[Cause, Forecast | None] = {"storage": self.storage, "transport": self.transport}
        return {cause: forecast for cause, forecast in named.items() if forecast}

    @property
    def evidence(self) -> list[Evidence]:
        """The lines for the budget. Points that are all equal give none."""
        return [
            Evidence(
                self.measurand,
                cause,
                self.initial_level,
                self.is_clear_of_zero,
                self.unit,
                self.relative,
                forecast.rate.terms(cause.capitalize(), forecast.months),
                is_observed=forecast.change is not None,
                change=forecast.change,
                has_start=not (forecast.series and forecast.series.months.min() > 0),
            )
            for cause, forecast in self.forecasts.items()
            if forecast.months and forecast.u
        ]


@dataclass(frozen=True)
class _Estimates:
    """The rates that the data support for one time and temperature, and where they come from."""

    months: float | None
    rates: Sequence[tuple[Course, Rate]]
    basis: Basis
    series: StabilitySeries | None = None

    @property
    def largest(self) -> tuple[Course, Rate]:
        return max(self.rates, key=lambda estimate: estimate[1].u_after(1))


def study_measurand(
    section: Stability,
    rows: Sequence[Measurement],
    shelf_life_months: float | None,
    causes: Sequence[Cause],
) -> MeasurandStability:
    """Evaluate the rows of one measurand, which are numbers or limits, for these `causes`."""
    first, groups = rows[0], TemperatureGroups.of(section, rows)
    series = groups.series()
    line = why_not = None
    if len(series) > 2 or section.arrhenius:
        try:
            line = groups.arrhenius()
        except NoArrheniusError as error:
            why_not = str(error)

    storage = transport = None
    celsius = section.storage_temperature if "storage" in causes else section.transport_temperature
    if "storage" in causes:
        storage = _estimates(section, series, celsius, shelf_life_months)
    if "transport" in causes and section.transport_days:
        months = section.transport_days / DAYS_A_MONTH
        transport = _estimates(section, series, section.transport_temperature, months)
    base = _at_or_above(series, celsius) or series[0]
    trend, mean = base.trend, float(base.values.mean())
    drifts = section.drift == "always" or bool(trend and trend.significant)
    level = base.initial_level(drifts=drifts or bool(section.arrhenius and line))
    scatter = base.curve.trend.scatter if base.curve else trend.scatter if trend else 0.0
    u_level, label = scatter / math.sqrt(len(base.points)), label_of(first.measurand)
    is_clear = clear_of_zero("stability", section.relative, label, level, u_level, base.values)

    fastest = storage.largest[1] if storage else None
    if section.arrhenius and line and celsius is not None:
        if (rate := line.rate(celsius, level, shelf_life_months)) is None:
            why_not = "the rate at the storage temperature is not known within a factor of e"
        elif storage and storage.basis == "tested" and _exceeds(storage.largest[1], rate):
            why_not = "the results at the storage temperature give a larger term"
        else:
            storage, mean = _Estimates(shelf_life_months, [("line", rate)], "arrhenius"), level
            fastest = line.rate(celsius, level)
    to_target = None
    if fastest and section.target_u_percent:
        to_target = fastest.months_until(section.target_u_percent / 100 * abs(level))
    # The Arrhenius line rests on every series.
    used = [base, *(e.series for e in (storage, transport) if e and e.series)]
    used = series if storage and storage.basis == "arrhenius" else used
    problems = (groups.limit_problems.get(s.temperature) for s in used)
    return MeasurandStability(
        first.measurand,
        first.unit or section.unit or "",
        mean,
        groups.first_date,
        _forecast(storage, level) if storage else None,
        _forecast(transport, level) if transport else None,
        to_target,
        line,
        why_not,
        series,
        level,
        is_clear,
        section.relative,
        list(dict.fromkeys(filter(None, problems))),
        groups.rows,
    )


def _exceeds(rate: Rate, other: Rate) -> bool:
    first, second = (Quantity(0, r.terms("", 1)).expanded for r in (rate, other))
    return first > second


def _at_or_above(
    all_series: Sequence[StabilitySeries], celsius: float | None
) -> StabilitySeries | None:
    """The coldest series that is at least as warm as `celsius`."""
    for series in all_series:
        tested = series.temperature
        if celsius is None or tested is None or tested >= celsius - SAME_TEMPERATURE:
            return series
    return None


def _estimates(
    section: Stability,
    all_series: Sequence[StabilitySeries],
    celsius: float | None,
    months: float | None,
) -> _Estimates | None:
    if not ((series := _at_or_above(all_series, celsius)) and series.trend):
        return None
    rates = list(series.rates(months or series.duration, always_drifts=section.drift == "always"))
    gap = 0 if celsius is None or series.temperature is None else series.temperature - celsius
    basis: Basis = "warmer" if gap > SAME_TEMPERATURE else "tested"
    return _Estimates(months, rates, basis, series)


def _forecast(estimates: _Estimates, level: float) -> Forecast:
    (course, rate), months, series = estimates.largest, estimates.months, estimates.series
    parts = {term.kind: term.u for term in rate.terms("", months)} if months else {}
    u = None if months is None else rate.u_after(months)
    shown = next((r for r in (rate, *(r for _, r in estimates.rates)) if r.least_size), None)
    # A rate from the Arrhenius line is known not to be zero, however uncertain its size is.
    shown = rate if estimates.basis == "arrhenius" else shown
    return Forecast(
        basis=estimates.basis,
        temperature=series.temperature if series else None,
        months=months,
        slope=rate.slope,
        u_slope=parts.get("A"),
        u_drift=parts.get("B"),
        u=u,
        u_relative=relative_to(u, level),
        dof=Quantity(0, rate.terms("", 1)).dof,
        rate=rate,
        series=series,
        course=course,
        change=shown.slope * months if shown and months else None,
        least_change=shown.least_size * months if shown and months else 0.0,
    )
