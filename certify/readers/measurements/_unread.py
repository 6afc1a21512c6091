"""The columns of a homogeneity, stability or monitoring table that are not read."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ..lab_results import Heading
from ..tables import Column, Findings, Frame, listed, quoted
from ._layout import READ, RESULTS
from ._measurements import Reading

_HARMLESS = ("ignored", "comment", "mean", "sd", "n", "range")
_DIVIDING = (None, "material", "part", "temperature", "lab")


def check_unread_columns(
    label: str,
    headings: Sequence[Heading],
    frame: Frame,
    columns: Mapping[str, Column],
    reading: Reading,
    findings: Findings,
) -> None:
    """Note the columns that are not read, and refuse one that divides the results into groups."""
    unread = []
    for position, column in enumerate(frame.columns):
        heading = headings[position] if position < len(headings) else None
        if column.empty.all() or (heading and heading.role in (*READ[reading.purpose], *RESULTS)):
            continue
        if not (heading and heading.text):
            if position or not all(map(str.isdigit, column.distinct())):
                i = int(column.empty.argmin())
                findings.problems.append(
                    f"{label}, row {frame.rows[i]}: {quoted(column[i])} stands under no heading. "
                    "Head each column; if the file has decimal commas, separate the cells by "
                    "semicolons."
                )
            continue
        if heading.role in _HARMLESS:
            continue
        unread.append(heading.text)
        seen = defaultdict(list)
        for i in np.flatnonzero(~column.empty).tolist():
            seen[columns["measurand"][i] if "measurand" in columns else ""].append(column[i])
        split = next((c for c in seen.values() if 1 < len(set(c)) <= len(c) / 2), None)
        if split and heading.role in _DIVIDING:
            name = quoted(heading.text)
            apart = (
                f"add block_by = {name} if they are runs of measurement, add split_by = {name} to "
                "evaluate them apart"
                if reading.purpose == "homogeneity"
                else "keep one of them in the table"
            )
            findings.problems.append(
                f"{label}: the column {name} divides the results into {listed(split)}. Either "
                f"{apart}, or add ignore_columns = [{name}] to pool them."
            )
    if unread:
        findings.notes.append(
            f"{label}: these columns are not read: {listed(unread)}; ignore_columns confirms that."
        )
