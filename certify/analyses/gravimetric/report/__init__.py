"""The gravimetric calibration and its distribution in the summary, the tables and the documents."""

from xml.etree.ElementTree import Element

from certify._records import Json
from certify.interface import Report, ReportContext
from certify.reporting import Rows
from certify.spectra.report import distribution_lines, distribution_tables, labelled_rows

from ..evaluate import GravimetricResult
from ._view import gravimetric_view
from ._xml import distribution_block


def lines(result: GravimetricResult, context: ReportContext) -> list[str]:
    further = {}
    if result.calibration and (response := result.calibration.response):
        further = {"Q/k0": response.coefficients[0], "End-group factor": response.end_group_factor}
    return distribution_lines(result.distribution, "Corrected", further, context.rounding)


def tables(content: Json) -> dict[str, Rows]:
    trials = content["monte_carlo"] or {}
    return distribution_tables(content) | {
        "certified-distribution": content["certified_oligomers"],
        "monte-carlo": labelled_rows(trials.get("outputs"), trials.get("certified_outputs")),
        "settings": content["settings"],
        "series": [
            {"series": name}
            | {k: v for k, v in series.items() if k not in ("mixtures", "excluded")}
            for name, series in content["series"].items()
        ],
        "mixtures": [
            {"series": name} | mixture | {"excluded": kind == "excluded"}
            for name, series in content["series"].items()
            for kind in ("mixtures", "excluded")
            for mixture in series[kind]
        ],
    }


def xml_blocks(
    result: GravimetricResult, context: ReportContext
) -> dict[str, list[Element | None]]:
    block = list(distribution_block(result, context.rounding))
    return {"molecular mass distribution": block} if block else {}


REPORT = Report(lines, tables, gravimetric_view, xml_blocks=xml_blocks)
