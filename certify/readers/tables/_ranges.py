"""Cells and ranges of a worksheet, as in "B2" and "C8:H29"."""

import re
from dataclasses import dataclass

MAX_RANGE_CELLS = 100_000
_CORNER = r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})"
_RANGE = re.compile(rf"{_CORNER}(?: *: *{_CORNER})?")


@dataclass(frozen=True)
class CellRange:
    """A rectangle of cells. As in a `Grid`, rows count from 1 and positions in a row from 0."""

    rows: range
    positions: range

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.positions)

    def places(self) -> list[tuple[int, int]]:
        """Each cell's row and position, row by row."""
        return [(row, position) for row in self.rows for position in self.positions]


def check_range(text: str) -> None:
    """Raise ValueError unless the text names a cell or a range."""
    parse_range(text)


def parse_range(text: str) -> CellRange:
    """The cells that the text names. Raises ValueError with a message for the user."""
    corners = _RANGE.fullmatch(text.strip().upper())
    if not corners:
        raise ValueError(
            f'"{text[:60]}" is not a cell or range. Write it as "B2" or "C8:H29", without the '
            "sheet's name."
        )
    left, right = sorted(map(_position, (corners[1], corners[3] or corners[1])))
    top, bottom = sorted(map(int, (corners[2], corners[4] or corners[2])))
    if (right - left + 1) * (bottom - top + 1) > MAX_RANGE_CELLS:
        raise ValueError(
            f'"{text}" has more than {MAX_RANGE_CELLS} cells. Name only those that are filled in.'
        )
    return CellRange(range(top, bottom + 1), range(left, right + 1))


def column_letters(position: int) -> str:
    """A spreadsheet's name for the column at a position: A for 0, AA for 26."""
    higher, last = divmod(position, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def _position(letters: str) -> int:
    return sum((ord(c) - ord("A") + 1) * 26**i for i, c in enumerate(reversed(letters))) - 1
