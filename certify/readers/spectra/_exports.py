"""Columns of numbers, as text or on the sheets of a workbook such as a flexAnalysis mass list."""

import re
from functools import partial

from ..tables._grid import Cell, Grid, workbook_grids
from ._along_lines import as_columns
from ._columns import read_columns
from ._scan import CENTROIDS, NO_TIME_UNIT, Entry, FormatError, Scan, ion_notes

# Thermo's scan filter, as in "FTMS + p ESI Full ms [600.00-2500.00]".
_FILTER = re.compile(r"(?m)^[A-Z]{2,4}MS (?:\{[\d,]+\} )?([+-]) ([pc]) (\w+) .*?\bms(\d*)\b")
_DECLARED = re.compile(r"(?m)^Data points: (\d{1,9})\b")


def text_scan(text: str, label: str) -> Scan:
    if turned := as_columns(text):
        text, label = turned, f"{label} (turned, so that each point is a line)"
    columns = read_columns(text, label)
    declared = _DECLARED.search(columns.title)
    if declared and int(declared[1]) != len(columns.x):
        raise FormatError(
            f'the header says "{declared[0]}", and {len(columns.x)} follow. Export the file '
            "again, or remove that line if rows were deleted on purpose."
        )
    notes: tuple[str, ...] = ()
    is_profile = None
    if found := _FILTER.search(columns.title):
        is_profile = found[2] == "p"
        notes = ion_notes(
            electrospray=found[3] in ("ESI", "NSI"),
            negative=found[1] == "-",
            fragments=found[4] not in ("", "1"),
        ) + (CENTROIDS,) * (not is_profile)
    choice = columns.choice
    if choice.axis == "time" and choice.nanoseconds is None:
        notes += (NO_TIME_UNIT,)
    return Scan(
        columns.x, columns.signal, is_profile, choice.axis, columns.time, choice.heights, notes
    )


def sheet_entries(data: bytes, label: str) -> list[Entry]:
    grids = workbook_grids(data, label)
    return [
        Entry(name, partial(_sheet_scan, grid, f'{label}, sheet "{name}"'))
        for name, grid in grids.items()
        if grid.rows
    ]


def _sheet_scan(grid: Grid, label: str) -> Scan:
    """As text with a line for each row, so that sheets and text follow the same rules."""
    rows = (grid.rows.get(number, ()) for number in range(1, max(grid.rows) + 1))
    return text_scan("\n".join("\t".join(map(_spelled, row)) for row in rows), label)


def _spelled(cell: Cell) -> str:
    """An exponent leaves no doubt about the decimal mark."""
    return f"{cell:.17e}" if isinstance(cell, float) else " ".join(str(cell).split())
