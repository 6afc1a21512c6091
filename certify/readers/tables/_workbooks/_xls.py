"""The worksheets of an xls file of Excel 2003 or earlier, read by xlrd."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from xlrd import compdoc

from .._cells import Cell
from .._ranges import CellRange
from ._number_formats import dated
from ._page import PROTECTED, Page, RefusedError, Room

# An xlsx file with a password is a compound file, as xls is, with a stream of this name.
_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")


def xls_pages(data: bytes, room: Room) -> Iterator[Page]:
    """The worksheets in their order."""
    if data.startswith(compdoc.SIGNATURE):
        _require_ending_streams(data)
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or _ENCRYPTED_XLSX in data:
            raise RefusedError(PROTECTED) from None
        raise
    codes = {key: known.format_str for key, known in book.format_map.items()}
    formats = {index: codes.get(style.format_key) for index, style in enumerate(book.xf_list)}
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        page = Page(sheet.name, room, bool(sheet.visibility))
        for row in range(sheet.nrows):
            for position, kind in enumerate(sheet.row_types(row)):
                if kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    continue
                code = formats.get(sheet.cell_xf_index(row, position)) or "General"
                cell = _value(sheet.cell_value(row, position), kind, code, book.datemode)
                page.put(row + 1, position, cell, code)
        page.merged = [
            CellRange(range(top + 1, bottom + 1), range(left, right))
            for top, bottom, left, right in sheet.merged_cells
        ]
        page.hidden_rows = [
            range(i + 1, i + 2) for i, row in sheet.rowinfo_map.items() if row.hidden
        ]
        page.hidden_columns = [
            range(i, i + 1) for i, col in sheet.colinfo_map.items() if col.hidden or not col.width
        ]
        book.unload_sheet(index)
        yield page


def _require_ending_streams(data: bytes) -> None:
    """Refuse a short stream whose sectors form a ring, which xlrd would follow without end."""
    file = compdoc.CompDoc(data, logfile=io.StringIO())
    for entry in file.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < file.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("a ring of sectors")
                seen.add(sector)
                sector = file.SSAT[sector]


def _value(stored: Any, kind: int, code: str, counts_from_1904: int) -> Cell:
    if kind == xlrd.XL_CELL_TEXT:
        return stored.replace("\r\n", "\n").replace("\r", "\n")
    if kind == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(stored, "#N/A")
    if kind == xlrd.XL_CELL_BOOLEAN:
        return bool(stored)
    number = int(stored) if float(stored).is_integer() and abs(stored) < 1e15 else stored
    return dated(number, code, MAC_EPOCH if counts_from_1904 else WINDOWS_EPOCH)
