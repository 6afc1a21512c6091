"""The worksheets of an xlsx file, in Transitional or Strict Open XML (ECMA-376).

The XML is read here, in one pass and by the elements' local names. openpyxl does not read Strict
Open XML, and gives merged and hidden cells only with the whole workbook in memory.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from urllib.parse import unquote
from xml.parsers import expat
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_ISO8601

from .._cells import Cell
from .._ranges import CellRange
from ._conditions import Rule, apply_rules
from ._number_formats import dated
from ._page import Page, RefusedError, Room

_CHUNK_BYTES = 65_536
_DEEPEST = 100
_TRUE = ("1", "true")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")

# An element's local name, that of its parent, its attributes, and its text after the last child.
_Element = tuple[str, str, dict[str, str], str]


@dataclass(frozen=True)
class _Book:
    """What the sheets share. It has the number format of each style and of each conditional one."""

    strings: list[str]
    formats: list[str]
    conditional_formats: dict[str, str]
    epoch: datetime
    is_uncalculated: bool


def xlsx_pages(archive: ZipFile, room: Room, only: str | None) -> Iterator[Page]:
    """The worksheets in their order. If `only` names one, the others are left empty."""
    parts = dict(_relations(archive, "").values())
    main = parts.get("officeDocument", "xl/workbook.xml")
    if main.endswith(".bin"):
        raise RefusedError("this is a binary workbook (xlsb). Save it as xlsx or CSV.")
    sheets, settings = [], dict[str, str]()
    for name, _, attributes, _ in _elements(archive, main):
        if name == "sheet":
            room.take(1000)
            sheets.append({key.rpartition(":")[2]: value for key, value in attributes.items()})
        elif name in ("workbookPr", "calcPr"):
            settings |= attributes
    relations = _relations(archive, main)
    parts = dict(relations.values())
    book = _Book(
        _shared_strings(archive, parts.get("sharedStrings", "xl/sharedStrings.xml")),
        *_number_formats(archive, parts.get("styles", "xl/styles.xml")),
        MAC_EPOCH if settings.get("date1904") in _TRUE else WINDOWS_EPOCH,
        settings.get("fullCalcOnLoad") in _TRUE,
    )
    if not sheets:
        raise ValueError("no sheets")
    unread = set(archive.namelist())
    for sheet in sheets:
        kind, part = relations.get(sheet.get("id", ""), ("", ""))
        if kind == "worksheet":
            unread.remove(part)  # raises if the part is missing, or serves two sheets
            page = Page(_unescaped(sheet["name"]), room, sheet.get("state", "visible") != "visible")
            if only in (None, page.name):
                _read_sheet(_elements(archive, part), book, page)
            yield page


def _elements(archive: ZipFile, part: str) -> Iterator[_Element]:
    """The elements of a part, each at its end. Only a row is also given at its start."""
    ended: list[_Element] = []
    opened: list[tuple[str, dict[str, str]]] = [("", {})]
    texts: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if name == "row":
            ended.append(("start of row", opened[-1][0], attributes, ""))
        opened.append((name, attributes))
        texts.clear()
        if len(opened) > _DEEPEST:
            raise ValueError("nested too deeply")

    def end(_: str) -> None:
        name, attributes = opened.pop()
        ended.append((name, opened[-1][0], attributes, "".join(texts)))
        texts.clear()

    def refuse_doctype(*_: object) -> None:
        raise ValueError("entities could unpack to any size")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = texts.append, refuse_doctype
    with archive.open(part) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            parser.Parse(chunk)
            yield from ended
            ended.clear()
    parser.Parse(b"", True)
    yield from ended


def _if_present(archive: ZipFile, part: str) -> Iterator[_Element]:
    return _elements(archive, part) if part in archive.namelist() else iter(())


def _relations(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and path of each part that this one refers to, by the reference's id."""
    folder, file = posixpath.split(part)
    paths = {name.lower(): name for name in archive.namelist()}
    relations = {}
    for name, _, keys, _ in _if_present(archive, posixpath.join(folder, "_rels", f"{file}.rels")):
        if name == "Relationship":
            path = posixpath.normpath(posixpath.join("/", folder, unquote(keys["Target"])))[1:]
            relations[keys["Id"]] = keys["Type"].rpartition("/")[2], paths.get(path.lower(), path)
    return relations


def _shared_strings(archive: ZipFile, part: str) -> list[str]:
    strings, runs = [], []
    for name, parent, _, text in _if_present(archive, part):
        if name == "t" and parent != "rPh":  # which holds a pronunciation
            runs.append(text)
        elif name == "si":
            strings.append(_unescaped("".join(runs)))
            runs.clear()
    return strings


