"""Convert a long table of cells, one for each result, to observations."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from certify._arrays import Ints, Mask

from .._units import Conversion
from ..tables import (
    MAX_NAME,
    Column,
    Findings,
    Labels,
    column_letters,
    constant,
    first_in_group,
    group_codes,
    kind_of,
    labels_of,
    quoted,
    read_numbers,
    refuse_numbers_as_units,
)
from ._headings import NAMES
from ._layout import STATED
from ._observations import Observations, Unusable
from ._stated import read_stated

MAX_UNUSABLE = 1_000_000
_MAX_REASON = 10_000


@dataclass(frozen=True)
class Entries:
    """A table with one entry for each result, whose cells are not yet converted.

    `columns` are keyed by role. `rows` and, for a wide table, `positions` say where each value
    stands in the file.
    """

    label: str
    rows: Ints
    positions: Ints | None
    columns: dict[str, Column]
    excluded: Mask
    conversions: Mapping[str, Conversion] = field(default_factory=dict)
    """For a role such as "u", the way from its column's unit to that of the results."""

    def place(self, index: int) -> str:
        if self.positions is None:
            return f"{self.label}, row {self.rows[index]}"
        return f"{self.label}, cell {column_letters(int(self.positions[index]))}{self.rows[index]}"


def to_observations(entries: Entries, mark: str, findings: Findings) -> Observations:
    """Convert the entries with the decimal `mark`, and list apart those that are no numbers."""
    cells, length = entries.columns["value"], len(entries.rows)
    labels = {
        role: labels_of(entries.columns.get(role, constant("", length)))
        for role in (*NAMES, "unit", "reason")
    }
    _refuse_long_names(labels, entries, findings)
    value = read_numbers(cells, mark, entries.place, findings)
    usable = ~np.isnan(value)
    kept = slice(None) if usable.all() else usable
    rows = entries.rows[kept]
    stated = read_stated(
        {
            role: column if usable.all() else column.take(usable)
            for role, column in entries.columns.items()
            if role in STATED
        },
        entries.conversions,
        mark,
        lambda index: f"{entries.label}, row {rows[index]}",
        entries.label,
        findings,
    )
    unusable = () if usable.all() else _unusable(entries, labels, usable, findings)
    refuse_numbers_as_units(labels["unit"].names, entries.label, findings)
    findings.stop_if_refused()
    bounds = {e.text for e in unusable if e.kind == "censored" and any(map(str.isdigit, e.text))}
    limits = cells.where(bounds.__contains__) if bounds else ()
    limit_units = tuple(
        (entries.place(i), unit)
        for i in np.flatnonzero(limits).tolist()
        if (unit := labels["unit"][i])
    )
    labels = {role: Labels(column.codes[kept], column.names) for role, column in labels.items()}
    return Observations(
        lab=labels["lab"],
        material=labels["material"],
        measurand=labels["measurand"],
        replicate=labels["replicate"],
        unit=labels["unit"],
        value=value[kept],
        excluded=entries.excluded[kept],
        reason=labels["reason"],
        file=Labels(np.zeros(len(rows), np.int32), (entries.label,)),
        row=rows,
        n=np.nan_to_num(stated["n"], nan=1).astype(np.int64) if "n" in stated else None,
        sd=stated.get("sd"),
        u=stated.get("u"),
        expanded=stated.get("expanded"),
        dof=stated.get("dof"),
        unusable=unusable,
        limit_units=limit_units,
    )


def _refuse_long_names(labels: dict[str, Labels], entries: Entries, findings: Findings) -> None:
    for role, column in labels.items():
        limit = _MAX_REASON if role == "reason" else MAX_NAME
        for code, name in enumerate(column.names):
            if name and len(name) > limit:
                row = entries.rows[np.argmax(column.codes == code)]
                findings.problems.append(
                    f"{entries.label}, row {row}: {quoted(name)} has more than {limit} characters. "
                    "Shorten it."
                )
                break


def _unusable(
    entries: Entries, labels: dict[str, Labels], usable: Mask, findings: Findings
) -> tuple[Unusable, ...]:
    """The results that are no numbers, each with its place and its kind."""
    cells, reported = entries.columns["value"], ~usable
    whole = np.zeros(len(usable), bool)
    if entries.positions is not None:
        # Across columns a gap means only fewer replicates, unless the laboratory gave none.
        key, size = group_codes(labels["lab"], labels["material"], labels["measurand"])
        answered = np.zeros(size, bool)
        answered[key[~cells.empty]] = True
        whole = ~answered[key] & (first_in_group(key, size) == np.arange(len(key)))
        reported &= ~cells.empty | whole
    indices = np.flatnonzero(reported).tolist()
    if len(indices) > MAX_UNUSABLE:
        findings.problems.append(
            f"{entries.label}: more than {MAX_UNUSABLE} results are not numbers, the first being "
            f"{quoted(cells[indices[0]])} in row {entries.rows[indices[0]]}. Remove such rows."
        )
        return ()
    kinds = {text: kind_of(text) for text in cells.distinct(reported)}
    return tuple(
        Unusable(
            entries.place(i),
            labels["lab"][i],
            labels["material"][i],
            labels["measurand"][i],
            None if whole[i] else labels["replicate"][i],
            cells[i][:MAX_NAME],
            kinds[cells[i]],
            bool(entries.excluded[i]),
            labels["reason"][i],
        )
        for i in indices
    )
