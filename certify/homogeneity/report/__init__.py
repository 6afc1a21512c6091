"""The homogeneity study in the summary, the tables and the report."""

from certify._records import Json
from certify.evidence.report._summary import cut_short, term_text
from certify.evidence.report._tables import flat_rows, pick
from certify.interface import Report, ReportContext
from certify.reporting import Rows

from ..evaluate import HomogeneityResult
from ._view import homogeneity_view


def summary(result: HomogeneityResult, context: ReportContext) -> list[str]:
    relative = result.section.relative
    lines = [
        f"  {own.label:<17} u_bb = {term_text(own.found.u, own.found.mean, own.unit, relative)}"
        for own in result.counted
    ]
    sample = [f"  {'minimum sample':<17} {result.minimum_sample}"] if result.minimum_sample else []
    return ["Homogeneity, as standard uncertainties:", *cut_short(lines), *sample]


def tables(section: Json) -> dict[str, Rows]:
    studies = section["studies"]
    return {
        "homogeneity": flat_rows(studies, "units"),
        "homogeneity-units": [
            pick(own, "measurand", "part", "unit") | row for own in studies for row in own["units"]
        ],
        "homogeneity-left-out": section["left_out"],
    }


REPORT = Report(summary, tables, homogeneity_view)
