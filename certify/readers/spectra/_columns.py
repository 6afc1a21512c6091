"""The axis and signal columns of a text export, below any lines of heading."""

import io
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError

from .._numbers import AmbiguousNumberError, decimal_mark, is_number, parse_number
from ..tables._grid import DELIMITERS, split_line
from ._headings import Choice, choose_columns, choose_from_words, is_time_unit, names_axis
from ._scan import MAX_POINTS

_SAMPLE_LINES = 400
_LONGEST_LINE = 20_000
_MOST_PROBLEMS = 5
_SURELY_DECIMAL = re.compile(r"\d{4,}[.,]\d+|\d+[.,]\d{4,}", re.ASCII)
# What programs write for a lost value. A spreadsheet's errors begin as remarks do.
_LOST = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null|none|#(n/a|nv|[a-z/0]+[!?])", re.I)


@dataclass(frozen=True)
class Columns:
    """`title` is all that stands above the values."""

    x: Floats
    signal: Floats
    time: Floats | None
    choice: Choice
    title: str


@dataclass(frozen=True)
class _Layout:
    """`start` is the index of the first line of values, `width` the most cells in a row."""

    delimiter: str
    start: int
    width: int
    choice: Choice


def read_columns(text: str, label: str) -> Columns:
    if text.count("\n") > MAX_POINTS + _SAMPLE_LINES:
        raise InputError(
            f"{label}: the file has more than {MAX_POINTS} rows. Export a narrower range."
        )
    sample = text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    for number, line in enumerate(sample, start=1):
        if len(line) > _LONGEST_LINE:
            raise InputError(
                f"{label}, line {number}: the line has more than {_LONGEST_LINE} characters. "
                "Export the spectrum as text with one point a line."
            )
    layout = _find_layout(sample, text, label)
    body = text.split("\n", layout.start)[-1]

    def read(choice: Choice) -> Floats:
        own = replace(layout, choice=choice)
        values = _read_plain(body, sample[layout.start :], own)
        return _read_by_cell(body, own, label) if values is None else values

    choice, time = layout.choice, None
    x, signal = np.ascontiguousarray(read(choice).T)
    with np.errstate(over="ignore"):  # what is not finite is refused
        if choice.axis == "time":
            x = x * (choice.nanoseconds or 1.0)
        elif choice.time is not None:
            with suppress(InputError):  # m/z serves without them
                time = read(replace(choice, mass=choice.time))[:, 0] * (choice.nanoseconds or 1.0)
    return Columns(x, signal, time, choice, "\n".join(sample[: layout.start]))


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _shape(cells: list[str]) -> tuple[bool, ...]:
    return tuple(map(is_number, _filled(cells)))


def _is_remark(cells: list[str]) -> bool:
    first = next(filter(None, cells), "#")
    return first.startswith(("#", "//", "%")) and not _LOST.fullmatch(first)


def _is_words(cells: list[str]) -> bool:
    """A line of units, or a closing line such as END."""
    return not any(re.search(r"\d", cell) or _LOST.fullmatch(cell) for cell in _filled(cells))


def _find_delimiter(lines: list[str], label: str) -> tuple[str, tuple[bool, ...]]:
    """The delimiter that gives the most rows of one shape, and which of their cells are numbers."""
    tail = [line for line in lines if line.strip()][-40:]
    found = []
    # White space comes before the comma, which may be a decimal mark.
    for delimiter in (*DELIMITERS[:2], " ", *DELIMITERS[2:]):
        rows = (split_line(line, delimiter) for line in tail if delimiter in f"{line} ")
        shapes = Counter(_shape(cells) for cells in rows if not _is_remark(cells))
        found += [(n, delimiter, shape) for shape, n in shapes.items() if sum(shape) > 1]
    if not found:
        raise InputError(
            f"{label}: no two columns of numbers were found in the first {_SAMPLE_LINES} lines. "
            "Export m/z and intensity as text, separated by tabs, semicolons, commas or spaces."
        )
    return max(found, key=lambda entry: (entry[0], -entry[2].count(False)))[1:]


def _find_layout(lines: list[str], text: str, label: str) -> _Layout:
    delimiter, shape = _find_delimiter(lines, label)
    first = next(i for i, line in enumerate(lines) if _shape(split_line(line, delimiter)) == shape)
    rows = [split_line(line, delimiter) for line in lines[: first + 1]]
    choice = choose_from_words(rows[first - 1] if first else [], f"{label}, line {first}")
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
            choice = choose_from_words(cells + below, place)
            break
        # Under a heading, a row that is damaged is refused and not taken for a title.
        start = next(
            i
            for i in range(index + 1, first + 1)
            if i == first or not (_is_remark(rows[i]) or _is_words(rows[i]) or _is_setting(rows[i]))
        )
        units = rows[index + 1] if start > index + 1 and _is_words(rows[index + 1]) else []
        if index and _heads(rows[index - 1], cells):
            continue  # these are the units of the line above
        return _Layout(delimiter, start, len(cells), choose_columns(cells, units, place))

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
        if not _is_damaged(cells) or cells == [str(text.rstrip().count("\n") - index)]:
            break  # a title, or the number of points
        start = index
    return _Layout(delimiter, start, 2, choice)


def _heads(above: list[str], cells: list[str]) -> bool:
    return len(above) == len(cells) and names_axis(above) and any(map(is_time_unit, cells))


def _is_setting(cells: list[str]) -> bool:
    """Such as "Points: 300"."""
    return bool(re.match(r"[^\W\d][^\d]*[:=]", " ".join(_filled(cells))))


def _is_damaged(cells: list[str]) -> bool:
    """Whether a line just above two columns without headings is one of their rows."""
    shape = _shape(cells)
    if shape == (False, True):
        return not (_is_words(cells[:1]) and any(map(str.isalpha, cells[0])))
    return shape[0] and shape.count(False) < 2


def _read_plain(body: str, sample: list[str], layout: _Layout) -> Floats | None:
    """The quick way, for files of nothing but plain numbers; None for all others."""
    import pandas as pd

    delimiter, picked = layout.delimiter, [layout.choice.mass, layout.choice.signal]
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
    whole = len(values) == layout.width and np.isfinite(values).all()
    return values[picked].T if whole else None


def _read_by_cell(body: str, layout: _Layout, label: str) -> Floats:
    lines = enumerate(body.split("\n"), start=layout.start + 1)
    split = ((number, split_line(line, layout.delimiter)) for number, line in lines)
    rows = [(number, cells) for number, cells in split if not _is_remark(cells)]
    while rows and _is_words(rows[-1][1]):
        rows.pop()

    pairs, problems = {}, []
    for number, cells in rows:
        if pair := _pair(cells, layout):
            pairs[number] = pair
            continue
        problems.append(
            f'{label}, line {number}: "{" ".join(cells)[:60]}" is not an m/z and its intensity '
            f"in {layout.width} columns. Mend or remove the line; a file holds one spectrum."
        )
        if len(problems) == _MOST_PROBLEMS:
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
    if layout.width == 2:
        cells = _filled(cells)  # tabs may be repeated to align the columns
    mass, signal = layout.choice.mass, layout.choice.signal
    # Between spaces an empty cell leaves no trace, and shifts those after it.
    least = layout.width if layout.delimiter == " " else max(mass, signal) + 1
    if least <= len(cells) <= layout.width and is_number(cells[mass]) and is_number(cells[signal]):
        return cells[mass], cells[signal]
    return None
