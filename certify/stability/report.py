"""The stability study and the monitoring in the summary, the tables and the report."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np

from certify._records import Json
from certify.evidence import report as shared
from certify.evidence.report import MOST_PANELS, MOST_ROWS, scaled
from certify.interface import Report, ReportContext, View
from certify.reporting import (
    BLUE,
    CROWD,
    GREY,
    INK,
    ORANGE,
    Entry,
    Figure,
    Rows,
    as_given,
    as_image,
    degrees,
    fixed,
    literal,
    significant,
    stated,
    table,
)
from certify.uncertainty import Rounding, coverage_factor, finite, round_like

from .evaluate import Forecast, MeasurandStability, MonitoringPoint, StabilityResult
from .method import ZERO_CELSIUS, Course, StabilitySeries
from .section import Stability

_MONTHS_A_YEAR = 12  # slopes are printed for a year, as those for a month are mostly zeros
_COURSES: dict[Course, str] = {
    "line": "Line",
    "step": "Step",
    "square root": "Square root of time",
    "square": "Square of time",
    "measured": "Measured change",
}
_MARKS = list(zip((BLUE, ORANGE, INK, GREY) * 3, "os^vD<>phPX*", strict=True))


def lines(result: StabilityResult, context: ReportContext) -> list[str]:
    months, rows = result.shelf_life_months, []
    for study in (*result.measurands, *result.transport_measurands):
        parts = []
        if study.storage and not months:
            parts.append(f"slope {study.storage.slope:.3g} a month, u {study.storage.rate.u:.2g}")
        for cause, forecast in study.forecasts.items():
            if forecast.u is not None:
                level = study.initial_level
                term = shared.term_text(forecast.u, level, study.unit, study.is_proportional)
                parts.append(f"{cause} {term}" + " with drift" * (forecast.change is not None))
        if (to_target := study.months_to_target) is not None:
            parts.append(f"{result.section.target_u_percent:g} % after {to_target:.3g} months")
        rows.append(f"  {study.label:<17} {', '.join(parts) or 'no term can be given'}")
    span = f" for {_months_text(months)} months, as standard uncertainties" if months else ""
    return [f"Stability{span}:", *shared.cut_short(rows)]


def tables(content: Json) -> dict[str, Rows]:
    studies = content["measurands"] + content["transport_measurands"]
    series = shared.inner_rows(studies, "series", "measurand", "unit")
    arrhenius = [{"measurand": s["measurand"]} | s["arrhenius"] for s in studies if s["arrhenius"]]
    labels = "measurand", "unit", "temperature"
    return {
        "stability": shared.outer_rows(studies, "series", "arrhenius"),
        "stability-series": shared.outer_rows(series, "points", "changes"),
        "stability-changes": shared.inner_rows(series, "changes", *labels),
        "stability-points": shared.inner_rows(series, "points", *labels),
        "arrhenius": shared.outer_rows(arrhenius, "rates"),
        "monitoring": content["monitoring"],
        "stability-left-out": content["left_out"],
    }


def view(result: StabilityResult, context: ReportContext) -> View:
    every = [*result.measurands, *result.transport_measurands]
    section, relative, studies = result.section, result.relative, every[:MOST_ROWS]
    storage, plotted, monitoring = section.covered_temperature, studies, result.monitoring
    if len(studies) > MOST_PANELS:
        plotted = sorted(every, key=lambda s: all(f.change is None for f in s.forecasts.values()))
    if len(monitoring) > MOST_ROWS:  # keep those that disagree, and the latest
        monitoring = sorted(monitoring, key=lambda p: (not p.agrees, p.date))[-MOST_ROWS:]
    accelerated = [study for study in studies if study.arrhenius]
    return {
        "relative": relative,
        "months": result.shelf_life_months and _months_text(result.shelf_life_months),
        "start": result.start,
        "storage_temperature": as_given(storage),
        "reference_temperature": as_given(section.reference_temperature),
        "transport_days": as_given(section.transport_days),
        "transport_temperature": as_given(section.transport_temperature),
        "target": as_given(section.target_u_percent),
        "always_drifts": section.drift == "always",
        "unlisted": len(every) - len(studies),
        "unplotted": max(len(every) - MOST_PANELS, 0),
        "terms": table(_term_row(study, section, relative) for study in studies),
        "series": table(_series_row(s, series, relative) for s in studies for series in s.series),
        "forecasts": table(
            _forecast_row(study, cause.capitalize(), forecast, relative)
            for study in studies
            for cause, forecast in study.forecasts.items()
            if forecast.months
        ),
        "changes": table(islice(_change_rows(studies, relative), MOST_ROWS)),
        "separate_transport": bool(section.transport_results),
        "plots": shared.figures(_plot_series, plotted),
        "arrhenius": table(_arrhenius_row(study, storage) for study in accelerated),
        "arrhenius_plots": shared.figures(partial(_plot_arrhenius, storage or 0), accelerated),
        "monitoring": table(_monitoring_row(point, context.rounding) for point in monitoring),
        "left_out": shared.left_out_table(result.left_out),
    }


def _months_text(months: float) -> str:
    return f"{round(months, 1) or months:.4g}"


def _celsius_text(celsius: float) -> str:
    return f"{celsius:g}".replace("-", "−")


def _term_row(study: MeasurandStability, section: Stability, relative: bool) -> list[Entry]:
    forecasts = [study.storage, study.transport] if section.transport_days else [study.storage]
    return [
        study.label,
        significant(study.initial_level, 5),
        study.unit,
        *(scaled(f.u if f else None, study.initial_level, relative) for f in forecasts),
        *[significant(finite(study.months_to_target), 3)] * bool(section.target_u_percent),
    ]


def _series_row(study: MeasurandStability, series: StabilitySeries, relative: bool) -> list[Entry]:
    trend = series.trend
    return [
        study.label,
        as_given(series.temperature),
        significant(series.duration, 3),
        series.results,
        f"{len(series.points)} {series.point_is}s",
        scaled(_MONTHS_A_YEAR * trend.slope if trend else None, study.initial_level, relative),
        scaled(_MONTHS_A_YEAR * trend.u if trend else None, study.initial_level, relative),
        shared.starred_p(trend.p if trend else None),
    ]


def _change_rows(studies: Sequence[MeasurandStability], relative: bool) -> Iterator[list[Entry]]:
    for study in studies:
        for series in study.series:
            for group in series.changes:
                yield [
                    study.label,
                    as_given(series.temperature),
                    significant(group.months, 3),
                    *(scaled(x, study.initial_level, relative) for x in (group.change, group.u)),
                    shared.starred_p(group.p),
                ]


def _forecast_row(
    study: MeasurandStability, source: str, forecast: Forecast, relative: bool
) -> list[Entry]:
    basis = "Arrhenius line" if forecast.basis == "arrhenius" else _COURSES[forecast.course]
    if forecast.temperature is not None:
        basis += f" at {_celsius_text(forecast.temperature)} °C"
    u = (
        scaled(u, study.initial_level, relative)
        for u in (forecast.u_slope, forecast.u_drift, forecast.u)
    )
    return [study.label, source, basis, *u, degrees(forecast.dof or math.inf)]


def _arrhenius_row(study: MeasurandStability, storage: float | None) -> list[Entry]:
    line = study.arrhenius
    assert line
    percent_a_year = None if storage is None else line.rate(storage, 100 * _MONTHS_A_YEAR)
    return [
        study.label,
        ", ".join(_celsius_text(rate.temperature) for rate in line.rates),
        fixed(line.activation_energy, 1),
        fixed(line.u_activation_energy, 1),
        significant(percent_a_year.slope if percent_a_year else None, 3),
        significant(percent_a_year.u if percent_a_year else None),
    ]


def _monitoring_row(point: MonitoringPoint, rounding: Rounding) -> list[Entry]:
    difference, expanded = stated(point.difference, rounding)
    values = (round_like(q.value, difference) for q in (point.measured, point.certified))
    unit, verdict = point.certified.unit, "Agrees" if point.agrees else "Differs"
    return [point.measurand, str(point.date), *values, difference, expanded, unit, verdict]


@as_image
def _plot_series(studies: Sequence[MeasurandStability]) -> Figure:
    """The points and lines against time, with the 95 % band of the line behind the storage term."""
    tested = {series.temperature for study in studies for series in study.series}
    temperatures = sorted(celsius for celsius in tested if celsius is not None)
    titles = [shared.panel_title(study.label, study.unit) for study in studies]
    figure, grid = shared.panels(titles, "Months", legend=bool(temperatures))
    handles = {}
    for study, axes in zip(studies, grid, strict=True):
        for series in study.series:
            months, celsius = series.months, series.temperature
            rank = 0 if celsius is None else temperatures.index(celsius)
            colour, marker = _MARKS[rank % len(_MARKS)]
            (handles[celsius],) = axes.plot(
                months, series.values, marker, color=colour, ms=2.5, rasterized=len(months) > CROWD
            )
            if series.curve:
                x = np.linspace(0, months.max(), 100)
                axes.plot(x, series.curve.at(x), color=colour, linestyle=":")
            if trend := series.trend:
                x = np.linspace(0, months.max(), 25)
                y = trend.at(x)
                axes.plot(x, y, color=colour, linestyle="-" if trend.significant else "--")
                if study.storage and study.storage.series is series:
                    u = np.hypot(trend.scatter / np.sqrt(len(months)), trend.u * (x - trend.centre))
                    band = coverage_factor(trend.dof) * u
                    axes.fill_between(x, y - band, y + band, color=colour, alpha=0.12, lw=0)
    if temperatures:
        labels = [f"{_celsius_text(celsius)} °C" for celsius in temperatures]
        marks = [handles[celsius] for celsius in temperatures]
        figure.legend(marks, labels, loc="upper center", ncols=8, borderaxespad=0)
    return figure


@as_image
def _plot_arrhenius(storage: float, studies: Sequence[MeasurandStability]) -> Figure:
    """ln k against 1/T with 95 % intervals, down to the `storage` temperature in °C."""
    figure, grid = shared.panels([literal(study.label, 30) for study in studies], "1000 K / $T$")
    for study, axes in zip(studies, grid, strict=True):
        line = study.arrhenius
        assert line
        tested, rates, u_rates = np.array([(r.temperature, abs(r.rate), r.u) for r in line.rates]).T
        celsius = np.linspace(min(storage, tested.min()), tested.max(), 25)
        y, u = np.array([line.log_rate(t) for t in celsius]).T
        x, k = 1000 / (celsius + ZERO_CELSIUS), coverage_factor(line.dof)
        axes.fill_between(x, y - k * u, y + k * u, color=BLUE, alpha=0.12, lw=0)
        axes.plot(x, y, color=BLUE)
        x_tested, bars = 1000 / (tested + ZERO_CELSIUS), k * u_rates / rates
        axes.errorbar(x_tested, np.log(rates), bars, fmt="o", color=BLUE, ms=2.8)
        axes.axvline(1000 / (storage + ZERO_CELSIUS), color=ORANGE, linewidth=0.7)
        axes.set_ylabel("ln($k$ · month)")
    return figure


REPORT = Report(lines, tables, view)
