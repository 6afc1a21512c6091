"""One material and measurand in full: its laboratories, consensus values and tests."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
from markupsafe import Markup

from certify._checks import listing
from certify.interface import View
from certify.reporting import Entry, degrees, fixed, marked, probability, significant, table
from certify.uncertainty import Rounding, finite

from ..evaluate import METHOD_NAMES, Group, GroupStatistics, InterlabResult
from ..method import Screening, Unavailable
from ..section import GroupKey
from ._entries import SCORE_HEADS, Digits, filled, label, score, unbroken
from ._plots import plot_consensus

_MOST_GROUPS, _MOST_ROWS, _MOST_LABS = 30, 900, 100
_ROWS_OF_A_SELECTION = 400  # the limit where not all groups fit anyway
_ROWS_BESIDES = 15  # what a group's tables of methods and tests take
_MOST_TIED = 4  # the laboratories named for one test
_TEST_NAMES = {
    "cochran": "Cochran",
    "grubbs-low": "Grubbs, lowest",
    "grubbs-high": "Grubbs, highest",
    "grubbs-double-low": "Grubbs, two lowest",
    "grubbs-double-high": "Grubbs, two highest",
}


def detail_views(
    result: InterlabResult, labs: Sequence[str], certified: Collection[GroupKey], policy: Rounding
) -> View:
    """Where not all fit, certified groups come first, then those with an exclusion or a flag."""

    def priority(group: Group) -> tuple[bool, bool, bool]:
        return group.key in certified, bool(group.with_excluded), bool(group.outliers)

    def rows(group: Group) -> int:
        return min(len(group.included), _MOST_LABS) + _ROWS_BESIDES

    groups = [group for group in result.evaluated if group.participants]
    all_fit = len(groups) <= _MOST_GROUPS and sum(map(rows, groups)) <= _MOST_ROWS
    chosen, used = set(), 0
    for group in sorted(groups, key=priority, reverse=True)[:_MOST_GROUPS]:
        used += rows(group)
        if used <= (_MOST_ROWS if all_fit or group.key in certified else _ROWS_OF_A_SELECTION):
            chosen.add(group.key)
    return {
        "details": [_detail(group, labs, policy) for group in groups if group.key in chosen],
        "undetailed": len(groups) - len(chosen),
        "compared": any(group.labs > 1 or group.assigned for group in groups),
    }


def _detail(group: Group, labs: Sequence[str], policy: Rounding) -> View:
    kept, cells, assigned, digits = group.kept, group.participants, group.assigned, Digits(group)
    assert cells is not None
    test = kept.consistency if kept else None
    bars = "u" if cells.states_uncertainties else "s" if np.isfinite(cells.sd).any() else None
    return {
        "label": label(group.key),
        "unit": "" if digits.unit == "1" else digits.unit,
        "plot": plot_consensus(group, labs) if len(cells) > 1 or group.reference else None,
        "bars": bars,
        "methods": filled(_methods(group, kept, policy)) if kept and group.labs > 1 else None,
        "notes": _notes(kept) if kept and group.labs > 1 else [],
        "consistency": test
        and {"q": significant(test.q, 3), "dof": test.dof, "p": probability(test.p)},
        "tests": _tests(kept, labs) if kept else None,
        "critical": _critical_values(kept.screening) if kept else [],
        "assigned": assigned
        and {
            "origin": assigned.origin,
            "result": digits.result(assigned.value, assigned.U, policy),
            "u": digits.significant(assigned.u),
            "sigma_pt": digits.significant(assigned.sigma_pt, 3),
            "sigma_origin": assigned.sigma_origin,
            "negligible": group.scores and group.scores.u_is_negligible,
        },
        **_laboratories(group, labs),
    }


def _critical_values(screening: Screening) -> list[tuple[str, list[Entry]]]:
    both = (("h", screening.h, screening.h_critical), ("k", screening.k, screening.k_critical))
    return [
        (name, [fixed(limit, 2) for limit in limits])
        for name, values, limits in both
        if None not in limits and np.isfinite(values).any()
    ]


def _methods(group: Group, statistics: GroupStatistics, policy: Rounding) -> Iterator[list[Entry]]:
    """A row for each method that gives a consensus value; the one that is used is in bold."""
    digits = Digits(group)
    for method, name in METHOD_NAMES.items():
        if consensus := statistics.consensus_by(method):
            yield [
                Markup("<b>{}</b>").format(name) if method == group.method else name,
                *digits.stated(consensus.quantity, policy),
                fixed(consensus.quantity.k, 2),
                degrees(consensus.quantity.dof),
                digits.significant(consensus.tau, 3),
                digits.significant(consensus.spread, 3),
            ]


def _notes(statistics: GroupStatistics) -> list[str]:
    """The methods' caveats, and the reasons why some give no value."""
    methods: dict[str, list[str]] = {}
    for method, outcome in statistics.consensus.items():
        if note := outcome.reason if isinstance(outcome, Unavailable) else outcome.note:
            methods.setdefault(note, []).append(METHOD_NAMES[method])
    return [f"{', '.join(names)}: {note}" for note, names in methods.items()]


