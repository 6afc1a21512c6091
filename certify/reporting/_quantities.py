"""Tables that any set of quantities can have: their values, and their budgets."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from markupsafe import Markup

from certify.uncertainty import Quantity, Rounding, round_like, round_significant

from ._cells import Cell, table
from ._numbers import Entry, degrees, fixed, power_of_ten, stated, unit

_LABELS = {
    "mn": ("Number-average molar mass", "<i>M</i><sub>n</sub>"),
    "mw": ("Mass-average molar mass", "<i>M</i><sub>w</sub>"),
    "mz": ("z-average molar mass", "<i>M</i><sub>z</sub>"),
    "mp": ("Molar mass at the apex", "<i>M</i><sub>p</sub>"),
    "mv": ("Viscosity-average molar mass", "<i>M</i><sub>v</sub>"),
    "intrinsic_viscosity": ("Intrinsic viscosity", "[<i>η</i>]"),
    "mz_over_mw": ("Ratio", "<i>M</i><sub>z</sub>/<i>M</i><sub>w</sub>"),
    "mz_over_mn": ("Ratio", "<i>M</i><sub>z</sub>/<i>M</i><sub>n</sub>"),
    "dispersity": ("Dispersity", "<i>M</i><sub>w</sub>/<i>M</i><sub>n</sub>"),
    "q_over_k0": ("Relative slope of the response", "<i>Q</i>/<i>k</i><sub>0</sub>"),
    "quadratic": ("Quadratic term of the response", "<i>q</i><sub>2</sub>"),
    "end_group_factor": ("End-group factor", "<i>κ</i>"),
}


Label = tuple[str, str]
"""A quantity's name, as text, and its symbol, as HTML."""
Key = TypeVar("Key", bound=str | Label)
"""The key of a common quantity, such as "mn", or the label of any other."""


def full_name(key: str | Label) -> str:
    return _label(key)[0]


def symbol(key: str | Label) -> Markup:
    return Markup(_label(key)[1])


def _label(key: str | Label) -> Label:
    return _LABELS[key] if isinstance(key, str) else key


def values_table(quantities: Mapping[Key, Quantity], policy: Rounding) -> list[list[Cell]]:
    """Rows for the macro `values`: name, symbol, value, U, unit, k and degrees of freedom."""
    return table(
        [
            full_name(name),
            symbol(name),
            *stated(quantity, policy, power_of_ten(quantity)),
            unit(quantity.unit, power_of_ten(quantity)),
            fixed(quantity.k, 2),
            degrees(quantity.dof),
        ]
        for name, quantity in quantities.items()
    )


def budget_table(quantities: Mapping[Key, Quantity], policy: Rounding) -> dict[str, Any]:
    """The argument of the macro `budget`: a row for each source, a column for each quantity.

    The quantities must come from one model, so that their budgets list the same sources.
    """
    columns = [_budget_column(quantity, policy) for quantity in quantities.values()]
    heads: list[Sequence[Entry]] = [
        (line.source, line.kind, degrees(line.dof))
        for line in next(iter(quantities.values())).budget
    ]
    sources = len(heads)
    heads += [
        (Markup(label), "", "")
        for label in (
            "Type A together, <i>u</i><sub>A</sub>",
            "Type B together, <i>u</i><sub>B</sub>",
            "Combined standard uncertainty, <i>u</i>",
            "Effective degrees of freedom, <i>ν</i><sub>eff</sub>",
            "Coverage factor, <i>k</i>",
            "Expanded uncertainty, <i>U</i>",
        )
    ]
    rows = table([*head, *cells] for head, *cells in zip(heads, *columns, strict=True))
    return {
        "heads": [(symbol(n), unit(q.unit, _budget_power(q))) for n, q in quantities.items()],
        "sources": rows[:sources],
        "totals": rows[sources:],
    }


def _budget_power(quantity: Quantity) -> int:
    """The power of ten to factor out of a quantity's column of a budget."""
    return power_of_ten(quantity) or (-3 if 0 < quantity.u < 0.01 else 0)


def _budget_column(quantity: Quantity, policy: Rounding) -> list[Entry]:
    """The terms and their totals, rounded to the third significant digit of u."""
    power = _budget_power(quantity)
    place = round_significant(quantity.u, 3)

    def rounded(u: float) -> Decimal:
        return round_like(u, place).scaleb(-power)

    return [
        *(rounded(line.u) for line in quantity.budget),
        *map(rounded, (quantity.u_a, quantity.u_b, quantity.u)),
        degrees(quantity.dof),
        fixed(quantity.k, 2),
        stated(quantity, policy, power)[1],
    ]
