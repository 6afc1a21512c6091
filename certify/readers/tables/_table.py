"""A table with named columns, from a text file or a workbook."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from certify._errors import InputError, suggest

from .._numbers import AmbiguousNumberError, decimal_mark, is_number, parse_number
from .._text import decode, read_bytes
from ._cells import Cell, Grid
from ._grid import find_delimiter, is_workbook, tab_separated, text_grid, workbook_grids

MAX_TABLE_BYTES = 10_000_000
MAX_TABLE_ROWS = 50_000
_HEADER_WITHIN = 100  # rows
_NOTE = re.compile("notes|remarks?|comments?|bemerkung(en)?|kommentar")


@dataclass(frozen=True)
class Row:
    """A row's number in its file, and its filled cells by column name.

    A numeric column's cell stays text if it is no number.
    """

    number: int
    cells: dict[str, Cell]


def column_key(heading: Cell) -> str:
    """One spelling for "Candidate (mg)", "candidate / mg" and "CANDIDATE_MG"."""
    text = unicodedata.normalize("NFKC", str(heading)).casefold()
    return re.sub(r"[\W_]+", "_", text).strip("_")


def read_table(
    path: Path,
    label: str,
    columns: Mapping[str, type],
    required: Collection[str],
    *,
    lenient: bool = False,
    notes: list[str] | None = None,
) -> list[Row]:
    """Rows of a table whose `columns` are `float` or `str`. Titles and units may precede.

    Other columns are refused, or if `lenient` left out. Hidden rows and columns count, since a
    filter is no reason to leave out a weighing; they are named in `notes`.
    """

    def score(cells: list[Cell]) -> int:
        return len({column_key(cell) for cell in cells} & set(columns))

    data = read_bytes(path, label, MAX_TABLE_BYTES)
    if is_workbook(data, label):
        grid = _only_sheet(workbook_grids(data, label), label, columns)
    else:
        text = tab_separated(decode(data, label), label)
        grid = text_grid(text, find_delimiter(text, score), label, stop_past=MAX_TABLE_ROWS)
    if len(grid.rows) > MAX_TABLE_ROWS:
        raise InputError(
            f"{label}: the table has more than {MAX_TABLE_ROWS} rows. Check that it is the right "
            "file."
        )

    first_rows = list(grid.rows)[:_HEADER_WITHIN]
    start = max(first_rows, key=lambda number: score(grid.rows[number]), default=0)
    if not start or score(grid.rows[start]) < 2:
        raise InputError(
            f"{label}: no header row was found. Name the columns in a row above the values, "
            f"from: {', '.join(columns)}."
        )
    # Only letter case tells an expanded uncertainty from a standard one.
    grid = _without_copies_of_headings(grid, start)
    keys = [c if isinstance(c, str) and c in columns else column_key(c) for c in grid.rows[start]]
    remarks = [i for i, key in enumerate(keys) if _NOTE.fullmatch(key) and key not in columns]
    if remarks and "note" in columns and "note" not in keys:
        keys[remarks[0]] = "note"
    if lenient:
        keys = [key if key in columns or not key else f"unread {i}" for i, key in enumerate(keys)]
    known = [*columns, *(key for key in keys if lenient and key)]
    body = {n: cells for n, cells in grid.rows.items() if n > start and not _is_remark(cells)}
    body = {n: cells for n, cells in body.items() if cells != grid.rows[start]}
    _drop_units(body, keys, columns, label)
    _require_columns(keys, body, known, required, f"{label}, row {start}")
    if not body:
        raise InputError(f"{label}: there is no row below the header. Add the values.")

    rows = [
        Row(number, {k: c for k, c in zip(keys, cells, strict=False) if c != "" and k in columns})
        for number, cells in body.items()
    ]
    _convert(rows, columns, grid.delimiter, label)
    read = replace(
        grid,
        hidden_rows=grid.hidden_rows.intersection(body),
        hidden_columns=grid.hidden_columns & {i for i, key in enumerate(keys) if key in columns},
    )
    if notes is not None:
        notes += [f"{label}: {note}" for note in read.hidden_notes()]
    return rows


def _only_sheet(grids: dict[str, Grid], label: str, columns: Collection[str]) -> Grid:
    """The one sheet that has two or more of the `columns` in a row. Several are refused.

    A hidden sheet is taken only if no other has such a row.
    """

    def has_header(grid: Grid) -> bool:
        return any(sum(column_key(c) in columns for c in cells) > 1 for cells in grid.rows.values())

    tables = [name for name, grid in grids.items() if has_header(grid)]
    tables = [name for name in tables if not grids[name].is_hidden] or tables
    if len(tables) > 1:
        raise InputError(
            f"{label}: several sheets hold such a table ({', '.join(tables)}). Keep one table in "
            "each file."
        )
    return grids[tables[0]] if tables else Grid({}, None)


def _without_copies_of_headings(grid: Grid, header: int) -> Grid:
    """The grid without the repeats of headings that are merged down over a row of units."""
    tall = [cells for cells in grid.merged if header in cells.rows]
    below = {
        (n, i)
        for cells in tall
        for n, i in grid.copies
        if n > header and n in cells.rows and i in cells.positions
    }
    return replace(grid, copies=frozenset(below)).without_copies()


def _is_remark(cells: list[Cell]) -> bool:
    return len(cells) == 1 and str(cells[0]).startswith("#")


def _drop_units(
    body: dict[int, list[Cell]], keys: list[str], columns: Mapping[str, type], label: str
) -> None:
    """Remove a row of units from `body`. Each must be the one that ends its column's name."""
    if not body:
        return
    number = next(iter(body))
    cells = {key: column_key(cell) for key, cell in zip(keys, body[number], strict=False)}
    units = {key: cell for key, cell in cells.items() if columns.get(key) is float and cell}
    others = [cell for key, cell in cells.items() if key not in units and len(cell) > 4]
    if not units or others or not all(unit.isalpha() and len(unit) < 4 for unit in units.values()):
        return
    for key, unit in units.items():
        if not key.endswith(f"_{unit}"):
            raise InputError(
                f'{label}, row {number}: the unit "{unit}" contradicts the column {key}. '
                "Convert the values to the unit in the column's name."
            )
    del body[number]


