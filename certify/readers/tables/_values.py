"""Read the numbers in a table's columns, and classify the cells that are not numbers."""

import re
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError

from .._numbers import AmbiguousNumberError, decimal_mark, is_number, parse_number
from .._units import is_unit
from ._findings import Findings, quoted
from ._frame import Column

MAX_VALUE = 1e100
MIN_VALUE = 1e-100

Kind = Literal["censored", "error", "missing", "text"]
Place = Callable[[int], str]  # names the file and row of an index, for a message

_CENSORED = re.compile(
    r"[<>≤≥＜＞].*|n\.? ?[dnq]\.?|b\.?[dq]\.?l\.?|b?l?lo[dq]|nwg|not (detect|quantif)\w+"
    r"|non-?detect\w*|undetect\w+|(below|above|less than|greater than|unter|kleiner) .*"
    r"|nicht nach\w+|traces?|spuren",
    re.IGNORECASE,
)
_ERROR = re.compile(r"[#=].*|[+-]?(nan|inf|infinity|∞)|err(or)?(:.*)?|fehler(:.*)?", re.IGNORECASE)
_MISSING = re.compile(
    r"[-–—−./?]*|n[./]? ?[abmr]\.?|k\.? ?a\.?|null|none|missing|no (result|data)"
    r"|not (reported|measured|determined|analy[sz]ed|tested|available)|nicht (bestimmt|gemessen)",
    re.IGNORECASE,
)
_STARTS_AS_NUMBER = re.compile(r"['\"(]?[+\-−–]? ?[.,]?\d")
_WITH_UNIT = re.compile(r"[+\-−]?[\d.,]+\s*(.+)")


def kind_of(text: str) -> Kind:
    """Whether a cell that is no number is censored (as "<0.1"), an error, missing or other text."""
    if _MISSING.fullmatch(text):
        return "missing"
    if _CENSORED.fullmatch(text):
        return "censored"
    return "error" if _ERROR.fullmatch(text) else "text"


def has_unit(text: str) -> bool:
    """Whether a cell is a number followed by a unit."""
    with_unit = _WITH_UNIT.fullmatch(text[:80])
    return bool(with_unit and is_unit(with_unit[1]))


def find_mark(
    columns: Sequence[Column], delimiter: str | None, place: Place, used: str | None = None
) -> str:
    """The decimal mark of a table's numeric columns. `place` names a row by its index.

    `used` is the mark with which some cells were converted already. The others must agree with it.
    """
    texts = [list(filter(is_number, _unconverted(column))) for column in columns]
    try:
        mark = decimal_mark(texts, delimiter)
        if used and mark != used:
            cell = next(text for column in texts for text in column if mark in text)
            raise AmbiguousNumberError(cell, "the rows above it have the other decimal mark")
    except AmbiguousNumberError as error:
        occurrences = (column.where(error.cell.__eq__) for column in columns)
        index = next(int(cells.argmax()) for cells in occurrences if cells.any())
        raise InputError(f"{place(index)}: {error}") from None
    return mark


def read_numbers(column: Column, mark: str, place: Place, findings: Findings) -> Floats:
    """A column's values, with NaN for other cells. What may be a mistyped number is refused."""
    parsed = {text: parse_number(text, mark) for text in _unconverted(column)}
    by_code = np.array([parsed.get(text) for text in column.texts], float)
    if column.numbers is None:
        values = by_code.take(column.codes)
    else:
        values = column.numbers.copy()
        gaps = np.flatnonzero(np.isnan(values))
        values[gaps] = by_code.take(column.codes[gaps])

    def mistyped(index: int) -> str:
        start = f"{place(index)}: {quoted(column[index])}"
        if has_unit(column[index]):
            return (
                f"{start} holds a unit. Leave the number alone in its cell, in a plain format, and "
                'give the unit in the heading or under "unit".'
            )
        return f"{start} is not a number. Correct it; remarks belong in a column of their own."

    wrong = {t for t, value in parsed.items() if value is None and _STARTS_AS_NUMBER.match(t)}
    if wrong:
        findings.refuse(column.where(wrong.__contains__) & np.isnan(values), mistyped)
    size = np.abs(values)
    findings.refuse(
        (size > MAX_VALUE) | ((size < MIN_VALUE) & (size > 0)),
        lambda i: (
            f"{place(i)}: {quoted(column[i])} is outside {MIN_VALUE:g} to {MAX_VALUE:g} in size. "
            "Correct it, or choose another unit."
        ),
    )
    return values


def _unconverted(column: Column) -> list[str]:
    """The different texts of the cells that are not yet stored as numbers."""
    return column.distinct(None if column.numbers is None else np.isnan(column.numbers))
