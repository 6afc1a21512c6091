"""A CSV file or worksheet as rows of cells, before anything is known about its columns."""

from dataclasses import dataclass, field, replace
from typing import Any

from ._findings import listed
from ._ranges import CellRange, column_letters

Cell = Any  # text; a worksheet also has numbers, truth values and dates


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, by their number in the file. A worksheet has no delimiter.

    `formats` holds a worksheet's number formats by row number and position in the row.

    `merged` lists the merged ranges. A range's value stands in its first column, in each of its
    rows that has other content; its other columns are empty. `copies` has the places below the
    first. A name or an uncertainty holds there too, but a result must not count again.

    A number whose format adds a unit that the table does not state is text in `rows`, such as
    "5.2 mg/kg". `with_units` has the number and the unit of each such cell.

    Hidden cells are in `rows` like any others; `hidden_rows` (row numbers) and `hidden_columns`
    (positions) name the filled ones.
    """

    rows: dict[int, list[Cell]]
    delimiter: str | None
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: tuple[CellRange, ...] = ()
    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    copies: frozenset[tuple[int, int]] = frozenset()
    with_units: dict[tuple[int, int], tuple[float, str]] = field(default_factory=dict)

    def without_copies(self) -> "Grid":
        """The grid with each merged range's value only in its first cell."""
        rows = dict(self.rows)
        for number in {number for number, _ in self.copies}:
            cells = enumerate(rows[number])
            rows[number] = trimmed(["" if (number, i) in self.copies else c for i, c in cells])
        return replace(self, rows=rows, copies=frozenset())

    def hidden_notes(self) -> tuple[str, ...]:
        """A note for a reader that takes hidden cells like the others; none if none is hidden."""
        rows = sorted(self.hidden_rows)
        columns = [column_letters(position) for position in sorted(self.hidden_columns)]
        parts = [
            f"{kind}{'s' * (len(names) > 1)} {listed(names, str)}"
            for kind, names in (("row", rows), ("column", columns))
            if names
        ]
        hidden = "the whole sheet" if self.is_hidden else "; ".join(parts)
        return (f"Hidden cells are read as if they were shown ({hidden}).",) if hidden else ()


def trimmed(cells: list[Cell]) -> list[Cell]:
    """The cells stripped of white space, without the empty ones at the end."""
    cells = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
    while cells and cells[-1] == "":
        cells.pop()
    return cells
