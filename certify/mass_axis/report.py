"""The calibration of the mass axis in the summary, the tables and the report."""

import numpy as np

from certify._records import Json
from certify.interface import Report, ReportContext, View
from certify.reporting import (
    BLUE,
    GREY,
    ORANGE,
    Entry,
    Figure,
    Rows,
    as_image,
    canvas,
    degrees,
    fixed,
    power_of_ten,
    significant,
    stated,
    stated_text,
    table,
    unit,
)
from certify.spectra.method.axis import AxisCurve
from certify.uncertainty import Quantity, Rounding, coverage_factor, finite

from .evaluate import FittedPoint, MassAxisResult

_METHODS = {
    "calibrants": "calibrants",
    "standard": "a polymer standard, anchored by one biopolymer",
    "self": "the polymer itself",
}


def lines(result: MassAxisResult, context: ReportContext) -> list[str]:
    points, parameters = result.points, result.curve.parameters
    return [
        f"Mass axis from {_METHODS[result.method]}, {len(points)} points from m/z "
        f"{points[0].mz:.0f} to {points[-1].mz:.0f}, with U at 95 %:",
        *(f"  {name:<18}{stated_text(q, context.rounding)}" for name, q in parameters.items()),
        f"  {'Largest residual':<18}{result.largest_residual_ppm:.0f} ppm",
    ]


def tables(content: Json) -> dict[str, Rows]:
    return {"mass-axis": content["points"]}


def view(result: MassAxisResult, context: ReportContext) -> View:
    points, anchor, parameters = result.points, result.anchor, result.curve.parameters
    return {
        "method": result.method,
        "source": _METHODS[result.method],
        "is_time": result.axis == "time",
        "higher_term": result.b is not None,
        "files": list(result.files),
        "range": [fixed(points[0].mz, 0), fixed(points[-1].mz, 0)],
        "worst": fixed(result.largest_residual_ppm, 0),
        "parameters": table(_parameter_row(*item, context.rounding) for item in parameters.items()),
        "points": table(map(_point_row, points)),
        "anchor": anchor and {"name": anchor.name, "mz": fixed(anchor.mz, 2)},
        "plot": _plot_residuals(result.curve),
    }


def _parameter_row(name: str, parameter: Quantity, rounding: Rounding) -> list[Entry]:
    power = power_of_ten(parameter)
    value, expanded = stated(parameter, rounding, power)
    return [name, value, expanded, unit("1", power), fixed(parameter.k, 2), degrees(parameter.dof)]


def _point_row(point: FittedPoint) -> list[Entry]:
    return [
        point.name,
        point.basis,
        significant(point.position, 7),
        fixed(point.mz, 3),
        fixed(point.residual, 3),
        fixed(point.residual_ppm, 0),
        fixed(finite(point.left_out), 3),
        fixed(point.u, 3),
    ]


@as_image
def _plot_residuals(curve: AxisCurve) -> Figure:
    masses = curve.masses
    mz = np.linspace(masses[0], masses[-1], 100)
    band = coverage_factor(curve.fit.dof) * curve.u_at(mz)
    figure = canvas(2.4, top=0.3)
    axes = figure.subplots()
    axes.fill_between(mz, -band, band, color=GREY, alpha=0.25, linewidth=0, label="$U$ of the axis")
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.plot(masses, curve.residuals, "o", color=BLUE, label="Residual")
    axes.plot(masses, curve.left_out, "x", color=ORANGE, label="Left out of the fit")
    axes.set(xlabel="$m/z$", ylabel="Calibrated less true / u")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, borderaxespad=0)
    return figure


REPORT = Report(lines, tables, view)