def _tests(statistics: GroupStatistics, labs: Sequence[str]) -> View | None:
    def names(cells: Sequence[int]) -> str:
        return listing((labs[statistics.cells.lab[cell]] for cell in cells), _MOST_TIED)

    def figure(value: float) -> Entry:
        """Three decimals, or two digits: the double test's limits can be far under 0.001."""
        return significant(round(value, 9), 2) if value < 0.01 else fixed(value, 3)

    return filled(
        [
            unbroken(_TEST_NAMES[test.name] + (f", round {test.round}" if test.round > 1 else "")),
            names(test.cells),
            *map(figure, (test.statistic, test.critical_5, test.critical_1)),
            unbroken("Passed" if test.verdict == "none" else test.verdict.capitalize()),
        ]
        for test in statistics.screening.tests
    )


def _laboratories(group: Group, labs: Sequence[str]) -> View:
    """The table of the laboratories' results and scores."""
    cells, rounded = group.participants, Digits(group, 2, with_u=True)
    assert cells is not None
    columns: dict[str, list[Entry]] = {}
    # Of very many laboratories, those furthest from the median are shown.
    distance = np.abs(cells.offset - np.median(cells.offset))
    shown = np.sort(np.argsort(-distance, kind="stable")[:_MOST_LABS])
    if cells.n.max() > 1:
        columns["<i>n</i>"] = cells.n[shown].tolist()
    columns["<i>x̄</i>"] = [rounded(mean) for mean in cells.mean[shown].tolist()]
    columns["<i>s</i>"] = [rounded.spread(sd) for sd in cells.sd[shown].tolist()]
    columns["<i>u</i>"] = [rounded.spread(u) for u in cells.stated_u[shown].tolist()]
    columns |= _mandel(group, shown.tolist())
    if doe := group.equivalence:
        columns["<i>d</i>"] = [rounded(d) for d in doe.d[shown].tolist()]
        columns["<i>U</i>(<i>d</i>)"] = [rounded.spread(u) for u in doe.expanded[shown].tolist()]
    for name, head in SCORE_HEADS.items() if group.scores else ():
        columns[head] = [score(name, z) for z in getattr(group.scores, name)[shown].tolist()]

    columns = {h: column for h, column in columns.items() if any(e is not None for e in column)}
    names = [labs[cells.lab[i]] + ("" if group.included[i] else " (excluded)") for i in shown]
    return {
        "heads": ["Laboratory", *map(Markup, columns)],
        "rows": table(zip(names, *columns.values(), strict=True)),
        "unequal": len(set(cells.n[group.included].tolist()) - {1}) > 1,
        "unlisted": len(cells) - len(shown),
    }


def _mandel(group: Group, shown: list[int]) -> dict[str, list[Entry]]:
    """The columns of h and k for the participants at the positions `shown`."""
    if group.kept is None:
        return {}
    screening, position = group.kept.screening, np.cumsum(group.included) - 1
    marks = {(f.cell, f.test): "**" if f.is_outlier else "*" for f in screening.flags}
    return {
        f"<i>{name}</i>": [
            marked(fixed(finite(values[position[i]]), 2), marks.get((position[i], name), ""))
            if group.included[i]
            else None
            for i in shown
        ]
        for name, values in (("h", screening.h), ("k", screening.k))
    }
