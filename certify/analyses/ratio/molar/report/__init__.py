"""How [molar_ratio] is shown."""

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
from certify.reporting._numbers import as_given, fixed, significant, stated
from certify.reporting._terminal import stated_text
from certify.spectra.plan import MixedSample, SpectraPlan, SpectraRequest

from ..evaluate import MolarRatioResult

_RATIO = ("Molar ratio", "<i>G</i><sub>0</sub>")
_FRACTION = ("Mole fraction", "<i>F</i>")


def lines(result: MolarRatioResult, context: ReportContext) -> list[str]:
    policy = context.rounding
    value = stated_text(result.ratio.overall, policy) if result.ratio else "not given"
    return [f"Molar ratio of {result.series[0].name} to {result.series[1].name}  {value}"]


def tables(content: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
    rows = [
        unit | {"molar_ratio": unit["molar_ratio"]["value"], "U": unit["molar_ratio"]["U"]}
        for unit in content["repeat_units"]
    ]
    return {"molar-ratio": rows} if rows else {}


def view(result: MolarRatioResult, context: ReportContext) -> dict[str, Any]:
    from certify.reporting._quantities import budget_table, values_table
    from certify.spectra.report._spectrum_plots import plot_spectrum

    from ._plot import plot_units

    section, own, policy = result.section, result.ratio, context.rounding
    shown = {
        "series": [
            {"repeat_unit": section.repeat_unit, "end_groups": ends}
            for ends in (section.end_groups, section.partner_end_groups)
        ],
        "cations": result.maldi.cations,
        "files": [file.name for file in section.spectra],
        "factor": as_given(section.end_group_factor),
        "factor_u": as_given(section.end_group_factor_u),
        "spectrum": plot_spectrum(result.trace, result.series),
        "values": None,
    }
    if own is None:
        return shown
    return shown | {
        "values": values_table({_RATIO: own.overall, _FRACTION: own.mole_fraction}, policy),
        "plot": plot_units(own),
        "plain": significant(own.means[1], 4),
        "intercept": significant(own.intercept, 4),
        "units": table(
            [int(n), fixed(mass, 1), significant(plain, 4), *stated(q, policy)]
            for n, mass, plain, q in zip(own.n, own.masses, own.plain, own.units, strict=True)
        ),
        "budget": budget_table({_RATIO: own.overall}, policy),
    }


REPORT = Report(lines, tables, view)
