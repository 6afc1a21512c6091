"""What is read of a workbook. The expected texts are those that LibreOffice shows, unrounded."""

import io
import re
import shutil
import struct
import subprocess
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest
import xlwt
from openpyxl.formatting.rule import Rule
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat

from certify import InputError
from certify.readers.tables import (
    counted_once,
    grid_column,
    is_workbook,
    with_units_in_headings,
    workbook_grids,
)
from certify.readers.tables._workbooks import _page

SHOWN = [
    (10, '"<"0.0', "<10"),
    (10.123, r"\<0.0", "<10.123"),
    (0.3, '[<0.5]"<0.5";0.00', "<0.5"),
    (0.75, '[<0.5]"<0.5";0.00', 0.75),
    (-0.5, '0.0;"<"0.0', "<0.5"),
    (0, '0.0;-0.0;"n.d."', "n.d."),
    (0, "0.0;-0.0;", ""),
    (5, ";;;", ""),
    ("0.5", '"<"@', "<0.5"),
    (10.057, '0.00" µg/kg"', "10.057 µg/kg"),
    (1234.4, '#,##0" mg"', "1234.4 mg"),
    (1200, '0.0," mg"', "1.2 mg"),
    (-2.5, '0.0" °C"', "-2.5 °C"),
    (-2.5, '0.0" °C";[Red]0.0" °C"', "-2.5 °C"),
    (1.25, 'General" g"', "1.25 g"),
    (0.051, '"<"0.0%', "<5.1%"),
    (5.1, '0.0"%"', "5.1%"),
    (7, '"Lab "00', "Lab 07"),
    (0.051, "0.0%", 0.051),
    (-2.5, "0.0;(0.0)", -2.5),
    (-1.5, r"??0.0000;\ \-?0.0000", -1.5),
    (0, '_-* #,##0.00_-;-* #,##0.00_-;_-* "-"??_-;_-@_-', 0),
    (3.5, "#,##0.00 [$€-407]", 3.5),
    (0.2, '"± "0.00', 0.2),
    (1.5, "# ?/?", 1.5),
    (1e-7, "0.0E+00", 1e-7),
    (5, "@", 5),
    (datetime(2024, 3, 1), "dd.mm.yyyy", datetime(2024, 3, 1)),
    (time(12, 30), "hh:mm", time(12, 30)),
    (timedelta(hours=30), "[h]:mm", timedelta(hours=30)),
]


def saved(book) -> bytes:
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def xlsx(rows, change=lambda page: None) -> bytes:
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    return saved(book)


def zipped(parts, method=zipfile.ZIP_DEFLATED) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def rewritten(data: bytes, *replacements: tuple[str, str]) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in replacements:
        assert any(re.search(old, text) for text in parts.values())
        parts = {name: re.sub(old, new, text) for name, text in parts.items()}
    return zipped(parts)


def ods(table: str) -> bytes:
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    return zipped(
        {
            "content.xml": f"<office:document-content {spaces}><office:automatic-styles>"
            '<style:style style:name="off"><style:table-properties table:display="false"/>'
            "</style:style></office:automatic-styles><office:body><office:spreadsheet>"
            f'<table:table table:name="A" table:style-name="off">{table}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>"
        }
    )


def only_grid(data: bytes):
    assert is_workbook(data, "book")
    (grid,) = workbook_grids(data, "book").values()
    return grid


def refusal_of(data: bytes) -> str:
    with pytest.raises(InputError, match=r"^book: ") as caught:
        assert is_workbook(data, "book")
        workbook_grids(data, "book")
    return str(caught.value)


def sample_book() -> bytes:
    book = openpyxl.Workbook()
    for number, (value, code, _) in enumerate(SHOWN, start=1):
        book.active.cell(number, 1, value).number_format = code
        book.active.cell(number, 2, "end")
    page = book.create_sheet("Layout")
    for row in [["lab", "Cd", None], ["A", 1, 2], [None, 3, 4], [None] * 3, ["B", 5, 6]]:
        page.append(row)
    page.merge_cells("A2:A4")
    page.merge_cells("B1:C1")
    page.row_dimensions[4].hidden = page.row_dimensions[5].hidden = True
    page.column_dimensions.group("C", "F", hidden=True)
    book.create_sheet("Old").sheet_state = "hidden"
    return saved(book)


