"""The search for series in the summary, the tables and the report."""

import os
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from certify._records import Json
from certify.fields import DataFile
from certify.interface import Report, ReportContext, View
from certify.reporting import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Figure,
    Rows,
    as_given,
    as_image,
    canvas,
    degrees,
    fixed,
    significant,
    stated,
    stated_text,
    table,
)

from .evaluate import SurveyResult, spectrum_command
from .method import IonSuggestion

_BASIS = {"average": "average", "as listed": "average or monoisotopic, as the list's masses are"}
_MARKS = [(colour, marker) for marker in "os^" for colour in (BLUE, ORANGE, INK)]


def lines(result: SurveyResult, context: ReportContext) -> list[str]:
    if result.repeat_unit is None:
        return [f"Repeat unit: none found in {result.file}."]
    rounding = context.rounding
    rows = [("Repeat unit", f"{stated_text(result.repeat_unit, rounding)}, {_BASIS[result.basis]}")]
    if monoisotopic := result.repeat_unit_monoisotopic:
        rows.append(("", f"{stated_text(monoisotopic, rounding)}, monoisotopic"))
    if result.charge > 1:
        rows.append(("Charge", f"{result.charge}; masses are m/z times the charge"))
    rows.append(("Suggested", _formulas_text(result) or "no common repeat unit fits"))
    for number, series in enumerate(result.series, 1):
        size = f"residual {series.residual_mass:.2f} u, {100 * series.share:.1f} % of the signal"
        span = f"{series.peaks} peaks from m/z {series.first_mz:.0f} to {series.last_mz:.0f}"
        rows.append((f"Series {number}", f"{size}, {span}"))
        if series.suggestions:
            rows.append(("", f"suggested: {_ions_text(series.suggestions)}"))
    rows.append(("Unassigned", f"{100 * result.unassigned:.1f} % of the signal"))
    text = [f"Series in {result.file}, with U at 95 %:"]
    text += [f"  {heading:<18}{content}" for heading, content in rows]
    paths = [_path_to_type(file) for file in result.section.spectra]
    if command := spectrum_command(paths, result.options):
        text += ["Confirm the chemistry, fill in any word in capitals, and run:", f"  {command}"]
    return text


def tables(content: Json) -> dict[str, Rows]:
    series = [
        row | {"suggestions": _ions_text(IonSuggestion(**ion) for ion in row["suggestions"])}
        for row in content["series"]
    ]
    return {"survey-series": series, "survey-spectra": content["spectra"]}


def view(result: SurveyResult, context: ReportContext) -> View:
    monoisotopic = result.repeat_unit_monoisotopic
    units = {_BASIS[result.basis]: result.repeat_unit, "monoisotopic": monoisotopic}
    return {
        "file": result.file,
        "tolerance": as_given(result.section.mass_tolerance_ppm),
        "charge": result.charge,
        "units": table(
            [f"Repeat unit, {basis}", *stated(mass, context.rounding), mass.unit, fixed(mass.k, 2)]
            for basis, mass in units.items()
            if mass
        ),
        "formulas": _formulas_text(result),
        "base": fixed(result.base, 4) if result.series else None,
        "series": table(
            [
                number,
                fixed(series.residual_mass, 2),
                fixed(100 * series.share, 1),
                series.peaks,
                fixed(series.first_mz, 0),
                fixed(series.last_mz, 0),
                _ions_text(series.suggestions) or "none",
            ]
            for number, series in enumerate(result.series, 1)
        ),
        "unassigned": fixed(100 * result.unassigned, 1),
        "budget": table(
            [line.source, line.kind, degrees(line.dof), significant(line.u)]
            for line in result.budget
        ),
        "spectra": table(
            [
                spectrum.file,
                fixed(spectrum.repeat_unit.value, 3) if spectrum.repeat_unit else None,
                spectrum.series,
                fixed(100 * spectrum.unassigned, 1),
            ]
            for spectrum in result.spectra
        ),
        "command": result.command,
        "autocorrelation": _plot_autocorrelation(result) if result.autocorrelation else None,
        "kendrick": _plot_kendrick(result) if result.series else None,
    }


def _path_to_type(file: DataFile) -> str:
    """The shorter of a file's path and its path from the current folder."""
    path = str(file.path)
    with suppress(ValueError):  # on another drive
        path = min(path, os.path.relpath(path), key=len)
    return f"{path}#{file.part}" if file.part else path


def _formulas_text(result: SurveyResult) -> str:
    return "; ".join(f"{m.formula} ({m.name}, {m.mass:.3f} u {m.basis})" for m in result.formulas)


def _ions_text(suggestions: Iterable[IonSuggestion]) -> str:
    def words(ion: IonSuggestion) -> str:
        if ion.end_groups is None:
            return f"{ion.cation}, by the distance to another series"
        chain = f"ends {' and '.join(ion.end_groups)}" if ion.end_groups else "a ring"
        return f"{ion.cation} with {chain} ({ion.deviation:+.2f} u)"

    return "; or ".join(map(words, suggestions))


@as_image
def _plot_autocorrelation(result: SurveyResult) -> Figure:
    assert result.autocorrelation is not None
    lag, value = result.autocorrelation.lag, result.autocorrelation.value
    shown = lag <= (3.4 * result.base if result.series else 400)
    figure = canvas(2.2)
    axes = figure.subplots()
    axes.plot(lag[shown], value[shown], color=BLUE)
    if result.repeat_unit:
        spacing = result.repeat_unit.value
        axes.plot([spacing], [np.interp(spacing, lag, value) + 0.05], "v", color=ORANGE)
    axes.set(xlabel="Lag $L$ / u", ylabel="$G(L)$", xlim=(0, lag[shown][-1]), ylim=(0, 1.1))
    return figure


@as_image
def _plot_kendrick(result: SurveyResult) -> Figure:
    """Each ion's residual mass against its m/z, where a series is a level row."""
    ions, base = result.ions, result.base
    marks = np.array([ions.mz, ions.mz % base, 1 + 45 * ions.area / ions.area.max()])
    figure = canvas(3.0, right=1.0)
    axes = figure.subplots()
    is_other = np.ones(len(ions.mz), bool)
    for i, (series, (colour, marker)) in enumerate(zip(result.series, _MARKS, strict=False), 1):
        is_other[series.members] = False
        x, y, size = marks[:, series.members]
        axes.scatter(x, y, size, colour, marker=marker, linewidths=0, label=f"Series {i}")
    if is_other.any():
        x, y, size = marks[:, is_other]
        axes.scatter(x, y, size, GREY, linewidths=0, label="Other", zorder=0)
    x_label = "$m/z$" if result.charge == 1 else f"{result.charge} $m/z$"
    axes.set(xlabel=x_label, ylabel="Residual mass / u", ylim=(-0.03 * base, 1.03 * base))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


REPORT = Report(lines, tables, view)
