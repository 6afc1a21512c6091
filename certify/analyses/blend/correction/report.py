"""How [correction] is shown."""

from typing import Any

from certify.interface import Report, ReportContext
from certify.reporting._numbers import as_given, fixed
from certify.reporting._rows import Rows
from certify.spectra.report._corrected import (
    NO_TYPE_B,
    distribution_view,
    polymer_tables,
    value_lines,
)

from .evaluate import CorrectionResult


def lines(result: CorrectionResult, context: ReportContext) -> list[str]:
    if result.distribution is None:
        return [f"{result.polymer} could not be corrected."]
    source = result.source
    return [
        f"Corrected {result.polymer}, with U at 95 %, {_status(source.method, source.simulated)}:",
        *value_lines(result.distribution.averages, context.rounding),
    ]


def tables(content: dict[str, Any]) -> dict[str, Rows]:
    status = _status(content["source"]["method"], content["source"]["simulated"])
    return polymer_tables("correction", {content["polymer"]: content}, status)


def view(result: CorrectionResult, context: ReportContext) -> dict[str, Any]:
    from certify.reporting._quantities import budget_table, values_table

    policy = context.rounding
    source, response, after = result.source, result.source.response, result.distribution
    shown: dict[str, Any] = {
        "name": result.polymer,
        "method": source.method,
        "file": source.file,
        "simulated": source.simulated,
        "response": None,
        "averages": None,
    }
    if response:
        named = {"q_over_k0": response.q_over_k0, "quadratic": response.quadratic}
        shown |= {
            "response": values_table({name: q for name, q in named.items() if q}, policy),
            "quadratic": bool(response.quadratic),
            "m0": as_given(response.m0),
            "span": [fixed(mass, 0) for mass in response.mass_range or ()],
        }
    if after and result.uncorrected:
        shown |= {
            "averages": values_table(after.averages, policy),
            "budget": budget_table(after.averages, policy),
            "distribution": distribution_view(result.uncorrected, after, policy),
        }
    return shown


def _status(method: str, simulated: bool) -> str:
    reasons = [NO_TYPE_B] * (method == "blend") + ["the response is simulated"] * simulated
    return "for information" + (f" ({'; '.join(reasons)})" if reasons else "")


REPORT = Report(lines, tables, view)
