"""A chromatogram's text or worksheet as rows of cells, with the numbers and settings in them."""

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
HEAD_ROWS = 400  # in which the format and the headings are looked for
# White space comes before the comma, which may be a decimal mark.
_DELIMITERS = ("\t", ";", "|", " ", ",")


@dataclass(frozen=True)
class Rows:
    """The rows of a file or sheet that are not empty. A slice of them is a `Rows` too.

    `lines` pairs each row's number in the file with its cells; the methods take indices into
    `lines`. A worksheet has no `delimiter`.
    """

    label: str
    lines: list[tuple[int, list[Cell]]]
    delimiter: str | None

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, part: slice) -> "Rows":
        return replace(self, lines=self.lines[part])

    def words(self, index: int) -> list[str]:
        """A row's cells as text."""
        return [str(cell) for cell in self.lines[index][1]]

    def place(self, index: int) -> str:
        """The file and line of a row, to begin a message with."""
        return f"{self.label}, {'line' if self.delimiter else 'row'} {self.lines[index][0]}"

    def find(self, pattern: str, within: int | None = None) -> int | None:
        """The index of the first row, of the top `within`, whose first cell matches `pattern`."""
        fits = re.compile(pattern, re.IGNORECASE).fullmatch
        return next(
            (i for i, (_, row) in enumerate(self.lines[:within]) if fits(str(row[0]))), None
        )

    def settings(self) -> dict[str, str]:
        """The rows read as a key and a value. Of a key that is repeated, the first value counts."""
        pairs = (row for _, row in reversed(self.lines) if len(row) > 1)
        return {str(row[0]).rstrip(" :"): str(row[1]) for row in pairs}

    def filled(self, position: int) -> "Rows":
        """The rows from the first to the last that has a cell at `position`; all if none has."""
        inside = [
            i for i, (_, row) in enumerate(self.lines) if any(c != "" for c in row[position:][:1])
        ]
        return self[inside[0] : inside[-1] + 1] if inside else self

    def columns(self, positions: Sequence[int], width: int) -> list[Floats]:
        """The columns at `positions` as numbers, each of shape (rows,).

        A row is refused if it lacks one of these numbers, or has more than `width` cells.
        """
        require_point_limit(len(self), self.label)
        # Between spaces an empty cell leaves no trace, and shifts those after it.
        least = width if self.delimiter == " " else max(positions) + 1
        for index, (_, row) in enumerate(self.lines):
            if not (least <= len(row) <= width and all(is_numeric(row[i]) for i in positions)):
                problem = (
                    f'{self.place(index)}: "{" ".join(self.words(index))[:60]}" is not a row of '
                    f"numbers in {width} columns. Mend or remove it, or export the file again."
                )
                if self.delimiter == "," and len(row) > width:
                    problem += (
                        " With decimal commas or thousands separators, separate the cells by "
                        "semicolons."
                    )
                raise InputError(problem)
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
    """Split a text export into rows, at the delimiter that best fits a sample of its lines."""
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
    delimiter = max(_DELIMITERS, key=lambda candidate: _delimiter_score(sample, candidate))
    split = ((number, split_line(line, delimiter)) for number, line in lines)
    return Rows(label, [(number, row) for number, row in split if row], delimiter)


def _delimiter_score(lines: list[str], delimiter: str) -> tuple[int, int]:
    """Rank a delimiter: by its rows with several numbers, then by how little text these hold."""
    counts: Counter[bool] = Counter()
    rows = 0
    for line in lines:
        shape = [is_number(cell) for cell in split_line(line, delimiter) if cell]
        if sum(shape) > 1:
            rows += 1
            counts.update(shape)
    # Tabs, semicolons and bars are never within a value, so a third of the lines proves them.
    if delimiter not in (" ", ",") and rows > len(lines) / 3:
        return len(lines) + 1, rows
    return rows, -counts[False]


def is_numeric(cell: Cell) -> bool:
    """Whether a cell holds a finite number, stored as one or written as text."""
    if isinstance(cell, str):
        return is_number(cell)
    return type(cell) in (int, float) and abs(cell) < 1e300


def setting_number(text: str | None, key: str, label: str) -> float | None:
    """The number that a vendor's header gives for `key`, or None if it is absent or only dashes.

    Such numbers have no thousands separators, so a comma is a decimal mark.
    """
    if text is None or not text.strip("- "):
        return None
    value = parse_number(text, "," if "," in text and "." not in text else ".")
    if value is None:
        raise InputError(f'{label}: "{key}" is "{text[:40]}", not a number. Export the file again.')
    return value


def require_point_limit(points: int, label: str) -> None:
    """Refuse a trace with more than `MAX_POINTS` points."""
    if points > MAX_POINTS:
        raise InputError(
            f"{label}: the trace has more than {MAX_POINTS} points. Export it at a lower rate."
        )


def require_declared_count(rows: Rows, settings: dict[str, str], key: str) -> None:
    """Refuse a trace whose length differs from the number of points declared under `key`."""
    count = setting_number(settings.get(key), key, rows.label)
    if count is not None and count != len(rows):
        raise InputError(
            f'{rows.label}: "{key}" is {count:g}, but the trace has {len(rows)}. The file is cut '
            "short or was edited. Export it again."
        )
