"""The homogeneity study in the report."""

from certify.evidence.report._shared import (
    MOST_PANELS,
    MOST_ROWS,
    figures,
    left_out,
    scaled,
    tested,
)
from certify.interface import (
    ReportContext,
    View,
)
from certify.reporting._cells import table
from certify.reporting._numbers import Entry, degrees, probability, significant

from ..evaluate import HomogeneityResult
from ..evaluate._units import UnitStudy
from ._plots import plot_units

_BASES = {
    "s_bb": "Observed",
    "hidden": "Could be hidden",
    "filling trend": "Filling trend",
    "single results": "Single results",
}


def homogeneity_view(result: HomogeneityResult, context: ReportContext) -> View:
    section, studies = result.section, result.studies[:MOST_ROWS]
    relative = section.relative
    with_excluded = any(own.u_with_excluded is not None for own in studies)
    plotted = studies
    if len(studies) > MOST_PANELS:
        plotted = sorted(result.studies, key=lambda own: not _is_notable(own))
    return {
        "relative": relative,
        "split": len(result.studies) > len(result.counted),
        "unlisted": len(result.studies) - len(studies),
        "unplotted": max(len(result.studies) - MOST_PANELS, 0),
        "terms": table(
            [
                own.label,
                len(own.items),
                significant(own.found.mean, 5),
                significant(own.found.u, 3),
                own.unit,
                scaled(own.found.u, own.found.mean, True) if relative else None,
                degrees(own.found.dof),
                _BASES[own.found.basis],
            ]
            for own in result.counted[:MOST_ROWS]
        ),
        "analysis": table(
            _analysis(own, relative)
            + [scaled(own.u_with_excluded, own.found.mean, relative)] * with_excluded
            + [significant(own.minimum_mg)] * bool(section.sample_u_percent)
            for own in studies
        ),
        "corrected": [own.label for own in studies if own.found.corrected],
        "plots": figures(plot_units, plotted),
        "minimum_sample": result.minimum_sample,
        "sample_mg": section.sample_mg and f"{section.sample_mg:g}",
        "sample_u_percent": section.sample_u_percent and f"{section.sample_u_percent:g}",
        "proficiency": table(
            [
                own.label,
                *(
                    significant(figure, 3)
                    for figure in (
                        limits.sigma_pt,
                        own.found.s_bb,
                        limits.limit,
                        limits.expanded_limit,
                        None if own.later_mean is None else own.later_mean - own.found.mean,
                    )
                ),
                own.unit,
            ]
            for own in studies
            if (limits := own.sufficiency)
        ),
        "left_out": left_out(section.results.rows),
        "with_excluded": with_excluded,
    }


def _analysis(study: UnitStudy, relative: bool) -> list[Entry]:
    found = study.found
    return [
        study.label,
        len(found.values),
        significant(found.anova.f, 3),
        probability(found.anova.p),
        *(
            scaled(figure, found.mean, relative)
            for figure in (found.s_r, found.s_bb, found.hidden, found.u_trend)
        ),
        tested(found.filling),
        tested(found.run),
    ]


def _is_notable(study: UnitStudy) -> bool:
    found = study.found
    return (found.outlying_mean, found.outlying_scatter, found.u_trend) != (None, None, None)
