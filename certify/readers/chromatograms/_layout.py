"""Find the headings and the rows of values in a plain table."""

import re
from dataclasses import replace

from certify._errors import InputError

from ._headings import AXES, axis_unit, is_unit, role
from ._rows import HEAD_ROWS, Rows, is_numeric


def holds_table(rows: Rows) -> bool:
    """Whether the first rows of a sheet include one of several numbers."""
    return _first_numeric_row(rows) is not None


def _first_numeric_row(rows: Rows) -> int | None:
    """The index of the first row that has several numbers and does not look like a title."""
    for index, (_, row) in enumerate(rows.lines[:HEAD_ROWS]):
        shape = [is_numeric(cell) for cell in row if cell != ""]
        if sum(shape) > 1 and (shape[0] or sum(shape) > len(shape) / 2):
            return index
    return None


def headings_and_body(rows: Rows) -> tuple[list[str], Rows]:
    """The headings, blank if there are none, and the rows of values."""
    rows = _without_remarks(rows)
    start = _first_numeric_row(rows)
    if start is None:
        raise InputError(
            f"{rows.label}: no two columns of numbers were found in the first {HEAD_ROWS} lines. "
            "Export elution and signal as text, separated by tabs, semicolons, commas or spaces."
        )
    if (
        margin := min(  # empty columns to the left of the table
            next(i for i, c in enumerate(row) if c != "") for _, row in rows.lines[start:]
        )
    ):
        lines = [(number, row[margin:] or row) for number, row in rows.lines]
        rows = replace(rows, lines=lines)
    end, width = len(rows), len(rows.lines[start][1])
    while len(last := rows.words(end - 1)) == 1 and not re.search(r"\d", last[0]):
        end -= 1  # a closing line such as END
    above = [(i, _headings(rows, i, width)) for i in reversed(range(start))]
    above = [(i, cells) for i, cells in above if len(cells) >= width]
    for index, cells in above:
        if any(re.search(r"\bm/z\b", cell, re.IGNORECASE) for cell in cells):
            raise InputError(f"{rows.place(index)}: this is a mass spectrum. Give a chromatogram.")
        if any(map(is_numeric, cells)) or not {role(cell) for cell in cells} & set(AXES):
            continue
        if _is_units(cells) and index and len(_headings(rows, index - 1, width)) >= width:
            continue
        if index + 1 < start and _is_units(units := rows.words(index + 1)):
            index += 1
            units += [""] * len(cells)
            cells = [
                cell
                if re.search(rf"[(\[]{re.escape(unit)}[)\]]", cell)
                else f"{cell} {unit}".strip()
                for cell, unit in zip(cells, units, strict=False)
            ]
        # Under a heading, a row that is damaged is refused and not taken for a title.
        first = next(i for i in range(index + 1, start + 1) if any(map(is_numeric, rows.words(i))))
        return cells, rows[first:end]
    if start and len(before := rows.words(start - 1)) == width:
        if not any(map(is_numeric, before)):
            return before, rows[start:end]
        if is_numeric(before[0]):
            start -= 1  # a damaged first row, to be refused
    return [""] * width, rows[start:end]


def _is_units(cells: list[str]) -> bool:
    """Whether a row gives the units of the headings above it."""
    return any(map(is_unit, cells)) and not any(map(is_numeric, cells))


def _headings(rows: Rows, index: int, width: int) -> list[str]:
    """A row's cells as headings. Between spaces, words are joined to fit `width` columns."""
    cells = rows.words(index)
    if rows.delimiter != " ":
        return cells
    cells = re.findall(r"[^\s#]+(?: [(\[][^)\]]*[)\]])?", " ".join(cells))
    if len(cells) > width == 2:  # headings of several words, which end with the axis's unit
        cut = next((i + 1 for i, cell in enumerate(cells[:-1]) if axis_unit(cell)[0]), 1)
        return [" ".join(cells[:cut]), " ".join(cells[cut:])]
    return cells if len(cells) == width else []


def _without_remarks(rows: Rows) -> Rows:
    """Drop the lines that begin with # or //, except those above the values that may head them."""
    lines, in_body = [], False
    for number, row in rows.lines:
        remark = isinstance(row[0], str) and bool(re.match(r"#(\s|$)|//", row[0]))
        if not remark or not (in_body or sum(map(is_numeric, row)) > 1):
            lines.append((number, row))
        in_body = in_body or is_numeric(row[0])
    return replace(rows, lines=lines)
