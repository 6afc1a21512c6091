"""From one sheet of a homogeneity, stability or monitoring study to its results."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from certify._errors import InputError

from .._units import unit_key
from ..lab_results import (
    Heading,
    Layout,
    ResultColumn,
    decimal_mark_of,
    fill_down,
    read_excluded,
    result_rows,
)
from ..tables import (
    MAX_NAME,
    Block,
    Column,
    Findings,
    Frame,
    constant,
    name_labels,
    quoted,
    read_numbers,
    tidy_name,
)
from ._conditions import read_temperatures, read_times, time_unit_in
from ._dates import half_converted, read_dates
from ._layout import READ, RESULTS, find_roles
from ._measurements import Measurement, Reading
from ._unread import check_unread_columns

MAX_RESULTS = 100_000
_NUMERIC = ("run", "fill", "u", "expanded", "k")
_WITH_MARK = (*_NUMERIC, "time", "temperature")
_LABELS = ("measurand", "part", "item", "replicate", "block", "date", "time", "temperature")


@dataclass(frozen=True)
class Table:
    """A block of a sheet, with the heading and the use of each of its columns."""

    block: Block
    headings: list[Heading]
    layout: Layout


def table_of(block: Block, frame: Frame, reading: Reading, findings: Findings) -> Table:
    """The use of a block's columns, as judged on all rows of its sheet."""
    place = block.label if block.is_inline else f"{block.label}, row {max(block.header.rows)}"
    headings = find_roles(block, frame.columns, reading, place, findings)
    read = READ[reading.purpose]
    roles = {str(h.role): h for h in headings if h.role in read and h.role != "comment"}
    results = [ResultColumn(heading) for heading in headings if heading.role in RESULTS]
    others = [h for h in headings if h.role not in roles and h.role not in RESULTS]
    taken = {str(heading.role).removeprefix("of_") for heading in headings}
    allowed = [role for role in _LABELS if role in read and role not in taken]
    given = name_labels(block, ["measurand", "part"], allowed, findings)
    return Table(block, headings, Layout(results, roles=roles, others=others, given=given))


def read_sheet(
    tables: Sequence[Table],
    frame: Frame,
    given: Mapping[str, str],
    reading: Reading,
    findings: Findings,
) -> list[list[Measurement]]:
    """The results of each of a sheet's tables. `given` is, by role, what the sheet's name says."""
    block = tables[0].block
    if len(frame.rows) * sum(len(table.layout.results) for table in tables) > MAX_RESULTS:
        raise InputError(
            f"{block.label}: the table has more than {MAX_RESULTS} results. Divide it."
        )
    frames = result_rows([(t.block, t.layout) for t in tables], frame, reading, findings)
    numeric = [
        [h.position for h in table.headings if h.role in RESULTS]
        + [h.position for role, h in table.layout.roles.items() if role in _WITH_MARK]
        for table in tables
    ]
    mark = decimal_mark_of(frames, numeric, block, None)
    return [
        _read_rows(table, rows, mark, {**given, **table.layout.given}, reading, findings)
        for table, rows in zip(tables, frames, strict=True)
    ]