def assert_is_the_sample(data: bytes) -> None:
    formats, layout, old = workbook_grids(data, "book").values()
    assert [row[0] for row in formats.rows.values()] == [shown for *_, shown in SHOWN]
    assert layout.rows == {1: ["lab", "Cd"], 2: ["A", 1, 2], 3: ["A", 3, 4], 5: ["B", 5, 6]}
    assert {(tuple(m.rows), tuple(m.positions)) for m in layout.merged} == {
        ((2, 3, 4), (0,)),
        ((1,), (1, 2)),
    }
    assert layout.copies == {(3, 0)}
    assert layout.without_copies().rows[3] == ["", 3, 4]
    assert (layout.hidden_rows, layout.hidden_columns) == ({5}, {2})
    assert (layout.is_hidden, old.is_hidden) == (False, True)


def test_xlsx():
    assert_is_the_sample(sample_book())


def test_strict_open_xml():
    old, new = "http://schemas.openxmlformats.org", "http://purl.oclc.org/ooxml"
    assert_is_the_sample(
        rewritten(
            sample_book(),
            (f"{old}/spreadsheetml/2006/main", f"{new}/spreadsheetml/main"),
            (f"{old}/officeDocument/2006/relationships", f"{new}/officeDocument/relationships"),
            (r't="n"><v>45352</v>', 't="d"><v>2024-03-01T00:00:00</v>'),
        )
    )


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_as_libreoffice_saves_it(tmp_path, ending):
    (tmp_path / "book.xlsx").write_bytes(sample_book())
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", ending, "book.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert_is_the_sample((tmp_path / f"book.{ending}").read_bytes())


def test_xls():
    book = xlwt.Workbook()
    page = book.add_sheet("Formats")
    for row, (value, code, _) in enumerate(SHOWN):
        days = value / timedelta(days=1) if isinstance(value, timedelta) else value
        page.write(row, 0, days, xlwt.easyxf(num_format_str=code))
        page.write(row, 1, "end")
    page = book.add_sheet("Layout")
    page.write(0, 0, "lab")
    page.write_merge(0, 0, 1, 2, "Cd")
    page.write_merge(1, 3, 0, 0, "A")
    page.write(4, 0, "B")
    for value, (row, column) in enumerate([(r, c) for r in (1, 2, 4) for c in (1, 2)], start=1):
        page.write(row, column, value)
    page.row(4).hidden = page.col(2).hidden = True
    book.add_sheet("Old").visibility = 1
    assert_is_the_sample(saved(book))


def test_an_error_in_xls_is_no_number():
    book = xlwt.Workbook()
    book.add_sheet("A").row(0).set_cell_error(0, "#DIV/0!")
    assert only_grid(saved(book)).rows == {1: ["#DIV/0!"]}


def test_ods_with_repeats_covered_cells_and_formulas():
    def cell(keys, text=None, tag="table-cell"):
        inner = "" if text is None else f"<text:p>{text}</text:p>"
        return f"<table:{tag} {keys}>{inner}</table:{tag}>"

    def number(value):
        return f'office:value-type="float" office:value="{value}"'

    note = "<office:annotation><text:p>ask</text:p></office:annotation>"
    grid = only_grid(
        ods(
            '<table:table-column/><table:table-column table:visibility="collapse"/>'
            '<table:table-row table:number-rows-repeated="2" table:visibility="filter">'
            + cell(f'{number(1.25)} table:number-columns-repeated="2"', "1,3")
            + "</table:table-row><table:table-row-group><table:table-row>"
            + cell(f'{number(0.5)} table:number-columns-spanned="2"', "&lt;<text:s/>0,5")
            + cell(number(9), "9", "covered-table-cell")
            + cell(f'{number(0)} table:formula="of:=1/0"', "#DIV/0!")
            + cell(f'{number(0)} table:formula="of:=1+1"')
            + f"<table:table-cell>{note}<text:p>A</text:p></table:table-cell>"
            + "</table:table-row></table:table-row-group><table:table-row table:number-rows-"
            'repeated="1048573"><table:table-cell table:number-columns-repeated="16384"/>'
            "</table:table-row>"
        )
    )
    assert grid.rows == {
        1: [1.25, 1.25],
        2: [1.25, 1.25],
        3: ["< 0.5", "", "#DIV/0!", "=1+1", "A"],
    }
    assert (grid.is_hidden, grid.hidden_rows, grid.hidden_columns) == (True, {1, 2}, {1})


