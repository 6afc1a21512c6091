"""Read laboratories' results from tables, with one result in each row (long) or several (wide)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from certify._errors import InputError, suggest

from ..tables import (
    Column,
    Findings,
    Frame,
    Grid,
    Sheet,
    constant,
    find_mark,
    in_full,
    listed,
    quoted,
)
from ._columns import check_units, check_unread_columns, read_excluded, to_long_table
from ._entries import to_observations
from ._headings import NAMES, Heading, read_heading
from ._layout import STATED, Layout, find_layout
from ._merge import join_and_check
from ._observations import ROWS_AS_LABS, Observations
from ._rows import drop_non_data_rows, drop_summaries, fill_down
from ._search import Table, find_tables
from ._sheets import role_of_sheets

_KEYS = (*NAMES, "value", "unit", "u", "U", "k", "dof", "mean", "sd", "n", "excluded", "reason")


def read_observations(files: Sequence[tuple[Path, str]]) -> Observations:
    """Read and join CSV or xlsx files, each given with the label that names it in messages."""
    findings, parts = Findings(), []
    for (path, label), stem in zip(files, file_names(files), strict=True):
        with findings.part() as of_file:
            parts += _read_file(path, label, stem, len(files) > 1, of_file)
    return join_and_check(parts, findings)


def observations_from_rows(rows: Sequence[Mapping[str, object]], label: str) -> Observations:
    """Read rows written in the study file, whose keys are a table's column names."""
    findings = Findings()
    keys = list(dict.fromkeys(key for row in rows for key in row))
    if not keys:
        raise InputError(f"{label}: there are no rows. Add the results.")
    findings.refuse(
        np.array([any(isinstance(v, list | tuple | dict) for v in row.values()) for row in rows]),
        lambda i: f"{label}, row {i + 1}: a key holds several values. Give each result a row.",
    )
    cells = {number: [row.get(key) for key in keys] for number, row in enumerate(rows, start=1)}
    sheet = Sheet(label, None, Grid({0: list(keys), **cells}, None))
    top = sheet.top(0)
    headings = [read_heading(position, key) for position, key in enumerate(keys)]
    layout = find_layout(headings, top.columns, label, False, findings)
    findings.problems += [
        f"{label}: the key {quoted(heading.text)} is unknown. {suggest(heading.text, _KEYS)}"
        for heading in layout.others
        if heading.role is None
    ]
    findings.stop_if_refused()
    table = Table(sheet, 0, top, layout, inline=True)
    return join_and_check([_read_table(table, {}, label, False, findings)], findings)


def file_names(files: Sequence[tuple[Path, str]]) -> list[str]:
    """A name for each file: its stem, or its label where stems are equal. A repeat is refused."""
    times = Counter(path.resolve() for path, _ in files)
    if twice := [label for path, label in files if times[path.resolve()] > 1]:
        raise InputError(f"{twice[0]}: the file is given twice. Name it once.")
    stems = [Path(path.name.removesuffix(".gz")).stem for path, _ in files]
    counts = Counter(stem.casefold() for stem in stems)
    pairs = zip(stems, files, strict=True)
    return [stem if counts[stem.casefold()] == 1 else label for stem, (_, label) in pairs]


def _read_file(
    path: Path, label: str, stem: str, one_of_many: bool, findings: Findings
) -> list[Observations]:
    """Each table's results. Sheets may be named after laboratories, materials or measurands."""
    tables = find_tables(path, label, one_of_many, findings)
    role, names = None, [table.sheet.name or "" for table in tables]
    if len(tables) > 1 and not all(map(_names_its_rows, tables)):
        role = role_of_sheets(names, [table.layout for table in tables], label, one_of_many)
    if role:
        findings.notes.append(
            f"{label}: each sheet's name ({listed(names)}) is taken as its {role}."
        )
    parts = []
    for table, name in zip(tables, names, strict=True):
        with findings.part() as of_sheet:
            parts.append(
                _read_table(table, {role: name} if role else {}, stem, one_of_many, of_sheet)
            )
    return parts


