"""Spectra as columns of numbers, in a text export or on the sheets of a workbook."""

import io
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError

from .._numbers import AmbiguousNumberError, decimal_mark, is_number, parse_number
from ..tables import DELIMITERS, Cell, Grid, split_line, workbook_grids
from ._headings import (
    ColumnRoles,
    is_time_unit,
    names_axis,
    names_mz,
    roles_from_headings,
    roles_from_words,
)
from ._scan import (
    MAX_POINTS,
    NO_TIME_UNIT,
    FormatError,
    Scan,
    StoredSpectrum,
    TextLayout,
    acquisition_notes,
)
from ._transposed import as_columns

_SAMPLE_LINES = 400
_LONGEST_LINE = 20_000
_MAX_PROBLEMS = 5
_SURELY_DECIMAL = re.compile(r"\d{4,}[.,]\d+|\d+[.,]\d{4,}", re.ASCII)
# What programs write for a missing value. A spreadsheet's errors begin with "#", as remarks do.
_MISSING = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null|none|#(n/a|nv|[a-z/0]+[!?])", re.I)
# Thermo's scan filter, as in "FTMS + p ESI Full ms [600.00-2500.00]".
_SCAN_FILTER = re.compile(r"(?m)^[A-Z]{2,4}MS (?:\{[\d,]+\} )?([+-]) ([pc]) (\w+) .*?\bms(\d*)\b")
_DECLARED_POINTS = re.compile(r"(?m)^Data points: (\d{1,9})\b")


@dataclass(frozen=True)
class _Layout:
    """How a table is laid out: `start` indexes its first line of values, `width` counts columns."""

    delimiter: str
    start: int
    width: int
    roles: ColumnRoles
    headings: tuple[str, ...] = ()
    heading_line: int | None = None


def workbook_spectra(data: bytes, label: str) -> list[StoredSpectrum]:
    """A spectrum for each sheet that is not empty, as in a flexAnalysis mass list."""
    return [
        _sheet_spectrum(name, grid, f'{label}, sheet "{name}"')
        for name, grid in workbook_grids(data, label).items()
        if grid.rows
    ]


def text_spectrum(text: str, label: str) -> StoredSpectrum:
    """The one spectrum of a text export."""
    return StoredSpectrum(
        "", partial(_text_scan, text, label), layout=partial(_text_layout, text, label)
    )


def _sheet_spectrum(name: str, grid: Grid, label: str) -> StoredSpectrum:
    """A sheet is read as text with a line for each row, so that both follow the same rules."""

    def text() -> str:
        filled = grid.without_copies().rows
        if max(filled) > MAX_POINTS + _SAMPLE_LINES:
            raise InputError(f"{label}: the sheet has more than {MAX_POINTS} rows. Export fewer.")
        rows = (filled.get(number, ()) for number in range(1, max(filled) + 1))
        return "\n".join("\t".join(map(_cell_text, row)) for row in rows)

    def decode() -> Scan:
        scan = _text_scan(text(), label)
        return replace(scan, notes=scan.notes + grid.hidden_notes())

    return StoredSpectrum(name, decode, layout=lambda: _text_layout(text(), label))


def _cell_text(cell: Cell) -> str:
    # An exponent leaves no doubt about the decimal mark.
    return f"{cell:.17e}" if isinstance(cell, float) else " ".join(str(cell).split())