def _read_rows(
    table: Table,
    frame: Frame,
    mark: str,
    given: Mapping[str, str],
    reading: Reading,
    findings: Findings,
) -> list[Measurement]:
    """The results of one table. `given` holds, by role, the names that all its rows share."""
    label, layout = table.block.label, table.layout
    roles = layout.roles | {str(h.role): h for h in table.headings if h.role == "comment"}
    results = [result.heading for result in layout.results]
    length = len(frame.rows)

    def place(index: int) -> str:
        return f"{label}, row {frame.rows[index]}"

    columns = {role: constant(text, length) for role, text in given.items()}
    columns |= {role: frame.columns[heading.position] for role, heading in roles.items()}
    blocks = ["measurand", "part", "date", "time", *["item"] * (reading.purpose == "homogeneity")]
    if "temperature" in roles and not _empty_only_at_start(columns):
        blocks.append("temperature")
    for role in (role for role in blocks if role in roles):
        columns[role] = fill_down(
            frame, roles[role], label, findings, allowed=not table.block.is_inline
        )
    if "block" in roles:
        # Gaps that do not stand for the run above are no error: such results form a run together.
        of_runs = Findings()
        columns["block"] = fill_down(
            frame, roles["block"], label, of_runs, allowed=not table.block.is_inline
        )
        findings.notes += of_runs.notes
    check_unread_columns(label, table.headings, frame, columns, reading, findings)
    findings.stop_if_refused()

    shared: dict[str, Sequence[Any]] = {
        role: [tidy_name(columns[role][i]) or None for i in range(length)]
        for role in ("measurand", "item", "part", "replicate", "block", "unit", "reason", "comment")
        if role in columns
    }
    figures = {r: read_numbers(columns[r], mark, place, findings) for r in _NUMERIC if r in columns}
    for role in {"run", "fill"} & set(figures):
        findings.refuse(
            np.isnan(figures[role]), lambda i: f"{place(i)}: the order needs a number. Fill it in."
        )
        shared[role] = figures[role].tolist()
    if "u" in figures or "expanded" in figures:
        shared["u"] = _standard_u(figures, roles, results, frame, label, findings)
    if "date" in columns:
        texts = [columns["date"][i] for i in range(length)]
        if table.block.sheet.name and (left := half_converted(texts)):
            raise InputError(
                f"{place(texts.index(left))}: {quoted(left)} is text among dates that are all "
                "before the 13th, so the spreadsheet may have swapped their day and month. Check "
                "them, and enter all alike."
            )
        shared["day"] = read_dates(texts, reading.date_order, place, findings)
    if "time" in columns:
        unit = time_unit_in(roles["time"].text if "time" in roles else "") or reading.time_unit
        shared["elapsed"] = read_times(columns["time"], unit, mark, place, findings)
    if "temperature" in columns:
        text = roles["temperature"].text if "temperature" in roles else ""
        shared["temperature"] = read_temperatures(
            columns["temperature"], text, mark, place, findings
        )
    shared["reason"] = _reasons(frame, layout, shared, label, findings)
    shared.pop("comment", None)

    rows = []
    for heading in results:
        column = frame.columns[heading.position]
        values = read_numbers(column, mark, place, findings).tolist()
        named = _named_by(heading, label, findings)
        for i in (
            range(length)
            if len(results) == 1 and not layout.given
            else np.flatnonzero(~column.empty).tolist()
        ):
            by_role = {role: cells[i] for role, cells in shared.items()}
            unit_text = by_role.pop("unit", None) or heading.unit
            if heading.unit and unit_key(unit_text) != unit_key(heading.unit):
                raise InputError(
                    f"{place(i)}: the unit {quoted(unit_text)} contradicts {quoted(heading.unit)} "
                    "in the header. Correct one of them."
                )
            if heading.replicate:
                by_role["replicate"] = (
                    f"{by_role.get('replicate') or ''} {heading.replicate}".strip()
                )
            value = None if math.isnan(values[i]) else values[i]
            fields: dict[str, Any] = {"measurand": None, "unit": unit_text} | by_role | named
            rows.append(Measurement(place(i), value=value, text=column[i][:MAX_NAME], **fields))
    findings.stop_if_refused()
    return rows


def _empty_only_at_start(columns: Mapping[str, Column]) -> bool:
    """Whether only results at time zero, which were never stored, lack a temperature."""
    if "time" not in columns:
        return False
    at_start = columns["time"].where(lambda text: re.fullmatch(r"0(?:[.,]0*)?\D*", text))
    return bool(at_start[columns["temperature"].empty].all())


def _named_by(heading: Heading, label: str, findings: Findings) -> dict[str, Any]:
    """The field of `Measurement` that the heading of a column of results gives, if any."""
    if heading.role == "of_temperature":
        celsius = read_temperatures(constant(heading.name, 1), "", ".", lambda _: label, findings)
        return {"temperature": celsius[0]}
    role = str(heading.role)
    return {role.removeprefix("of_"): heading.name} if role.startswith("of_") else {}


def _reasons(
    frame: Frame, layout: Layout, texts: Mapping[str, Sequence[Any]], label: str, findings: Findings
) -> list[str | None]:
    """Why each row is excluded, or None if it is not. An exclusion without a reason is refused."""
    excluded = read_excluded(frame, layout, label, findings)
    stated = texts.get("reason") or texts.get("comment") or [None] * len(excluded)
    findings.refuse(
        excluded & np.array([not text for text in stated]),
        lambda i: (
            f"{label}, row {frame.rows[i]}: the row is excluded without a reason. State the "
            'technical cause under "reason".'
        ),
    )
    return [text if out else None for text, out in zip(stated, excluded, strict=True)]


def _standard_u(
    figures: Mapping[str, Any],
    roles: Mapping[str, Heading],
    results: Sequence[Heading],
    frame: Frame,
    label: str,
    findings: Findings,
) -> list[float | None]:
    """Each row's standard uncertainty, as stated or as U / k, or None."""
    gaps = np.full(len(frame.rows), np.nan)
    u, expanded = figures.get("u", gaps), figures.get("expanded", gaps)
    k = figures.get("k", gaps)
    if "expanded" in roles and roles["expanded"].k:
        k = np.where(np.isnan(k), roles["expanded"].k, k)
    for heading in (roles[role] for role in ("u", "expanded") if role in roles):
        if len(results) > 1 or unit_key(heading.unit) not in ("", unit_key(results[0].unit)):
            findings.problems.append(
                f"{label}: {quoted(heading.text)} must go with one column of results, in the same "
                "unit. Give each result a row, and both headings one unit."
            )
    findings.refuse(
        (np.isnan(u) & ~np.isnan(expanded) & ~(k >= 1)) | (u <= 0) | (expanded <= 0),
        lambda i: (
            f"{label}, row {frame.rows[i]}: the uncertainty cannot be used. Give a positive u, or "
            "U with its coverage factor under k."
        ),
    )
    findings.stop_if_refused()
    standard = np.where(np.isnan(u), expanded / np.where(k >= 1, k, 1), u)
    return [None if math.isnan(uncertainty) else uncertainty for uncertainty in standard.tolist()]
