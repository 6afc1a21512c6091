"""The table of a homogeneity, stability or monitoring study, from a file or from inline rows."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from certify._errors import InputError

from .._units import bare_unit, is_unit, unit_key
from ..lab_results import NOT_A_NAME, UNNAMED, is_derived
from ..tables import (
    MAX_NAME,
    Findings,
    Grid,
    Sheet,
    column_key,
    listed,
    open_sheets,
    quoted,
    without_spaces,
)
from ._conditions import is_temperature, time_unit_in
from ._layout import NoLayoutError, count_known, find_roles
from ._measurements import Measurement, Measurements, Reading
from ._rows import MAX_RESULTS, Table, read_rows

MAX_MEASURANDS = 500
_CASE_MATTERS = ("Co", "CO", "No", "NO", "Hf", "HF")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def read_measurements(path: Path, label: str, reading: Reading) -> Measurements:
    """Read a CSV or xlsx file. `label` names it in messages.

    Each of several sheets is a measurand or a temperature, unless their columns name those.
    """
    findings, tables, failure = Findings(), [], None
    sheets = open_sheets(path, label, count_known)
    wanted = [sheet for sheet in sheets if not is_derived(sheet.name or "")] or sheets
    for_purpose = [sheet for sheet in wanted if column_key(sheet.name or "") == reading.purpose]
    for sheet in for_purpose or wanted:
        try:
            tables.append(_find_table(sheet, reading))
        except NoLayoutError as error:
            failure = failure or error
    if not tables:
        raise failure or InputError(f"{label}: the workbook is empty. Export or copy it again.")
    names = [table.sheet.name for table in tables]
    if not for_purpose and (unread := [sheet.name for sheet in sheets if sheet.name not in names]):
        findings.notes.append(f"{label}: these sheets are not read: {listed(unread)}.")

    rows: list[Measurement] = []
    sheet_of: dict[object, str | None] = {}
    for table in tables:
        given = _named_by_sheet(table, reading) if len(tables) > 1 else {}
        for row in read_rows(table, given, reading, findings):
            first = sheet_of.setdefault(
                (row.measurand, row.part, row.temperature), table.sheet.name
            )
            if first != table.sheet.name:
                raise InputError(
                    f"{label}: the sheets {listed([first, table.sheet.name])} hold results of the "
                    "same kind. Name each sheet after its measurand, or join them in one."
                )
            rows.append(row)
    return _checked(rows, label, findings)


def measurements_from_rows(
    rows: Sequence[Mapping[str, object]], label: str, reading: Reading
) -> Measurements:
    """Read rows written in the study file, whose keys are a table's column names."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    for number, row in enumerate(rows, start=1):
        if any(isinstance(cell, list | dict) for cell in row.values()):
            raise InputError(
                f"{label}, row {number}: a key holds several values. Give each result a row."
            )
    cells = {number: [row.get(key) for key in keys] for number, row in enumerate(rows, start=1)}
    sheet, findings = Sheet(label, None, Grid({0: list(keys), **cells}, None)), Findings()
    top = sheet.top(0)
    table = Table(sheet, 0, top, find_roles(keys, top.columns, reading, label), inline=True)
    return _checked(read_rows(table, {}, reading, findings), label, findings)


def _find_table(sheet: Sheet, reading: Reading) -> Table:
    """A sheet's header and rows. A row of units below the header joins the headings."""
    header = sheet.find_header(count_known)
    if header is None or not len((top := sheet.top(header)).rows):
        raise NoLayoutError(
            f"{sheet.label}: no header row with results below it was found. Name the columns in a "
            'row above the results, such as "bottle" or "date", and "value".'
        )
    cells = sheet.cells(header)
    below = [bare_unit(column[0]).strip("-–") for column in top.columns[: len(cells)]]
    if all(map(_is_unit, filter(None, below))):
        cells = [f"{c} ({unit})" if unit else c for c, unit in zip(cells, below, strict=True)]
        top = top.take(np.arange(len(top.rows)) > 0)
    # What a column holds is judged on all its rows.
    frame = sheet.body(top, ()).frame
    headings = find_roles(cells, frame.columns, reading, f"{sheet.label}, row {header}")
    return Table(sheet, header, frame, headings)


