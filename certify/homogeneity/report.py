"""The homogeneity study in the summary, the tables and the report."""

from collections.abc import Sequence

import numpy as np

from certify._records import Json
from certify.evidence import report as shared
from certify.evidence.report import MOST_PANELS, MOST_ROWS, scaled
from certify.interface import Report, ReportContext, View
from certify.reporting import (
    BLUE,
    CROWD,
    GREY,
    ORANGE,
    Entry,
    Figure,
    Rows,
    as_image,
    degrees,
    literal,
    probability,
    significant,
    table,
)

from .evaluate import HomogeneityResult
from .method import BetweenUnitStudy, ProficiencyLimits

_MOST_NAMED_UNITS = 12  # along a plot's axis
_BASES = {
    "s_bb": "Observed",
    "hidden": "Could be hidden",
    "filling trend": "Filling trend",
    "single results": "Single results",
}


def lines(result: HomogeneityResult, context: ReportContext) -> list[str]:
    terms = [
        f"  {s.label:<17} u_bb = {shared.term_text(s.u_bb, s.mean, s.unit, result.relative)}"
        for s in result.counted
    ]
    sample = [f"  {'minimum sample':<17} {result.minimum_sample}"] if result.minimum_sample else []
    return ["Homogeneity, as standard uncertainties:", *shared.cut_short(terms), *sample]


def tables(content: Json) -> dict[str, Rows]:
    studies = content["studies"]
    return {
        "homogeneity": shared.outer_rows(studies, "units"),
        "homogeneity-units": shared.inner_rows(studies, "units", "measurand", "part", "unit"),
        "homogeneity-left-out": content["left_out"],
    }


def view(result: HomogeneityResult, context: ReportContext) -> View:
    section, relative, studies = result.section, result.relative, result.studies[:MOST_ROWS]
    with_excluded = any(study.u_bb_with_excluded is not None for study in studies)
    plotted = studies
    if len(studies) > MOST_PANELS:
        plotted = sorted(result.studies, key=lambda study: not _has_trend_or_outlier(study))
    return {
        "relative": relative,
        "split": len(result.studies) > len(result.counted),
        "unlisted": len(result.studies) - len(studies),
        "unplotted": max(len(result.studies) - MOST_PANELS, 0),
        "terms": table(_term_row(study, relative) for study in result.counted[:MOST_ROWS]),
        "analysis": table(
            _analysis_row(study, relative)
            + [scaled(study.u_bb_with_excluded, study.mean, relative)] * with_excluded
            + [significant(study.minimum_sample_mg)] * bool(section.sample_u_percent)
            for study in studies
        ),
        "corrected": [study.label for study in studies if study.run_corrected],
        "runs": table(
            [study.label, runs.runs, shared.starred_p(runs.p), "Yes" if runs.fitted else "No"]
            for study in studies
            if (runs := study.run_differences)
        ),
        "plots": shared.figures(_plot_units, plotted),
        "minimum_sample": result.minimum_sample,
        "sample_mg": section.sample_mg and f"{section.sample_mg:g}",
        "sample_u_percent": section.sample_u_percent and f"{section.sample_u_percent:g}",
        "proficiency": table(_proficiency_row(s, s.proficiency) for s in studies if s.proficiency),
        "left_out": shared.left_out_table(result.left_out),
        "with_excluded": with_excluded,
    }


def _term_row(study: BetweenUnitStudy, relative: bool) -> list[Entry]:
    return [
        study.label,
        len(study.units),
        significant(study.mean, 5),
        significant(study.u_bb, 3),
        study.unit,
        scaled(study.u_bb, study.mean, True) if relative else None,
        degrees(study.dof),
        _BASES[study.basis],
    ]


def _analysis_row(study: BetweenUnitStudy, relative: bool) -> list[Entry]:
    estimates = study.s_r, study.s_bb, study.u_hidden, study.u_trend
    return [
        study.label,
        study.results,
        significant(study.f, 3),
        probability(study.p),
        *(scaled(estimate, study.mean, relative) for estimate in estimates),
        *(shared.starred_p(t.p if t else None) for t in (study.filling_trend, study.run_trend)),
    ]


def _proficiency_row(study: BetweenUnitStudy, limits: ProficiencyLimits) -> list[Entry]:
    row = limits.sigma_pt, study.s_bb, limits.limit, limits.expanded_limit, study.stability_change
    return [study.label, *(significant(number, 3) for number in row), study.unit]


def _has_trend_or_outlier(study: BetweenUnitStudy) -> bool:
    has_outlier = any(unit.outlying_mean or unit.outlying_scatter for unit in study.units)
    return has_outlier or bool(study.outlying_units) or study.u_trend is not None


@as_image
def _plot_units(studies: Sequence[BetweenUnitStudy]) -> Figure:
    """The results and the units' means, in filling order where that is known."""
    titles = [shared.panel_title(study.label, study.unit) for study in studies]
    figure, grid = shared.panels(titles, "Unit", whole_x=True)
    for study, axes in zip(studies, grid, strict=True):
        units, mean, crowded = study.units, study.mean, study.results > CROWD
        x = np.arange(1.0, len(units) + 1) if study.filled is None else study.filled
        axes.axhspan(mean - study.u_bb, mean + study.u_bb, color=BLUE, alpha=0.12, lw=0)
        axes.plot(x[study.unit_index], study.values, ".", color=GREY, ms=2.5, rasterized=crowded)
        axes.plot(x, [unit.mean for unit in units], "o", color=BLUE, ms=2.8, rasterized=crowded)
        for place, unit in zip(x, units, strict=True):
            if unit.outlying_mean or unit.outlying_scatter or unit.id in study.outlying_units:
                axes.plot(place, unit.mean, "o", c=ORANGE, mfc="none", ms=7)
        if (trend := study.filling_trend) and trend.significant:
            ends = np.array([x.min(), x.max()])
            axes.plot(ends, trend.at(ends), color=ORANGE)
        if study.filled is None and len(x) <= _MOST_NAMED_UNITS and len(studies) == 1:
            axes.set_xticks(x, [literal(unit.id, 8) for unit in units])
    return figure


REPORT = Report(lines, tables, view)
