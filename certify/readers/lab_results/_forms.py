"""Results from one form for each laboratory, at cells that the study names."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from certify._arrays import Ints
from certify._errors import InputError

from .._numbers import is_number
from .._text import decode, read_bytes
from .._units import split_unit, unit_key
from ..tables import (
    MAX_TABLE_BYTES,
    CellRange,
    Column,
    Findings,
    Grid,
    column_letters,
    constant,
    find_delimiter,
    find_mark,
    grid_column,
    is_workbook,
    kind_of,
    listed,
    parse_range,
    quoted,
    text_grid,
    without_codes,
    workbook_grids,
)
from ._entries import Entries, to_observations
from ._merge import join_and_check
from ._namesakes import resolve_namesakes
from ._observations import Observations
from ._table import file_names

_ROLES = {
    "measurands": "measurand",
    "material": "material",
    "units": "unit",
    "u": "u",
    "expanded": "expanded",
    "k": "k",
}


@dataclass(frozen=True)
class FormLayout:
    """Where a form has each item, as a cell or range such as "C8:H29", and on which `sheet`.

    `lab` is one cell. The others are one cell, or a column or row along a side of `values`.
    """

    values: str
    measurands: str | None = None
    lab: str | None = None
    material: str | None = None
    units: str | None = None
    u: str | None = None
    expanded: str | None = None
    k: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class _Plan:
    """A `FormLayout` with its ranges parsed, and keyed by role.

    `spread` has, for each cell of `values`, the index of the cell that goes with it in each range.
    """

    values: CellRange
    lab: CellRange | None
    ranges: dict[str, CellRange]
    spread: dict[str, Ints]


def read_forms(
    files: Sequence[tuple[Path, str]],
    layout: FormLayout,
    missing_values: Sequence[float | str] = (),
) -> Observations:
    """Read and join the forms, each given with the label that names it in messages."""
    plan = _plan(layout)
    findings, parts, stems = Findings(), [], []
    for (path, label), stem in zip(files, file_names(files), strict=True):
        with findings.part() as of_form:
            grid = _open(path, label, layout.sheet, of_form)
            parts.append(_read_form(grid, plan, missing_values, label, stem, of_form))
            stems.append(stem)
    return join_and_check(resolve_namesakes(parts, stems, findings), findings)


def _plan(layout: FormLayout) -> _Plan:
    """Parse the layout's ranges, and refuse those that do not lie along the values."""
    ranges, problems = {}, []
    for key in ("values", "lab", *_ROLES):
        try:
            if (text := getattr(layout, key)) is not None:
                ranges[key] = parse_range(text)
        except ValueError as error:
            problems.append(f"The forms' {key}: {error}")
    if problems:
        raise InputError(*problems)
    values, lab = ranges.pop("values"), ranges.pop("lab", None)
    if lab and lab.shape != (1, 1):
        problems.append(f'The forms\' lab: "{layout.lab}" is a range. Name one cell.')
    height, width = values.shape
    down, along = np.divmod(np.arange(height * width), width)
    spreads = {(height, 1): down, (1, width): along, (1, 1): np.zeros_like(down)}
    for key, cells in ranges.items():
        start = f'The forms\' {key}: "{getattr(layout, key)}"'
        is_beside = cells.rows == values.rows or cells.positions == values.positions
        if cells.shape not in spreads or not (is_beside or cells.shape == (1, 1)):
            problems.append(
                f'{start} does not lie along the values "{layout.values}". Name one cell, a column '
                "with the same rows, or a row with the same columns."
            )
        elif set(cells.places()) & set(values.places()):
            problems.append(f'{start} overlaps the values "{layout.values}". Correct one of them.')
    if problems:
        raise InputError(*problems)
    return _Plan(
        values,
        lab,
        {_ROLES[key]: cells for key, cells in ranges.items()},
        {_ROLES[key]: spreads[cells.shape] for key, cells in ranges.items()},
    )


def _open(path: Path, label: str, sheet: str | None, findings: Findings) -> Grid:
    """The cells of a CSV form, or of a workbook's named or first sheet."""
    data = read_bytes(path, label, MAX_TABLE_BYTES)
    if not is_workbook(data, label):
        text = decode(data, label)
        delimiter = find_delimiter(text, _count_whole_cells)
        grid = text_grid(text, delimiter, label)
        if text.lower().lstrip('"').startswith("sep="):  # a spreadsheet does not show this line
            return Grid({number - 1: row for number, row in grid.rows.items()}, delimiter)
        return grid
    grids = {name: g for name, g in workbook_grids(data, label, sheet).items() if g.rows}
    shown = {name: grid for name, grid in grids.items() if not grid.is_hidden}
    if shown and len(shown) < len(grids):
        hidden = listed(name for name in grids if name not in shown)
        findings.notes.append(f"{label}: these sheets are hidden and are not read: {hidden}.")
    grids = shown or grids
    if len(grids) > 1:
        findings.notes.append(
            f"Of each form's sheets only the first, {quoted(next(iter(grids)))}, is read, and not "
            f"{listed(list(grids)[1:])}."
        )
    return next(iter(grids.values()), Grid({}, None))


