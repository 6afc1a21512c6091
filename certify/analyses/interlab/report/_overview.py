"""The report's view, with the tables that have a row for each group or each entry left out."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from certify.interface import ReportContext, View
from certify.reporting import Entry, fixed, symbol
from certify.uncertainty import Rounding

from ..evaluate import (
    METHOD_NAMES,
    Group,
    GroupStatistics,
    InterlabResult,
    limits_note,
    method_name,
)
from ._details import detail_views
from ._entries import Digits, filled, label, unbroken
from ._figures import figure_views
from ._participants import has_sheets

# Typesetting takes a second for a hundred rows; the CSV tables have no limit.
_MOST_ROWS = 300
_MOST_TABLES = 12
_KINDS = {"censored": "A limit", "error": "An error", "text": "Text"}


def interlab_view(result: InterlabResult, context: ReportContext) -> View:
    policy, section = context.rounding, result.section
    labs, redact = [name or "–" for name in result.aliases.shown], result.aliases.redact
    groups = result.evaluated[:_MOST_ROWS]
    with_exclusions = [group for group in groups if group.with_excluded]
    assigned = [p for p in context.properties if p.origin == "interlab"]
    sources = [result.candidates[p.offered_as] for p in assigned]
    certified = {group.key for group in sources}
    return {
        "assigned": sources
        and {
            "all": len(assigned) == len(context.properties),
            "names": [symbol(p.average_key) if p.average_key else p.measurand for p in assigned],
            "methods": list(dict.fromkeys(map(method_name, sources))),
            "fewest_labs": min(group.contributing_labs for group in sources),
            "most_labs": max(group.contributing_labs for group in sources),
            "limits": [(g.measurand, note) for g in sources if (note := limits_note(g))],
            "has_reasons": all(results.reason for results in result.excluded),
        },
        "adjusted": filled(row for group in sources for row in _adjustment(group, policy)),
        "labs": len(labs),
        "groups": len(result.groups),
        "listed": len(groups),
        "coded": bool(result.aliases.codes),
        "method": section.method and redact(section.method),
        "sheets_skipped": section.participant_sheets is None
        and len(labs) > 1
        and not has_sheets(result),
        "standard": section.standard,
        "averaged": section.averaged,
        "consensus": filled(_consensus(group, policy) for group in groups),
        "bias": filled(_bias(group, policy) for group in groups if group.bias),
        "sources": [
            (label(g.key), redact(g.reference_row.source))
            for g in groups
            if g.reference_row and g.reference_row.source
        ],
        "statements": _statements(groups),
        "intervals": filled(row for group in groups for row in _intervals(group)),
        "differences": filled(row for group in groups for row in _differences(group)),
        **_left_out(result),
        "both_ways": filled(
            row for g in with_exclusions for row in _effect_of_exclusions(g, policy)
        ),
        **figure_views(result, labs),
        **detail_views(result, labs, certified, policy),
    }


def _consensus(group: Group, policy: Rounding) -> list[Entry]:
    quantity, digits = group.consensus.quantity if group.consensus else None, Digits(group)
    return [
        label(group.key),
        group.labs,
        *digits.stated(quantity, policy),
        digits.unit,
        fixed(quantity.k, 2) if quantity else None,
        METHOD_NAMES[group.method] if quantity else "No consensus can be given",
    ]


def _adjustment(group: Group, policy: Rounding) -> Iterator[list[Entry]]:
    """A row if the value that is assigned, or its U, is not the consensus's."""
    quantity, digits = group.characterisation, Digits(group)
    if quantity and group.consensus and quantity != group.consensus.quantity:
        sources = "; ".join(line.source for line in quantity.budget)
        yield [label(group.key), *digits.stated(quantity, policy), digits.unit, sources]


def _bias(group: Group, policy: Rounding) -> list[Entry]:
    assert group.bias and group.reference
    digits = Digits(group)
    return [
        label(group.key),
        digits.given(group.reference.value),
        digits.given(float(f"{group.reference.u:.3g}")),
        *digits.stated(group.bias.quantity, policy),
        digits.unit,
        "Significant" if group.bias.significant else "Not significant",
    ]


