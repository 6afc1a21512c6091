"""Open a CSV file or worksheet of any length: its first rows for the header, then the rest."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from certify._errors import InputError, suggest

from .._numbers import AmbiguousNumberError, decimal_mark, is_number
from .._text import decode, read_bytes
from ._findings import Findings, listed
from ._formatted import with_units_in_headings
from ._frame import Frame, cell_text, grid_frame, join_frames, require_size
from ._grid import Grid, find_delimiter, is_workbook, tab_separated, text_grid, workbook_grids
from ._large_csv import Dialect, block_end, count_lines, read_blocks
from ._options import TableOptions, offer

MAX_SHEET_BYTES = 500_000_000
MAX_SHEET_ROWS = 10_000_000
_HEADER_WITHIN = 100  # rows
_TOP_LINES = 300
_LONG_LINE = 1_000_000  # characters
_FIGURE = re.compile(r"[<>+-]?\d[\d.,eE+-]*")

Score = Callable[[list[str]], int]  # how many cells of a row are known headings


@dataclass(frozen=True)
class Body:
    """The rows below the header. `mark` is the decimal mark, if numbers were converted by it."""

    frame: Frame
    mark: str | None = None


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or a CSV file, which has no `name`.

    Of a long CSV file, `grid` holds only the first rows. The others are still in `text`, from the
    offset `rest` on.
    """

    label: str
    name: str | None
    grid: Grid
    text: str = ""
    rest: int = 0

    def cells(self, number: int) -> list[str]:
        """The cells of the row with this number, as text."""
        return [
            cell_text(cell, self.grid.formats.get((number, position), ""))
            for position, cell in enumerate(self.grid.rows.get(number, ()))
        ]

    def find_header(self, score: Score) -> int | None:
        """The number of the row with the most known headings; of equals, the first widest one."""
        ranks = {n: _rank(self.cells(n), score) for n in list(self.grid.rows)[:_HEADER_WITHIN]}
        best = max(ranks, key=ranks.__getitem__, default=None)
        return best if best is not None and ranks[best] else None

    def top(self, header: int) -> Frame:
        """The rows below the header that `grid` holds."""
        return grid_frame(self.grid, header, self.label)

    def body(self, top: Frame, numeric: Collection[int]) -> Body:
        """`top` and all rows after it. In those, the `numeric` columns keep numbers, not text."""
        delimiter = self.grid.delimiter
        if delimiter is None or self.rest >= len(self.text):
            return Body(top)
        texts = [list(filter(is_number, top.columns[position].texts)) for position in numeric]
        try:
            mark = decimal_mark(texts, delimiter)
        except AmbiguousNumberError:
            mark = ""
        is_known = mark and (delimiter == "," or any(mark in t for c in texts for t in c))
        line = self.text[self.text.rfind("\n", 0, self.rest - 1) + 1 : self.rest]
        width = max(len(top.columns), line.count(delimiter) + 1)
        dialect = Dialect(delimiter, width, set(numeric), mark if is_known else None)
        parts, length = [top], 0
        for part in read_blocks(self.text, self.rest, dialect, self.label):
            parts.append(part)
            length += len(part.rows)
            require_size(length, width, self.label)
        return Body(join_frames(parts, self.label), dialect.mark)


def open_sheets(path: Path, label: str, score: Score) -> list[Sheet]:
    """The sheets that are not empty. Where there are several, their labels name them."""
    data = read_bytes(path, label, MAX_SHEET_BYTES)
    if is_workbook(data, label):
        grids = {name: grid for name, grid in workbook_grids(data, label).items() if grid.rows}
        return [
            Sheet(
                f'{label}, sheet "{name}"' if len(grids) > 1 else label,
                name,
                with_units_in_headings(grid),
            )
            for name, grid in grids.items()
        ]
    if len(data) > MAX_SHEET_ROWS and count_lines(data) > MAX_SHEET_ROWS:
        raise InputError(
            f"{label}: the table has more than {MAX_SHEET_ROWS} rows. Check that it is the right "
            "file, or divide it."
        )
    text = tab_separated(decode(data, label), label)
    first_lines = text[: _after_lines(text, _HEADER_WITHIN)]
    delimiter = find_delimiter(first_lines, lambda cells: _rank(cells, score))
    _require_width(text, delimiter, label)
    rest = block_end(text, 0, _after_lines(text, _TOP_LINES))
    return [Sheet(label, None, text_grid(text[:rest], delimiter, label), text, rest)]


def chosen_sheets(
    sheets: list[Sheet], options: TableOptions, label: str, findings: Findings
) -> list[Sheet]:
    """The sheet that the user names, or else those that are not hidden."""
    names = [sheet.name for sheet in sheets if sheet.name]
    if options.sheet is not None and names:
        wanted = options.sheet.strip().casefold()
        if not (named := [s for s in sheets if (s.name or "").strip().casefold() == wanted]):
            raise InputError(
                f'{label}: no sheet "{options.sheet}" has content. {suggest(options.sheet, names)}'
            )
        return named[:1]
    shown = [sheet for sheet in sheets if not sheet.grid.is_hidden]
    if options.hidden == "read" or not shown:
        return sheets
    if len(shown) < len(sheets) and options.hidden is None:
        hidden = listed(sheet.name for sheet in sheets if sheet.grid.is_hidden)
        findings.notes.append(
            f"{label}: these sheets are hidden and are not read: {hidden}; "
            f"{offer('hidden', 'read')} reads them."
        )
    return shown


def _require_width(text: str, delimiter: str, label: str) -> None:
    """Refuse an extremely long row before its cells fill the memory."""
    for start in range(0, len(text) - _LONG_LINE, _LONG_LINE):
        if text.find("\n", start, start + _LONG_LINE) < 0:
            require_size(1, text.count(delimiter, start, start + _LONG_LINE), label)


def _after_lines(text: str, count: int) -> int:
    """The offset at which the first `count` lines end."""
    end = 0
    for _ in range(count):
        end = text.find("\n", end) + 1 or len(text)
    return end


def _rank(cells: list[str], score: Score) -> float:
    """How much a row looks like a header: its known headings, plus under 0.5 for its width."""
    filled = [cell for cell in cells if cell]
    known = score(filled)
    if not known and any(map(_FIGURE.fullmatch, filled)):
        return 0
    # Beside a single known word, as in "Material:, steel", two cells may be a title.
    is_title = len(filled) <= 2 and any(cell.endswith(":") for cell in filled[:1])
    is_title |= all(cell.endswith(":") != i % 2 for i, cell in enumerate(filled))
    return (known / 2 if is_title else known) + len(filled) / (len(filled) + 1) / 2
