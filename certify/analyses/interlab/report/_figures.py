"""What spans several groups: h and k, level, paired materials, distributions."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from certify.reporting._cells import table
from certify.reporting._numbers import Entry, Numeral, fixed, printed, significant, stated

from ..evaluate import Analysis, Group, InterlabResult, LevelRelation, PolymerComparison
from ..method import Precision
from ._plots import plot_levels, plot_submissions, plot_youden
from ._screening_plots import mandel_style, plot_mandel
from ._words import filled, label

_MOST_FIGURES = 8  # of each sort
_FEWEST_FOR_ELLIPSE = 6
_MOST_OLIGOMERS = 200
_FORMS = {
    "proportional": "<i>s</i> = <i>b m</i>",
    "linear": "<i>s</i> = <i>a</i> + <i>b m</i>",
    "quadrature": "<i>s</i><sup>2</sup> = <i>a</i><sup>2</sup> + (<i>b m</i>)<sup>2</sup>",
    "power": "lg <i>s</i> = <i>a</i> + <i>b</i> lg <i>m</i>",
}


def figure_views(result: InterlabResult, labs: Sequence[str]) -> dict[str, Any]:
    """`more` counts what is past the limit."""
    levels = defaultdict(list)
    for relation in result.levels:
        levels[relation.measurand, relation.groups[0].unit].append(relation)
    pairs = [
        (first, second)
        for first, second in result.pairs
        if first.participants
        and second.participants
        and np.isin(first.participants.lab, second.participants.lab).sum() > 1
    ]
    counts = {"levels": len(levels), "youden": len(pairs), "polymers": len(result.polymers)}
    return {
        "mandel": _mandel_views(result, labs),
        "levels": [_level(relations) for relations in list(levels.values())[:_MOST_FIGURES]],
        "youden": [_youden(*pair, labs) for pair in pairs[:_MOST_FIGURES]],
        "polymers": [_polymer(own, labs) for own in result.polymers[:_MOST_FIGURES]],
        "more": {name: max(0, count - _MOST_FIGURES) for name, count in counts.items()},
    }


def _mandel_views(result: InterlabResult, labs: Sequence[str]) -> list[dict[str, Any]]:
    """Of all results, the excluded ones too: this is the picture that led to an exclusion."""
    screened = [
        (g, own) for g in result.groups if (own := g.with_excluded or g.kept) and len(own.cells) > 1
    ]
    charts = defaultdict(list)
    for group, analysis in screened:
        charts[group.key[1]].append((group, analysis))
    if len(charts) > _MOST_FIGURES or len(charts) == len(screened):
        return _mandel(None, screened, labs)
    return [view for measurand, own in charts.items() for view in _mandel(measurand, own, labs)]


def _mandel(
    measurand: str | None, screened: Sequence[tuple[Group, Analysis]], labs: Sequence[str]
) -> list[dict[str, Any]]:
    if not screened:
        return []
    levels = screened[0][1].screening.levels
    h, k = np.full((2, len(screened), len(labs)), np.nan)
    h_limits, k_limits = np.full((2, len(levels), len(screened), len(labs)), np.nan)
    for row, (_, analysis) in enumerate(screened):
        found, own = analysis.screening, analysis.cells.lab
        h[row, own], k[row, own], k_limits[:, row, own] = found.h, found.k, found.k_limits
        h_limits[:, row] = np.array(found.h_critical, float)[:, None]
    both = {"h": (h, h_limits), "k": (k, k_limits)}
    statistics = {name: pair for name, pair in both.items() if np.isfinite(pair[0]).any()}
    if not statistics:
        return []
    series = [g.key[0] or "" if measurand else label(g) for g, _ in screened]
    return [
        {
            "measurand": measurand,
            "plot": plot_mandel(labs, series, statistics),
            "statistics": list(statistics),
            "style": mandel_style(len(labs), len(series)),
            "has_limits": any(np.isfinite(limits).any() for _, limits in statistics.values()),
        }
    ]


def _level(relations: Sequence[LevelRelation]) -> dict[str, Any]:
    return {
        "measurand": relations[0].measurand,
        "unit": relations[0].groups[0].unit,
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
    rounded = significant(value, 3)
    if not rounded or abs(power := rounded.adjusted()) < 7:
        return rounded
    return Numeral(f"{printed(rounded.scaleb(-power))}e{printed(power)}")


def _youden(first: Group, second: Group, labs: Sequence[str]) -> dict[str, Any]:
    assert first.participants is not None and second.participants is not None
    kept = [
        group.participants.lab[group.included] for group in (first, second) if group.participants
    ]
    shared = np.intersect1d(first.participants.lab, second.participants.lab)
    count = len(np.intersect1d(kept[0], kept[1]))
    return {
        "first": first.name,
        "second": second.name,
        "plot": plot_youden(first, second, labs, ellipse=count >= _FEWEST_FOR_ELLIPSE),
        "ellipse": count >= _FEWEST_FOR_ELLIPSE,
        "lines": bool(first.assessment or second.assessment),
        "excluded": count < len(shared),
    }


def _polymer(comparison: PolymerComparison, labs: Sequence[str]) -> dict[str, Any]:
    found = comparison.found
    rows = zip(
        comparison.n.tolist(),
        found.masses,
        found.number_precision,
        found.mass_precision,
        strict=True,
    )
    step = len(comparison.n) // _MOST_OLIGOMERS + 1
    return {
        "material": comparison.material,
        "first": int(comparison.n[0]),
        "last": int(comparison.n[-1]),
        "step": step,
        "plot": found.tilts and plot_submissions(comparison, labs),
        "has_u": any(tilt.slope.u for tilt in found.tilts),
        "tilts": filled(
            [
                labs[tilt.lab] + ("" if tilt.included else " (excluded)"),
                *(
                    stated(tilt.slope, "two-digits", -5)
                    if tilt.slope.u
                    else (fixed(1e5 * tilt.slope.value, 2), None)
                ),
                fixed(100 * tilt.misfit, 2),
            ]
            for tilt in found.tilts
        ),
        "oligomers": filled(
            [n, fixed(mass, 1), *_percent(x), *_percent(w)] for n, mass, x, w in list(rows)[::step]
        ),
    }


def _percent(found: Precision) -> list[Entry]:
    return [None if x is None else fixed(100 * x, 4) for x in (found.mean, found.s_r, found.s_R)]
