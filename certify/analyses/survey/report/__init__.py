"""How a search for series is shown."""

import os
from contextlib import suppress
from typing import Any

from certify.fields._sources import DataFile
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
from certify.reporting._numbers import as_given, degrees, fixed, significant, stated
from certify.reporting._terminal import stated_text
from certify.spectra.plan import MixedSample, SpectraPlan, SpectraRequest

from ..evaluate import SurveyResult

_BASIS = {"average": "average", "as listed": "average or monoisotopic, as the list's masses are"}


def lines(result: SurveyResult, context: ReportContext) -> list[str]:
    policy = context.rounding
    main, content = result.main, result.to_json()
    if main.repeat_unit is None:
        return [f"Repeat unit: none found in {main.name}."]
    text = [
        f"Series in {main.name}, with U at 95 %:",
        f"  {'Repeat unit':<18}{stated_text(main.repeat_unit, policy)}, {_BASIS[main.basis]}",
    ]
    if main.monoisotopic:
        text.append(f"  {'':<18}{stated_text(main.monoisotopic, policy)}, monoisotopic")
    if main.charge > 1:
        text.append(f"  {'Charge':<18}{main.charge}; masses are m/z times the charge")
    text.append(f"  {'Suggested':<18}{_formulas(content) or 'no common repeat unit fits'}")
    for number, own in enumerate(content["series"], 1):
        text.append(
            f"  {f'Series {number}':<18}residual {own['residual_mass']:.2f} u, "
            f"{100 * own['share']:.1f} % of the signal, "
            f"{own['peaks']} peaks from m/z {own['first_mz']:.0f} to {own['last_mz']:.0f}"
        )
        if own["suggestions"]:
            text.append(f"  {'':<18}suggested: {_suggested(own)}")
    text.append(f"  {'Unassigned':<18}{100 * main.unassigned:.1f} % of the signal")
    if command := result.command([_as_typed(file) for file in result.section.spectra]):
        text += ["Confirm the chemistry, fill in any word in capitals, and run:", f"  {command}"]
    return text


def tables(content: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
    series = [own | {"suggestions": _suggested(own)} for own in content["series"]]
    return {"survey-series": series, "survey-spectra": content["spectra"]}


def view(result: SurveyResult, context: ReportContext) -> dict[str, Any]:
    from ._plots import autocorrelation_plot, kendrick_plot

    policy = context.rounding
    main, content = result.main, result.to_json()
    units = {_BASIS[main.basis]: main.repeat_unit, "monoisotopic": main.monoisotopic}
    return {
        "file": main.name,
        "tolerance": as_given(result.section.mass_tolerance_ppm),
        "charge": main.charge,
        "units": table(
            [f"Repeat unit, {basis}", *stated(q, policy), q.unit, fixed(q.k, 2)]
            for basis, q in units.items()
            if q
        ),
        "formulas": _formulas(content),
        "base": fixed(main.base, 4) if main.series else None,
        "series": table(
            [
                number,
                fixed(own["residual_mass"], 2),
                fixed(100 * own["share"], 1),
                own["peaks"],
                fixed(own["first_mz"], 0),
                fixed(own["last_mz"], 0),
                _suggested(own) or "none",
            ]
            for number, own in enumerate(content["series"], 1)
        ),
        "unassigned": fixed(100 * main.unassigned, 1),
        "budget": table(
            [line.source, line.kind, degrees(line.dof), significant(line.u)]
            for line in (main.repeat_unit.budget if main.repeat_unit else ())
        ),
        "spectra": table(
            [
                own.name,
                fixed(own.repeat_unit.value, 3) if own.repeat_unit else None,
                len(own.series),
                fixed(100 * own.unassigned, 1),
            ]
            for own in result.spectra
        ),
        "command": content["command"],
        "autocorrelation": autocorrelation_plot(main) if main.autocorrelation else None,
        "kendrick": kendrick_plot(main) if main.series else None,
    }


def _as_typed(file: DataFile) -> str:
    path = str(file.path)
    with suppress(ValueError):  # on another drive
        path = min(path, os.path.relpath(path), key=len)
    return f"{path}#{file.part}" if file.part else path


def _formulas(content: dict[str, Any]) -> str:
    return "; ".join(
        f"{own['formula']} ({own['name']}, {own['mass']:.3f} u {own['basis']})"
        for own in content["formulas"]
    )


def _suggested(series: dict[str, Any]) -> str:
    def words(own: dict[str, Any]) -> str:
        if own["end_groups"] is None:
            return f"{own['cation']}, by the distance to another series"
        chain = f"ends {' and '.join(own['end_groups'])}" if own["end_groups"] else "a ring"
        return f"{own['cation']} with {chain} ({own['deviation']:+.2f} u)"

    return "; or ".join(map(words, series["suggestions"]))


REPORT = Report(lines, tables, view)
