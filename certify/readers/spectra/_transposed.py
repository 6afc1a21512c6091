"""Text exports whose points run along a line, and not down the page."""

import csv
import re

from .._numbers import is_number
from ._scan import MAX_POINTS, TOO_MANY_POINTS, FormatError

_FEW_LINES = 50  # a text with more lines has its points down the page
_MIN_UNNAMED_POINTS = 10  # fewer could be the columns of a table with two rows
_SAMPLE_CELLS = 50


def as_columns(text: str) -> str | None:
    """Rewrite such an export with one point on each line. Returns None for any other text.

    The text must end in a row of m/z above a row of intensities, or in one line of pairs.
    """
    if text.count("\n") > _FEW_LINES:
        return None
    lines = [line for line in text.split("\n") if line.strip(' \t,;|"')]
    while lines and not re.search(r"\d", lines[-1]):  # a closing line such as END
        lines.pop()
    if any(max(map(line.count, "\t;, |")) > 2 * MAX_POINTS for line in lines):
        raise FormatError(TOO_MANY_POINTS)
    return _from_rows(lines) or _from_pairs(lines)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in line.split()]
    line = line.rstrip(f"{delimiter} ")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # one overlong cell, so this is not the delimiter
        return [line]
    return [cell.strip() for cell in cells]


def _joined(cells: tuple[str, str], delimiter: str) -> str:
    return delimiter.join(f'"{cell}"' if delimiter in cell else cell for cell in cells)


def _mostly_numbers(cells: list[str]) -> bool:
    sample = cells[:_SAMPLE_CELLS]
    return sum(map(is_number, sample)) > max(len(sample) / 2, 1)


def _from_rows(lines: list[str]) -> str | None:
    """Transpose the last two lines, if they are the only rows of numbers and have no header."""
    # White space comes before the comma, which may be a decimal mark.
    spaced = () if lines and ", " in lines[-1] else (" ",)
    for delimiter in ("\t", ";", "|", *spaced, ","):
        rows = [_cells(line, delimiter) for line in lines]
        numeric = [row for row in rows if _mostly_numbers(row)]
        if len(numeric) != 2 or numeric != rows[-2:]:
            continue
        positions, intensities = numeric
        is_named = not is_number(positions[0]) and len(positions) > 3
        is_headed = len(rows) > 2 and len(rows[-3]) == len(positions)
        if is_headed or not (is_named or len(positions) >= _MIN_UNNAMED_POINTS):
            return None
        if len(positions) != len(intensities):
            raise FormatError(
                f"the two rows of numbers have {len(positions)} and {len(intensities)} cells. "
                "Export an intensity for each m/z."
            )
        points = zip(positions, intensities, strict=True)
        return "\n".join(_joined(point, delimiter) for point in points)
    return None


def _from_pairs(lines: list[str]) -> str | None:
    """Split a last line such as "1000.5 12; 1100.2 30; …" into its points."""
    if not lines or any(_mostly_numbers(re.split(r"[\s,;|]+", line)) for line in lines[:-1]):
        return None
    for between, within in ((";", " "), (";", ","), (",", " "), (" ", ",")):
        points = _cells(lines[-1], between)
        pairs = [_cells(point, within) for point in points[:_SAMPLE_CELLS]]
        if len(points) >= _MIN_UNNAMED_POINTS and all(
            len(pair) == 2 and _mostly_numbers(pair) for pair in pairs
        ):
            return "\n".join(points)
    return None