@pytest.mark.parametrize(
    ("rows", "read"),
    [
        ([["Cu (mg/kg)"], [2.5]], 2.5),
        ([["Cu"], ["[mg kg-1]"], [2.5]], 2.5),
        ([["Cu", "unit"], [2.5, "mg/kg"]], 2.5),
        ([["Cu (µg/kg)"], [2.5]], "2.5 mg/kg"),
        ([["Cu", "unit"], [2.5, "µg/kg"]], "2.5 mg/kg"),
        ([["All in mg/kg"], ["Cu"], [2.5]], "2.5 mg/kg"),
    ],
)
def test_a_unit_in_the_format_is_text_unless_the_table_states_it(rows, read):
    def change(page):
        page.cell(len(rows), 1).number_format = '0.0" mg/kg"'

    assert only_grid(xlsx(rows, change)).rows[len(rows)][0] == read


@pytest.mark.parametrize(
    ("above", "last", "read"),
    [
        (["Cu", "n.d."], '0" mg/kg"', ["Cu (mg/kg)", "n.d.", 2.5, 3]),
        (["Cu"], '0" µg/kg"', ["Cu", "2.5 mg/kg", "3 µg/kg"]),
        (["Cu"], "0", ["Cu", "2.5 mg/kg", 3]),
        (["Cu (%)"], '0" mg/kg"', ["Cu (%)", "2.5 mg/kg", "3 mg/kg"]),
        (["Cu", "lost"], '0" mg/kg"', ["Cu", "lost", "2.5 mg/kg", "3 mg/kg"]),
    ],
)
def test_a_unit_in_all_formats_of_a_column_moves_to_its_heading(above, last, read):
    def change(page):
        page.cell(len(above) + 1, 1).number_format = '0" mg/kg"'
        page.cell(len(above) + 2, 1).number_format = last

    grid = with_units_in_headings(only_grid(xlsx([[c] for c in (*above, 2.5, 3)], change)))
    assert [row[0] for row in grid.rows.values()] == read


def test_a_merged_result_counts_once():
    grid = only_grid(xlsx([[1, 5], [2], [3, 6]], lambda page: page.merge_cells("B1:B2")))
    column = counted_once(grid_column(grid, [(n, 1) for n in (1, 2, 3)]), [1, 2, 3], 1, grid)
    assert [column[i] for i in range(3)] == ["5", "", "6"]


@pytest.mark.parametrize(
    ("keys", "formula", "read"),
    [
        ({"type": "cellIs", "operator": "lessThan"}, "0.5", ["<0.3", 0.7]),
        ({"type": "cellIs", "operator": "lessThan"}, "$B1", [0.3, "<0.7"]),
        ({"type": "cellIs", "operator": "lessThan"}, "$B$2", ["<0.3", "<0.7"]),
        ({"type": "expression"}, '$C1="<"', [0.3, "<0.7"]),
        ({"type": "expression"}, "A1<B1", [0.3, "<0.7"]),
        ({"type": "expression"}, "A1<SUM(B:B)", ["#CONDITIONAL FORMAT"] * 2),
    ],
)
def test_a_conditional_format_that_shows_a_limit(keys, formula, read):
    def change(page):
        style = DifferentialStyle(numFmt=NumberFormat(200, '"<"0.0'))
        page.conditional_formatting.add("A1:A9", Rule(formula=[formula], dxf=style, **keys))

    grid = only_grid(xlsx([[0.3, 0.1], [0.7, 0.9, "<"]], change))
    assert [row[0] for row in grid.rows.values()] == read


@pytest.mark.parametrize(
    ("stored", "is_pending", "read"),
    [("", 0, "=1-1"), ("0", 1, "=1-1"), ("0", 0, 0), ("2", 1, 2)],
)
def test_a_formula_counts_only_with_a_calculated_result(stored, is_pending, read):
    data = rewritten(
        xlsx([["=1-1"]]),
        (r"<v ?/>|<v></v>", f"<v>{stored}</v>"),
        ('fullCalcOnLoad="1"', f'fullCalcOnLoad="{is_pending}"'),
    )
    assert only_grid(data).rows == {1: [read]}