def _text_scan(text: str, label: str) -> Scan:
    """Decode a text export: columns of numbers, below any lines of title and headings."""
    if transposed := as_columns(text):
        text, label = transposed, f"{label} (turned, so that each point is a line)"
    lines = _first_lines(text, label)
    layout = _find_layout(lines, text, label)
    body, roles = text.split("\n", layout.start)[-1], layout.roles

    def read_with_signal(column: int) -> Floats:
        selected = replace(layout, roles=replace(roles, position=column))
        values = _read_plain(body, lines[layout.start :], selected)
        return _read_by_cell(body, selected, label) if values is None else values

    position, signal = np.ascontiguousarray(read_with_signal(roles.position).T)
    time = None
    with np.errstate(over="ignore"):  # what is not finite is refused
        if roles.axis == "time":
            position = position * (roles.nanoseconds or 1.0)
        elif roles.time is not None:
            with suppress(InputError):  # m/z serves without the flight times
                time = read_with_signal(roles.time)[:, 0] * (roles.nanoseconds or 1.0)
    is_profile, notes = _read_title("\n".join(lines[: layout.start]), len(position))
    if roles.axis == "time" and roles.nanoseconds is None:
        notes += (NO_TIME_UNIT,)
    return Scan(position, signal, is_profile, roles.axis, time, roles.has_heights, notes)


def _text_layout(text: str, label: str) -> TextLayout:
    """What `_text_scan` takes each column and line for. A damaged value does not stop it."""
    text = (transposed := as_columns(text)) or text
    lines = _first_lines(text, label)
    layout = _find_layout(lines, text, label)
    body, roles = text.split("\n", layout.start)[-1], layout.roles
    time = "flight time" + (f", in units of {roles.nanoseconds:g} ns" if roles.nanoseconds else "")
    role_of = {
        roles.time: time,
        roles.position: "m/z" if roles.axis == "mz" else time,
        roles.signal: "peak height" if roles.has_heights else "signal",
    }
    headings = layout.headings or ("",) * layout.width

    reasons = dict.fromkeys(range(1, layout.start + 1), "above the values")
    if layout.heading_line:
        reasons[layout.heading_line] = "the headings"
    if _read_plain(body, lines[layout.start :], layout) is None:
        lines, kept = text.split("\n"), dict(_value_rows(body, layout))
        last = max(kept, default=0)
        for number in range(layout.start + 1, len(lines) + 1):
            if number not in kept:
                reasons[number] = "a remark" if number < last else "below the values"
    return TextLayout(
        tuple((heading, role_of.get(i, "not read")) for i, heading in enumerate(headings)),
        tuple((n, lines[n - 1], why) for n, why in reasons.items() if lines[n - 1].strip()),
        names_mz(headings[roles.position]) or (roles.nanoseconds or 1e9) <= 1e3,
        bool(transposed),
    )


def _first_lines(text: str, label: str) -> list[str]:
    """The lines in which the layout is looked for. A file that is too large is refused."""
    if text.count("\n") > MAX_POINTS + _SAMPLE_LINES:
        raise InputError(
            f"{label}: the file has more than {MAX_POINTS} rows. Export a narrower range."
        )
    lines = text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    for number, line in enumerate(lines, start=1):
        if len(line) > _LONGEST_LINE:
            raise InputError(
                f"{label}, line {number}: the line has more than {_LONGEST_LINE} characters. "
                "Export the spectrum as text with one point a line."
            )
    return lines


def _read_title(title: str, points: int) -> tuple[bool | None, tuple[str, ...]]:
    """Whether the lines above the values declare a profile, and notes on the acquisition."""
    declared = _DECLARED_POINTS.search(title)
    if declared and int(declared[1]) != points:
        raise FormatError(
            f'the header says "{declared[0]}", and {points} follow. Export the file '
            "again, or remove that line if rows were deleted on purpose."
        )
    if not (scan_filter := _SCAN_FILTER.search(title)):
        return None, ()
    polarity, kind, source, level = scan_filter.groups()
    return kind == "p", acquisition_notes(
        electrospray=source in ("ESI", "NSI"),
        negative=polarity == "-",
        fragments=level not in ("", "1"),
        centroids=kind == "c",
    )


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _shape(cells: list[str]) -> tuple[bool, ...]:
    """For each cell that is not empty, whether it is a number."""
    return tuple(map(is_number, _filled(cells)))


