"""One material and measurand in full: its laboratories, consensus values and tests."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from certify._checks import listing
from certify.reporting._cells import table
from certify.reporting._numbers import Entry, degrees, fixed, marked, probability, significant
from certify.uncertainty import Rounding, finite

from ..evaluate import Analysis, Group, InterlabResult
from ..method import Unavailable
from ..section._names import GroupKey
from ._digits import Digits
from ._plots import plot_consensus
from ._words import METHOD_NAMES, SCORE_HEADS, TEST_NAMES, filled, label, score, unbroken

_MOST_GROUPS, _MOST_ROWS, _MOST_LABS = 30, 900, 100
_ROWS_OF_A_SELECTION = 400  # where not all groups fit anyway
_ROWS_BESIDES = 15  # of methods and tests
_MOST_TIED = 4


def detail_views(
    result: InterlabResult, labs: Sequence[str], certified: Collection[GroupKey], policy: Rounding
) -> dict[str, Any]:
    """Where not all fit, certified groups come first, then those with an exclusion or a flag."""

    def urgency(group: Group) -> tuple[bool, bool, bool]:
        flags = group.kept.screening.flags if group.kept else ()
        return (
            group.key in certified,
            bool(group.with_excluded),
            any(f.level <= 0.01 for f in flags),
        )

    def rows(group: Group) -> int:
        return min(len(group.included), _MOST_LABS) + _ROWS_BESIDES

    groups = [group for group in result.groups if group.participants]
    all_fit = len(groups) <= _MOST_GROUPS and sum(map(rows, groups)) <= _MOST_ROWS
    chosen, used = set(), 0
    for group in sorted(groups, key=urgency, reverse=True)[:_MOST_GROUPS]:
        used += rows(group)
        if used <= (_MOST_ROWS if all_fit or group.key in certified else _ROWS_OF_A_SELECTION):
            chosen.add(group.key)
    return {
        "details": [_detail(group, labs, policy) for group in groups if group.key in chosen],
        "undetailed": len(groups) - len(chosen),
        "compared": any(group.labs > 1 or group.assessment for group in groups),
    }


def _detail(group: Group, labs: Sequence[str], policy: Rounding) -> dict[str, Any]:
    kept, cells, assessment, digits = (
        group.kept,
        group.participants,
        group.assessment,
        Digits(group),
    )
    assert cells is not None
    test = kept.consistency if kept else None
    bars = "u" if cells.states_uncertainties else "s" if np.isfinite(cells.sd).any() else None
    view = {
        "label": label(group),
        "unit": "" if digits.unit == "1" else digits.unit,
        "plot": plot_consensus(group, labs) if len(cells) > 1 or group.reference else None,
        "bars": bars,
        "methods": _methods(group, kept, policy) if kept and group.labs > 1 else None,
        "notes": _notes(kept) if kept and group.labs > 1 else [],
        "consistency": test
        and {"q": significant(test.q, 3), "dof": test.dof, "p": probability(test.p)},
        "tests": _tests(kept, labs) if kept else None,
        "critical": _critical(kept) if kept else [],
        "assigned": assessment
        and {
            "origin": assessment.origin,
            "result": digits.result(assessment.assigned.value, assessment.expanded, policy),
            "u": digits.significant(assessment.assigned.u),
            "sigma_pt": digits.significant(assessment.sigma_pt, 3),
            "sigma_origin": assessment.sigma_origin,
            "negligible": assessment.scores.u_is_negligible,
        },
    }
    return view | _laboratories(group, labs)


def _critical(analysis: Analysis) -> list[tuple[str, list[Entry]]]:
    found = analysis.screening
    both = (("h", found.h, found.h_critical), ("k", found.k, found.k_critical))
    return [
        (name, [fixed(limit, 2) for limit in limits])
        for name, values, limits in both
        if None not in limits and np.isfinite(values).any()
    ]


def _methods(group: Group, analysis: Analysis, policy: Rounding) -> dict[str, Any] | None:
    rows: list[list[Entry]] = []
    digits = Digits(group)
    for method, found in analysis.consensus.items():
        if not isinstance(found, Unavailable):
            name = METHOD_NAMES[method]
            rows.append(
                [
                    Markup("<b>{}</b>").format(name) if method == group.method else name,
                    *digits.stated(found.quantity, policy),
                    fixed(found.quantity.k, 2),
                    degrees(found.quantity.dof),
                    digits.significant(found.tau, 3),
                    digits.significant(found.spread, 3),
                ]
            )
    return filled(rows)


def _notes(analysis: Analysis) -> list[str]:
    methods: dict[str, list[str]] = {}
    for method, found in analysis.consensus.items():
        if note := found.reason if isinstance(found, Unavailable) else found.note:
            methods.setdefault(note, []).append(METHOD_NAMES[method])
    return [f"{', '.join(names)}: {note}" for note, names in methods.items()]


def _tests(analysis: Analysis, labs: Sequence[str]) -> dict[str, Any] | None:
    def names(cells: Sequence[int]) -> str:
        return listing((labs[analysis.cells.lab[cell]] for cell in cells), _MOST_TIED)

    def figure(value: float) -> Entry:
        """The double test's critical values for few laboratories are far under 0.001."""
        return significant(round(value, 9), 2) if value < 0.01 else fixed(value, 3)

    return filled(
        [
            unbroken(TEST_NAMES[test.name] + (f", round {test.round}" if test.round > 1 else "")),
            names(test.cells),
            *map(figure, (test.statistic, test.critical_5, test.critical_1)),
            unbroken("Passed" if test.verdict == "none" else test.verdict.capitalize()),
        ]
        for test in analysis.screening.tests
    )