def _require_columns(
    keys: list[str],
    body: dict[int, list[Cell]],
    columns: Collection[str],
    required: Collection[str],
    place: str,
) -> None:
    """Refuse unknown, repeated and missing columns, and cells under no heading."""
    problems = [
        f'{place}: the column "{key}" is unknown. {suggest(key, columns)}'
        for key in keys
        if key and key not in columns
    ]
    problems += [
        f'{place}: the column "{key}" appears twice. Keep one.'
        for key in columns
        if keys.count(key) > 1
    ]
    problems += [
        f'{place}: the column "{key}" is missing. Add it.' for key in required if key not in keys
    ]
    label = place.rpartition(",")[0]
    for number, cells in body.items():
        if stray := [c for i, c in enumerate(cells) if c != "" and (i >= len(keys) or not keys[i])]:
            problems.append(
                f'{label}, row {number}: "{stray[0]}" stands under no column name. Name its '
                "column; if the file has decimal commas, separate the cells by semicolons."
            )
    if problems:
        raise InputError(*problems[:20])


def _convert(
    rows: list[Row], columns: Mapping[str, type], delimiter: str | None, label: str
) -> None:
    """Convert the cells in place: to floats in numeric columns, and to text in the others."""
    numeric = [key for key, kind in columns.items() if kind is float]
    texts = [
        [cell for row in rows if isinstance(cell := row.cells.get(key), str) and is_number(cell)]
        for key in numeric
    ]
    try:
        mark = decimal_mark(texts, delimiter)
    except AmbiguousNumberError as error:
        number = next(row.number for row in rows if error.cell in row.cells.values())
        raise InputError(f"{label}, row {number}: {error}") from None
    for row in rows:
        for key, cell in row.cells.items():
            if key not in numeric:
                row.cells[key] = str(cell)
            elif isinstance(cell, str) and (value := parse_number(cell, mark)) is not None:
                row.cells[key] = value
