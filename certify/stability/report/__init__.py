"""The stability study in the summary, the tables and the report."""

from certify._records import Json
from certify.evidence.report._summary import cut_short, term_text
from certify.evidence.report._tables import flat_rows, pick
from certify.interface import Report, ReportContext
from certify.reporting import Rows

from ..evaluate import StabilityResult
from ._view import stability_view


def summary(result: StabilityResult, context: ReportContext) -> list[str]:
    section, months, lines = result.section, result.life.months, []
    for own in result.stored:
        parts = [
            f"{name} {term_text(forecast.u, own.mean, own.unit, section.relative)}"
            + " with drift" * forecast.rate.drifts
            for name, forecast in (("storage", own.storage), ("transport", own.transport))
            if forecast and forecast.u is not None
        ]
        if own.storage and not months:
            parts.insert(
                0, f"slope {own.storage.rate.slope:.3g} a month, u {own.storage.rate.u:.2g}"
            )
        if own.months_to_target is not None:
            parts.append(f"{section.target_u_percent:g} % after {own.months_to_target:.3g} months")
        lines.append(f"  {own.label:<17} {', '.join(parts) or 'no term can be given'}")
    span = (
        f" for {round(months, 1) or months:.4g} months, as standard uncertainties" if months else ""
    )
    return [f"Stability{span}:", *cut_short(lines)]


def tables(section: Json) -> dict[str, Rows]:
    stored = section["measurands"]
    series = [pick(own, "measurand", "unit") | row for own in stored for row in own["series"]]
    laws = [pick(own, "measurand") | own["arrhenius"] for own in stored if own["arrhenius"]]
    return {
        "stability": flat_rows(stored, "series", "arrhenius"),
        "stability-series": flat_rows(series, "points"),
        "stability-points": [
            pick(own, "measurand", "unit", "temperature") | row
            for own in series
            for row in own["points"]
        ],
        "arrhenius": flat_rows(laws, "rates"),
        "monitoring": section["monitoring"],
        "stability-left-out": section["left_out"],
    }


REPORT = Report(summary, tables, stability_view)