def _laboratories(group: Group, labs: Sequence[str]) -> dict[str, Any]:
    cells, rounded = group.participants, Digits(group, 2, with_u=True)
    assert cells is not None
    columns: dict[str, list[Entry]] = {}
    # Of very many, those furthest out.
    distance = np.abs(cells.offset - np.median(cells.offset))
    shown = np.sort(np.argsort(-distance, kind="stable")[:_MOST_LABS])
    if cells.n.max() > 1:
        columns["<i>n</i>"] = cells.n[shown].tolist()
    columns["<i>x̄</i>"] = [rounded(mean) for mean in cells.mean[shown].tolist()]
    columns["<i>s</i>"] = [rounded.spread(sd) for sd in cells.sd[shown].tolist()]
    columns["<i>u</i>"] = [rounded.spread(u) for u in cells.stated_u[shown].tolist()]
    columns |= _mandel(group, shown.tolist())
    if found := group.equivalence:
        columns["<i>d</i>"] = [rounded(d) for d in found.d[shown].tolist()]
        columns["<i>U</i>(<i>d</i>)"] = [rounded.spread(u) for u in found.expanded[shown].tolist()]
    for name, head in SCORE_HEADS.items() if group.assessment else ():
        values = getattr(group.assessment and group.assessment.scores, name)[shown].tolist()
        columns[head] = [score(name, value) for value in values]

    columns = {h: own for h, own in columns.items() if any(entry is not None for entry in own)}
    names = [labs[cells.lab[i]] + ("" if group.included[i] else " (excluded)") for i in shown]
    return {
        "heads": ["Laboratory", *map(Markup, columns)],
        "rows": table(zip(names, *columns.values(), strict=True)),
        "unequal": len(set(cells.n[group.included].tolist()) - {1}) > 1,
        "unlisted": len(cells) - len(shown),
    }


def _mandel(group: Group, shown: list[int]) -> dict[str, list[Entry]]:
    if group.kept is None:
        return {}
    screening, position = group.kept.screening, np.cumsum(group.included) - 1
    marks = {(f.cell, f.test): "**" if f.level <= 0.01 else "*" for f in screening.flags}
    return {
        f"<i>{name}</i>": [
            marked(fixed(finite(values[position[i]]), 2), marks.get((position[i], name), ""))
            if group.included[i]
            else None
            for i in shown
        ]
        for name, values in (("h", screening.h), ("k", screening.k))
    }
