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
    drop_non_data_rows,
    drop_summaries,
    fill_down,
    read_excluded,
)
from ..tables import (
    MAX_NAME,
    Column,
    Findings,
    Frame,
    Sheet,
    constant,
    find_mark,
    quoted,
    read_numbers,
    tidy_name,
)
from ._conditions import read_temperatures, read_times, time_unit_in
from ._dates import half_converted, read_dates
from ._layout import READ, RESULTS
from ._measurements import Measurement, Reading
from ._unread import check_unread_columns

MAX_RESULTS = 100_000
_NUMERIC = ("run", "fill", "u", "expanded", "k")
_CLOSING = ("total", "sum", "summe", "mean", "average", "mittelwert")


@dataclass(frozen=True)
class Table:
    """A sheet, its header's row number, the rows below that, and each column's heading.

    An `inline` table is written in the study file. All its rows are results, and no row takes a
    name from the one above.
    """

    sheet: Sheet
    header: int
    frame: Frame
    headings: list[Heading]
    inline: bool = False


def read_rows(
    table: Table, given: Mapping[str, str], reading: Reading, findings: Findings
) -> list[Measurement]:
    """The results of one table. `given` holds, by role, what the sheet's name says of all rows."""
    label = table.sheet.label
    roles = {str(h.role): h for h in table.headings if h.role in READ[reading.purpose]}
    results = [heading for heading in table.headings if heading.role in RESULTS]
    layout = Layout([ResultColumn(heading) for heading in results], roles=roles)
    frame = _result_rows(table, layout, findings)
    length = len(frame.rows)

    def place(index: int) -> str:
        return f"{label}, row {frame.rows[index]}"

    columns = {role: constant(text, length) for role, text in given.items()}
    columns |= {role: frame.columns[heading.position] for role, heading in roles.items()}
    blocks = ["measurand", "part", "date", "time", *["item"] * (reading.purpose == "homogeneity")]
    if "temperature" in roles and not _empty_only_at_start(columns):
        blocks.append("temperature")
    for role in (role for role in blocks if role in roles):
        columns[role] = fill_down(frame, roles[role], label, findings, allowed=not table.inline)
    check_unread_columns(label, table.headings, frame, columns, reading, findings)
    findings.stop_if_refused()

    numeric = [frame.columns[heading.position] for heading in results]
    numeric += [columns[role] for role in (*_NUMERIC, "time", "temperature") if role in columns]
    mark = find_mark(numeric, table.sheet.grid.delimiter, place)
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
        if table.sheet.name and (left := half_converted(texts)):
            raise InputError(
                f"{place(texts.index(left))}: {quoted(left)} is text among dates that are all "
                "before the 13th, so the spreadsheet may have swapped their day and month. Check "
                "them, and enter all alike."
            )
        shared["day"] = read_dates(texts, reading.date_order, place, findings)
    if "time" in columns:
        unit = time_unit_in(roles["time"].text) or reading.time_unit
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
        for i in range(length) if len(results) == 1 else np.flatnonzero(~column.empty).tolist():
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


def _result_rows(table: Table, layout: Layout, findings: Findings) -> Frame:
    """The table's rows without empty ones, remarks and statistics."""
    sheet, label = table.sheet, table.sheet.label
    frame = table.frame
    if len(frame.rows) * len(layout.results) > MAX_RESULTS:
        raise InputError(f"{label}: the table has more than {MAX_RESULTS} results. Divide it.")
    if not table.inline:
        frame = drop_non_data_rows(frame, sheet.cells(table.header), layout, label, findings)
        for role in {"item", "date", "time", "replicate", "block"} & set(layout.roles):
            key = layout.roles[role]
            numbered = Layout(layout.results, roles={"replicate": key})
            frame = drop_summaries(frame, numbered, label, findings)
        closing = frame.columns[0].where(lambda text: text.casefold() in _CLOSING)
        if closing.sum() == 1 and closing[-1]:
            findings.notes.append(f"{label}: row {frame.rows[-1]} is a statistic and is not read.")
            frame = frame.take(~closing)
    if not len(frame.rows):
        raise InputError(f"{label}: there is no row of results below the header. Add them.")
    return frame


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
