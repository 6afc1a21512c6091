"""Hidden and merged cells in a study's tables, in peak lists and in chromatograms."""

import math

import openpyxl

import certify
from certify.readers import read_spectrum, read_table
from certify.readers.chromatograms import read_chromatogram

COLUMNS = {"name": str, "mass_mg": float, "spectra": str}


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        page.sheet_state = "hidden" if name == "Old" else "visible"
        for row in rows:
            page.append(row)
    return book


def saved(book, folder):
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


def test_a_hidden_sheet_gives_way_and_hidden_rows_are_named(tmp_path):
    header = ["name", "mass_mg"]
    book = book_of(Old=[header, ["a", 9]], New=[["Title"], header, ["a", 1], ["b", 2]])
    book["New"].row_dimensions[1].hidden = book["New"].row_dimensions[4].hidden = True
    book["New"].column_dimensions["B"].hidden = True
    notes = []
    rows = read_table(saved(book, tmp_path), "t", COLUMNS, (), notes=notes)
    assert [row.cells["mass_mg"] for row in rows] == [1, 2]
    assert notes == ["t: Hidden cells are read as if they were shown (row 4; column B)."]


def test_a_merged_value_holds_for_each_row_but_a_merged_heading_does_not(tmp_path):
    rows = [["spectra", "name", "mass_mg"], [None, None, "mg"], ["x.txt", "a", 1], [None, "b", 2]]
    book = book_of(New=rows)
    for cells in ("A1:A2", "B1:B2", "A3:A4"):
        book["New"].merge_cells(cells)
    book["New"]["C3"].number_format = '0.0" mg"'
    assert [row.cells for row in read_table(saved(book, tmp_path), "t", COLUMNS, ())] == [
        {"spectra": "x.txt", "name": "a", "mass_mg": 1},
        {"spectra": "x.txt", "name": "b", "mass_mg": 2},
    ]


def test_a_study_warns_of_hidden_rows(tmp_path):
    book = book_of(New=[["source", "u"], ["Balance", 0.3], ["Purity", 0.4]])
    book["New"].row_dimensions[3].hidden = True
    saved(book, tmp_path)
    (tmp_path / "study.toml").write_text(
        'format = 1\nterms = "t.xlsx"\n'
        '[[properties]]\nmeasurand = "Cu"\nunit = "mg/kg"\nvalue = 100.0\nu = 1.2\nmethod = "ICP"\n'
    )
    results = certify.evaluate(certify.load_study(tmp_path)).to_dict()
    (check,) = (check for check in results["checks"] if check["id"] == "hidden-cells")
    assert check["status"] == "warn"
    assert "t.xlsx" in check["message"] and "row 3" in check["message"]


def test_a_peak_list_names_what_is_hidden(tmp_path):
    peaks = [["m/z", "area"], *([1000.5 + 104 * n, 10 + n] for n in range(5))]
    book = book_of(Old=peaks, New=peaks)
    book["New"].row_dimensions[3].hidden = True
    path = saved(book, tmp_path)
    spectrum = read_spectrum(path, "t", part="2")
    assert spectrum.intensity.tolist() == [10, 11, 12, 13, 14]
    assert "(row 3)" in spectrum.notes[-1]
    assert "(the whole sheet)" in read_spectrum(path, "t", part="Old").notes[-1]


def test_a_chromatogram_on_a_hidden_sheet_is_read_only_by_name(tmp_path):
    def trace(height):
        points = ([5 + i / 10, height * math.exp(-((i - 30) ** 2) / 50)] for i in range(60))
        return [["Time (min)", "RI"], *points]

    path = saved(book_of(Old=trace(9), New=trace(2)), tmp_path)
    shown, hidden = read_chromatogram(path, "t"), read_chromatogram(path, "t", detector="Old")
    assert (shown.raw.signal.max(), shown.notes) == (2, ())
    assert hidden.raw.signal.max() == 9
    assert "(the whole sheet)" in hidden.notes[-1]
