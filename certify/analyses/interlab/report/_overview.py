"""The tables with a row for each material and measurand, and what is left out."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from certify.interface import (
    ReportContext,
    View,
)
from certify.reporting._numbers import Entry, fixed
from certify.reporting._quantities import symbol
from certify.uncertainty import Rounding

from ..evaluate import Analysis, Group, InterlabResult
from ._details import detail_views
from ._digits import Digits, span
from ._figures import figure_views
from ._participants import has_sheets
from ._words import METHOD_NAMES, filled, key_label, label, unbroken

# Typesetting takes a second for a hundred rows; the CSV tables have no limit.
MOST_ROWS = 300
_MOST_TABLES = 12
_KINDS = {"censored": "A limit", "error": "An error", "text": "Text"}


def interlab_view(result: InterlabResult, context: ReportContext) -> View:
    policy, section = context.rounding, result.section
    labs = [name or "–" for name in result.labs]
    groups = result.groups[:MOST_ROWS]
    assigned = [p for p in context.properties if p.origin == "interlab"]
    by_measurand = {g.key[1] or "": g for g in result.groups if g.key in result.candidates}
    sources = [by_measurand[p.offered_as] for p in assigned]
    certified = {group.key for group in sources}
    return {
        "assigned": sources
        and {
            "all": len(assigned) == len(context.properties),
            "names": [symbol(p.average_key) if p.average_key else p.measurand for p in assigned],
            "methods": list(dict.fromkeys(METHOD_NAMES[group.method] for group in sources)),
            "fewest_labs": min(group.labs for group in sources),
            "most_labs": max(group.labs for group in sources),
        },
        "labs": len(labs),
        "groups": len(result.groups),
        "listed": len(groups),
        "coded": bool(result.codes),
        "method": section.method and result.scrub(section.method),
        "sheets_skipped": section.participant_sheets is None
        and len(labs) > 1
        and not has_sheets(result),
        "standard": section.standard,
        "averaged": section.averaged,
        "consensus": filled(_consensus(group, policy) for group in groups),
        "bias": filled(_bias(group, policy) for group in groups if group.bias),
        "sources": [
            (label(g), result.scrub(g.reference_row.source))
            for g in groups
            if g.reference_row and g.reference_row.source
        ],
        "statements": _statements(groups),
        "intervals": filled(
            _intervals(g, g.kept) for g in groups if g.kept and _has_interval(g.kept)
        ),
        "differences": filled(row for group in groups for row in _differences(group)),
        **_left_out(result),
        "both_ways": filled(row for group in groups for row in _both_ways(group, policy)),
        **figure_views(result, labs),
        **detail_views(result, labs, certified, policy),
    }


def _consensus(group: Group, policy: Rounding) -> list[Entry]:
    quantity, digits = group.consensus.quantity if group.consensus else None, Digits(group)
    return [
        label(group),
        group.labs,
        *digits.stated(quantity, policy),
        digits.unit,
        fixed(quantity.k, 2) if quantity else None,
        METHOD_NAMES[group.method] if quantity else "No consensus can be given",
    ]


def _bias(group: Group, policy: Rounding) -> list[Entry]:
    assert group.bias and group.reference
    digits = Digits(group)
    return [
        label(group),
        digits.given(group.reference.value),
        digits.given(float(f"{group.reference.u:.3g}")),
        *digits.stated(group.bias.quantity, policy),
        digits.unit,
        "Significant" if group.bias.significant else "Not significant",
    ]


def _statements(groups: Sequence[Group]) -> list[dict[str, Any]]:
    """A table for each measurand, as in ASTM D5296; one for all where that would be no table."""
    by_measurand = defaultdict(list)
    for group in groups:
        by_measurand[group.key[1]].append(group)
    if None in by_measurand or not len(by_measurand) <= min(_MOST_TABLES, len(groups) - 1):
        return [{"measurand": None, "table": filled(_statement(label(g), g) for g in groups)}]
    return [
        {"measurand": measurand, "table": filled(_statement(g.key[0] or "–", g) for g in own)}
        for measurand, own in by_measurand.items()
    ]


def _statement(name: str, group: Group) -> list[Entry]:
    digits = Digits(group)
    return [name, group.labs, *_figures(group.kept, digits, "s_r", "s_R", "r", "R"), digits.unit]


def _figures(analysis: Analysis | None, digits: Digits, *names: str) -> list[Entry]:
    """The average, then the spreads that are named."""
    if analysis is None:
        return [None] * (len(names) + 1)
    found = analysis.precision
    return [digits(found.mean), *(digits.spread(getattr(found, name)) for name in names)]


def _has_interval(analysis: Analysis) -> bool:
    return bool(analysis.precision.interval_r or analysis.precision.interval_R)


def _intervals(group: Group, analysis: Analysis) -> list[Entry]:
    found, reml, digits = analysis.precision, analysis.reml, Digits(group, 2)
    return [
        label(group),
        span(found.interval_r, digits),
        digits.spread(found.s_L),
        span(found.interval_L, digits),
        span(found.interval_R, digits),
        *map(digits.spread, (reml.s_r, reml.s_R) if reml else (None, None)),
        digits.spread(analysis.robust_s_r),
        unbroken(digits.unit) if digits.unit else "",
    ]


def _differences(group: Group) -> list[list[Entry]]:
    words = {None: "No limit", True: "Exceeded", False: "Not exceeded"}
    digits = Digits(group)
    _, r, R = _figures(group.kept, digits, "r", "R")
    return [
        [
            label(group),
            digits.given(own.first),
            digits.given(own.second),
            digits(own.difference),
            digits.unit,
            r,
            words[own.exceeds_r],
            R,
            words[own.exceeds_R],
        ]
        for own in group.differences
    ]


def _left_out(result: InterlabResult) -> dict[str, Any]:
    def some(texts: Sequence[str], most: int) -> str:
        more = f" and {len(texts) - most} more" if len(texts) > most else ""
        return "; ".join(texts[:most]) + more

    unusable = [entry for entry in result.unusable if entry.kind != "missing"]
    empty: dict[str | None, Counter[str]] = defaultdict(Counter)
    for entry in result.unusable:
        if entry.kind == "missing":
            empty[entry.lab][key_label((entry.material, entry.measurand))] += 1
    return {
        "excluded": filled(
            [
                own.lab or "–",
                key_label((own.material, own.measurand)),
                some([f"{value:.12g}".replace("-", "−") for value in own.values], 8),
                own.reason or "None is given",
            ]
            for own in result.excluded[: 5 * MOST_ROWS]
        ),
        "excluded_count": len(result.excluded),
        "unusable": filled(
            [
                entry.lab or "–",
                key_label((entry.material, entry.measurand)),
                entry.text,
                _KINDS[entry.kind] + (f"; excluded: {entry.reason}" if entry.reason else ""),
                entry.place,
            ]
            for entry in unusable[:MOST_ROWS]
        ),
        "unusable_count": len(unusable),
        "empty": filled(
            [lab or "–", groups.total(), some(list(groups), 30)]
            for lab, groups in list(empty.items())[:MOST_ROWS]
        ),
        "empty_count": len(empty),
    }


def _both_ways(group: Group, policy: Rounding) -> list[list[Entry]]:
    if group.with_excluded is None:
        return []
    digits = Digits(group)

    def row(name: str, way: str, analysis: Analysis | None) -> list[Entry]:
        found = analysis.by(group.method) if analysis else None
        return [
            name,
            way,
            len(analysis.cells) if analysis else 0,
            *_figures(analysis, digits, "s_r", "s_R"),
            *digits.stated(found.quantity if found else None, policy),
            digits.unit,
        ]

    return [row(label(group), "Left out", group.kept), row("", "Put back", group.with_excluded)]
