"""How [molar_ratio] is shown: summary, table, the templates' variables and the plot."""

from certify._records import Json
from certify.interface import Report, ReportContext, View
from certify.reporting import (
    BLUE,
    INK,
    ORANGE,
    Figure,
    Rows,
    as_given,
    as_image,
    budget_table,
    canvas,
    fixed,
    significant,
    stated,
    stated_text,
    table,
    values_table,
)
from certify.spectra.report import plot_spectrum

from .evaluate import MolarRatioResult

_RATIO = ("Molar ratio", "<i>G</i><sub>0</sub>")
_FRACTION = ("Mole fraction", "<i>F</i>")


def lines(result: MolarRatioResult, context: ReportContext) -> list[str]:
    value = stated_text(result.molar_ratio, context.rounding) if result.molar_ratio else "not given"
    return [f"Molar ratio of {result.candidate} to {result.partner}  {value}"]


def tables(content: Json) -> dict[str, Rows]:
    rows = [
        unit | {"molar_ratio": unit["molar_ratio"]["value"], "U": unit["molar_ratio"]["U"]}
        for unit in content["repeat_units"]
    ]
    return {"molar-ratio": rows}


def view(result: MolarRatioResult, context: ReportContext) -> View:
    section, ratio, policy = result.section, result.molar_ratio, context.rounding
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
    if not (ratio and result.mole_fraction):
        return shown
    assert result.plain_ratio is not None and result.straight_line_ratio is not None
    return shown | {
        "values": values_table({_RATIO: ratio, _FRACTION: result.mole_fraction}, policy),
        "is_assigned": any(assigned.origin == "molar_ratio" for assigned in context.properties),
        "plot": plot_units(result, ratio.value),
        "plain": significant(result.plain_ratio, 4),
        "intercept": significant(result.straight_line_ratio, 4),
        "units": table(
            [u.n, fixed(u.mass, 1), significant(u.plain_ratio, 4), *stated(u.molar_ratio, policy)]
            for u in result.repeat_units
        ),
        "budget": budget_table({_RATIO: ratio}, policy),
    }


@as_image
def plot_units(result: MolarRatioResult, overall: float) -> Figure:
    """Each repeat unit's ratio, to the nearest peak and at equal mass."""
    rows = [
        (u.n, u.plain_ratio, u.molar_ratio.value, u.molar_ratio.expanded)
        for u in result.repeat_units
    ]
    n, plain, ratios, bars = zip(*rows, strict=True)
    figure = canvas(2.3)
    axes = figure.subplots()
    axes.axhline(overall, color=INK, label="Overall")
    axes.plot(n, plain, "s", color=ORANGE, fillstyle="none", label="Nearest peaks")
    axes.errorbar(n, ratios, bars, fmt="o", color=BLUE, label="At equal mass")
    axes.set(xlabel="$n$", ylabel="Molar ratio")
    axes.locator_params(axis="x", integer=True)
    axes.legend(ncols=3)
    return figure


REPORT = Report(lines, tables, view)
