"""Spectra written along a line, and not down the page."""

import csv
import re
from functools import partial

import numpy as np

from .._numbers import is_number
from ._scan import (
    CENTROIDS,
    MAX_POINTS,
    MAX_SCANS,
    Entry,
    FormatError,
    Scan,
    ion_notes,
    point_count,
)

# Time, polarity, source, MS level, precursor, kind, range and number of points; then the points.
_RECORD = re.compile(
    r'^"?(?P<time>[\d.eE+-]{1,30}),(?P<polarity>[+-]),(?P<source>[^,\n]{0,30}),'
    r"ms(?P<level>\d{0,2}),[^,\n]{0,99},(?P<kind>\w{1,20}),[^,\n]{0,60},(?P<points>\d+)(?:,|$)",
    re.I | re.M,
)
_MOST_LINES = 50
_LEAST_UNNAMED = 10  # points; fewer could be the columns of a table with two rows
_SAMPLE_CELLS = 50


def is_data_analysis(text: str) -> bool:
    """Whether this is the ASCII export of Bruker's DataAnalysis, with a spectrum on each line."""
    return bool(_RECORD.match(text[:1000].lstrip()))


def data_analysis_entries(text: str) -> list[Entry]:
    text = text.lstrip()
    records: list[re.Match[str]] = []
    for record in _RECORD.finditer(text):
        records.append(record)
        if len(records) > MAX_SCANS:  # the caller refuses them
            break
    ends = [record.start() for record in records[1:]] + [len(text)]
    return [
        Entry(
            f"time={record['time']}",
            partial(_scan, record, end),
            record["points"],
            _is_fragments(record),
        )
        for record, end in zip(records, ends, strict=True)
    ]


def _is_fragments(record: re.Match[str]) -> bool:
    return record["level"] not in ("", "1")


def _scan(record: re.Match[str], end: int) -> Scan:
    count = point_count(record["points"], "the number of points")
    # A long line may be broken anywhere, even within a number.
    body = record.string[record.end() : end].replace("\n", "").strip(' \t,"')
    if (written := body.count(",") + bool(body)) != count:
        raise FormatError(
            f"the line declares {count} points, and {written} follow. Export the file again, "
            "with decimal points."
        )
    values = np.empty((count, 2))
    for index, point in enumerate(body.split(",") if body else ()):
        try:
            mz, intensity = map(float, point.split())
        except ValueError:
            raise FormatError(
                f'point {index + 1}, "{point[:40]}", is not an m/z and its intensity. Export the '
                "file again."
            ) from None
        values[index] = mz, intensity
    is_profile = {"profile": True, "line": False}.get(record["kind"].lower())
    notes = ion_notes(
        electrospray="ESI" in record["source"].upper(),
        negative=record["polarity"] == "-",
        fragments=_is_fragments(record),
    ) + (CENTROIDS,) * (is_profile is False)
    x, y = np.ascontiguousarray(values.T)
    return Scan(x, y, is_profile, notes=notes)


def as_columns(text: str) -> str | None:
    """With a point a line, if the text ends in a row of m/z over one of intensities, or in one
    line of pairs. None for any other text.
    """
    if text.count("\n") > _MOST_LINES:
        return None
    lines = [line for line in text.split("\n") if line.strip(' \t,;|"')]
    while lines and not re.search(r"\d", lines[-1]):  # a closing line such as END
        lines.pop()
    if any(max(map(line.count, "\t;, |")) > 2 * MAX_POINTS for line in lines):
        raise FormatError(
            f"the spectrum has more than {MAX_POINTS} points. Export a narrower range."
        )
    return _from_rows(lines) or _from_pairs(lines)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in line.split()]
    line = line.rstrip(f"{delimiter} ")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # one overlong cell, so this is not the delimiter
        return [line]
    return [cell.strip() for cell in cells]


def _line(cells: tuple[str, str], delimiter: str) -> str:
    return delimiter.join(f'"{cell}"' if delimiter in cell else cell for cell in cells)


def _mostly_numbers(cells: list[str]) -> bool:
    sample = cells[:_SAMPLE_CELLS]
    return sum(map(is_number, sample)) > max(len(sample) / 2, 1)


def _from_rows(lines: list[str]) -> str | None:
    # White space comes before the comma, which may be a decimal mark.
    spaced = () if lines and ", " in lines[-1] else (" ",)
    for delimiter in ("\t", ";", "|", *spaced, ","):
        rows = [_cells(line, delimiter) for line in lines]
        numeric = [row for row in rows if _mostly_numbers(row)]
        if len(numeric) != 2 or numeric != rows[-2:]:
            continue
        first, second = numeric
        is_named = not is_number(first[0]) and len(first) > 3
        is_headed = len(rows) > 2 and len(rows[-3]) == len(first)
        if is_headed or not (is_named or len(first) >= _LEAST_UNNAMED):
            return None
        if len(first) != len(second):
            raise FormatError(
                f"the two rows of numbers have {len(first)} and {len(second)} cells. Export an "
                "intensity for each m/z."
            )
        return "\n".join(_line(point, delimiter) for point in zip(first, second, strict=True))
    return None


def _from_pairs(lines: list[str]) -> str | None:
    if not lines or any(_mostly_numbers(re.split(r"[\s,;|]+", line)) for line in lines[:-1]):
        return None
    for between, within in ((";", " "), (";", ","), (",", " "), (" ", ",")):
        points = _cells(lines[-1], between)
        pairs = [_cells(point, within) for point in points[:_SAMPLE_CELLS]]
        if len(points) >= _LEAST_UNNAMED and all(
            len(pair) == 2 and _mostly_numbers(pair) for pair in pairs
        ):
            return "\n".join(points)
    return None
