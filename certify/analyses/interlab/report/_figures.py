"""The figures that span several groups: h and k, levels, Youden plots and distributions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from markupsafe import Markup

from certify.interface import View
from certify.reporting import Entry, Numeral, fixed, printed, significant, stated, table

from ..evaluate import Group, GroupStatistics, InterlabResult, LevelRelation, PolymerComparison
from ..method import Precision, Tilt
from ._entries import filled, label
from ._plots import mandel_style, plot_levels, plot_mandel, plot_submissions, plot_youden

_MOST_FIGURES = 8  # of each kind
_MOST_EMPTY_FIELDS = 500_000  # in a map of h and k, where each field takes 100 bytes to draw
_FEWEST_FOR_ELLIPSE = 6
_MOST_OLIGOMERS = 200
_FORMS = {
    "proportional": "<i>s</i> = <i>b m</i>",
    "linear": "<i>s</i> = <i>a</i> + <i>b m</i>",
    "quadrature": "<i>s</i><sup>2</sup> = <i>a</i><sup>2</sup> + (<i>b m</i>)<sup>2</sup>",
    "power": "lg <i>s</i> = <i>a</i> + <i>b</i> lg <i>m</i>",
}

Screened = Sequence[tuple[Group, GroupStatistics]]


def figure_views(result: InterlabResult, labs: Sequence[str]) -> View:
    """The figures by their kind; `more` counts those of each kind that are left out."""
    levels, pairs = defaultdict(list), list(_youden_pairs(result))
    for relation in result.level_relations:
        levels[relation.measurand, relation.unit].append(relation)
    counts = {"levels": len(levels), "youden": len(pairs), "polymers": len(result.polymers)}
    charts = _mandel_charts(result)
    drawn = {name: chart for name, chart in charts.items() if not _is_sparse(chart, len(labs))}
    return {
        "mandel": [view for name, chart in drawn.items() for view in _mandel(name, chart, labs)],
        "sparse_maps": len(charts) - len(drawn),
        "levels": [_level(relations) for relations in list(levels.values())[:_MOST_FIGURES]],
        "youden": [_youden(*pair, labs) for pair in pairs[:_MOST_FIGURES]],
        "polymers": [_polymer(p, labs) for p in result.polymers[:_MOST_FIGURES]],
        "more": {name: max(0, count - _MOST_FIGURES) for name, count in counts.items()},
    }


def _mandel_charts(result: InterlabResult) -> Mapping[str | None, Screened]:
    """A chart for each measurand, or one for all if there are many or each has one material."""
    screened, charts = [], defaultdict(list)
    for group in result.evaluated:
        # With the excluded results, since this is the picture that led to an exclusion.
        if (statistics := group.with_excluded or group.kept) and len(statistics.cells) > 1:
            screened.append((group, statistics))
            charts[group.measurand].append((group, statistics))
    return (
        {None: screened} if len(charts) > _MOST_FIGURES or len(charts) == len(screened) else charts
    )


def _is_sparse(screened: Screened, labs: int) -> bool:
    """Whether a map would be large and mostly empty, and so cost memory for nothing."""
    filled_fields = sum(len(statistics.cells) for _, statistics in screened)
    return len(screened) * labs - filled_fields > max(_MOST_EMPTY_FIELDS, filled_fields)


def _mandel(measurand: str | None, screened: Screened, labs: Sequence[str]) -> Iterator[View]:
    """The chart of these groups, unless they have neither h nor k."""
    if not screened:
        return
    levels = screened[0][1].screening.levels
    h, k = np.full((2, len(screened), len(labs)), np.nan)
    h_limits, k_limits = np.full((2, len(levels), len(screened), len(labs)), np.nan)
    for row, (_, statistics) in enumerate(screened):
        screening, lab = statistics.screening, statistics.cells.lab
        h[row, lab], k[row, lab] = screening.h, screening.k
        k_limits[:, row, lab] = screening.k_limits
        h_limits[:, row] = np.array(screening.h_critical, float)[:, None]
    both = {"h": (h, h_limits), "k": (k, k_limits)}
    if plotted := {name: pair for name, pair in both.items() if np.isfinite(pair[0]).any()}:
        series = [g.material or "" if measurand else label(g.key) for g, _ in screened]
        yield {
            "measurand": measurand,
            "plot": plot_mandel(labs, series, plotted),
            "statistics": list(plotted),
            "style": mandel_style(len(labs), len(series)),
            "has_limits": any(np.isfinite(limits).any() for _, limits in plotted.values()),
        }


def _level(relations: Sequence[LevelRelation]) -> View:
    return {
        "measurand": relations[0].measurand,
        "unit": relations[0].unit,
        "plot": plot_levels(relations),
        "fits": table(
            [
                Markup("<i>s</i><sub>{}</sub>").format(relation.statistic[-1]),
                fit.form.capitalize(),
                Markup(_FORMS[fit.form]),
                *map(_coefficient, [None, *fit.coefficients.values()][-2:]),
                fixed(100 * fit.relative_residual_sd, 0),
            ]
            for relation in relations
            for fit in relation.fits
        ),
    }


def _coefficient(value: float | None) -> Entry:
    """Three significant digits, with an exponent if the value is very large or small."""
    rounded = significant(value, 3)
    if not rounded or abs(power := rounded.adjusted()) < 7:
        return rounded
    return Numeral(f"{printed(rounded.scaleb(-power))}e{printed(power)}")


def _youden_pairs(result: InterlabResult) -> Iterator[tuple[Group, Group]]:
    """For each pair of materials and each measurand, the groups if they share two laboratories."""
    roster, named = result.section.roster, result.section.pairs
    default = [roster.materials] if len(roster.materials) == 2 else []
    groups = {group.key: group for group in result.evaluated if group.participants}
    for materials in default if named is None else named:
        for measurand in roster.measurands:
            first, second = (groups.get((material, measurand)) for material in materials)
            if first and second and len(first.shared_with(second)[0]) > 1:
                yield first, second


def _youden(first: Group, second: Group, labs: Sequence[str]) -> View:
    shared, _, _, kept = first.shared_with(second)
    count = int(kept.sum())
    return {
        "first": first.name,
        "second": second.name,
        "plot": plot_youden(first, second, labs, ellipse=count >= _FEWEST_FOR_ELLIPSE),
        "ellipse": count >= _FEWEST_FOR_ELLIPSE,
        "lines": bool(first.assigned or second.assigned),
        "excluded": count < len(shared),
    }


def _polymer(comparison: PolymerComparison, labs: Sequence[str]) -> View:
    compared, step = comparison.distributions, len(comparison.n) // _MOST_OLIGOMERS + 1
    precisions = (compared.number_precision, compared.mass_precision)
    rows = zip(comparison.n.tolist(), compared.masses, *precisions, strict=True)
    return {
        "material": comparison.material,
        "first": int(comparison.n[0]),
        "last": int(comparison.n[-1]),
        "step": step,
        "plot": compared.tilts and plot_submissions(comparison, labs),
        "has_u": any(tilt.slope.u for tilt in compared.tilts),
        "tilts": filled(_tilt_row(tilt, labs[tilt.lab]) for tilt in compared.tilts),
        "oligomers": filled(
            [n, fixed(mass, 1), *_percent(x), *_percent(w)] for n, mass, x, w in list(rows)[::step]
        ),
    }


def _tilt_row(tilt: Tilt, lab: str) -> list[Entry]:
    """The tilt and its U in 10⁻⁵ mol/g, and the misfit in percent."""
    slope = tilt.slope
    shown = stated(slope, "two-digits", -5) if slope.u else (fixed(1e5 * slope.value, 2), None)
    return [lab + ("" if tilt.included else " (excluded)"), *shown, fixed(100 * tilt.misfit, 2)]


def _percent(precision: Precision) -> list[Entry]:
    figures = (precision.mean, precision.s_r, precision.s_R)
    return [None if x is None else fixed(100 * x, 4) for x in figures]