def _is_remark(cells: list[str]) -> bool:
    first = next(filter(None, cells), "#")
    return first.startswith(("#", "//", "%")) and not _MISSING.fullmatch(first)


def _is_words(cells: list[str]) -> bool:
    """Whether a row has no digit and no missing value, as a line of units or a closing END."""
    return not any(re.search(r"\d", cell) or _MISSING.fullmatch(cell) for cell in _filled(cells))


def _find_delimiter(lines: list[str], label: str) -> tuple[str, tuple[bool, ...]]:
    """The delimiter that gives the most rows of one shape, and which of their cells are numbers."""
    tail = [line for line in lines if line.strip()][-40:]
    candidates = []
    # White space comes before the comma, which may be a decimal mark.
    for delimiter in (*DELIMITERS[:2], " ", *DELIMITERS[2:]):
        rows = (split_line(line, delimiter) for line in tail if delimiter in f"{line} ")
        shapes = Counter(_shape(cells) for cells in rows if not _is_remark(cells))
        candidates += [(n, delimiter, shape) for shape, n in shapes.items() if sum(shape) > 1]
    if not candidates:
        raise InputError(
            f"{label}: no two columns of numbers were found in the first {_SAMPLE_LINES} lines. "
            "Export m/z and intensity as text, separated by tabs, semicolons, commas or spaces."
        )
    # Of equally frequent shapes, the one with the fewest cells of text wins.
    return max(candidates, key=lambda candidate: (candidate[0], -candidate[2].count(False)))[1:]


def _find_layout(lines: list[str], text: str, label: str) -> _Layout:
    """Find the first row of numbers, and go up from it to the headings, if there are any.

    Without a heading for each column, the table must have exactly two.
    """
    delimiter, shape = _find_delimiter(lines, label)
    first = next(i for i, line in enumerate(lines) if _shape(split_line(line, delimiter)) == shape)
    rows = [split_line(line, delimiter) for line in lines[: first + 1]]
    roles = roles_from_words(rows[first - 1] if first else [], f"{label}, line {first}")
    for index in reversed(range(first)):
        cells, place = rows[index], f"{label}, line {index + 1}"
        if not names_axis(cells) or any(_shape(cells)) or _filled(cells)[0].endswith((":", "=")):
            continue
        if delimiter == " " and cells[0] in ("#", "//", "%"):
            cells = cells[1:]
        if len(_filled(cells)) == len(shape) == 2:
            cells = _filled(cells)
        if len(cells) < len(shape) or (delimiter == " " and len(cells) > len(shape)):
            below = [cell for row in rows[index + 1 : first] if _is_words(row) for cell in row]
            roles = roles_from_words(cells + below, place)
            break
        # Under a heading, a row that is damaged is refused and not taken for a title.
        start = next(
            i
            for i in range(index + 1, first + 1)
            if i == first or not (_is_remark(rows[i]) or _is_words(rows[i]) or _is_setting(rows[i]))
        )
        units = rows[index + 1] if start > index + 1 and _is_words(rows[index + 1]) else []
        if index and _are_units_of(cells, rows[index - 1]):
            continue
        roles = roles_from_headings(cells, units, place)
        return _Layout(delimiter, start, len(cells), roles, tuple(cells), index + 1)

    if len(shape) != 2:
        raise InputError(
            f"{label}, line {first + 1}: there are {len(shape)} columns and no headings "
            '"m/z" and "intensity" or "area" to pick two. Export two columns; if the numbers have '
            "decimal commas, separate them by tabs or semicolons."
        )
    start = first
    for index in reversed(range(first)):
        cells = _filled(rows[index])
        if _is_remark(cells):
            continue
        if not _is_damaged_row(cells) or cells == [str(text.rstrip().count("\n") - index)]:
            break  # a title, or the number of points
        start = index
    return _Layout(delimiter, start, 2, roles)


def _are_units_of(cells: list[str], above: list[str]) -> bool:
    return len(above) == len(cells) and names_axis(above) and any(map(is_time_unit, cells))


