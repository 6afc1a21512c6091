"""Collect a worksheet's cells, whatever its file format, and make the grid that it shows."""

from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import islice

from ..._units import is_unit, split_brackets, split_unit, unit_key
from .._cells import Cell, Grid, trimmed
from .._ranges import CellRange
from ._number_formats import shown_text, unit_in_format

MAX_CELLS = 20_000_000
_ROW_COST = 10  # a row takes the memory of about as many cells
_HEADER_WITHIN = 100  # rows
_LONGEST_HEADING = 250

PROTECTED = "the workbook is password-protected. Save a copy without the password."


class RefusedError(Exception):
    """A workbook is refused. The caller adds the file's name."""


@dataclass
class Room:
    """The cells that a workbook has taken so far, with the empty ones before the filled."""

    taken: int = 0

    def take(self, cells: int) -> None:
        self.taken += cells
        if self.taken > MAX_CELLS:
            raise RefusedError(
                f"the workbook has more than {MAX_CELLS} cells. Save the table as CSV."
            )


@dataclass
class Page:
    """A worksheet while it is read. Rows count from 1, and positions in a row from 0."""

    name: str
    room: Room
    is_hidden: bool = False
    merged: list[CellRange] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    _rows: dict[int, list[Cell]] = field(default_factory=dict)
    _formats: dict[tuple[int, int], str] = field(default_factory=dict)
    _with_units: dict[tuple[int, int], tuple[float, str]] = field(default_factory=dict)

    def put(self, number: int, position: int, cell: Cell, number_format: str = "General") -> None:
        """Store a cell's value with the code of its number format (ECMA-376, 18.8.31)."""
        if isinstance(cell, str) and not (cell := cell.strip()):
            return
        if (row := self._rows.get(number)) is None:
            if not 0 < number < 2**31:
                raise ValueError("no such row")
            self.room.take(_ROW_COST)
            row = self._rows[number] = []
        if (missing := position + 1 - len(row)) > 0:
            self.room.take(missing)
            row += [""] * missing
        row[position] = cell
        if number_format != "General" and type(cell) in (int, float, str):
            self._formats[number, position] = number_format

    def get(self, number: int, position: int) -> Cell:
        row = self._rows.get(number, [])
        return row[position] if 0 <= position < len(row) else ""

    def numbers_in(self, cells: CellRange) -> list[tuple[int, int, float]]:
        """The row, position and value of each cell of the range that holds a number."""
        self.room.take(len(self._rows))
        rows = [(n, row) for n, row in self._rows.items() if n in cells.rows]
        self.room.take(sum(len(row) for _, row in rows))
        return [
            (number, position, cell)
            for number, row in rows
            for position, cell in enumerate(row)
            if position in cells.positions and type(cell) in (int, float)
        ]

    def grid(self) -> Grid:
        """The grid of what the sheet shows. It uses up the page."""
        self._rows = dict(sorted(self._rows.items()))
        self._clear_covered_cells()
        self._apply_formats()
        self._rows = {n: cells for n, row in self._rows.items() if (cells := trimmed(row))}
        copies = self._fill_merged_rows()
        rows, filled = self._rows, list[int]()
        if self.hidden_columns:
            filled = sorted({i for row in rows.values() for i, c in enumerate(row) if c != ""})
        return Grid(
            rows,
            None,
            self._formats,
            tuple(self.merged),
            self.is_hidden,
            self._among(list(rows), self.hidden_rows),
            self._among(filled, self.hidden_columns),
            copies,
            self._with_units,
        )

    def _within(self, ascending: list[int], span: range) -> list[int]:
        inside = ascending[bisect_left(ascending, span.start) : bisect_left(ascending, span.stop)]
        self.room.take(len(inside))  # overlapping ranges could take any length of time
        return inside

    def _among(self, ascending: list[int], spans: list[range]) -> frozenset[int]:
        return frozenset(item for span in spans for item in self._within(ascending, span))

    def _clear_covered_cells(self) -> None:
        """Empty a merged range but for its first cell. Some programs keep what the others held."""
        numbers = list(self._rows)
        for cells in self.merged:
            for number in self._within(numbers, cells.rows):
                row = self._rows[number]
                first = cells.positions.start + (number == cells.rows.start)
                covered = range(first, min(cells.positions.stop, len(row)))
                self.room.take(len(covered))
                for position in covered:
                    row[position] = ""
                    self._formats.pop((number, position), None)

    def _apply_formats(self) -> None:
        """Turn a cell into the text that it shows, if its format adds to what the cell says.

        A unit adds nothing where the column's heading or another cell of the row states it.
        """
        headed: dict[int, str] = {}
        for (number, position), code in list(self._formats.items()):
            row = self._rows[number]
            cell = row[position]
            if (text := shown_text(cell, code)) is not None:
                if (unit := unit_in_format(cell, code)) and position not in headed:
                    headed[position] = self._unit_in_heading(position)
                if not unit:
                    row[position] = text
                elif headed[position] != (key := unit_key(unit)) and not self._states(row, key):
                    row[position] = text
                    self._with_units[number, position] = cell, unit
            if isinstance(row[position], str):
                del self._formats[number, position]

    def _unit_in_heading(self, position: int) -> str:
        """The key of the unit in the last text above a column's first number."""
        heading = ""
        for row in islice(self._rows.values(), _HEADER_WITHIN):
            cell = row[position] if position < len(row) else ""
            if not isinstance(cell, str):
                break
            heading = heading if cell[:1] in "<>0123456789" else cell[:_LONGEST_HEADING]
        heading = " / ".join(heading.rsplit("_", 1))  # as in candidate_mg
        return unit_key(split_brackets(heading)[1] or split_unit(heading)[1] or heading)

    def _states(self, row: list[Cell], unit: str) -> bool:
        """Whether the row's only cell that is a unit holds this one."""
        self.room.take(len(row) // _ROW_COST)
        texts = (cell for cell in row if isinstance(cell, str) and cell[:1] not in "<>0123456789")
        return {unit_key(text) for text in texts if is_unit(text)} == {unit}

    def _fill_merged_rows(self) -> frozenset[tuple[int, int]]:
        """Repeat the value of a range in its lower rows, and return the places of these copies."""
        numbers, copies = list(self._rows), set()
        for cells in self.merged:
            top, position = cells.rows.start, cells.positions.start
            if (cell := self.get(top, position)) == "":
                continue
            code = self._formats.get((top, position), "General")
            for number in self._within(numbers, cells.rows[1:]):
                self.put(number, position, cell, code)
                copies.add((number, position))
                if (top, position) in self._with_units:
                    self._with_units[number, position] = self._with_units[top, position]
        return frozenset(copies)