def _count_whole_cells(cells: list[str]) -> float:
    """Score a delimiter by the numbers in a row; 0 if it has split the row at decimal commas."""
    if any(mark in cell and cell[0].isdigit() for cell in cells for mark in ";\t|"):
        return 0
    return sum(map(is_number, cells)) + (len(cells) > 1) / 2


def _read_form(
    grid: Grid,
    plan: _Plan,
    missing_values: Sequence[float | str],
    label: str,
    stem: str,
    findings: Findings,
) -> Observations:
    places = np.array(plan.values.places(), np.int32)
    value = without_codes(grid_column(grid.without_copies(), plan.values.places()), missing_values)
    is_hidden = np.isin(places[:, 0], list(grid.hidden_rows))
    is_hidden |= np.isin(places[:, 1], list(grid.hidden_columns))
    if hidden := [_name(*place) for place in places[is_hidden & ~value.empty]]:
        findings.notes.append(
            f"{label}: the results in {listed(hidden, str)} are hidden, and count."
        )
    if value.empty.all():
        findings.problems.append(
            f"{label}: the cells {_name(*places[0])}:{_name(*places[-1])} are empty. Check the "
            "sheet and the range, or leave out the file."
        )
    lab = stem if plan.lab is None else grid_column(grid, plan.lab.places())[0]
    if plan.lab and (not lab or kind_of(lab) == "error"):
        findings.problems.append(
            f"{label}, cell {_name(*plan.lab.places()[0])}: the laboratory is not named. Fill it "
            "in, or name no such cell, so that the files' names are used."
        )
    columns = {"value": value, "lab": constant(lab, len(value))}
    kept = np.ones(len(value), bool)
    for role, cells in plan.ranges.items():
        column = columns[role] = grid_column(grid, cells.places()).take(plan.spread[role])
        if role in ("measurand", "material"):
            unnamed = column.empty | column.where(lambda text: kind_of(text) == "error")
            kept &= ~unnamed
            findings.problems += [
                f"{label}, cell {_name(*cells.places()[i])}: results stand here without a {role}. "
                "Fill in its name."
                for i in np.unique(plan.spread[role][unnamed & ~value.empty])[:5].tolist()
            ]
    findings.stop_if_refused()

    _take_units_from_names(columns, label, findings)
    columns["replicate"] = _count_replicates(columns, plan, label, findings)
    columns = {role: column.take(kept) for role, column in columns.items()}
    entries = Entries(label, places[kept, 0], places[kept, 1], columns, np.zeros(kept.sum(), bool))
    numeric = [columns[role] for role in ("value", "u", "expanded", "k") if role in columns]
    return to_observations(entries, find_mark(numeric, grid.delimiter, entries.place), findings)


def _name(row: int, position: int) -> str:
    return f"{column_letters(position)}{row}"


def _take_units_from_names(columns: dict[str, Column], label: str, findings: Findings) -> None:
    """Move the units of measurands such as "Cu (mg/kg)" to the column "unit", in place."""
    if "measurand" not in columns:
        return
    column = columns["measurand"]
    names, units = zip(*(split_unit(text[:250]) for text in column.texts), strict=True)
    columns["measurand"], named = Column(column.codes, names), Column(column.codes, units)
    stated = columns.get("unit", named)
    pairs = [(named[i], stated[i]) for i in range(len(named))]
    findings.problems += [
        f"{label}: a measurand is named with the unit {quoted(in_name)}, but its unit is given as "
        f"{quoted(given)}. Correct one of them."
        for in_name, given in dict.fromkeys(pairs)
        if in_name and given and unit_key(in_name) != unit_key(given)
    ]
    texts, codes = np.unique([in_name or given for in_name, given in pairs], return_inverse=True)
    columns["unit"] = Column(codes, texts.tolist())


def _count_replicates(
    columns: dict[str, Column], plan: _Plan, label: str, findings: Findings
) -> Column:
    """Number the results of each material and measurand, row by row."""
    roles = [role for role in ("material", "measurand") if role in columns]
    counts: dict[tuple[str, ...], int] = {}
    lines: dict[tuple[str, ...], set[tuple[int, ...]]] = {}
    codes = []
    for i in range(len(columns["value"])):
        cell = tuple(columns[role][i] for role in roles)
        codes.append(counts.get(cell, 0))
        counts[cell] = codes[-1] + 1
        if not columns["value"].empty[i]:
            lines.setdefault(cell, set()).add(tuple(plan.spread[role][i] for role in roles))
    if twice := [", ".join(cell) for cell, places in lines.items() if len(places) > 1]:
        findings.notes.append(
            f"{label}: the results of {listed(twice)}, named more than once, are taken as "
            "replicates."
        )
    return Column(np.array(codes, np.int32), [str(n + 1) for n in range(max(codes) + 1)])
