"""Tosoh EcoSEC's text export: a title, then "X:" in minutes and "Y:", for each detector."""

import re
from dataclasses import replace

from ._chromatogram import Chromatogram
from ._detectors import choose_detector
from ._rows import Rows
from ._trace import checked_trace

_TITLE = re.compile(r"(?P<name>.*)\(Chromatogram (?P<detector>[^()]+)\)")


def is_tosoh(rows: Rows) -> bool:
    """Whether a title such as "PS (Chromatogram RI)" stands above the headings X: and Y:."""
    heading_row = rows.find("X:", 10)
    return bool(heading_row and _titles(rows, heading_row))


def read_tosoh(rows: Rows, detector: str | None) -> Chromatogram:
    """Read one detector's pair of columns."""
    heading_row = rows.find("X:", 10) or 0
    titles = _titles(rows, heading_row)
    names = [title["detector"] for title in titles]
    if len(set(names)) < len(names):
        names = [title[0] for title in titles]
    position, notes = choose_detector(names, detector, rows.label)
    column = 2 * position
    body = rows[heading_row + 1 :]
    if len(titles) > 1:  # traces side by side may differ in length
        filled = [
            i for i, (_, row) in enumerate(body.lines) if any(c != "" for c in row[column:][:2])
        ]
        body = replace(body, lines=body.lines[: max(filled, default=-1) + 1])
    time, signal = body.columns([column, column + 1], 2 * len(titles))
    return Chromatogram(
        name=titles[position]["name"].strip() or None,
        unit="min",
        raw=checked_trace(body, time, signal),
        detector=titles[position]["detector"],
        details={"Format": "Tosoh EcoSEC"},
        notes=notes,
    )


def _titles(rows: Rows, heading_row: int) -> list[re.Match[str]]:
    """The title of each trace, from the row above the headings."""
    cells = rows.words(heading_row - 1)
    if rows.delimiter == " ":
        cells = [" ".join(cells)]
    return [title for cell in cells if (title := _TITLE.fullmatch(cell[:300]))]
