"""The columns of a homogeneity, stability or monitoring table that are not read."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ..lab_results import Heading
from ..tables import Column, Findings, Frame, listed, offer, offer_role, quoted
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
    for heading in headings:
        column = frame.columns[heading.position]
        if column.empty.all() or heading.role in (*READ[reading.purpose], *RESULTS):
            continue
        if heading.role in _HARMLESS:
            continue
        unread.append(heading.text)
        seen = defaultdict(list)
        for i in np.flatnonzero(~column.empty).tolist():
            seen[columns["measurand"][i] if "measurand" in columns else ""].append(column[i])
        split = next((c for c in seen.values() if 1 < len(set(c)) <= len(c) / 2), None)
        if split and heading.role in _DIVIDING:
            text = heading.text
            name, ignore = quoted(text), offer("ignore_columns", text)
            ways = [f"{offer_role('measurand', text)} if they are measurands"] * (
                "measurand" not in columns
            )
            if reading.purpose != "homogeneity":
                ways += [f"{offer_role('temperature', text)} if they are temperatures"] * (
                    "temperature" not in columns
                )
            else:
                ways += [f"block_by = {name} if they are runs of measurement"] * (
                    not reading.block_by
                )
                ways += [f"split_by = {name} to evaluate them apart"] * (not reading.split_by)
            findings.problems.append(
                f"{label}: the column {name} divides the results into {listed(split)}. Add "
                f"{', '.join([*ways, f'{ignore} to pool them'])}."
            )
    if unread:
        findings.notes.append(
            f"{label}: these columns are not read: {listed(unread)}; ignore_columns confirms that."
        )
