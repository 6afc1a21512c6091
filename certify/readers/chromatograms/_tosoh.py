"""Tosoh EcoSEC's text export: a title, then "X:" in minutes and "Y:", for each detector."""

import re
from dataclasses import replace

from ._chromatogram import Chromatogram
from ._detectors import choose_detector
from ._rows import Rows
from ._trace import checked_trace

_TITLE = re.compile(r"(?P<name>.*)\(Chromatogram (?P<detector>[^()]+)\)")


def is_tosoh(rows: Rows) -> bool:
    index = rows.find("X:", 10)
    return bool(index and _titles(rows, index))


def read_tosoh(rows: Rows, detector: str | None) -> Chromatogram:
    index = rows.find("X:", 10) or 0
    titles = _titles(rows, index)
    names = [title["detector"] for title in titles]
    if len(set(names)) < len(names):
        names = [title[0] for title in titles]
    position, notes = choose_detector(names, detector, rows.label)
    at = 2 * position
    body = rows[index + 1 :]
    if len(titles) > 1:  # traces side by side may differ in length
        filled = [i for i, (_, row) in enumerate(body.lines) if any(c != "" for c in row[at:][:2])]
        body = replace(body, lines=body.lines[: max(filled, default=-1) + 1])
    time, signal = body.columns([at, at + 1], 2 * len(titles))
    return Chromatogram(
        name=titles[position]["name"].strip() or None,
        unit="min",
        raw=checked_trace(body, time, signal),
        detector=titles[position]["detector"],
        details={"Format": "Tosoh EcoSEC"},
        notes=notes,
    )


def _titles(rows: Rows, index: int) -> list[re.Match[str]]:
    cells = rows.words(index - 1)
    if rows.delimiter == " ":
        cells = [" ".join(cells)]
    return [title for cell in cells if (title := _TITLE.fullmatch(cell[:300]))]
