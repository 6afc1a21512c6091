"""Results as unrounded tables, for CSV files, sheets and DataFrames."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

Rows = list[dict[str, Any]]
"""Rows by column name. A cell may hold an object, such as a quantity."""


@dataclass(frozen=True)
class Table:
    """A table of plain cells, column by column."""

    heads: list[str]
    columns: list[list[Any]]

    def __len__(self) -> int:
        return len(self.columns[0])


def flat_table(rows: Rows, label: Mapping[str, str]) -> Table:
    """The rows as columns of plain cells. `label` adds columns with one cell for all rows."""
    flat = [dict(_flattened(row)) if dict in map(type, row.values()) else row for row in rows]
    heads = list(dict.fromkeys(chain.from_iterable(flat)))
    columns = [[row.get(head) for row in flat] for head in heads]
    return Table([*heads, *label], columns + [[cell] * len(flat) for cell in label.values()])


def _flattened(row: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A row's columns and cells. A quantity `x` becomes the columns x, x_u, x_U and so on."""
    for key, value in row.items():
        name = prefix if key == "value" and prefix else f"{prefix}_{key}" if prefix else key
        if isinstance(value, dict):
            yield from _flattened(value, name)
        else:
            yield name, value
