"""Show how a table of results is read, without evaluating it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import get_args

import numpy as np

from certify._errors import InputError

from . import lab_results, measurements
from .lab_results import Layout
from .measurements import Purpose, Reading
from .tables import (
    IGNORED,
    Block,
    Findings,
    TableOptions,
    Vocabulary,
    as_command_line,
    column_letters,
    is_signs,
    listed,
    open_sheets,
    quoted,
)

_MOST_BLOCKS = 6
_MOST_COLUMNS = 40
_FIRST = 5  # values
_ROUND_ROBIN = "round robin"


@dataclass
class _Attempt:
    """What reading a file as one kind of table gives, as far as it gets."""

    kind: str
    vocabulary: Vocabulary
    findings: Findings = field(default_factory=Findings)
    tables: list[tuple[Block, Layout]] = field(default_factory=list)
    results: list[str] = field(default_factory=list)
    problems: Sequence[str] = ()


def preview_table(path: Path, label: str, options: TableOptions | None = None) -> list[str]:
    """Lines with each column's role, the rows left out and why, the units and the first values.

    The kind of table is the `purpose` of `options` if they are a `Reading`, and is otherwise told
    from the headings. A table that would be refused shows what is known, and the refusal. A file
    that cannot be opened as a table raises InputError.
    """
    options = options or TableOptions()
    if isinstance(options, Reading):
        attempt = _as_measurements(path, label, options)
    else:
        attempt = _best_attempt(path, label, options)
    lines = [f"{label}: {'a table' if not attempt.tables else f'a {attempt.kind} table'}"]
    for block, layout in attempt.tables[:_MOST_BLOCKS]:
        lines += _describe(block, layout, attempt.vocabulary)
    if (more := len(attempt.tables) - _MOST_BLOCKS) > 0:
        lines.append(f"There are {more} more sheets or blocks.")
    if not attempt.tables:
        lines += _first_rows(path, label, options)
    lines += attempt.results
    lines += [f"Note: {as_command_line(note)}" for note in dict.fromkeys(attempt.findings.notes)]
    return lines + [f"Refused: {as_command_line(problem)}" for problem in attempt.problems]


def _best_attempt(path: Path, label: str, options: TableOptions) -> _Attempt:
    """A table that names laboratories is a round robin's; any other, the first kind it fits."""
    round_robin = _as_round_robin(path, label, options)
    if any(layout.gives("lab") for _, layout in round_robin.tables):
        return round_robin
    keys = {key.name: getattr(options, key.name) for key in fields(TableOptions)}
    attempts = {p: _as_measurements(path, label, Reading(p, **keys)) for p in get_args(Purpose)}

    def has(purpose: Purpose, *roles: str) -> bool:
        return any(layout.gives(r) for _, layout in attempts[purpose].tables for r in roles)

    if has("stability", "time", "temperature"):
        return attempts["stability"]
    if has("monitoring", "u", "expanded"):
        return attempts["monitoring"]
    if fitting := [attempt for attempt in attempts.values() if attempt.tables]:
        return fitting[0]
    # Of the refusals, one about a table that was recognised says most.
    refused = (a for a in attempts.values() if a.findings.problems and "lab" not in options.columns)
    return next(refused, round_robin)


def _as_round_robin(path: Path, label: str, options: TableOptions) -> _Attempt:
    attempt = _Attempt(_ROUND_ROBIN, lab_results.VOCABULARY)
    try:
        options.require_roles(attempt.vocabulary.roles)
        sheets = lab_results.find_tables(path, label, False, options, attempt.findings)
        attempt.tables = [(table.block, table.layout) for tables in sheets for table in tables]
        parts = lab_results.read_sheets(sheets, label, path.stem, False, options, attempt.findings)
        table = lab_results.join_and_check(parts, attempt.findings, options)
    except InputError as error:
        attempt.problems = error.problems
        return attempt
    names = {role: getattr(table, role) for role in ("lab", "material", "measurand", "replicate")}
    attempt.results = _summary(
        len(table.value),
        [f"{entry.place} ({quoted(entry.text)}, {entry.kind})" for entry in table.unusable],
        [table.unit.names[code] for code in np.unique(table.unit.codes)],
        [
            _entry({role: names[role][i] for role in names}, table.value[i], table.unit[i])
            for i in range(min(len(table.value), _FIRST))
        ],
    )
    return attempt


