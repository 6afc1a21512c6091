"""From a file's content to its grids: split text at its delimiter, or open a workbook."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator

from certify._errors import InputError, suggest

from .._numbers import is_number
from .._text import MAX_BYTES
from ._cells import Grid, trimmed
from ._workbooks import Page, RefusedError, Room

DELIMITERS = ("\t", ";", ",", "|")
_SAMPLE_CHARS = 20_000
_SEP_LINE = re.compile(r'"?sep=(.)"?[ \t]*\n', re.IGNORECASE)
# Between spaces, a cell is a quotation, or a word with its unit in brackets or its "<" before it.
_SPACED_CELL = re.compile(r'"[^"\t]*"|(?:[<>≤≥] +)?\S+(?: +(?:\([^()]*\)|\[[^\[\]]*\]))?')
_ZIP = b"PK\x03\x04"
# A compound file, or the bare records of Excel 2 to 5 that some instruments still write.
_XLS = re.compile(rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00")
# Programs give such files the ending xls, since Excel opens them.
_MARKUP = re.compile(
    rb"(?is)(\xef\xbb\xbf)?\s*(?=<).*?(<html|<table|office:spreadsheet|opendocument:xmlns)"
)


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
        return trimmed(line.split(delimiter))
    cells = next(csv.reader([line[:_SAMPLE_CHARS]], delimiter=delimiter, skipinitialspace=True), [])
    return trimmed(cells)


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
            if cells := trimmed(raw):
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


def tab_separated(text: str, label: str) -> str:
    """A table whose cells stand between spaces, with tabs in their place; other text as it is.

    Between spaces an empty cell leaves no trace, so every row must be as wide as the header.
    """
    lines = text[:_SAMPLE_CHARS].split("\n")[: -1 if len(text) > _SAMPLE_CHARS else None]
    lines = [line for line in lines if line.strip() and not line.startswith("#")]
    spaced = [line for line in lines if _is_spaced_row(line)]
    if 2 * len(spaced) < len(lines) or len(spaced) < 2 or _SEP_LINE.match(text):
        return text
    shape = Counter(map(_shape, spaced)).most_common(1)[0][0]
    first = next(i for i, line in enumerate(lines) if _shape(line) == shape)
    # Under "lab,value" the row "Lab 1,10" is two cells between commas.
    above = lines[max(first - 1, 0)]
    if len(above.split()) < 2 or any(map(_has_delimiter, [above, *lines[first:]])):
        return text
    # A header of the rows' width may stand higher, with rows of another shape between.
    for line in reversed(lines[:first]):
        if not _is_spaced_row(line):
            above = line if len(_shape(line)) == len(shape) else above
            break

    rows, is_below = [], False
    for number, line in enumerate(text.split("\n"), start=1):
        is_remark = line.startswith("#")
        cells = [line] if is_remark else _SPACED_CELL.findall(line)
        is_below |= line == above
        if is_below and cells and not is_remark and len(cells) != len(shape):
            raise InputError(
                f"{label}, row {number}: the cells are separated by spaces, and this row has "
                f"{len(cells)} where the others have {len(shape)}. Write - for an empty cell, and "
                "put a name that has spaces in quotation marks; or separate the cells by tabs."
            )
        rows.append("\t".join(cells) if is_below else line)
    return "\n".join(rows)


def _shape(line: str) -> tuple[bool, ...]:
    """For each of the cells between spaces, whether it is a number."""
    return tuple(map(is_number, _SPACED_CELL.findall(line)))


def _is_spaced_row(line: str) -> bool:
    """Whether a line has several cells between spaces, a number among them, and no delimiter."""
    return any(_shape(line)) and not _has_delimiter(line) and not is_number(line)


def _has_delimiter(line: str) -> bool:
    """Whether a line has a delimiter that is neither quoted nor a decimal comma."""
    cells = (cell.lstrip("<>≤≥ ") for cell in _SPACED_CELL.findall(line) if cell[0] != '"')
    words = "".join(cell for cell in cells if not is_number(cell))
    return "\t" in line or bool(set(words) & set(DELIMITERS))


def is_workbook(data: bytes, label: str) -> bool:
    """Whether the bytes begin as a workbook does. A table in HTML or plain XML is refused."""
    if _MARKUP.match(data[:1000]):
        raise InputError(
            f"{label}: this is a web page or a spreadsheet in plain XML. Open it in a spreadsheet "
            "program, and save it as xlsx, ods or CSV."
        )
    return data.startswith(_ZIP) or bool(_XLS.match(data))


def workbook_grids(data: bytes, label: str, sheet: str | None = None) -> dict[str, Grid]:
    """Every worksheet, hidden or not, or the named one. Errors such as #DIV/0! stay as text."""
    grids, names = {}, []
    try:
        for page in _pages(data, sheet):
            names.append(page.name)
            if sheet in (None, page.name):
                grids[page.name] = page.grid()
    except RefusedError as error:
        raise InputError(f"{label}: {error}") from None
    except MemoryError:
        raise
    except Exception:  # the parsers of zip, XML and xls raise errors of every kind
        raise InputError(
            f"{label}: the file is damaged or is no xlsx, xls or ods workbook. Save it again as "
            "xlsx or CSV."
        ) from None
    if sheet is not None and sheet not in names:
        raise InputError(f'{label}: there is no sheet "{sheet}". {suggest(sheet, names)}')
    return grids


def _pages(data: bytes, only: str | None) -> Iterator[Page]:
    """The worksheets in their order. If `only` names one, the others may be left empty."""
    too_large = RefusedError(
        f"the workbook unpacks to more than {MAX_BYTES / 1e6:g} MB. Save the table as CSV."
    )
    if not data.startswith(_ZIP):
        from ._workbooks._xls import xls_pages

        if len(data) > MAX_BYTES:
            raise too_large
        yield from xls_pages(data, Room())
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_BYTES:
            raise too_large
        # Other methods are not allowed in workbooks, and are unpacked without a bound.
        if {m.compress_type for m in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise zipfile.BadZipFile
        if {"content.xml", "encrypted-package"} & set(archive.namelist()):
            from ._workbooks._ods import ods_pages

            yield from ods_pages(archive, Room())
        else:
            from ._workbooks._xlsx import xlsx_pages

            yield from xlsx_pages(archive, Room(), only)
