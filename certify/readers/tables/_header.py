"""Tell a sheet's rows of headings and of units from the titles above and the results below."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

from .._numbers import is_number
from .._units import AmbiguousUnitError, bare_unit, conversion, is_unit, split_unit, unit_key
from ._options import TableOptions, columns_named, row_numbers
from ._sheets import Sheet
from ._values import has_unit, kind_of
from ._vocabulary import Vocabulary

_MOST_ROWS = 3  # above the row with the most known headings, and below it
_LONGEST_WORD = 7  # letters of a unit that is known only by its place
_LONGEST_TITLE = 500
_TITLE_UNIT = re.compile(
    r"(?:\bin |(?i:units?|einheit):? |[(\[])([^\W\d]{1,4}/(?:100 ?)?[^\W\d]{1,2})(?=[)\].,;]|$)"
)


@dataclass(frozen=True)
class Header:
    """The rows above a table's results, by their numbers. All rows have the same length.

    `rows` are surely headings, from top to bottom, and `anchor` is the one of them with the most
    known ones. `above` may be headings or titles. `units` has a cell for each column, and `last` is
    the row below which the results begin.
    """

    anchor: int
    rows: dict[int, list[str]]
    above: dict[int, list[str]]
    units: list[str]
    last: int
    title_unit: tuple[int, str] | None = None
    """The number of a title's row, and the unit that it gives all results."""


def find_header(sheet: Sheet, vocabulary: Vocabulary, options: TableOptions) -> Header | None:
    """The header around the row with the most known headings, or None if no row looks like one."""
    anchor = sheet.find_header(vocabulary.score_with(options))
    if anchor is None:
        return None
    ignored = row_numbers(options.ignore_rows)
    numbers = [number for number in sheet.grid.rows if number not in ignored or number == anchor]
    at, width = numbers.index(anchor), max(map(len, sheet.grid.rows.values()))

    def cells(number: int) -> list[str]:
        row = sheet.cells(number)
        return row + [""] * (width - len(row))

    for number in numbers[at + 1 : at + 1 + _MOST_ROWS]:
        if not _holds_only_headings(cells(number)):
            break
        if _goes_on_with_headings(cells(anchor), cells(number), vocabulary):
            anchor, at = number, numbers.index(number)
    headings = cells(anchor)
    roles = [vocabulary.role_of(cell) if cell else None for cell in headings]
    for role, name in options.named:
        for position in columns_named(name, headings):
            roles[position] = vocabulary.roles[role]
    uses = [vocabulary.use_of(role) for role in roles]
    keys = [i for i, use in enumerate(uses) if use in ("key", "condition")]
    keys = keys or [0] * (not headings[0] or uses[0] == "aside")
    timed = [i for i in keys if uses[i] == "condition"]

    rows, units, last = {anchor: headings}, [""] * width, anchor
    for number in numbers[at + 1 : at + 1 + _MOST_ROWS]:
        row = _without_fillers(cells(number), rows[max(rows)], keys, vocabulary)
        names_nothing = bool(keys) and not any(row[i] for i in keys if i not in timed)
        if names_nothing and _divides(row, rows[max(rows)], keys, vocabulary):
            rows[number] = row
        elif (names_nothing or not keys) and _are_units(row, headings, units, keys, vocabulary):
            units = [bare_unit(cell) or unit for cell, unit in zip(row, units, strict=True)]
            _spread_merged(sheet, number, units)
        else:
            break
        last = number

    above = {number: cells(number) for number in numbers[max(at - _MOST_ROWS, 0) : at]}
    for number, row in list(above.items()):
        rest = [cell for i, cell in enumerate(row) if i not in keys and cell.strip("-–")]
        captions = {vocabulary.role_of(row[i]) for i in keys if row[i]}
        if rest and not any(units) and captions <= {"unit"} and all(map(_is_bare_unit, rest)):
            units = ["" if i in keys else bare_unit(c).strip("-–") for i, c in enumerate(row)]
            _spread_merged(sheet, number, units)
            del above[number]
    titles = [number for number in numbers[:at] if number not in rows]
    return Header(anchor, rows, above, units, last, _unit_in_titles(sheet, titles))


