"""Rows as an xlsx file (ECMA-376).

openpyxl would cut numbers to 16 digits, stamp the time, and take text that starts with = for a
formula. This writer has no way to write a formula.
"""

import io
import math
import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from xml.sax.saxutils import escape, quoteattr

MOST_COLUMNS = 16_384
_LONGEST_TEXT, _LONGEST_NAME = 32_767, 31
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_MEDIA = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# What XML cannot hold or would change, and text that already looks like the escape for it.
_TO_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

_PLAIN, _HEAD, _WRAPPED, _STAYS_TEXT = range(4)
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><fonts count="2">'
    '<font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0"/></cellStyleXfs><cellXfs count="4">'
    '<xf numFmtId="0" fontId="0" xfId="0"/><xf numFmtId="0" fontId="1" xfId="0" applyFont="1"/>'
    '<xf numFmtId="0" fontId="0" xfId="0" applyAlignment="1">'
    '<alignment horizontal="left" vertical="top" wrapText="1"/></xf>'
    '<xf numFmtId="49" fontId="0" xfId="0" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)


@dataclass(frozen=True)
class Worksheet:
    """A worksheet, whose first row stays in view."""

    name: str
    rows: Sequence[Sequence[Any]]
    widths: Sequence[int]
    """Of the columns, in characters."""
    heads: Collection[int] = (0,)
    """The indices of the rows in bold."""
    wraps: bool = False


def xlsx(sheets: Sequence[Worksheet]) -> bytes:
    """The content of an xlsx file. The same sheets always give the same parts."""
    texts: dict[str, int] = {}
    pages = {
        f"worksheets/sheet{number}.xml": ("worksheet", _worksheet(sheet, texts))
        for number, sheet in enumerate(sheets, 1)
    }
    shared = "".join(f'<si><t xml:space="preserve">{_escaped(text)}</t></si>' for text in texts)
    parts = pages | {
        "styles.xml": ("styles", _STYLES),
        "sharedStrings.xml": ("sharedStrings", f'<sst xmlns="{_MAIN}">{shared}</sst>'),
    }
    kinds = {path: kind for path, (kind, _) in parts.items()}
    files = {
        "[Content_Types].xml": _content_types({"workbook.xml": "sheet.main"} | kinds),
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": _workbook(sheets),
        "xl/_rels/workbook.xml.rels": _relationships(kinds),
        **{f"xl/{path}": text for path, (_, text) in parts.items()},
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, text in files.items():
            entry = zipfile.ZipInfo(path)  # dated 1980
            entry.create_system = 0  # the default depends on the platform
            content = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{text}'
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=3)
    return packed.getvalue()


def _worksheet(sheet: Worksheet, texts: dict[str, int]) -> str:
    """A sheet's XML. Its texts are added to `texts`, the shared strings with their indices."""
    letters = [_letters(index) for index in range(len(sheet.widths))]
    columns = "".join(
        f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>'
        for number, width in enumerate(sheet.widths, 1)
    )
    rows = []
    for number, row in enumerate(sheet.rows, 1):
        style = _HEAD if number - 1 in sheet.heads else _WRAPPED if sheet.wraps else _PLAIN
        cells = [
            f'<c r="{letter}{number}" {_cell(value, style, texts)}</v></c>'
            for letter, value in zip(letters, row, strict=False)
            if value is not None and value != ""
        ]
        rows.append(f'<row r="{number}">{"".join(cells)}</row>')
    return (
        f'<worksheet xmlns="{_MAIN}"><dimension ref="A1:{letters[-1]}{len(rows)}"/>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{columns}</cols>"
        f"<sheetData>{''.join(rows)}</sheetData></worksheet>"
    )


def _cell(value: Any, style: int, texts: dict[str, int]) -> str:
    """The middle of a cell's XML: its style, its type and its value."""
    if isinstance(value, bool):
        return f's="{style}" t="b"><v>{value:d}'
    if isinstance(value, int | float) and math.isfinite(value):
        return f's="{style}"><v>{value}'
    text = str(value)
    if text.startswith(("=", "+", "-", "@")):  # or editing the cell would make it a formula
        style = _STAYS_TEXT
    return f's="{style}" t="s"><v>{texts.setdefault(text, len(texts))}'


def _escaped(text: str) -> str:
    """A cell's text for XML, cut to the length that a spreadsheet takes."""
    units = text.encode("utf-16-le", "surrogatepass")  # which is how a spreadsheet counts
    if len(units) > 2 * _LONGEST_TEXT:
        text = units[: 2 * (_LONGEST_TEXT - 1)].decode("utf-16-le", "ignore") + "…"
    return escape(_TO_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text))


def _letters(index: int) -> str:
    """A column's name: A for 0, AA for 26."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _workbook(sheets: Sequence[Worksheet]) -> str:
    entries = "".join(
        f'<sheet name={quoteattr(name)} sheetId="{number}" r:id="rId{number}"/>'
        for number, name in enumerate(_legal_names(sheets), 1)
    )
    return (
        f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{entries}</sheets></workbook>"
    )


def _legal_names(sheets: Sequence[Worksheet]) -> Iterator[str]:
    """The sheets' names, made short, distinct and free of the characters that Excel refuses."""
    taken = set()
    for number, sheet in enumerate(sheets, 1):
        name = re.sub(r"[^\w -]", "-", sheet.name)[:_LONGEST_NAME]
        if name.lower() in taken:
            name = f"{name[: _LONGEST_NAME - 6]} ({number})"
        taken.add(name.lower())
        yield name


def _content_types(kinds: dict[str, str]) -> str:
    overrides = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_MEDIA}.{kind}+xml"/>'
        for path, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _relationships(kinds: dict[str, str]) -> str:
    entries = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{path}"/>'
        for number, (path, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{entries}</Relationships>'
