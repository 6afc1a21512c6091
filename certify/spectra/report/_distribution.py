"""A study's molecular mass distribution in the summary, the tables and the documents."""

from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

import numpy as np

from certify._records import Json
from certify.polymer import FRACTIONS, Distribution
from certify.reporting import (
    SYMBOLS,
    Cell,
    Entry,
    Numeral,
    Rows,
    budget_table,
    fixed,
    significant,
    stated,
    stated_text,
    symbol,
    table,
    values_table,
)
from certify.uncertainty import Quantity, Rounding, round_uncertainty

from ._distribution_plots import plot_correction, plot_distribution

_MOST_CERTIFIED = 200  # oligomers that fit on a certificate's four pages
_ROWS_UNDER_CAPTION = 46  # the rest fit on one more page
_SEE_INTERVAL = Numeral("†")


def distribution_lines(
    distribution: Distribution | None, state: str, further: Mapping[str, Quantity], policy: Rounding
) -> list[str]:
    """The averages and `further` quantities for the terminal. `state` opens the first line."""
    if distribution is None:
        return ["No distribution could be given."]
    averages = {SYMBOLS[name]: average for name, average in distribution.averages.items()}
    return [
        f"{state} distribution, n = {distribution.n[0]} to {distribution.n[-1]}, with U at 95 %:",
        *(f"  {name:<18}{stated_text(q, policy)}" for name, q in {**averages, **further}.items()),
    ]


def distribution_tables(content: Json) -> dict[str, Rows]:
    """The tables of a study's main distribution, from its part of results.json."""
    covariance = content["covariance"] or {"names": [], "matrix": []}
    return {
        "values": [{"quantity": name} | content[name] for name in content["budgets"]],
        "distribution": content["oligomers"],
        "intervals": labelled_rows(content["intervals"], content.get("certified_intervals")),
        "budgets": [
            {"quantity": name} | line
            for name, lines in content["budgets"].items()
            for line in lines
        ],
        "covariance": [
            {"quantity": name} | dict(zip(covariance["names"], row, strict=True))
            for name, row in zip(covariance["names"], covariance["matrix"], strict=True)
        ],
    }


def labelled_rows(measured: Json | None, certified: Json | None) -> Rows:
    """One table of the entries by quantity from the characterisation and the certified values."""
    return [
        {"quantity": name, "budget": budget} | row
        for budget, rows in (("characterisation", measured), ("certified", certified))
        for name, row in (rows or {}).items()
    ]


def main_distribution_view(
    distribution: Distribution, policy: Rounding, before: Distribution | None = None
) -> dict[str, Any]:
    """The templates' variable `distribution`. `before` is it without its correction."""
    top = int(np.argmax([fraction.value for fraction in distribution.number_fractions]))
    rows = _rows(distribution, policy)
    view = {
        "averages": values_table(distribution.averages, policy),
        "budget": budget_table(distribution.averages, policy),
        "first": int(distribution.n[0]),
        "last": int(distribution.n[-1]),
        "top_n": int(distribution.n[top]),
        "top_mass": fixed(distribution.masses[top], 1),
        "plot": plot_distribution(distribution),
        "intervals": _fraction_intervals(distribution, policy),
        "monte_carlo": None,
        "correlations": _correlations(distribution),
    }
    if before is None:
        return view | {"oligomers": table(rows)}
    for row, fraction in zip(rows, before.number_fractions, strict=True):
        row.insert(2, stated(fraction, policy, -2)[0])
    return view | {
        "oligomers": table(rows),
        "correction_plot": plot_correction(before, distribution),
        "correction": table(
            [
                symbol(name),
                *stated(before.averages[name], policy),
                *stated(after, policy),
                after.unit,
            ]
            for name, after in distribution.averages.items()
        ),
    }


def _rows(distribution: Distribution, policy: Rounding) -> list[list[Entry]]:
    """For each oligomer: n, mass, and for both fractions the value and U in per cent, and k."""
    rows: list[list[Entry]] = [
        [n, fixed(mass, 1)]
        for n, mass in zip(distribution.n.tolist(), distribution.masses.tolist(), strict=True)
    ]
    for name in FRACTIONS:
        for index, (row, fraction) in enumerate(zip(rows, distribution.outputs[name], strict=True)):
            value, expanded = stated(fraction, policy, -2)
            if printed_interval(distribution, name, index, policy):
                row += [value, _SEE_INTERVAL, None]
            else:
                row += [value, expanded, fixed(fraction.k, 2)]
    return rows


