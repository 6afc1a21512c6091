"""The table of a homogeneity, stability or monitoring study, from a file or from inline rows."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from certify._errors import InputError

from .._units import unit_key
from ..lab_results import NOT_A_NAME, UNNAMED, is_derived
from ..tables import (
    MAX_NAME,
    Block,
    Findings,
    Frame,
    Sheet,
    chosen_sheets,
    code_problems,
    column_key,
    converted_limit,
    find_blocks,
    find_conversion,
    find_header,
    inline_block,
    listed,
    offer,
    open_sheets,
    quoted,
    refuse_numbers_as_units,
    require_columns,
    without_spaces,
)
from ._conditions import is_temperature
from ._layout import VOCABULARY, NoLayoutError
from ._measurements import Measurement, Measurements, Reading
from ._rows import MAX_RESULTS, Table, read_sheet, table_of

MAX_MEASURANDS = 500
_CASE_MATTERS = ("Co", "CO", "No", "NO", "Hf", "HF")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")

SheetTables = tuple[list[Table], Frame]


def read_measurements(
    path: Path, label: str, reading: Reading, *, is_main: bool = True
) -> Measurements:
    """Read a CSV file or workbook. `label` names it in messages.

    Each of several sheets is a measurand or a temperature, unless their columns name those. Only a
    section's main table must have all the columns that `reading` names.
    """
    findings = Findings()
    sheets = find_tables(path, label, reading, findings, is_main=is_main)
    return read_sheets(sheets, label, reading, findings)


def find_tables(
    path: Path, label: str, reading: Reading, findings: Findings, *, is_main: bool = True
) -> list[SheetTables]:
    """The tables of each sheet that has any, with the sheet's rows below its header."""
    reading.require_roles(VOCABULARY.roles)
    sheets = open_sheets(path, label, VOCABULARY.score_with(reading))
    sheets = chosen_sheets(sheets, reading, label, findings)
    wanted = [sheet for sheet in sheets if not is_derived(sheet.name or "")] or sheets
    for_purpose = [sheet for sheet in wanted if column_key(sheet.name or "") == reading.purpose]
    tables: list[SheetTables] = []
    seen: list[Block] = []
    failure = None
    for sheet in for_purpose or wanted:
        try:
            of_sheet = Findings()
            seen += (blocks := blocks_of(sheet, reading, of_sheet))
            if is_main and len(sheets) == 1:
                require_columns(blocks, reading, label)
            frame = sheet.body(blocks[0].top, ()).frame
            tables.append(([table_of(block, frame, reading, of_sheet) for block in blocks], frame))
            findings.notes += of_sheet.notes
        except NoLayoutError as error:
            failure = failure or error
    if is_main and seen:
        require_columns(seen, reading, label)
    if not tables:
        raise failure or InputError(f"{label}: the workbook is empty. Export or copy it again.")
    names = [of_sheet[0].block.sheet.name for of_sheet, _ in tables]
    if not for_purpose and (unread := [sheet.name for sheet in sheets if sheet.name not in names]):
        findings.notes.append(f"{label}: these sheets are not read: {listed(unread)}.")
    return tables


def read_sheets(
    sheets: list[SheetTables], label: str, reading: Reading, findings: Findings
) -> Measurements:
    """The results of all tables. No two sheets, or tables side by side, may hold the same kind."""
    rows: list[Measurement] = []
    sheet_of: dict[object, str] = {}
    table_of_row: dict[object, str] = {}
    for tables, frame in sheets:
        name = tables[0].block.sheet.name or ""
        given = _named_by_sheet(tables[0], reading) if len(sheets) > 1 else {}
        for table, results in zip(
            tables, read_sheet(tables, frame, given, reading, findings), strict=True
        ):
            for row in results:
                kind = (row.measurand, row.part, row.temperature)
                if (first := sheet_of.setdefault(kind, name)) != name:
                    raise InputError(
                        f"{label}: the sheets {listed([first, name])} hold results of the same "
                        "kind. Name each sheet after its measurand, or read one, as in "
                        f"{offer('sheet', first)}."
                    )
                key = (
                    *kind,
                    row.item,
                    row.block,
                    row.day,
                    row.elapsed,
                    table.layout.given.get("replicate"),
                )
                if table_of_row.setdefault(key, table.block.label) != table.block.label:
                    raise InputError(
                        f"{row.place}: a table further left has the same rows. Write above each "
                        "table what it is of."
                    )
            rows += results
    return _checked(rows, label, reading, findings)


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
    reading.require_roles(VOCABULARY.roles)
    block, findings = inline_block(rows, keys, label, VOCABULARY, reading), Findings()
    table = table_of(block, block.top, reading, findings)
    return read_sheets([([table], block.top)], label, reading, findings)