def _is_unit(text: str) -> bool:
    return is_unit(text) or (text.isalpha() and bool(time_unit_in(text)))


def _named_by_sheet(table: Table, reading: Reading) -> dict[str, str]:
    """The temperature or the measurand that a sheet's name gives, keyed by its role."""
    name, roles = table.sheet.name or "", {heading.role for heading in table.headings}
    if reading.purpose == "stability" and is_temperature(name):
        return {"temperature": name}
    is_vague = UNNAMED.fullmatch(column_key(name)) or NOT_A_NAME.fullmatch(column_key(name))
    return {} if is_vague or roles & {"measurand", "of_measurand"} else {"measurand": name}


def _checked(rows: list[Measurement], label: str, findings: Findings) -> Measurements:
    """Check the results as a whole, and give each measurand one unit."""
    groups = Measurements(tuple(rows), ()).by_measurand
    if len(rows) > MAX_RESULTS or len(groups) > MAX_MEASURANDS:
        raise InputError(
            f"{label}: the table has more than {MAX_RESULTS} results or {MAX_MEASURANDS} "
            "measurands. Check that it is the right file, or divide it."
        )
    if not any(row.counts for row in rows):
        raise InputError(f"{label}: no result is a number that counts. Add the results.")
    if None in groups and len(groups) > 1:
        raise InputError(f"{groups[None][0].place}: the measurand is not named. Name it.")
    findings.problems += [*_name_problems(rows), *_repeats(rows)]
    units = {}
    for name, group in groups.items():
        units[name] = next((row.unit for row in group if row.unit), "")
        fitting = {"", unit_key(units[name])}
        others = {unit for unit in {row.unit for row in group} if unit_key(unit) not in fitting}
        if odd := next((row for row in group if row.unit in others), None):
            findings.problems.append(
                f"{odd.place}: the unit {quoted(odd.unit)} differs from {quoted(units[name])} "
                "above. Give each measurand in one unit."
            )
    findings.stop_if_refused()
    rows = [
        r if r.unit == units[r.measurand] else replace(r, unit=units[r.measurand]) for r in rows
    ]
    return Measurements(tuple(rows), tuple(dict.fromkeys(findings.notes)))


def _name_problems(rows: Sequence[Measurement]) -> Iterator[str]:
    """Messages on names that are malformed, or that may be two spellings of one name."""
    for role in ("measurand", "item", "part", "unit"):
        places = {getattr(row, role): row.place for row in reversed(rows)}
        spelled: dict[str, str] = {}
        for name in filter(None, dict.fromkeys(getattr(row, role) for row in rows)):
            if len(name) > MAX_NAME or _CONTROL.search(name):
                yield (
                    f"{places[name]}: a name has a control character, or more than {MAX_NAME} "
                    "characters. Correct it."
                )
                return
            first = spelled.setdefault(_spelling_key(name), name)
            if role != "unit" and first != name and not {first, name} <= set(_CASE_MATTERS):
                yield (
                    f"{places[name]}: {quoted(name)} and {quoted(first)} may mean the same. Spell "
                    "them alike, or clearly apart."
                )


def _spelling_key(name: str) -> str:
    """A name without spaces, letter case, leading zeros or a closing ".0"."""
    return re.sub(r"(?<![\d.])0+(?=\d)|\.0$", "", without_spaces(name).casefold())


def _repeats(rows: Sequence[Measurement]) -> Iterator[str]:
    """A message on the first replicate that stands twice for one bottle.

    Rows that name no bottle are not compared, as several bottles may share a replicate's number.
    """
    seen: dict[object, Measurement] = {}
    for row in (row for row in rows if row.replicate and row.item and row.counts):
        key = (row.measurand, row.part, row.item, row.block, row.day, row.elapsed, row.temperature)
        if (first := seen.setdefault((*key, row.replicate), row)) is not row:
            yield (
                f"{row.place}: replicate {quoted(row.replicate)} is also in {first.place}. Remove "
                "a copy, number the replicates on, or add the column that tells the rows apart."
            )
            return
