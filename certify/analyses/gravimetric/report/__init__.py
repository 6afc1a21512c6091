"""The gravimetric calibration and its distribution in the summary, the tables and the documents."""

from certify._records import Json
from certify.interface import Report, ReportContext
from certify.reporting import Rows
from certify.spectra.report import distribution_lines, distribution_tables, labelled_rows

from ..results import GravimetricResult
from ._view import gravimetric_view
from ._xml import xml_blocks


def lines(result: GravimetricResult, context: ReportContext) -> list[str]:
    distribution = result.calibration.distribution if result.calibration else None
    response = {"Q/k0": result.q_over_k0, "End-group factor": result.end_group_factor}
    fitted = {name: quantity for name, quantity in response.items() if quantity}
    return distribution_lines(distribution, "Corrected", fitted, context.rounding)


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


REPORT = Report(lines, tables, gravimetric_view, xml_blocks=xml_blocks)