def test_escaped_characters():
    texts = ["Zeta_x000D_\n", "a_x000D_\nb", "_x005F_x000D_", "m_x0020_z", "_xD83D_"]
    assert only_grid(xlsx([texts])).rows[1] == ["Zeta", "a\nb", "_x000D_", "m z", "\ufffd"]


def test_dates_that_count_from_1904():
    data = rewritten(xlsx([[datetime(2020, 1, 1)]]), (r"<workbookPr\b", '<workbookPr date1904="1"'))
    assert only_grid(data).rows[1] == [datetime(2020, 1, 1) + timedelta(days=1462)]


def test_what_a_merged_range_covers_is_not_read():
    merge = '</sheetData><mergeCells><mergeCell ref="A1:B2"/></mergeCells>'
    data = rewritten(xlsx([[1, 2, 3], [4, 5, 6]]), ("</sheetData>", merge))
    assert only_grid(data).rows == {1: [1, "", 3], 2: [1, "", 6]}


REFUSED = {
    "web page": lambda: b"<html><body><table><tr><td>1</td></tr></table></body></html>",
    "plain XML": lambda: (
        b'<?xml version="1.0"?><W xmlns="urn:schemas-microsoft-com:office:spreadsheet"/>'
    ),
    "xlsb": lambda: rewritten(xlsx([[1]]), (r"xl/workbook\.xml", "xl/workbook.bin")),
    "password": lambda: zipped({"content.xml": "x", "META-INF/manifest.xml": "encryption-data"}),
    "unpacks to more": lambda: zipped({"content.xml": bytes(200_000_001)}),
    "too large for an ods": lambda: ods("<a/>" * 2_000_000),
    "more than 20000000 cells": lambda: ods(
        '<table:table-row table:number-rows-repeated="999999999"><table:table-cell>'
        "<text:p>x</text:p></table:table-cell></table:table-row>"
    ),
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusal(words):
    assert words in refusal_of(REFUSED[words]())


def ring_of_sectors() -> bytes:
    """A compound file whose stream "Workbook" begins at a short sector that follows itself."""

    def sector(*numbers):
        return struct.pack(f"<{len(numbers)}i", *numbers).ljust(512, b"\xff")

    def entry(name, kind, child, first):
        links = struct.pack("<HBBiii", 2 * len(name) + 2, kind, 1, -1, -1, child)
        start = name.encode("utf-16-le").ljust(64, b"\0") + links + bytes(36)
        return start + struct.pack("<iii", first, 64, 0)

    header = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(16)
    header += struct.pack("<5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, 2, 1, -2, 0, 0)
    folder = entry("Root Entry", 5, 1, 3) + entry("Workbook", 2, -1, 0)
    parts = header.ljust(512, b"\xff"), sector(-3, -2, -2, -2), folder.ljust(512, b"\0"), sector(0)
    return b"".join(parts) + bytes(512)


DAMAGED = {
    "a ring of sectors": ring_of_sectors,
    "cut short": lambda: xlsx([[1]])[:-100],
    "another zip": lambda: zipped({"a.txt": "1"}),
    "entities": lambda: rewritten(xlsx([[1]]), ("<worksheet", "<!DOCTYPE a []><worksheet")),
    "nesting": lambda: rewritten(xlsx([[1]]), ("<v>1</v>", "<a>" * 200 + "</a>" * 200)),
    "row zero": lambda: rewritten(xlsx([[1]]), ('r="A1"', 'r="A0"')),
    "a sheet is lost": lambda: rewritten(xlsx([[1]]), (r"sheet1\.xml", "sheet2.xml")),
    "bzip2": lambda: zipped({"content.xml": "<a/>"}, zipfile.ZIP_BZIP2),
}


@pytest.mark.parametrize("kind", DAMAGED)
def test_a_damaged_workbook(kind):
    assert "damaged" in refusal_of(DAMAGED[kind]())


def test_the_empty_cells_before_a_filled_one_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(_page, "MAX_CELLS", 10_000)
    assert "more than 10000 cells" in refusal_of(xlsx([], lambda page: page.cell(1, 16_000, 1)))
