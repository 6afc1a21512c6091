"""How [blend] is shown."""

from typing import Any

from certify.interface import (
    AVERAGE_KEYS,
    AnalysisSection,
    Assigned,
    Characterisation,
    Inputs,
    Measurand,
    References,
    Report,
    ReportContext,
    Result,
    View,
    canonical,
    offered_averages,
)
from certify.reporting._rows import Rows
from certify.spectra.plan import MixedSample, SpectraPlan, SpectraRequest
from certify.spectra.report._corrected import NO_TYPE_B, polymer_tables, value_lines
from certify.weighing.report import make_up

from ..evaluate import BlendResult


def lines(result: BlendResult, context: ReportContext) -> list[str]:
    policy = context.rounding
    found = result.solution
    if not (found and found.theta):
        return ["The blend gave no values."]
    fitted = {"theta": found.theta} | ({"q_over_k0": found.q_over_k0} if found.q_over_k0 else {})
    shown = [
        f"Blend, for information only: {NO_TYPE_B}.",
        f"Response about M0 = {found.design.reference_mass:g} g/mol, with U at 95 %:",
        *value_lines(fitted, policy),
    ]
    for name, polymer in result.corrected.items():
        shown += [f"Corrected {name}, for information:", *value_lines(polymer.averages, policy)]
    return shown


def tables(content: dict[str, Any]) -> dict[str, Rows]:
    polymers = {own["name"]: own for own in (content, content["partner"])}
    return polymer_tables("blend", polymers, f"for information: {NO_TYPE_B}") | {
        "blend-mixtures": [
            mixture | {"excluded": kind == "excluded"}
            for kind in ("mixtures", "excluded")
            for mixture in content[kind]
        ],
        "blend-sum-of-squares": [
            {"parameter": name, "value": at, "sum_of_squares": total}
            for name, curve in content["sum_of_squares"].items()
            if curve
            for at, total in zip(curve["at"], curve["sums"], strict=True)
        ],
    }


def view(result: BlendResult, context: ReportContext) -> dict[str, Any]:
    from ._view import blend_view

    shown = blend_view(result, context.rounding)
    return shown | make_up(result.polymers, result.section, result.section.used[0])


REPORT = Report(lines, tables, view)