def certified_table(distribution: Distribution, policy: Rounding) -> dict[str, Any]:
    """The table for the certificate, without outer oligomers that cannot be told from zero."""
    fractions = distribution.number_fractions
    top = int(np.argmax([fraction.value for fraction in fractions]))
    distinct = [index for index, x in enumerate(fractions) if x.value > x.expanded] or [top]
    first, last = distinct[0], distinct[-1]
    while last - first >= _MOST_CERTIFIED:
        first, last = (
            (first + 1, last)
            if fractions[first].value < fractions[last].value
            else (first, last - 1)
        )
    kept = slice(first, last + 1)
    factors = [q.k for q in (*fractions[kept], *distribution.mass_fractions[kept])]
    rows = table([*row[:4], *row[5:7]] for row in _rows(distribution, policy)[kept])
    pages = [rows[: 2 * _ROWS_UNDER_CAPTION], rows[2 * _ROWS_UNDER_CAPTION :]]
    left_out = sum(x.value for x in (*fractions[:first], *fractions[last + 1 :]))
    return {
        "first": int(distribution.n[first]),
        "last": int(distribution.n[last]),
        "left_out": significant(100 * left_out) if len(rows) < len(fractions) else None,
        "least_k": fixed(min(factors), 2),
        "most_k": fixed(max(factors), 2),
        "intervals": _fraction_intervals(distribution, policy, kept),
        "pairs": [pair for page in pages for pair in _side_by_side(page)],
    }


def _side_by_side(rows: list[list[Cell]]) -> list[tuple[list[Cell], list[Cell]]]:
    """Pair the rows of a table's first half with those of its second, to print two columns."""
    half = (len(rows) + 1) // 2
    return list(zip(rows[:half], [*rows[half:], []], strict=False))


def _correlations(distribution: Distribution) -> dict[str, Any]:
    """The table of the correlation coefficients between the averages."""
    names = list(distribution.averages)
    covariance = distribution.covariance[: len(names), : len(names)]
    u = np.sqrt(np.diag(covariance))
    scale = np.outer(u, u)
    matrix = np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0)
    return {
        "heads": [symbol(name) for name in names],
        "rows": table(
            [symbol(name), *(fixed(r, 3) for r in row)]
            for name, row in zip(names, matrix, strict=True)
        ),
    }


def printed_interval(
    distribution: Distribution, name: str, index: int, policy: Rounding
) -> tuple[float, float] | None:
    """The coverage interval to print for a fraction in place of value ± U, if it needs one.

    It does if the distribution has one for it, or if the rounded U exceeds the rounded value.
    """
    fraction = distribution.outputs[name][index]
    value, expanded = stated(fraction, policy)
    plain = (fraction.value - fraction.expanded, fraction.value + fraction.expanded)
    return distribution.interval(name, index) or (plain if value < expanded else None)


def _fraction_intervals(
    distribution: Distribution, policy: Rounding, kept: slice = slice(None)
) -> list[list[Cell]]:
    """n, mass, and the ends for both fractions in per cent, where either has an interval."""
    rows: list[list[Entry]] = []
    for index in range(len(distribution.n))[kept]:
        intervals = [printed_interval(distribution, name, index, policy) for name in FRACTIONS]
        if any(intervals):
            ends = [end for interval in intervals for end in interval_ends(interval, policy, -2)]
            rows.append([int(distribution.n[index]), fixed(distribution.masses[index], 1), *ends])
    return table(rows)


def interval_ends(
    interval: tuple[float, float] | None, policy: Rounding, power: int
) -> list[Entry]:
    """The ends in units of 10^power, rounded outwards to the half-width's last digit."""
    if interval is None:
        return [None, None]
    place = round_uncertainty((interval[1] - interval[0]) / 2, policy) or Decimal("1e-9")
    return [
        Decimal(repr(end)).quantize(place, way).scaleb(-power)
        for end, way in zip(interval, (ROUND_FLOOR, ROUND_CEILING), strict=True)
    ]
