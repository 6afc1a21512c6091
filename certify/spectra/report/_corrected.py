"""A polymer whose corrected distribution is for information only, in [blend] and [correction]."""

from collections.abc import Mapping
from typing import Any

from certify.polymer import Distribution
from certify.reporting import SYMBOLS, Rows, fixed, stated, stated_text, table
from certify.uncertainty import Quantity, Rounding

from ._distribution_plots import plot_correction

NO_TYPE_B = "the blend method gives no type B uncertainty"


def value_lines(quantities: Mapping[str, Quantity], policy: Rounding) -> list[str]:
    """A line for the terminal for each quantity, with its U."""
    return [f"  {SYMBOLS[name]:<18}{stated_text(q, policy)}" for name, q in quantities.items()]


def polymer_tables(prefix: str, polymers: Mapping[str, Any], status: str) -> dict[str, Rows]:
    """The CSV tables of the polymers' parts of results.json.

    Every row carries the `status`, since a table travels without its report.
    """
    tables: dict[str, Rows] = {"values": [], "distribution": [], "budgets": []}
    for polymer, record in polymers.items():
        head, tail = {"polymer": polymer}, {"status": status}
        tables["distribution"] += [head | row | tail for row in record["oligomers"]]
        for name, lines in record["budgets"].items():
            tables["values"].append(head | {"quantity": name} | record[name] | tail)
            tables["budgets"] += [head | {"quantity": name} | line | tail for line in lines]
    return {f"{prefix}-{name}": rows for name, rows in tables.items()}


def distribution_view(
    before: Distribution, after: Distribution, policy: Rounding
) -> dict[str, Any]:
    """The plot of a correction, and the table of the fractions before and after it, in per cent."""
    rows = zip(
        after.n.tolist(),
        after.masses.tolist(),
        before.number_fractions,
        after.number_fractions,
        after.mass_fractions,
        strict=True,
    )
    return {
        "plot": plot_correction(before, after),
        "oligomers": table(
            [
                n,
                fixed(mass, 1),
                stated(measured, policy, -2)[0],
                *stated(x, policy, -2),
                *stated(w, policy, -2),
            ]
            for n, mass, measured, x, w in rows
        ),
    }
