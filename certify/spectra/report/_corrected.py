"""A polymer that is corrected for information, as [blend] and [correction] show it."""

from collections.abc import Mapping
from typing import Any

from certify.polymer import Distribution
from certify.reporting._cells import table
from certify.reporting._numbers import fixed, stated
from certify.reporting._rows import Rows
from certify.reporting._terminal import SYMBOLS, stated_text
from certify.uncertainty import Quantity, Rounding

NO_TYPE_B = "the blend method gives no type B uncertainty"


def value_lines(quantities: Mapping[str, Quantity], policy: Rounding) -> list[str]:
    return [f"  {SYMBOLS[name]:<18}{stated_text(q, policy)}" for name, q in quantities.items()]


def polymer_tables(prefix: str, polymers: Mapping[str, Any], status: str) -> dict[str, Rows]:
    """Every row says what it is worth, since a table travels without its report."""
    tables: dict[str, Rows] = {"values": [], "distribution": [], "budgets": []}
    for polymer, own in polymers.items():
        head, tail = {"polymer": polymer}, {"status": status}
        tables["distribution"] += [head | row | tail for row in own["oligomers"]]
        for name, lines in own["budgets"].items():
            tables["values"].append(head | {"quantity": name} | own[name] | tail)
            tables["budgets"] += [head | {"quantity": name} | line | tail for line in lines]
    return {f"{prefix}-{name}": rows for name, rows in tables.items()}


def distribution_view(
    before: Distribution, after: Distribution, policy: Rounding
) -> dict[str, Any]:
    from ._distribution_plots import plot_correction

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
