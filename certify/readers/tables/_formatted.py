"""What merged cells and units in number formats mean for a worksheet's columns of results."""

from dataclasses import replace

import numpy as np

from certify._arrays import Ints

from .._numbers import is_number
from .._units import is_unit, split_brackets, split_unit, sure_conversion, unit_key
from ._cells import Grid
from ._frame import Column, constant, join_columns
from ._values import kind_of


def counted_once(column: Column, rows: Ints, position: int, grid: Grid) -> Column:
    """The results in these `rows`, without the repeats of a cell that is merged over several."""
    is_copy = np.isin(rows, [number for number, i in grid.copies if i == position])
    if not is_copy.any():
        return column
    with_blank = join_columns([column, constant("", 1)])
    return with_blank.take(np.where(is_copy, len(column), np.arange(len(column))))


def with_units_in_headings(grid: Grid) -> Grid:
    """The grid with a unit moved to the heading, where it stands in all a column's number formats.

    That needs a single text above the numbers, which names no unit. Other columns stay as they are.
    """
    by_position: dict[int, dict[int, tuple[float, str]]] = {}
    for (number, position), cell in grid.with_units.items():
        by_position.setdefault(position, {})[number] = cell
    rows = {n: list(row) for n, row in grid.rows.items()} if by_position else grid.rows
    left = dict(grid.with_units)
    for position, cells in by_position.items():
        top = min(cells)
        unit = cells[top][1]
        others = {
            number: str(row[position])
            for number, row in rows.items()
            if position < len(row) and number not in cells
        }
        above = [n for n, text in others.items() if n < top and kind_of(text) == "text"]
        is_one_unit = {unit_key(other) for _, other in cells.values()} == {unit_key(unit)}
        if len(above) != 1 or not is_one_unit or any(map(is_number, others.values())):
            continue
        heading = others[above[0]]
        has_unit = split_brackets(heading)[1] or split_unit(heading)[1] or is_unit(heading)
        if has_unit or not (is_unit(unit) or sure_conversion(unit, "s")):
            continue
        rows[above[0]][position] = f"{heading} ({unit})"
        for number, (value, _) in cells.items():
            rows[number][position] = value
            del left[number, position]
    return replace(grid, rows=rows, with_units=left)
