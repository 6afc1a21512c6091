"""How [correction] is shown: summary, tables and the templates' variables."""

from certify._records import Json
from certify.interface import Report, ReportContext, View
from certify.reporting import Rows, as_given, budget_table, fixed, values_table
from certify.spectra.report import NO_TYPE_B, distribution_view, value_lines

from ..report import corrected_tables, standing
from .evaluate import CorrectionResult


def lines(result: CorrectionResult, context: ReportContext) -> list[str]:
    if result.after is None:
        return [f"{result.polymer} could not be corrected."]
    status = standing(result.for_information) + _reasons(
        result.source.method, result.source.simulated
    )
    return [
        f"Corrected {result.polymer}, with U at 95 %, {status}:",
        *value_lines(result.after.averages, context.rounding),
    ]


def tables(content: Json) -> dict[str, Rows]:
    reasons = _reasons(content["source"]["method"], content["source"]["simulated"])
    polymers = {content["polymer"]: content}
    return corrected_tables("correction", polymers, content["for_information"], reasons)


def view(result: CorrectionResult, context: ReportContext) -> View:
    policy = context.rounding
    coefficients = {"q_over_k0": result.q_over_k0, "quadratic": result.quadratic}
    fitted = {name: quantity for name, quantity in coefficients.items() if quantity}
    shown = {
        "for_information": result.for_information,
        "name": result.polymer,
        "method": result.source.method,
        "file": result.source.file,
        "simulated": result.source.simulated,
        "response": values_table(fitted, policy) if fitted else None,
        "quadratic": bool(result.quadratic),
        "m0": as_given(result.m0),
        "span": [fixed(mass, 0) for mass in result.mass_range or ()],
        "averages": None,
    }
    if not (result.before and result.after):
        return shown
    return shown | {
        "averages": values_table(result.after.averages, policy),
        "budget": budget_table(result.after.averages, policy),
        "distribution": distribution_view(result.before, result.after, policy),
    }


def _reasons(method: str, simulated: bool) -> str:
    reasons = [NO_TYPE_B] * (method == "blend") + ["the response is simulated"] * simulated
    return f" ({'; '.join(reasons)})" if reasons else ""


REPORT = Report(lines, tables, view)
