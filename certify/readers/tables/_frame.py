"""A table as columns that store each distinct text once, so that long tables are read quickly."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from numbers import Real

import numpy as np

from certify._arrays import Floats, Ints, Mask
from certify._errors import InputError

from ._cells import Cell, Grid

MAX_COLUMNS = 5_000
MAX_FRAME_CELLS = 60_000_000
_FIXED_DIGITS = re.compile(r"0+(?:\.(0+))?")
_LITERAL = re.compile(r'"[^"]*"|\\.')


@dataclass(frozen=True)
class Column:
    """A column of cells, in which `codes` of shape (cells,) index the distinct `texts`.

    `numbers`, of the same shape, holds the cells that are known to be numbers, and NaN elsewhere.
    The text of such a cell may be blank. `column[i]` gives any cell as text.
    """

    codes: Ints
    texts: Sequence[str]
    numbers: Floats | None = None

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, index: int) -> str:
        text = self.texts[self.codes[index]]
        if text or self.numbers is None or math.isnan(self.numbers[index]):
            return text
        return cell_text(float(self.numbers[index]))

    def where(self, test: Callable[[str], object]) -> Mask:
        """The cells whose text passes the test."""
        passed = np.array([bool(test(text)) for text in self.texts], bool)
        return passed.take(self.codes) if passed.any() else np.zeros(len(self), bool)

    @cached_property
    def empty(self) -> Mask:
        blank = self.where(lambda text: not text)
        return blank if self.numbers is None else blank & np.isnan(self.numbers)

    def take(self, kept: Ints | Mask) -> "Column":
        """The column with only the cells that an index array or a mask picks."""
        numbers = None if self.numbers is None else self.numbers[kept]
        return Column(self.codes[kept], self.texts, numbers)

    def distinct(self, among: Mask | None = None) -> list[str]:
        """The different texts of all cells, or of those that the mask `among` picks."""
        used = np.zeros(len(self.texts), bool)
        used[self.codes if among is None else self.codes[among]] = True
        return [self.texts[code] for code in np.flatnonzero(used).tolist()]


@dataclass(frozen=True)
class Frame:
    """Columns of equal length, with each row's number in its file in `rows`."""

    rows: Ints
    columns: list[Column]

    def take(self, kept: Mask) -> "Frame":
        if kept.all():
            return self
        return Frame(self.rows[kept], [column.take(kept) for column in self.columns])


def constant(text: str, length: int) -> Column:
    """A column with the same text in every cell."""
    return Column(np.zeros(length, np.int32), [text])


def cell_text(cell: Cell, number_format: str = "") -> str:
    """A cell as the spreadsheet shows it in its number format, unless that would hide digits."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, datetime):
        return str(cell).removesuffix(" 00:00:00")
    if math.isnan(number := _number(cell)):
        return "" if cell is None else str(cell)
    if _is_percent(number_format):
        return f"{number * 100:.12g}%"
    if fixed := _FIXED_DIGITS.fullmatch(number_format):
        shown = f"{number:0{len(number_format)}.{len(fixed[1] or '')}f}"
        if float(shown) == number:
            return shown
    return str(cell) if isinstance(cell, int) else repr(number).removesuffix(".0")


def _column_of(cells: Sequence[Cell], formats: Sequence[str] | None = None) -> Column:
    formats = formats or [""] * len(cells)
    index: dict[str, int] = {}
    codes = [index.setdefault(text, len(index)) for text in map(cell_text, cells, formats)]
    # A cell shown as 5% holds 0.05, and either may be meant: it stays text.
    numbers = np.array(
        [
            math.nan if code and _is_percent(code) else _number(cell)
            for cell, code in zip(cells, formats, strict=True)
        ]
    )
    all_text = np.isnan(numbers).all()
    return Column(np.array(codes, np.int32), list(index), None if all_text else numbers)


def grid_column(grid: Grid, places: Iterable[tuple[int, int]]) -> Column:
    """A column of the grid's cells at `places`, which are pairs of row number and position."""
    cells, formats = [], []
    for number, position in places:
        row = grid.rows.get(number, ())
        cells.append(row[position] if position < len(row) else "")
        formats.append(grid.formats.get((number, position), ""))
    return _column_of(cells, formats)


def grid_frame(grid: Grid, below: int, label: str) -> Frame:
    """The grid's rows after the row number `below`, as columns."""
    rows = [number for number in grid.rows if number > below]
    width = max(map(len, grid.rows.values()), default=0)
    require_size(len(rows), width, label)
    columns = [grid_column(grid, ((n, position) for n in rows)) for position in range(width)]
    return Frame(np.array(rows, np.int32), columns)


def require_size(length: int, width: int, label: str) -> None:
    """Refuse a table with too many columns or cells."""
    if width > MAX_COLUMNS or length * width > MAX_FRAME_CELLS:
        raise InputError(
            f"{label}: the table has more than {MAX_COLUMNS} columns or {MAX_FRAME_CELLS} cells. "
            "Check that it is the right file, or divide it."
        )


def join_columns(parts: Sequence[Column]) -> Column:
    """The columns end to end."""
    index: dict[str, int] = {}
    codes = []
    for part in parts:
        recoded = np.array([index.setdefault(text, len(index)) for text in part.texts], np.int32)
        codes.append(recoded.take(part.codes))
    numbers = None
    if any(part.numbers is not None for part in parts):
        numbers = np.concatenate(
            [np.full(len(part), np.nan) if part.numbers is None else part.numbers for part in parts]
        )
    return Column(np.concatenate(codes), list(index), numbers)


def join_frames(parts: Sequence[Frame], label: str) -> Frame:
    """The frames one below the other. Narrower ones are filled up with empty cells."""
    rows = np.concatenate([part.rows for part in parts])
    width = max(len(part.columns) for part in parts)
    require_size(len(rows), width, label)
    columns = [
        join_columns(
            [p.columns[i] if i < len(p.columns) else constant("", len(p.rows)) for p in parts]
        )
        for i in range(width)
    ]
    return Frame(rows, columns)


def _is_percent(number_format: str) -> bool:
    return "%" in number_format and "%" in _LITERAL.sub("", number_format)


def _number(cell: Cell) -> float:
    """The value of a cell that is stored as a finite number, or else NaN."""
    if isinstance(cell, str | bool) or not isinstance(cell, Real):
        return math.nan
    try:
        return float(cell) if math.isfinite(cell) else math.nan
    except OverflowError:
        return math.nan