def _statements(groups: Sequence[Group]) -> list[View]:
    """The precision statement: a table for each measurand, as in ASTM D5296.

    One table serves all if there are many measurands, or if each has only one material.
    """
    by_measurand = defaultdict(list)
    for group in groups:
        by_measurand[group.measurand].append(group)
    if None in by_measurand or not len(by_measurand) <= min(_MOST_TABLES, len(groups) - 1):
        return [{"measurand": None, "table": filled(_statement(label(g.key), g) for g in groups)}]
    return [
        {
            "measurand": measurand,
            "table": filled(_statement(g.material or "–", g) for g in materials),
        }
        for measurand, materials in by_measurand.items()
    ]


def _statement(name: str, group: Group) -> list[Entry]:
    digits = Digits(group)
    return [name, group.labs, *_figures(group.kept, digits, "s_r", "s_R", "r", "R"), digits.unit]


def _figures(statistics: GroupStatistics | None, digits: Digits, *names: str) -> list[Entry]:
    """The mean, then the standard deviations and limits that `names` lists."""
    if statistics is None:
        return [None] * (len(names) + 1)
    precision = statistics.precision
    return [digits(precision.mean), *(digits.spread(getattr(precision, name)) for name in names)]


def _intervals(group: Group) -> list[list[Entry]]:
    """A row with the confidence intervals and the other estimates, if there is an interval."""
    if not (group.kept and (group.kept.precision.interval_r or group.kept.precision.interval_R)):
        return []
    precision, reml, digits = group.kept.precision, group.kept.reml, Digits(group, 2)
    s_r, s_L, s_R = map(digits.interval, precision.intervals.values())
    others = (*((reml.s_r, reml.s_R) if reml else (None, None)), group.kept.robust_s_r)
    row = [
        label(group.key),
        s_r,
        digits.spread(precision.s_L),
        s_L,
        s_R,
        *map(digits.spread, others),
    ]
    return [[*row, unbroken(digits.unit) if digits.unit else ""]]


def _differences(group: Group) -> Iterator[list[Entry]]:
    words = {None: "No limit", True: "Exceeded", False: "Not exceeded"}
    for pair in group.differences:
        digits = Digits(group)
        _, r, R = _figures(group.kept, digits, "r", "R")
        numbers = (digits.given(pair.first), digits.given(pair.second), digits(pair.difference))
        verdicts = (r, words[pair.exceeds_r], R, words[pair.exceeds_R])
        yield [label(group.key), *numbers, digits.unit, *verdicts]


def _left_out(result: InterlabResult) -> View:
    """The tables of excluded results, of entries that are no numbers, and of empty entries."""

    def first_of(texts: Sequence[str], most: int) -> str:
        more = f" and {len(texts) - most} more" if len(texts) > most else ""
        return "; ".join(texts[:most]) + more

    unusable = [entry for entry in result.unusable if entry.kind != "missing"]
    empty: dict[str | None, Counter[str]] = defaultdict(Counter)
    for entry in result.unusable:
        if entry.kind == "missing":
            empty[entry.lab][label((entry.material, entry.measurand))] += 1
    return {
        "excluded": filled(
            [
                results.lab or "–",
                label((results.material, results.measurand)),
                first_of([f"{value:.12g}".replace("-", "−") for value in results.values], 8),
                results.reason or "None is given",
            ]
            for results in result.excluded[: 5 * _MOST_ROWS]
        ),
        "excluded_count": len(result.excluded),
        "unusable": filled(
            [
                entry.lab or "–",
                label((entry.material, entry.measurand)),
                entry.text,
                _KINDS[entry.kind] + (f"; excluded: {entry.reason}" if entry.reason else ""),
                entry.place or "",
            ]
            for entry in unusable[:_MOST_ROWS]
        ),
        "unusable_count": len(unusable),
        "empty": filled(
            [lab or "–", groups.total(), first_of(list(groups), 30)]
            for lab, groups in list(empty.items())[:_MOST_ROWS]
        ),
        "empty_count": len(empty),
    }


def _effect_of_exclusions(group: Group, policy: Rounding) -> Iterator[list[Entry]]:
    """Two rows: without the excluded results, and with them."""
    digits = Digits(group)
    for name, way, statistics in (
        (label(group.key), "Left out", group.kept),
        ("", "Put back", group.with_excluded),
    ):
        consensus = statistics.consensus_by(group.method) if statistics else None
        labs = len(statistics.cells) if statistics else 0
        figures = _figures(statistics, digits, "s_r", "s_R")
        stated = digits.stated(consensus.quantity if consensus else None, policy)
        yield [name, way, labs, *figures, *stated, digits.unit]
