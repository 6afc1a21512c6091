"""How [blend] is shown."""

from typing import Any

from certify.reporting._presenter import result_of
from certify.reporting._rows import Rows
from certify.spectra.report._corrected import NO_TYPE_B, polymer_tables, value_lines
from certify.study._results import Results
from certify.weighing.report import make_up

from ..evaluate import BlendResult


def lines(results: Results) -> list[str]:
    result, policy = result_of(results, BlendResult), results.study.documents.rounding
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


def view(results: Results) -> dict[str, Any]:
    from ._view import blend_view

    study, result = results.study, result_of(results, BlendResult)
    shown = blend_view(result, study.documents.rounding)
    return shown | make_up(study, result.section, result.section.used[0])
