"""How the calibration of the mass axis is shown."""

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
from certify.reporting._cells import table
from certify.reporting._numbers import degrees, fixed, power_of_ten, significant, stated, unit
from certify.reporting._terminal import stated_text
from certify.spectra.plan import MixedSample, SpectraPlan, SpectraRequest

from ..evaluate import MassAxisResult

_METHODS = {
    "calibrants": "calibrants",
    "standard": "a polymer standard, anchored by one biopolymer",
    "self": "the polymer itself",
}


def lines(result: MassAxisResult, context: ReportContext) -> list[str]:
    policy = context.rounding
    curve = result.calibration.curve
    worst = max(abs(point["residual_ppm"]) for point in result.to_json()["points"])
    return [
        f"Mass axis from {_METHODS[result.method]}, {len(curve.points)} points from m/z "
        f"{curve.masses[0]:.0f} to {curve.masses[-1]:.0f}, with U at 95 %:",
        *(f"  {name:<18}{stated_text(own, policy)}" for name, own in curve.parameters.items()),
        f"  {'Largest residual':<18}{worst:.0f} ppm",
    ]


def tables(content: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
    return {"mass-axis": content["points"]}


def view(result: MassAxisResult, context: ReportContext) -> dict[str, Any]:
    from ._plots import residual_plot

    policy = context.rounding
    curve, content = result.calibration.curve, result.to_json()
    anchor = content["anchor"]
    return {
        "method": result.method,
        "source": _METHODS[result.method],
        "is_time": curve.axis == "time",
        "higher_term": content["b"] is not None,
        "files": content["files"],
        "range": [fixed(float(own), 0) for own in curve.masses[[0, -1]]],
        "worst": fixed(max(abs(point["residual_ppm"]) for point in content["points"]), 0),
        "parameters": table(
            [
                name,
                *stated(own, policy, power_of_ten(own)),
                unit("1", power_of_ten(own)),
                fixed(own.k, 2),
                degrees(own.dof),
            ]
            for name, own in curve.parameters.items()
        ),
        "points": table(
            [
                own["name"],
                own["basis"],
                significant(own["position"], 7),
                *(fixed(own[key], 3) for key in ("mz", "residual")),
                fixed(own["residual_ppm"], 0),
                *(fixed(own[key], 3) for key in ("left_out", "u")),
            ]
            for own in content["points"]
        ),
        "anchor": anchor and {"name": anchor["name"], "mz": fixed(anchor["mz"], 2)},
        "plot": residual_plot(curve),
    }


REPORT = Report(lines, tables, view)
