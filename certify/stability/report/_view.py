"""The stability study and the monitoring in the report."""

from collections.abc import Sequence

from certify.evidence.report._shared import (
    MOST_PANELS,
    MOST_ROWS,
    figures,
    left_out,
    scaled,
    tested,
)
from certify.interface import ReportContext, View
from certify.reporting._cells import table
from certify.reporting._numbers import Entry, as_given, degrees, fixed, significant, stated
from certify.uncertainty import Quantity, Rounding, finite, round_like

from ..evaluate._monitoring import MonitoringResult
from ..evaluate._series import Forecast, Stored
from ..evaluate._stability import StabilityResult
from ._plots import plot_arrhenius, plot_courses

_YEAR = 12  # slopes are printed for a year, as those for a month are mostly zeros


def stability_view(result: StabilityResult, context: ReportContext) -> View:
    section, life, stored = result.section, result.life, result.stored[:MOST_ROWS]
    relative, storage = section.relative, section.storage_temperature
    plotted = stored
    if len(stored) > MOST_PANELS:
        plotted = sorted(result.stored, key=lambda o: not (o.storage and o.storage.rate.drifts))
    laws = [own for own in stored if own.arrhenius]
    monitored = section.monitoring.rows if section.monitoring else ()
    return {
        "relative": relative,
        "months": life.months and f"{round(life.months, 1) or life.months:.4g}",
        "start": life.start,
        "storage_temperature": as_given(storage),
        "reference_temperature": as_given(section.reference_temperature),
        "transport_days": as_given(section.transport_days),
        "transport_temperature": as_given(section.transport_temperature),
        "target": as_given(section.target_u_percent),
        "always_drifts": section.drift == "always",
        "unlisted": len(result.stored) - len(stored),
        "unplotted": max(len(result.stored) - MOST_PANELS, 0),
        "terms": table(_terms(own, result) for own in stored),
        "series": table(row for own in stored for row in _series(own, relative)),
        "forecasts": table(
            _forecast(own, name, forecast, relative)
            for own in stored
            for name, forecast in (("Storage", own.storage), ("Transport", own.transport))
            if forecast and forecast.months
        ),
        "plots": figures(plot_courses, plotted),
        "arrhenius": table(_arrhenius(own, storage) for own in laws),
        "arrhenius_plots": figures(lambda own: plot_arrhenius(own, storage or 0), laws),
        "monitoring": table(_monitoring(result.monitoring, context.rounding)),
        "left_out": left_out([*section.results.rows, *monitored]),
    }


def _terms(stored: Stored, result: StabilityResult) -> list[Entry]:
    section = result.section
    forecasts = [stored.storage, *[stored.transport] * bool(section.transport_days)]
    return [
        stored.label,
        significant(stored.mean, 5),
        stored.unit,
        *(scaled(own.u if own else None, stored.mean, section.relative) for own in forecasts),
        *[significant(finite(stored.months_to_target), 3)] * bool(section.target_u_percent),
    ]


def _series(stored: Stored, relative: bool) -> list[list[Entry]]:
    return [
        [
            stored.label,
            as_given(own.temperature),
            significant(own.duration, 3),
            own.results,
            f"{len(own.course.months)} {'units' if own.course.by_unit else 'times'}",
            scaled(
                _YEAR * trend.slope if (trend := own.course.trend) else None, stored.mean, relative
            ),
            scaled(_YEAR * trend.u if trend else None, stored.mean, relative),
            tested(trend),
        ]
        for own in stored.series
    ]


def _forecast(stored: Stored, name: str, forecast: Forecast, relative: bool) -> list[Entry]:
    terms = forecast.rate.terms(name, forecast.months or 0)
    parts = {term.kind: term.u for term in terms}
    basis = "Arrhenius line"
    if forecast.series:
        celsius = forecast.series.temperature
        basis = "Line" if celsius is None else f"Line at {celsius:g} °C".replace("-", "−")
    return [
        stored.label,
        name,
        basis,
        *(scaled(u, stored.mean, relative) for u in (parts["A"], parts.get("B"), forecast.u)),
        degrees(Quantity(0, terms).dof),
    ]


def _arrhenius(stored: Stored, storage: float | None) -> list[Entry]:
    law = stored.arrhenius
    assert law
    rate = None if storage is None else law.rate(storage, 100 * _YEAR)
    return [
        stored.label,
        ", ".join(f"{celsius:g}".replace("-", "−") for celsius in law.temperatures),
        *(fixed(figure, 1) for figure in law.energy),
        significant(rate.slope if rate else None, 3),
        significant(rate.u if rate else None),
    ]


def _monitoring(result: MonitoringResult | None, policy: Rounding) -> Sequence[list[Entry]]:
    """Where there are too many, those that disagree and the latest."""
    points = list(result.points) if result else []
    if len(points) > MOST_ROWS:
        points = sorted(points, key=lambda own: (own.exceeds(), own.day))[-MOST_ROWS:]
    rows: list[list[Entry]] = []
    for own in points:
        difference, expanded = stated(own.difference, policy)
        rows.append(
            [
                own.measurand,
                str(own.day),
                *(round_like(q.value, difference) for q in (own.measured, own.certified)),
                difference,
                expanded,
                own.certified.unit,
                "Differs" if own.exceeds() else "Agrees",
            ]
        )
    return rows