def _is_setting(cells: list[str]) -> bool:
    """Whether a row states a setting, such as "Points: 300"."""
    return bool(re.match(r"[^\W\d][^\d]*[:=]", " ".join(_filled(cells))))


def _is_damaged_row(cells: list[str]) -> bool:
    """Whether a line just above two columns without headings is one of their rows, not a title."""
    shape = _shape(cells)
    if shape == (False, True):
        return not (_is_words(cells[:1]) and any(map(str.isalpha, cells[0])))
    return shape[0] and shape.count(False) < 2


def _read_plain(body: str, sample: list[str], layout: _Layout) -> Floats | None:
    """Read position and signal quickly with pandas; shape (points, 2).

    Returns None unless the body holds nothing but plain numbers.
    """
    import pandas as pd

    delimiter, picked = layout.delimiter, [layout.roles.position, layout.roles.signal]
    commas = delimiter != "," and "," in body
    if '"' in body or (commas and "." in body):
        return None
    first = split_line(sample[0], delimiter)
    if len(first) == layout.width and _SURELY_DECIMAL.fullmatch(first[picked[0]]):
        sample = sample[:1]  # it proves the mark, and the body has no other
    rows = [split_line(line, delimiter) for line in sample]
    columns = [[cells[i] for cells in rows if len(cells) == layout.width] for i in picked]
    try:
        if (decimal_mark(columns, delimiter) == ",") != commas:
            return None
        frame = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            decimal="," if commas else ".",
            header=None,
            dtype=np.float64,
            na_filter=False,
        )
    except ValueError:
        return None
    values = frame.to_numpy().T  # so that each column is contiguous
    is_complete = len(values) == layout.width and np.isfinite(values).all()
    return values[picked].T if is_complete else None


def _value_rows(body: str, layout: _Layout) -> list[tuple[int, list[str]]]:
    """The number and cells of each line that must hold a point: no remark, and no closing words."""
    lines = enumerate(body.split("\n"), start=layout.start + 1)
    split = ((number, split_line(line, layout.delimiter)) for number, line in lines)
    rows = [(number, cells) for number, cells in split if not _is_remark(cells)]
    while rows and _is_words(rows[-1][1]):
        rows.pop()
    return rows


def _read_by_cell(body: str, layout: _Layout, label: str) -> Floats:
    """Read position and signal cell by cell, and name the lines at fault; shape (points, 2)."""
    pairs, problems = {}, []
    for number, cells in _value_rows(body, layout):
        if pair := _pair(cells, layout):
            pairs[number] = pair
            continue
        problems.append(
            f'{label}, line {number}: "{" ".join(cells)[:60]}" is not an m/z and its intensity '
            f"in {layout.width} columns. Mend or remove the line; a file holds one spectrum."
        )
        if len(problems) == _MAX_PROBLEMS:
            break
    if problems:
        raise InputError(*problems)
    try:
        mark = decimal_mark(list(zip(*pairs.values(), strict=True)), layout.delimiter)
    except AmbiguousNumberError as error:
        number = next(number for number, pair in pairs.items() if error.cell in pair)
        raise InputError(f"{label}, line {number}: {error}") from None
    values = [[parse_number(cell, mark) for cell in pair] for pair in pairs.values()]
    return np.array(values, float).reshape(-1, 2)


def _pair(cells: list[str], layout: _Layout) -> tuple[str, str] | None:
    """A row's cells of position and signal, or None if the row does not fit the layout."""
    if layout.width == 2:
        cells = _filled(cells)  # tabs may be repeated to align the columns
    position, signal = layout.roles.position, layout.roles.signal
    # Between spaces an empty cell leaves no trace, and shifts those after it.
    least = layout.width if layout.delimiter == " " else max(position, signal) + 1
    if not least <= len(cells) <= layout.width:
        return None
    pair = cells[position], cells[signal]
    return pair if all(map(is_number, pair)) else None
