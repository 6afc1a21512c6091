"""Read and check the columns beside the results, and reshape a wide table to a long one."""

import re
from collections.abc import Mapping

import numpy as np

from certify._arrays import Mask

from .._units import Conversion, unit_key
from ..tables import (
    IGNORED,
    Column,
    Findings,
    Frame,
    column_letters,
    constant,
    find_conversion,
    first_in_group,
    group_codes,
    join_columns,
    labels_of,
    listed,
    offer,
    offer_role,
    quoted,
)
from ._entries import Entries
from ._headings import NAMES, Heading
from ._layout import Layout

_YES = frozenset(["true", "t", "yes", "y", "x", "1", "1.0", "ja", "j", "wahr", "oui", "vrai", "✓"])
_NO = frozenset(["false", "f", "no", "n", "0", "0.0", "nein", "falsch", "non", "faux", "-"])
_IN_PARTS = re.compile("[%‰]|pp[mbt]")
_CELL = ("lab", "material", "measurand")


def check_unread_columns(
    frame: Frame, layout: Layout, columns: Mapping[str, Column], label: str, findings: Findings
) -> None:
    """Note the columns that are not read, and refuse one that tells results apart."""
    left_out = []
    for heading in layout.duplicates:
        first = layout.roles[str(heading.role)]
        pair = labels_of(columns[str(heading.role)]), labels_of(frame.columns[heading.position])
        named = ~frame.columns[heading.position].empty
        if len(np.unique(group_codes(*pair)[0][named])) != len(np.unique(pair[0].codes[named])):
            findings.problems.append(
                f"{label}: both {quoted(first.text)} and {quoted(heading.text)} could name the "
                f"{heading.role}, and they differ. Name the one that does, as in "
                f"{offer_role(str(heading.role), first.text)}."
            )
        left_out.append(heading.text)

    for heading in layout.others:
        column = frame.columns[heading.position]
        if heading.role in ("comment", IGNORED) or column.empty.all():
            continue
        left_out.append(heading.text or f"column {column_letters(heading.position)}")
        # With numbered replicates, a column that divides a cell shows in numbers that repeat.
        if heading.role in (None, "detail") and not layout.gives("replicate"):
            _refuse_division(frame, heading, columns, label, findings)
    if left_out:
        findings.notes.append(
            f"{label}: these columns are not read: {listed(left_out)}. "
            f"{offer('ignore_columns', *dict.fromkeys(left_out[:8]))} confirms that, and columns "
            "gives one a role."
        )


def _refuse_division(
    frame: Frame, heading: Heading, columns: Mapping[str, Column], label: str, findings: Findings
) -> None:
    """Refuse an unread column that varies within one laboratory, material and measurand."""
    filled = ~frame.columns[heading.position].empty
    column, rows = frame.columns[heading.position].take(filled), frame.rows[filled]
    keys = [labels_of(columns[role].take(filled)) for role in _CELL if role in columns]
    first = first_in_group(*group_codes(*keys, labels_of(constant("", len(rows)))))
    if (differs := column.codes != column.codes[first]).any():
        i = int(differs.argmax())
        findings.problems.append(
            f"{label}, row {rows[i]}: the column {quoted(heading.text)} has {quoted(column[i])} "
            f"here and {quoted(column[first[i]])} in row {rows[first[i]]}, so the rows may not be "
            f"replicates. Add {offer_role('material', heading.text)} or "
            f"{offer_role('measurand', heading.text)}; if they are replicates, "
            f"{offer('ignore_columns', heading.text)}."
        )


def read_excluded(frame: Frame, layout: Layout, label: str, findings: Findings) -> Mask:
    """Which rows are excluded, by a column "excluded", a column "include" or both."""
    marks = {
        role: _read_marks(frame, layout.roles[role], label, findings)
        for role in ("excluded", "include")
        if role in layout.roles
    }
    nowhere = np.zeros(len(frame.rows), bool)
    excluded, kept = marks.get("excluded", (nowhere, nowhere))
    if "include" not in marks:
        return excluded
    yes, no = marks["include"]
    heading = layout.roles["include"]
    unmarked = frame.columns[heading.position].empty
    if yes.any() and unmarked.any() and no.any():
        findings.refuse(
            unmarked,
            lambda i: (
                f"{label}, row {frame.rows[i]}: {quoted(heading.text)} is empty. Write yes or no."
            ),
        )
    elif yes.any() and unmarked.any():
        no = unmarked
        findings.notes.append(
            f"{label}: rows with no mark under {quoted(heading.text)} are excluded."
        )
    findings.refuse(
        (excluded & yes) | (kept & no),
        lambda i: f"{label}, row {frame.rows[i]}: the row is both included and excluded. Keep one.",
    )
    return excluded | no


