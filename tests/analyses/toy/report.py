"""The density in the summary, the tables and the report."""

from certify._records import Json
from certify.interface import Report, ReportContext, View
from certify.reporting import Rows, stated_text

from .evaluate import ToyResult


def lines(result: ToyResult, context: ReportContext) -> list[str]:
    return [f"Mean density  {stated_text(result.density, context.rounding)}"]


def tables(content: Json) -> dict[str, Rows]:
    return {"toy-readings": [{"density": reading} for reading in content["readings"]]}


def view(result: ToyResult, context: ReportContext) -> View:
    return {"density": stated_text(result.density, context.rounding), "count": len(result.readings)}


REPORT = Report(lines, tables, view)
