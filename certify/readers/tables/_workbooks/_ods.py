"""The worksheets of an OpenDocument spreadsheet, read by odfdo.

A cell stores the text that it shows beside its value, so its number format is taken from that text.
"""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any
from zipfile import ZipFile

from lxml import etree
from odfdo import Element

from .._cells import Cell
from .._ranges import CellRange
from ._page import PROTECTED, Page, RefusedError, Room

MAX_ELEMENTS = 2_000_000
_SHOWN = re.compile(
    r"(?s)(\D*?)([.,]?\d+(?:[.,'’ \u00a0\u202f/-]\d+)*[.,]?(?:[eE][-+]?\d+)?)(.*)", re.ASCII
)
# The elements that may hold a sheet's rows or columns.
_GROUPS = re.compile(r"table:table-(header-)?(rows|columns|row-group|column-group)")


def ods_pages(archive: ZipFile, room: Room) -> Iterator[Page]:
    """The worksheets in their order."""
    if "encrypted-package" in archive.namelist() or b"encryption-data" in _read(
        archive, "META-INF/manifest.xml"
    ):
        raise RefusedError(PROTECTED)
    content = _read(archive, "content.xml")
    # The whole tree is held in memory, at some hundred bytes for each element or attribute.
    if content.count(b"<") - content.count(b"</") + content.count(b"=") // 2 > MAX_ELEMENTS:
        raise RefusedError("the workbook is too large for an ods file. Save it as xlsx or CSV.")
    root = etree.fromstring(content, etree.XMLParser(resolve_entities=False, remove_comments=True))
    if root.getroottree().docinfo.doctype:
        raise ValueError("entities could unpack to any size")
    document = Element.from_tag(root)
    hidden = {
        style.get_attribute_string("style:name")
        for style in document.get_elements(
            "office:automatic-styles/style:style[style:table-properties/@table:display='false']"
        )
    }
    tables = document.get_elements("office:body/office:spreadsheet/table:table")
    if not tables:
        raise ValueError("no sheets")
    for table in tables:
        room.take(1000)
        page = Page(table.get_attribute_string("table:name") or "", room)
        page.is_hidden = table.get_attribute_string("table:style-name") in hidden
        page.hidden_columns = [
            span for _, span, is_hidden in _lines(table, "column", 0) if is_hidden
        ]
        for row, numbers, is_hidden in _lines(table, "row", 1):
            if is_hidden:
                page.hidden_rows.append(numbers)
            _read_row(row, numbers, page)
        yield page


def _read(archive: ZipFile, part: str) -> bytes:
    """A part, unpacked to no more than its declared size; nothing if there is none."""
    if part not in archive.namelist():
        return b""
    with archive.open(part) as stream:
        return stream.read(archive.getinfo(part).file_size + 1)


def _lines(table: Element, kind: str, start: int) -> Iterator[tuple[Element, range, bool]]:
    """Each "row" or "column", the numbers for which it stands, and whether it is hidden."""

    def within(parent: Element) -> Iterator[Element]:
        for child in parent.children:
            if child.tag == f"table:table-{kind}":
                yield child
            elif _GROUPS.fullmatch(child.tag):
                yield from within(child)

    for line in within(table):
        span = range(start, start + _count(line, f"{kind}s-repeated"))
        yield line, span, line.get_attribute_string("table:visibility") in ("collapse", "filter")
        start = span.stop


def _count(element: Element, name: str) -> int:
    return max(int(element.get_attribute_string(f"table:number-{name}") or 1), 1)


def _read_row(row: Element, numbers: range, page: Page) -> None:
    start = 0
    for element in row.children:
        positions = range(start, start + _count(element, "columns-repeated"))
        start = positions.stop
        cell, code = _value(element) if element.tag == "table:table-cell" else ("", "")
        if cell == "":
            continue
        height, width = _count(element, "rows-spanned"), _count(element, "columns-spanned")
        if len(numbers) * len(positions) > 1:
            page.room.take(10 * len(numbers) * len(positions))  # a few bytes may repeat without end
        for number in numbers:
            for position in positions:
                page.put(number, position, cell, code)
                if height * width > 1:
                    page.merged.append(
                        CellRange(range(number, number + height), range(position, position + width))
                    )


def _value(element: Any) -> tuple[Cell, str]:
    """A cell's value as xlsx would store it, and a number format that shows it as the cell does."""
    paragraphs = [_text(child) for child in element.children if child.tag == "text:p"]
    shown = "\n".join(paragraphs).strip()
    kind = element.get_attribute_string("office:value-type")
    # odfdo would expand an exponent of any size to a whole number.
    stored = element.get_attribute_string("office:value")
    number = float(stored) if stored else None
    if formula := element.get_attribute_string("table:formula"):
        # Libraries that cannot calculate store no text, and at most a zero.
        if not paragraphs and kind in (None, "float") and not number:
            return "=" + formula.partition("=")[2], "General"
        if shown.startswith(("#", "Err:")):
            return shown, "General"
    if kind in ("boolean", "date", "time"):
        return _as_in_xlsx(element.value), "General"
    if kind == "string" or number is None:
        return shown or element.get_attribute_string("office:string-value") or "", "General"
    code = _format_of(shown, number, kind == "percentage") if paragraphs else "General"
    return int(number) if number.is_integer() and abs(number) < 1e15 else number, code


def _as_in_xlsx(value: Cell) -> Cell:
    """A date with its time, and a duration of less than a day as a time of day."""
    if isinstance(value, timedelta) and timedelta() <= value < timedelta(days=1):
        return (datetime.min + value).time()
    return datetime.combine(value, time()) if type(value) is date else value


def _text(element: Element) -> str:
    """A paragraph's text. A run of spaces counts as one, since its length could be any."""
    blanks = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
    inner = (
        (blanks.get(child.tag) or _text(child)) + (child.tail or "") for child in element.children
    )
    return (element.text or "") + "".join(inner)


def _format_of(shown: str, number: float, is_percentage: bool) -> str:
    """A number format with the text that stands around the digits, or in their place."""
    shown = shown.replace('"', "″")
    if not (parts := _SHOWN.fullmatch(shown)):
        return "General" if shown.startswith("#") else f'"{shown}"'  # ### is a narrow column
    before, digits, after = parts.groups()
    plain = re.fullmatch(r"(\d+)(?:[.,](\d+))?", digits)
    code = "General"
    if plain and plain[2]:
        code = "0." + "0" * len(plain[2])
    elif plain and digits.startswith("0"):
        code = "0" * len(digits)
    if is_percentage:
        return f'"{before}"{code}%"{after.replace("%", "", 1)}"'
    if not before.strip("-") and not after:
        return code
    # The digits may be the format's own, as where all below 0.5 is shown as "<0.5".
    if plain and not _rounds_to(abs(number), plain[1], plain[2] or ""):
        return f'"{shown}"'
    return ";".join(2 * [f'"{before}"{code}"{after}"'])


def _rounds_to(number: float, whole: str, decimals: str) -> bool:
    """Whether the digits show this number. Three after the mark may also be a group."""
    readings = [(f"{whole}.{decimals}", len(decimals))] + [(whole + decimals, 0)] * (
        len(decimals) == 3
    )
    return any(
        abs(float(text) - number) <= 0.51 * 10.0**-places + 1e-14 * number
        for text, places in readings
    )