def _read_marks(
    frame: Frame, heading: Heading, label: str, findings: Findings
) -> tuple[Mask, Mask]:
    """The rows that say yes and those that say no in a column. Other text is refused."""
    column = frame.columns[heading.position]
    role_words = ("excluded", "exclude") if heading.role == "excluded" else ("included", "include")
    yes = column.where(lambda text: text.casefold() in _YES or text.casefold() in role_words)
    no = column.where(lambda text: text.casefold() in _NO)
    findings.refuse(
        ~(yes | no | column.empty),
        lambda i: (
            f"{label}, row {frame.rows[i]}: {quoted(column[i])} under {quoted(heading.text)} is "
            'neither yes nor no. Write one of them, and explain it under "reason"; or add '
            f"{offer('ignore_columns', heading.text)}."
        ),
    )
    return yes, no


def check_units(
    frame: Frame, layout: Layout, label: str, findings: Findings
) -> dict[str, Conversion]:
    """By role, the conversion of each column of uncertainties or spreads to the results' unit.

    A unit in a heading is refused if it does not fit that of the results in the same rows.
    """
    headed = [result.heading for result in layout.results if result.heading.unit]
    stated = {unit_key(heading.unit): heading.unit for heading in headed}
    if "unit" in layout.roles:
        column = frame.columns[layout.roles["unit"].position]
        for key, unit in stated.items():
            fitting = {text for text in column.texts if not text or unit_key(text) == key}
            if (wrong := ~column.where(fitting.__contains__)).any():
                i = int(wrong.argmax())
                findings.problems.append(
                    f"{label}, row {frame.rows[i]}: the unit {quoted(column[i])} contradicts "
                    f"{quoted(unit)} in the header. Correct one of them."
                )
        stated |= {unit_key(text): text for text in column.distinct() if text}
    conversions = {}
    for role in ("u", "expanded", "sd", "range"):
        if not (heading := layout.roles.get(role)) or not heading.unit:
            continue
        start = f"{label}: the column {quoted(heading.text)}"
        is_same = set(stated) == {unit_key(heading.unit)}
        # A figure in % or ppm beside a mass fraction may as well be relative.
        if not is_same and len(stated) == 1 and not _IN_PARTS.search(heading.unit):
            (unit,) = stated.values()
            if exact := find_conversion(heading.unit, unit, start, findings):
                conversions[role] = exact
        elif not is_same:
            findings.problems.append(
                f"{start} has a unit that is not stated for all results. Give both in one unit, "
                "and name it in both headings; relative figures are not read."
            )
        elif "%" in heading.unit:
            findings.notes.append(f"{start} is read in the results' unit, and not as relative.")
    return conversions


def to_long_table(
    frame: Frame, layout: Layout, columns: Mapping[str, Column], excluded: Mask, label: str
) -> Entries:
    """The table with one entry for each result: row after row, and from left to right."""
    length, results = len(frame.rows), layout.results
    values = [frame.columns[result.heading.position] for result in results]
    headed = {
        "replicate": [result.replicate for result in results],
        "unit": [result.heading.unit for result in results],
        layout.across or "": [result.name for result in results],
    }
    if len(results) == 1:
        laid = {**columns, "value": values[0]}
        rows, which = frame.rows, np.zeros(length, np.int32)
        positions = which + results[0].heading.position if layout.given else None
    else:
        row = np.repeat(np.arange(length, dtype=np.int32), len(results))
        which = np.tile(np.arange(len(results), dtype=np.int32), length)
        laid = {role: column.take(row) for role, column in columns.items()}
        laid["value"] = join_columns(values).take(which * length + row)
        rows, excluded = frame.rows[row], excluded[row]
        positions = np.array([result.heading.position for result in results], np.int32)[which]
    for role, texts in headed.items():
        if any(texts):
            laid[role] = _from_headings(Column(which, texts), laid.get(role), role in NAMES)
    return Entries(label, rows, positions, laid, excluded)


def _from_headings(headed: Column, in_rows: Column | None, is_name: bool) -> Column:
    """Combine what the headings and the rows say of one role. Two names are joined, as in "1.2"."""
    if in_rows is None:
        return headed
    texts = [
        ".".join(filter(None, (in_row, above))) if is_name else above or in_row
        for in_row in in_rows.texts
        for above in headed.texts
    ]
    return Column(in_rows.codes.astype(np.int64) * len(headed.texts) + headed.codes, texts)
