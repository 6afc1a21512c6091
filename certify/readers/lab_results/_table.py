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
    TableOptions,
    constant,
    in_full,
    inline_block,
    listed,
    offer,
    offer_role,
    quoted,
    require_columns,
)
from ._columns import check_units, check_unread_columns, read_excluded, to_long_table
from ._entries import to_observations
from ._headings import NAMES, Heading
from ._layout import STATED, Layout, find_layout
from ._merge import join_and_check
from ._observations import ROWS_AS_LABS, Observations
from ._rows import decimal_mark_of, fill_down, result_rows
from ._search import Table, find_tables, headings_of
from ._sheets import role_of_sheets
from ._vocabulary import VOCABULARY

_KEYS = (*NAMES, "value", "unit", "u", "U", "k", "dof", "mean", "sd", "n", "excluded", "reason")


def read_observations(
    files: Sequence[tuple[Path, str]], options: TableOptions | None = None
) -> Observations:
    """Read and join CSV files or workbooks, each with the label that names it in messages."""
    options = options or TableOptions()
    options.require_roles(VOCABULARY.roles)
    findings, parts, blocks = Findings(), [], []
    for (path, label), stem in zip(files, file_names(files), strict=True):
        with findings.part() as of_file:
            sheets = find_tables(path, label, len(files) > 1, options, of_file)
            blocks += [table.block for tables in sheets for table in tables] * bool(options.columns)
            parts += read_sheets(sheets, label, stem, len(files) > 1, options, of_file)
    if blocks:
        require_columns(blocks, options, listed((label for _, label in files), str))
    return join_and_check(parts, findings, options)


def observations_from_rows(
    rows: Sequence[Mapping[str, object]], label: str, options: TableOptions | None = None
) -> Observations:
    """Read rows written in the study file, whose keys are a table's column names."""
    options = options or TableOptions()
    options.require_roles(VOCABULARY.roles)
    findings = Findings()
    keys = list(dict.fromkeys(key for row in rows for key in row))
    if not keys:
        raise InputError(f"{label}: there are no rows. Add the results.")
    findings.refuse(
        np.array([any(isinstance(v, list | tuple | dict) for v in row.values()) for row in rows]),
        lambda i: f"{label}, row {i + 1}: a key holds several values. Give each result a row.",
    )
    block = inline_block(rows, keys, label, VOCABULARY, options)
    require_columns([block], options, label)
    layout = find_layout(headings_of(block), block.top.columns, label, False, findings)
    findings.problems += [
        f"{label}: the key {quoted(heading.text)} is unknown. {suggest(heading.text, _KEYS)}"
        for heading in layout.others
        if heading.role is None
    ]
    findings.stop_if_refused()
    parts = read_sheets([[Table(block, layout)]], label, label, False, options, findings)
    return join_and_check(parts, findings, options)


def file_names(files: Sequence[tuple[Path, str]]) -> list[str]:
    """A name for each file: its stem, or its label where stems are equal. A repeat is refused."""
    times = Counter(path.resolve() for path, _ in files)
    if twice := [label for path, label in files if times[path.resolve()] > 1]:
        raise InputError(f"{twice[0]}: the file is given twice. Name it once.")
    stems = [Path(path.name.removesuffix(".gz")).stem for path, _ in files]
    counts = Counter(stem.casefold() for stem in stems)
    pairs = zip(stems, files, strict=True)
    return [stem if counts[stem.casefold()] == 1 else label for stem, (_, label) in pairs]


def read_sheets(
    sheets: list[list[Table]],
    label: str,
    stem: str,
    one_of_many: bool,
    options: TableOptions,
    findings: Findings,
) -> list[Observations]:
    """Each table's results. Sheets may be named after laboratories, materials or measurands."""
    firsts = [tables[0] for tables in sheets]
    role, names = None, [table.block.sheet.name or "" for table in firsts]
    if len(sheets) > 1 and not all(map(_names_its_rows, firsts)):
        role = role_of_sheets(names, [table.layout for table in firsts], label, one_of_many)
    if role:
        findings.notes.append(
            f"{label}: each sheet's name ({listed(names)}) is taken as its {role}."
        )
    parts = []
    for tables, name in zip(sheets, names, strict=True):
        with findings.part() as of_sheet:
            block = tables[0].block
            body = block.sheet.body(block.top, [i for t in tables for i in t.layout.numeric])
            pairs = [(table.block, table.layout) for table in tables]
            frames = result_rows(pairs, body.frame, options, of_sheet)
            mark = decimal_mark_of(frames, [t.layout.numeric for t in tables], block, body.mark)
            for table, frame in zip(tables, frames, strict=True):
                given = {**table.layout.given, **({role: name} if role else {})}
                parts.append(_read_table(table, frame, mark, given, stem, one_of_many, of_sheet))
    return parts


def _names_its_rows(table: Table) -> bool:
    """Whether the sheet's name only repeats what one of its columns says."""
    roles, block = table.layout.roles, table.block
    columns = [block.top.columns[roles[role].position] for role in NAMES[:3] if role in roles]
    return any(set(column.distinct()) - {""} == {block.sheet.name} for column in columns)


def _read_table(
    table: Table,
    frame: Frame,
    mark: str,
    given: Mapping[str, str],
    stem: str,
    one_of_many: bool,
    findings: Findings,
) -> Observations:
    """The results of one table. `given` holds, by role, the names that all its rows share."""
    layout, label = table.layout, table.block.label
    columns = {role: constant(name, len(frame.rows)) for role, name in given.items()}
    for role, heading in layout.roles.items():
        if role in NAMES[:3]:
            columns[role] = fill_down(
                frame, heading, label, findings, allowed=not table.block.is_inline
            )
        elif role in ("replicate", "unit", "reason", *STATED):
            columns[role] = frame.columns[heading.position]
        if heading.k is not None:
            _add_k(columns, heading, layout, label, findings)
    if "lab" not in columns and layout.across != "lab":
        columns["lab"] = _implied_lab(frame, table, stem, one_of_many, findings)
    check_unread_columns(frame, layout, columns, label, findings)
    conversions = check_units(frame, layout, label, findings)
    excluded = read_excluded(frame, layout, label, findings)
    entries = to_long_table(frame, layout, columns, excluded, label)
    return to_observations(replace(entries, conversions=conversions), mark, findings)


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
    layout, start = table.layout, f"{table.block.label}: no column names the laboratory"
    unknown = [h.text for h in layout.others if h.text and h.role in (None, "detail")]
    if unknown and not one_of_many:
        findings.problems.append(
            f"{start}. If one of {listed(unknown)} does, say so as in "
            f"{offer_role('lab', unknown[0])}; if not, add {offer('ignore_columns', *unknown)}."
        )
    if one_of_many or "replicate" in layout.roles:
        findings.notes.append(f"{start}, so all results are taken as those of {in_full(stem)}.")
        return constant(stem, len(frame.rows))
    findings.notes.append(f"{start}, {ROWS_AS_LABS}")
    names = [f"Row {number}" for number in frame.rows.tolist()]
    return Column(np.arange(len(names), dtype=np.int32), names)