def _unit_in_titles(sheet: Sheet, numbers: list[int]) -> tuple[int, str] | None:
    """The row and the unit of a title such as "All results in µg/kg", if they name only one."""
    stated = {}
    for number in numbers:
        for unit in _TITLE_UNIT.findall(" ".join(sheet.cells(number))[:_LONGEST_TITLE]):
            with suppress(AmbiguousUnitError):
                if any(conversion(unit, content) for content in ("g/g", "g/L", "mol/L")):
                    stated[unit_key(unit)] = number, unit
    return next(iter(stated.values())) if len(stated) == 1 else None


def _holds_only_headings(row: list[str]) -> bool:
    """Whether a row has no number, other than 1, 2, 3 and so on."""
    numbers = {cell for cell in row if is_number(cell)}
    return numbers == {str(i + 1) for i in range(len(numbers))} and numbers != {"1"}


def _goes_on_with_headings(upper: list[str], row: list[str], vocabulary: Vocabulary) -> bool:
    """Whether the upper row's first cell is only a caption, as "Analyte" is above "Lab"."""
    first = next(i for i, cell in enumerate(upper) if cell)
    roles = [vocabulary.role_of(cells[first]) for cells in (upper, row)]
    is_key = [vocabulary.use_of(role) in ("key", "condition") for role in roles]
    if is_key[0]:
        return is_key[1] and roles[0] != roles[1] and vocabulary.score(upper[first + 1 :]) == 0
    are_words = all(kind_of(cell) == "text" and not is_number(cell) for cell in row)
    return is_key[1] and roles[0] is None and are_words


def _without_fillers(
    row: list[str], upper: list[str], keys: list[int], vocabulary: Vocabulary
) -> list[str]:
    """The row without dashes, the caption "unit", and headings that are merged down into it."""
    is_copy = row == upper
    return [
        ""
        if not bare_unit(cell).strip("-–")
        or (cell == upper[i] and not is_copy)
        or (i in keys and vocabulary.role_of(cell) == "unit")
        else cell
        for i, cell in enumerate(row)
    ]


def _divides(row: list[str], upper: list[str], keys: list[int], vocabulary: Vocabulary) -> bool:
    """Whether a row that names no result holds a further level of headings."""
    filled = {i: cell for i, cell in enumerate(row) if cell}
    if not filled or any(i in keys for i in filled) or all(map(_is_bare_unit, filled.values())):
        return False
    times = Counter(upper)
    is_shared = any(not upper[i] or times[upper[i]] > 1 for i in filled)
    numbers = [cell for cell in filled.values() if is_number(cell)]
    counts_up = set(numbers) == {str(i + 1) for i in range(len(set(numbers)))}
    words = [cell for cell in filled.values() if not is_number(cell)]
    if not counts_up or any(kind_of(word) != "text" for word in words):
        return False
    if is_shared and len(set(filled.values())) > 1:
        return True
    uses = {vocabulary.use_of(vocabulary.role_of(word)) for word in words}
    return not numbers and "result" in uses and uses <= {"result", "figure"}


def _are_units(
    row: list[str], headings: list[str], units: list[str], keys: list[int], vocabulary: Vocabulary
) -> bool:
    """Whether each filled cell is a unit that agrees with any in its heading."""
    for i, cell in enumerate(row):
        if not cell:
            continue
        unit, stated = bare_unit(cell), units[i] or split_unit(headings[i])[1]
        is_bracketed = unit != cell and not unit[0].isdigit()
        # In a row that names nothing, any short word can only be a unit.
        is_word = bool(keys) and i not in keys and unit.isalpha() and len(unit) <= _LONGEST_WORD
        if not (vocabulary.is_unit(unit) or is_bracketed or is_word) or has_unit(cell):
            return False
        if kind_of(unit) != "text" or (stated and unit_key(stated) != unit_key(unit)):
            return False
    return any(row) or bool(keys)


def _is_bare_unit(cell: str) -> bool:
    """Whether a cell is a unit and nothing else. A lone letter may be a name, as K is."""
    unit = bare_unit(cell)
    return is_unit(unit) and not (split_unit(unit)[1] or has_unit(unit) or unit.isupper())


def _spread_merged(sheet: Sheet, number: int, row: list[str]) -> None:
    for cells in sheet.grid.merged:
        if number in cells.rows and cells.positions[0] < len(row):
            for position in cells.positions[: len(row) - cells.positions[0]]:
                row[position] = row[cells.positions[0]]