def _number_formats(archive: ZipFile, part: str) -> tuple[list[str], dict[str, str]]:
    codes, styles, conditional, index = dict(BUILTIN_FORMATS), [], {}, 0
    codes[44] = codes[43]  # openpyxl's code for this accounting format lacks its semicolons
    for name, parent, attributes, _ in _if_present(archive, part):
        if (name, parent) == ("numFmt", "numFmts"):
            codes[int(attributes["numFmtId"])] = _unescaped(attributes.get("formatCode", ""))
        elif (name, parent) == ("xf", "cellXfs"):
            styles.append(int(attributes.get("numFmtId", 0)))
        elif (name, parent) == ("numFmt", "dxf"):
            conditional[str(index)] = _unescaped(attributes.get("formatCode", ""))
        elif (name, parent) == ("dxf", "dxfs"):
            index += 1
    return [codes.get(style, "General") for style in styles], conditional


def _unescaped(text: str) -> str:
    """The text with the characters that stand as _x000D_ and the like (ECMA-376, 22.9.2.19)."""
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text).replace("\0", "")
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _read_sheet(elements: Iterator[_Element], book: _Book, page: Page) -> None:
    number, position = 0, -1
    stored, formula, runs = "", None, list[str]()
    rules, tests, formulas = list[Rule](), [], []
    for name, parent, attributes, text in elements:
        if name == "v":
            stored = text
        elif name == "t" and parent != "rPh":
            runs.append(text)
        elif name == "c":
            if place := attributes.get("r"):
                letters = place.rstrip("0123456789")
                number, position = int(place[len(letters) :]), _position(letters)
            else:
                position += 1
            if runs:
                stored, runs = "".join(runs), []
            if stored or formula:
                style = int(attributes.get("s") or 0)
                # Some programs refer to styles that they do not store.
                code = book.formats[style] if style < len(book.formats) else "General"
                cell = _value(stored, attributes.get("t", "n"), formula, code, book)
                page.put(number, position, cell, code)
            stored, formula = "", None
        elif (name, parent) == ("f", "c"):
            formula = f"={text or '…'}"  # a formula that cells share is written only once
        elif name == "start of row":
            number, position = int(float(attributes.get("r", number + 1))), -1
            if _is_hidden(attributes, "ht", "customHeight"):
                page.room.take(1)
                page.hidden_rows.append(range(number, number + 1))
        elif name == "col" and _is_hidden(attributes, "width", "customWidth"):
            page.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif name == "mergeCell":
            page.room.take(10)
            page.merged.append(_range(attributes["ref"]))
        elif (name, parent) == ("formula", "cfRule"):
            formulas.append(text)
        elif name == "cfRule":
            if code := book.conditional_formats.get(attributes.get("dxfId", ""), ""):
                test = attributes.get("operator") or attributes.get("type", "")
                tests.append((int(attributes.get("priority", 0)), test, formulas or [""], code))
            formulas = []
        elif name == "conditionalFormatting" and tests:
            ranges = [_range(cells) for cells in attributes["sqref"].split()]
            rules += [Rule(ranges, *test) for test in tests]
            tests = []
    apply_rules(rules, page)


def _range(text: str) -> CellRange:
    """The cells of "B2:C3", or of whole columns or rows as in "B:C"."""
    left, top, right, bottom = range_boundaries(text)
    return CellRange(range(top or 1, (bottom or 2**20) + 1), range((left or 1) - 1, right or 2**14))


@lru_cache(maxsize=1024)
def _position(letters: str) -> int:
    return int(column_index_from_string(letters.strip("$"))) - 1


def _is_hidden(attributes: dict[str, str], size: str, is_set: str) -> bool:
    is_shrunk = attributes.get(is_set) in _TRUE and float(attributes.get(size) or 1) == 0
    return is_shrunk or attributes.get("hidden") in _TRUE


def _value(stored: str, kind: str, formula: str | None, code: str, book: _Book) -> Cell:
    """A cell's value, or its formula if that was never calculated and would pass for a value."""
    if formula and kind != "str" and not stored:
        return formula
    # Libraries that cannot calculate store a zero, and ask for a calculation on opening.
    if formula and book.is_uncalculated and stored in ("0", "0.0"):
        return formula
    if kind == "n":
        number = float(stored) if "." in stored or "e" in stored.lower() else int(stored)
        return number if code == "General" else dated(number, code, book.epoch)
    if kind == "s":
        return book.strings[int(stored)]
    if kind == "b":
        return stored in _TRUE
    return from_ISO8601(stored) if kind == "d" else _unescaped(stored)
