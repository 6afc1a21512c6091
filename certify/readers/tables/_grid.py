"""A CSV file or worksheet as rows of cells, before anything is known about its columns."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from certify._errors import InputError, suggest

from .._text import MAX_BYTES
from ._ranges import CellRange

DELIMITERS = ("\t", ";", ",", "|")
MAX_CELLS = 20_000_000
_SAMPLE_CHARS = 20_000
_SEP_LINE = re.compile(r'"?sep=(.)"?[ \t]*\n', re.IGNORECASE)

Cell = Any  # text; a worksheet also has numbers, truth values and dates


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, by their number in the file. A worksheet has no delimiter.

    `formats` holds a worksheet's number formats by row number and position in the row.

    `merged` lists the merged ranges. A range's value stands in its first column, in each of its
    rows that has other content; its other columns are empty. Hidden cells are in `rows` like any
    others; `hidden_rows` (row numbers) and `hidden_columns` (positions) name the filled ones.
    """

    rows: dict[int, list[Cell]]
    delimiter: str | None
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: tuple[CellRange, ...] = ()
    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()


def is_workbook(data: bytes, label: str) -> bool:
    """Whether the bytes are a zip archive, as xlsx is. An xls or encrypted workbook is refused."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{label}: this is an old or password-protected Excel file. Save it as plain xlsx or "
            "CSV."
        )
    return data.startswith(b"PK\x03\x04")


def find_delimiter(text: str, score: Callable[[list[str]], float]) -> str:
    """The delimiter under which one of the first rows scores highest, as a header would."""
    if declared := _SEP_LINE.match(text):
        return declared[1]
    lines = text[:_SAMPLE_CHARS].split("\n")
    return max(DELIMITERS, key=lambda d: max(score(split_line(line, d)) for line in lines))


def split_line(line: str, delimiter: str) -> list[str]:
    """A line's stripped cells. A delimiter of one space stands for any run of white space."""
    if delimiter == " ":
        return [cell.strip('"') for cell in line.split()]
    if '"' not in line:
        return _trimmed(line.split(delimiter))
    cells = next(csv.reader([line[:_SAMPLE_CHARS]], delimiter=delimiter, skipinitialspace=True), [])
    return _trimmed(cells)


def text_grid(
    text: str, delimiter: str, label: str, rows_before: int = 0, *, stop_past: int | None = None
) -> Grid:
    """Split CSV text into rows, which are numbered from `rows_before` + 1.

    Reading ends once there are more rows than `stop_past`, so that the caller can refuse the file.
    """
    lines = io.StringIO(text).readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, number = {}, 1
    try:
        for raw in reader:
            if reader.line_num > number:
                _require_one_row(lines[number - 1 : reader.line_num], delimiter)
            if cells := _trimmed(raw):
                rows[rows_before + number] = cells
            if stop_past is not None and len(rows) > stop_past:
                break
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{label}, row {rows_before + number}: a cell does not end. Look for an unmatched "
            "quotation mark."
        ) from None
    return Grid(rows, delimiter)


def _require_one_row(lines: list[str], delimiter: str) -> None:
    """Raise csv.Error if a cell of several lines seems to hold whole rows.

    A cell may hold line breaks, but a stray quotation mark swallows the rows below it.
    """
    cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    inner = [line for cell in cells for line in cell.split("\n")[1:]]
    if any(line.count(delimiter) >= max(len(cells) - 1, 3) for line in inner):
        raise csv.Error


def workbook_grids(data: bytes, label: str, sheet: str | None = None) -> dict[str, Grid]:
    """Every worksheet, or the named one. Errors such as #DIV/0! stay as text."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_BYTES:
            raise InputError(
                f"{label}: the workbook unpacks to more than {MAX_BYTES / 1e6:g} MB. Save the "
                "table as CSV."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, never about values
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=cached)
                for cached in (True, False)
            )
            names = [page.title for page in values.worksheets]
            if sheet is not None and sheet not in names:
                raise InputError(f'{label}: there is no sheet "{sheet}". {suggest(sheet, names)}')
            return {
                name: _sheet_grid(values[name], formulas[name], label)
                for name in ([sheet] if sheet else names)
            }
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            f"{label}: the file is damaged or is no xlsx workbook. Save it again as xlsx or CSV."
        ) from None


def _sheet_grid(values: Any, formulas: Any, label: str) -> Grid:
    """The grid of one openpyxl sheet, loaded once with cached values and once with formulas."""
    rows, formats, size = {}, {}, 0
    for page in (values, formulas):
        page.reset_dimensions()  # some programs store a wrong size
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for number, (cached, written) in enumerate(pairs, start=1):
        size += len(cached) + 1
        if size > MAX_CELLS:
            raise InputError(
                f"{label}: the sheet has more than {MAX_CELLS} cells. Save the table as CSV."
            )
        if cells := _trimmed(
            [_value_or_formula(*pair) for pair in zip(cached, written, strict=True)]
        ):
            rows[number] = cells
        for position, cell in enumerate(cached):
            if isinstance(cell.value, int | float) and (code := _number_format(cell)) != "General":
                formats[number, position] = code
    return Grid(rows, None, formats)


def _number_format(cell: Any) -> str:
    try:
        return str(cell.number_format)
    except IndexError:  # some programs refer to styles that they do not store
        return "General"


def _value_or_formula(cell: Any, formula: Cell) -> Cell:
    """A cell's value, or its formula if that was never calculated and would pass for empty."""
    if cell.value is not None:
        return cell.value
    return formula if isinstance(formula, str) and cell.data_type != "str" else ""


def _trimmed(cells: list[Cell]) -> list[Cell]:
    """The cells stripped of white space, without the empty ones at the end."""
    cells = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
    while cells and cells[-1] == "":
        cells.pop()
    return cells