def blocks_of(sheet: Sheet, reading: Reading, findings: Findings) -> list[Block]:
    header = find_header(sheet, VOCABULARY, reading)
    if header is None or max(sheet.grid.rows) <= header.last:
        raise NoLayoutError(
            f"{sheet.label}: no header row with results below it was found. Name the columns in a "
            'row above the results, such as "bottle" or "date", and "value".'
        )
    return find_blocks(sheet, header, VOCABULARY, reading, findings)


def _named_by_sheet(table: Table, reading: Reading) -> dict[str, str]:
    """The temperature or the measurand that a sheet's name gives, keyed by its role."""
    name, roles = (
        table.block.sheet.name or "",
        {*table.layout.given, *(h.role for h in table.headings)},
    )
    if reading.purpose == "stability" and is_temperature(name):
        return {"temperature": name}
    is_vague = UNNAMED.fullmatch(column_key(name)) or NOT_A_NAME.fullmatch(column_key(name))
    return {} if is_vague or roles & {"measurand", "of_measurand"} else {"measurand": name}


def _checked(
    rows: list[Measurement], label: str, reading: Reading, findings: Findings
) -> Measurements:
    """Check the results as a whole, and give each measurand one unit."""
    groups = Measurements(tuple(rows), ()).by_measurand
    if len(rows) > MAX_RESULTS or len(groups) > MAX_MEASURANDS:
        raise InputError(
            f"{label}: the table has more than {MAX_RESULTS} results or {MAX_MEASURANDS} "
            "measurands. Check that it is the right file, or divide it."
        )
    # In monitoring a limit is a finding by itself.
    if not any(row.counts or (reading.purpose == "monitoring" and row.limit) for row in rows):
        raise InputError(f"{label}: no result is a number that counts. Add the results.")
    if None in groups and len(groups) > 1:
        raise InputError(f"{groups[None][0].place}: the measurand is not named. Name it.")
    findings.problems += [*_name_problems(rows), *_repeats(rows)]
    refuse_numbers_as_units({row.unit for row in rows}, label, findings)
    converted = {name: _to_one_unit(group, findings) for name, group in groups.items()}
    rows = [converted[row.measurand](row) for row in rows]
    findings.stop_if_refused()
    codes = {
        name: code for code, name in enumerate(dict.fromkeys((r.measurand, r.part) for r in rows))
    }
    findings.problems += code_problems(
        np.array([row.value for row in rows], float),
        np.array([codes[row.measurand, row.part] for row in rows]),
        np.array([row.counts for row in rows]),
        lambda i: rows[i].place,
        reading,
    )
    findings.stop_if_refused()
    return Measurements(tuple(rows), tuple(dict.fromkeys(findings.notes)))


def _to_one_unit(
    group: list[Measurement], findings: Findings
) -> Callable[[Measurement], Measurement]:
    """A function that gives a result of one measurand in the commonest unit of the `group`."""
    keys = {unit: unit_key(unit) for unit in {row.unit for row in group}}
    counts = Counter(keys[row.unit] for row in group if row.unit)
    firsts = {keys[row.unit]: row for row in reversed(group)}
    unit = firsts[counts.most_common(1)[0][0]].unit if counts else ""
    conversions = {
        key: find_conversion(firsts[key].unit, unit, firsts[key].place, findings)
        for key in counts
        if key != keys[unit]
    }
    if conversions and "" in firsts:
        findings.problems.append(
            f"{firsts[''].place}: the result has no unit, and the others have several. Add it."
        )

    def convert(row: Measurement) -> Measurement:
        if exact := conversions.get(keys[row.unit]):
            value = None if row.value is None else exact.value(row.value)
            u = None if row.u is None else exact.difference(row.u)
            return replace(row, value=value, u=u, text=converted_limit(row.text, exact), unit=unit)
        return row if row.unit == unit else replace(row, unit=unit)

    return convert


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