def _names_its_rows(table: Table) -> bool:
    """Whether the sheet's name only repeats what one of its columns says."""
    roles = table.layout.roles
    columns = [table.top.columns[roles[role].position] for role in NAMES[:3] if role in roles]
    return any(set(column.distinct()) - {""} == {table.sheet.name} for column in columns)


def _read_table(
    table: Table, given: Mapping[str, str], stem: str, one_of_many: bool, findings: Findings
) -> Observations:
    """The results of one table. `given` holds, by role, what the sheet's name says of all rows."""
    sheet, layout, label = table.sheet, table.layout, table.sheet.label
    body = sheet.body(table.top, layout.numeric)
    frame = body.frame
    if not table.inline:
        frame = drop_non_data_rows(frame, sheet.cells(table.header), layout, label, findings)
        _refuse_unheaded(frame, table, findings)
        frame = drop_summaries(frame, layout, label, findings)
    if not (length := len(frame.rows)):
        raise InputError(f"{label}: there is no row of results below the header. Add them.")

    columns = {role: constant(name, length) for role, name in given.items()}
    for role, heading in layout.roles.items():
        if role in NAMES[:3]:
            columns[role] = fill_down(frame, heading, label, findings, allowed=not table.inline)
        elif role in ("replicate", "unit", "reason", *STATED):
            columns[role] = frame.columns[heading.position]
        if heading.k is not None:
            _add_k(columns, heading, layout, label, findings)
    if "lab" not in columns and layout.across != "lab":
        columns["lab"] = _implied_lab(frame, table, stem, one_of_many, findings)
    check_unread_columns(frame, layout, columns, label, findings)
    check_units(frame, layout, label, findings)
    excluded = read_excluded(frame, layout, label, findings)
    numeric = [frame.columns[position] for position in layout.numeric]
    mark = find_mark(
        numeric, sheet.grid.delimiter, lambda i: f"{label}, row {frame.rows[i]}", body.mark
    )
    return to_observations(to_long_table(frame, layout, columns, excluded, label), mark, findings)


def _refuse_unheaded(frame: Frame, table: Table, findings: Findings) -> None:
    """Refuse a table with a filled cell in a column that has no heading."""
    layout = table.layout
    headings = [*layout.roles.values(), *layout.duplicates, *layout.others]
    headed = {heading.position for heading in headings if heading.text} | set(layout.numeric)
    for position, column in enumerate(frame.columns):
        if position not in headed and not column.empty.all():
            i = int(column.empty.argmin())
            findings.problems.append(
                f"{table.sheet.label}, row {frame.rows[i]}: {quoted(column[i])} stands under no "
                "heading. Head each column in one row; if the file has decimal commas, separate "
                "the cells by semicolons."
            )
    findings.stop_if_refused()


def _add_k(
    columns: dict[str, Column], heading: Heading, layout: Layout, label: str, findings: Findings
) -> None:
    """Add the coverage factor of a heading such as "U (k = 2)" to `columns`."""
    length = len(columns["expanded"])
    if "k" in layout.roles:
        findings.problems.append(
            f"{label}: k is given both in {quoted(heading.text)} and in a column. Keep one."
        )
    columns["k"] = replace(constant("", length), numbers=np.full(length, heading.k))


def _implied_lab(
    frame: Frame, table: Table, stem: str, one_of_many: bool, findings: Findings
) -> Column:
    """Laboratories' names for a table that has none: the file's name, or else the rows' numbers."""
    layout, start = table.layout, f"{table.sheet.label}: no column names the laboratory"
    unknown = [h.text for h in layout.others if h.text and h.role in (None, "detail")]
    if unknown and not one_of_many:
        findings.problems.append(
            f'{start}. If one of {listed(unknown)} does, head it "lab"; if not, add such a column.'
        )
    if one_of_many or "replicate" in layout.roles:
        findings.notes.append(f"{start}, so all results are taken as those of {in_full(stem)}.")
        return constant(stem, len(frame.rows))
    findings.notes.append(f"{start}, {ROWS_AS_LABS}")
    names = [f"Row {number}" for number in frame.rows.tolist()]
    return Column(np.arange(len(names), dtype=np.int32), names)
