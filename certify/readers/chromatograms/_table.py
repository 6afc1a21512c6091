"""Plain tables: elution and signal, slices with their masses, or a differential distribution."""

import re
from dataclasses import replace

from certify._arrays import Floats
from certify._errors import InputError

from ._chromatogram import Chromatogram
from ._detectors import choose_detector, confirm_detector
from ._headings import Role, axis_unit, is_unit, logarithm_factor, mass_factor, role
from ._rows import HEAD_ROWS, Rows, is_numeric
from ._trace import (
    SLICES_NUMBERED,
    checked_trace,
    distribution_trace,
    masses_from_logarithms,
    nan_if_huge,
    slice_weights,
)

_AXES = ("volume", "time", "mass", "lg mass")


def holds_table(rows: Rows) -> bool:
    """Whether the first rows of a sheet include one of several numbers."""
    return _first_numeric_row(rows) is not None


def read_plain_table(rows: Rows, detector: str | None) -> Chromatogram:
    """Read a table that is in no vendor's format, by the roles of its headings.

    Elution and signal give a raw trace. A table with molar masses or areas gives a corrected one.
    """
    headings, body = _headings_and_body(rows)
    roles = [role(heading) for heading in headings]
    if len(roles) > 2:  # a column of remarks is not a second signal
        numeric = {
            i for _, row in body.lines[:HEAD_ROWS] for i, c in enumerate(row) if is_numeric(c)
        }
        roles = [r if r != "signal" or i in numeric else "unused" for i, r in enumerate(roles)]
    if len(roles) == 2 and not set(roles) & set(_AXES):
        roles[0] = "time"  # of no known unit, unless the heading has one
    axis = _only_column(headings, roles, ("volume", "time"), rows.label)
    mass = _only_column(headings, roles, ("mass", "lg mass"), rows.label)
    if axis is None and mass is None:
        raise InputError(
            f"{rows.label}: none of the {len(headings)} columns is headed as time, volume or molar "
            'mass. Add headings such as "time (min)" and "signal"; if the numbers have decimal '
            "commas, separate them by tabs or semicolons."
        )
    signal, notes = _signal_column(headings, roles, detector, rows.label)
    kind = roles[signal]
    picked = [i for i in (axis, mass, signal) if i is not None]
    columns = dict(zip(picked, map(nan_if_huge, body.columns(picked, len(headings))), strict=True))
    values = columns[signal]
    masses = None if mass is None else _masses(columns[mass], headings[mass])
    if kind == "differential":
        if masses is None:
            raise InputError(f'{rows.label}: "{headings[signal]}" needs a column of molar masses.')
        values = slice_weights(body, masses, values)
    name = (headings[signal] or None) if kind == "signal" else None
    if axis is not None:
        unit, factor = axis_unit(headings[axis])
        areas = kind in ("area", "differential")
        trace = checked_trace(body, columns[axis] * factor, values, masses, areas=areas)
        if masses is None and not areas:
            return Chromatogram(None, unit, trace, detector=name, notes=notes)
        notes += ("The slices are taken as corrected for the baseline.",)
        return Chromatogram(None, unit, None, trace, detector=name, notes=notes)
    if kind == "signal" or masses is None:
        raise InputError(
            f'{rows.label}: beside molar masses, "{headings[signal]}" may be the weight of a slice '
            'or a density. Head the column "area", "height" or "dw/dlogM".'
        )
    if kind == "height":
        notes += ("The heights are taken as those of slices of equal width in elution.",)
    trace = distribution_trace(body, masses, values)
    return Chromatogram(None, None, None, trace, notes=(*notes, SLICES_NUMBERED))


def _masses(column: Floats, heading: str) -> Floats:
    """Molar masses in g/mol, from a column of them or of their logarithms."""
    if role(heading) == "lg mass":
        column = masses_from_logarithms(column * logarithm_factor(heading))
    return column * mass_factor(heading)


def _only_column(
    headings: list[str], roles: list[Role], kinds: tuple[Role, ...], label: str
) -> int | None:
    """The index of the column with the first of `kinds` that the table has. Two are refused."""
    for kind in kinds:
        columns = [i for i, column_role in enumerate(roles) if column_role == kind]
        if len(columns) > 1:
            raise InputError(
                f'{label}: "{headings[columns[0]]}" and "{headings[columns[1]]}" both give the '
                f"{kind}. Keep one: a file holds one injection on one axis."
            )
        if columns:
            return columns[0]
    return None


def _signal_column(
    headings: list[str], roles: list[Role], detector: str | None, label: str
) -> tuple[int, tuple[str, ...]]:
    """The index of the column to read as the signal, and notes on that choice.

    Unless a detector is named, areas go before heights, and heights before dw/d(lg M).
    """
    usable = [i for i, kind in enumerate(roles) if kind not in (*_AXES, "unused")]
    usable = [i for i in usable if headings[i]] or usable
    if not usable:
        raise InputError(
            f'{label}: there is no column of signal. Add one headed "signal", "height", "area" or '
            '"dw/dlogM".'
        )
    if len(usable) == 1 and not headings[usable[0]]:
        return usable[0], confirm_detector(None, detector, label)
    if detector is None:
        kinds = ([i for i in usable if roles[i] == k] for k in ("area", "height", "differential"))
        usable = next(filter(None, kinds), usable)
    position, notes = choose_detector([headings[i] for i in usable], detector, label)
    return usable[position], notes


def _first_numeric_row(rows: Rows) -> int | None:
    """The index of the first row that has several numbers and does not look like a title."""
    for index, (_, row) in enumerate(rows.lines[:HEAD_ROWS]):
        shape = [is_numeric(cell) for cell in row if cell != ""]
        if sum(shape) > 1 and (shape[0] or sum(shape) > len(shape) / 2):
            return index
    return None


def _headings_and_body(rows: Rows) -> tuple[list[str], Rows]:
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
        if any(map(is_numeric, cells)) or not {role(cell) for cell in cells} & set(_AXES):
            continue
        if _is_units(cells) and index and len(_headings(rows, index - 1, width)) >= width:
            continue
        if index + 1 < start and _is_units(units := rows.words(index + 1)):
            index += 1
            units += [""] * len(cells)
            cells = [f"{cell} {unit}".strip() for cell, unit in zip(cells, units, strict=False)]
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
