"""The tables as one workbook, behind a sheet that says what they are about."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from certify.reporting import Table
from certify.study import Results

from ._statements import marks_of
from ._xlsx import MOST_COLUMNS, Worksheet, xlsx

MOST_CELLS = 250_000  # of one table, which also keeps it within a sheet's rows
_NUMBER_WIDTH, _WIDEST = 12, 80

_SheetRows = list[Sequence[Any]]


def workbook(results: Results) -> bytes:
    """The content of results.xlsx.

    A table that is too large is left out whole, since a part could pass for all of it.
    """
    tables = results.flat_tables
    sheets = [_sheet(name, table) for name, table in tables.items() if _fits(table)]
    return xlsx([_overview(results, tables), *sheets])


def _fits(table: Table) -> bool:
    return len(table) * len(table.heads) <= MOST_CELLS and len(table.heads) <= MOST_COLUMNS


def _sheet(name: str, table: Table) -> Worksheet:
    widths = [_width(head, cells) for head, cells in zip(table.heads, table.columns, strict=True)]
    return Worksheet(name, [table.heads, *zip(*table.columns, strict=True)], widths)


def _width(head: str, cells: Sequence[Any]) -> int:
    """A column's width, in characters."""
    longest = max(len(cell) if isinstance(cell, str) else _NUMBER_WIDTH for cell in cells)
    return min(max(longest, len(head)) + 2, _WIDEST)


def _overview(results: Results, tables: Mapping[str, Table]) -> Worksheet:
    """The first sheet: what the results are of, the checks that did not pass, and the tables."""
    marks, counts = marks_of(results), Counter(check.status for check in results.checks)
    tally = f"{counts['pass']} passed, {counts['warn']} warned, {counts['fail']} failed"
    remarks = [[f"{c.id}: {c.status}", c.message] for c in results.checks if c.status != "pass"]
    blocks: list[_SheetRows] = [
        [[" · ".join(["Results", *marks])], *marks.items(), *_subject(results)],
        [["Checks", tally], *remarks],
        [["Tables", "Values are unrounded."], *(_entry(name, tables[name]) for name in tables)],
    ]
    rows: _SheetRows = []
    heads = []
    for block in blocks:
        heads.append(len(rows))
        rows += [*block, []]
    return Worksheet("overview", rows[:-1], [30, 100], heads, wraps=True)


def _subject(results: Results) -> _SheetRows:
    """The rows that identify material and certificate."""
    rows: _SheetRows = []
    if material := results.study.material:
        rows += [["Material", material.id], ["Name", material.name]]
    if certificate := results.study.certificate:
        rows += [
            ["Certificate", certificate.number],
            ["Version", certificate.version],
            ["Issued", certificate.issued.isoformat()],
            ["Valid until", certificate.valid_until.isoformat()],
            ["Producer", certificate.producer.name],
        ]
        if earlier := certificate.supersedes:
            number = earlier.number or certificate.number
            rows += [
                ["Supersedes", f"{number}, version {earlier.version}"],
                ["Reason", earlier.reason],
            ]
    return rows


def _entry(name: str, table: Table) -> list[str]:
    """A table's row in the overview."""
    size = "1 row" if len(table) == 1 else f"{len(table)} rows"
    if _fits(table):
        return [name, size]
    return [name, f"{size}; only in tables/{name}.csv, as it has over {MOST_CELLS} cells"]
