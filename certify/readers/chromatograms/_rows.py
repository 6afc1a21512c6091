"""Rows of cells from text or a worksheet, and the numbers in them."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError

from .._numbers import AmbiguousNumberError, decimal_mark, is_number, parse_number
from ..tables import Cell, split_line

MAX_POINTS = 200_000
MAX_LINES = 1_000_000
MAX_LINE_LENGTH = 20_000
HEAD_ROWS = 400
# White space comes before the comma, which may be a decimal mark.
_DELIMITERS = ("\t", ";", "|", " ", ",")


@dataclass(frozen=True)
class Rows:
    """The rows that are not empty, each with its number. A worksheet has no delimiter."""

    label: str
    lines: list[tuple[int, list[Cell]]]
    delimiter: str | None

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, part: slice) -> "Rows":
        return replace(self, lines=self.lines[part])

    def words(self, index: int) -> list[str]:
        return [str(cell) for cell in self.lines[index][1]]

    def place(self, index: int) -> str:
        return f"{self.label}, {'line' if self.delimiter else 'row'} {self.lines[index][0]}"

    def find(self, pattern: str, within: int | None = None) -> int | None:
        """The first row whose first cell is `pattern`."""
        fits = re.compile(pattern, re.IGNORECASE).fullmatch
        return next(
            (i for i, (_, row) in enumerate(self.lines[:within]) if fits(str(row[0]))), None
        )

    def settings(self) -> dict[str, str]:
        """The first value of each key, from rows of a key and a value."""
        pairs = (row for _, row in reversed(self.lines) if len(row) > 1)
        return {str(row[0]).rstrip(" :"): str(row[1]) for row in pairs}

    def columns(self, positions: Sequence[int], width: int) -> list[Floats]:
        """Each row must have numbers at `positions`, and no more than `width` cells."""
        require_size(len(self), self.label)
        # Between spaces an empty cell leaves no trace, and shifts those after it.
        least = width if self.delimiter == " " else max(positions) + 1
        for index, (_, row) in enumerate(self.lines):
            if not (least <= len(row) <= width and all(is_numeric(row[i]) for i in positions)):
                is_split = self.delimiter == "," and len(row) > width
                raise InputError(
                    f'{self.place(index)}: "{" ".join(self.words(index))[:60]}" is not a row of '
                    f"numbers in {width} columns. Mend or remove it, or export the file again."
                    + " With decimal commas or thousands separators, part the cells by semicolons."
                    * is_split
                )
        cells = [[row[i] for _, row in self.lines] for i in positions]
        try:
            texts = [[cell for cell in column if isinstance(cell, str)] for column in cells]
            mark = decimal_mark(texts, self.delimiter)
        except AmbiguousNumberError as error:
            index = next(i for i, (_, row) in enumerate(self.lines) if error.cell in row)
            raise InputError(f"{self.place(index)}: {error}") from None
        return [
            np.array([parse_number(c, mark) if isinstance(c, str) else c for c in column], float)
            for column in cells
        ]


def text_rows(text: str, label: str) -> Rows:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{label}: the file has more than {MAX_LINES} lines. Export less.")
    lines = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    for number, line in lines:
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(
                f"{label}, line {number}: the line has more than {MAX_LINE_LENGTH} characters. "
                "Export the chromatogram as text with one point a line."
            )
    sample = [line for _, line in lines[:: len(lines) // 60 + 1]]
    delimiter = max(_DELIMITERS, key=lambda each: _rows_alike(sample, each))
    split = ((number, split_line(line, delimiter)) for number, line in lines)
    return Rows(label, [(number, row) for number, row in split if row], delimiter)


def _rows_alike(lines: list[str], delimiter: str) -> tuple[int, int]:
    """How many rows hold several numbers under this delimiter, and how few other cells."""
    counts: Counter[bool] = Counter()
    rows = 0
    for line in lines:
        shape = [is_number(cell) for cell in split_line(line, delimiter) if cell]
        if sum(shape) > 1:
            rows += 1
            counts.update(shape)
    # A tab is never part of a value, whereas spaces also part the words of a header.
    if delimiter != " " and delimiter != "," and rows > len(lines) / 3:
        return len(lines) + 1, rows
    return rows, -counts[False]


def is_numeric(cell: Cell) -> bool:
    if isinstance(cell, str):
        return is_number(cell)
    return type(cell) in (int, float) and abs(cell) < 1e300 and math.isfinite(cell)


def setting_number(text: str | None, key: str, label: str) -> float | None:
    """A vendor's header value, which has no thousands separators. Dashes stand for none."""
    if text is None or not text.strip("- "):
        return None
    value = parse_number(text, "," if "," in text and "." not in text else ".")
    if value is None:
        raise InputError(f'{label}: "{key}" is "{text[:40]}", not a number. Export the file again.')
    return value


def require_size(points: int, label: str) -> None:
    if points > MAX_POINTS:
        raise InputError(
            f"{label}: the trace has more than {MAX_POINTS} points. Export it at a lower rate."
        )


def require_count(rows: Rows, settings: dict[str, str], key: str) -> None:
    count = setting_number(settings.get(key), key, rows.label)
    if count is not None and count != len(rows):
        raise InputError(
            f'{rows.label}: "{key}" is {count:g}, but the trace has {len(rows)}. The file is cut '
            "short or was edited. Export it again."
        )