def _as_measurements(path: Path, label: str, reading: Reading) -> _Attempt:
    attempt = _Attempt(reading.purpose, measurements.VOCABULARY)
    try:
        sheets = measurements.find_tables(path, label, reading, attempt.findings)
        attempt.tables = [(table.block, table.layout) for tables, _ in sheets for table in tables]
        rows = measurements.read_sheets(sheets, label, reading, attempt.findings).rows
    except InputError as error:
        attempt.problems = error.problems
        is_known = not isinstance(error, measurements.NoLayoutError)
        attempt.findings.problems += error.problems * (is_known and not reading.columns)
        return attempt
    numbers = [(row, row.value) for row in rows if row.value is not None]
    first = []
    for row, value in numbers[:_FIRST]:
        names = {
            "unit_id": row.item,
            "measurand": row.measurand,
            "date": None if row.day is None else str(row.day),
            "time": row.elapsed and f"{row.elapsed[0]:g} {row.elapsed[1]}",
            "temperature": None if row.temperature is None else f"{row.temperature:g} °C",
            "replicate": row.replicate,
        }
        first.append(_entry(names, value, row.unit))
    others = [f"{row.place} ({quoted(row.text)})" for row in rows if row.value is None]
    attempt.results = _summary(len(numbers), others, [row.unit for row in rows], first)
    return attempt


def _entry(names: dict[str, str | None], value: float, unit: str | None) -> str:
    start = ", ".join(f"{role} {name}" for role, name in names.items() if name)
    return f"  {start}: {value:.12g} {unit or ''}".rstrip()


def _summary(
    count: int, others: list[str], units: Sequence[str | None], first: list[str]
) -> list[str]:
    lines = [f"Units: {listed(filter(None, units), str) or 'none stated'}"]
    lines += [f"Entries that are no numbers: {listed(others, str)}"] * bool(others)
    return [*lines, f"{count} results, which begin:", *first]


def _describe(block: Block, layout: Layout, vocabulary: Vocabulary) -> Iterator[str]:
    """Where a block's header is, and what each of its columns holds."""
    header, shown = block.header, {role: name for name, role in vocabulary.roles.items()}
    start = min([*header.rows, *(label.row for label in block.labels)])
    rows = f"row {start}" if start == header.last else f"rows {start} to {header.last}"
    given = "".join(f", {shown.get(role, role)} {quoted(n)}" for role, n in layout.given.items())
    yield f"{block.label}{given}: header in {rows}"
    if titles := [number for number in block.sheet.grid.rows if number < start]:
        yield f"  Above the header, and not read as results: row {listed(titles, str)}"
    uses = {h.position: (h, "not read") for h in (*layout.others, *layout.duplicates)}
    uses |= {h.position: (h, "ignored") for h in layout.others if h.role == IGNORED}
    uses |= {h.position: (h, "qualifier") for h in layout.others if _qualifies(block, h)}
    uses |= {h.position: (h, shown.get(role, role)) for role, h in layout.roles.items()}
    for result in layout.results:
        heading = result.heading
        across = layout.across or str(heading.role).partition("of_")[2]
        use = "mean" if heading.role == "mean" else "value"
        if across:
            use += f" of {shown.get(across, across)} {quoted(result.name or heading.name)}"
        if replicate := result.replicate or heading.replicate:
            use += f", replicate {replicate}"
        uses[heading.position] = heading, use + f", in {heading.unit}" * bool(heading.unit)
    for position, (heading, use) in sorted(uses.items())[:_MOST_COLUMNS]:
        if heading.text or not block.top.columns[position].empty.all():
            yield f"  {column_letters(position)}  {quoted(block.cells[position])}: {use}"
    if len(uses) > _MOST_COLUMNS:
        yield f"  There are {len(uses) - _MOST_COLUMNS} more columns."


def _qualifies(block: Block, heading: lab_results.Heading) -> bool:
    is_signed = heading.role != IGNORED and is_signs(block.top.columns[heading.position])
    return is_signed or heading.role == "qualifier"


def _first_rows(path: Path, label: str, options: TableOptions) -> Iterator[str]:
    """The first rows of each sheet as they were split, for a table whose layout is not known."""
    for sheet in open_sheets(path, label, lab_results.VOCABULARY.score_with(options))[
        :_MOST_BLOCKS
    ]:
        yield f"{sheet.label} begins:"
        for number in list(sheet.grid.rows)[:_FIRST]:
            yield f"  row {number}: {', '.join(map(quoted, sheet.cells(number)[:_MOST_COLUMNS]))}"
