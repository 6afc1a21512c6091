"""Tables from CSV and xlsx."""

import io

import openpyxl
import pytest

from certify.readers import read_table

SCHEMA = {"name": str, "mass_mg": float, "note": str}, ["name", "mass_mg"]
CLEAN = [{"name": "a", "mass_mg": 26.481}, {"name": "007", "mass_mg": 1043.5}]
SHEET = [["name", "mass_mg"], ["a", 26.481], ["007", 1043.5]]


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        page = book.create_sheet()
        for row in rows:
            page.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


SAVED = {
    "plain": "name,mass_mg\na,26.481\n007,1043.5\n",
    "decimal comma": "name;mass_mg\na;26,481\n007;1.043,5\n",
    "declared delimiter": "sep=|\nname|mass_mg\na|26.481\n007|1043.5",
    "spelling and order": "Mass (mg)\t NAME \n26.481\ta\n1043.5\t007\n",
    "title": "Weighings, May; room 2\n\nname,mass_mg\na,26.481\n007,1043.5\n",
    "empty rows and columns": ",name,mass_mg,\n,,,\n,a,26.481,\n\n,007,1043.5,\n",
    "units and remark": "name,mass_mg\n,[mg]\na,26.481\n# next day\n007,1043.5\n",
    "repeated header": "name,mass_mg\na,26.481\nname,mass_mg\n007,1043.5\n",
    "spaces": "Weighings, May\nname  Mass (mg)\n  a   26.481 \n# next day\n007  1043.5\n",
    "spaces and decimal commas": 'name mass_mg\n"a" 26,481\n007 1043,5\n',
    "workbook": workbook(SHEET),
    "workbook with title and notes": workbook([["notes"]], [["Weighings"], [], *SHEET]),
    "workbook with numbers as text": workbook([[str(cell) for cell in row] for row in SHEET]),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_form_gives_the_clean_result(save, form):
    assert [row.cells for row in read_table(save(SAVED[form]), "f", *SCHEMA)] == CLEAN


def test_rows_keep_their_place_in_the_file(save):
    text = 'Title\nname,mass_mg,note\na,1,"two,\nlines"\n\nb,2\n'
    first, second = read_table(save(text), "f", *SCHEMA)
    assert (first.number, second.number) == (3, 6)
    assert first.cells["note"] == "two,\nlines"


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1", "5 mg"])
def test_a_cell_that_is_no_number_is_not_lost(save, cell):
    rows = read_table(save(workbook([*SHEET, ["b", cell]])), "f", *SCHEMA)
    assert rows[-1].cells["mass_mg"] == cell


REFUSED = {
    "no header row": "a,1\nb,2\n",
    "no row below": "name,mass_mg\n",
    'Did you mean "note"': "name,mass_mg,nite\na,1,x\n",
    '"mass_mg" is missing': "name,note\na,x\n",
    "appears twice": "name,mass_mg,Mass mg\na,1,2\n",
    'unit "g" contradicts': "name,mass_mg\n,g\na,1\n",
    "decimal commas": "name,mass_mg\na,26,481\n",
    'row 2: "26,481" is ambiguous': "name\tmass_mg\na\t26,481\n",
    "row 2: a cell does not end": 'name,mass_mg,note\na,1,"damp\nb,2,\nc,3,\n',
    "several sheets": workbook(SHEET, SHEET),
    "damaged": workbook(SHEET)[:300],
    "damaged or is no xlsx, xls or ods": b"\xd0\xcf\x11\xe0\xa1\xb1",
    "more than 50000 rows": "name,mass_mg\n" + "a,1\n" * 50_000,
    "more than 10 MB": b"a" * 10_000_001,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_doubtful_table_is_refused_with_its_cause(refusal, cause):
    assert cause in refusal(read_table, REFUSED[cause], *SCHEMA)


def test_ditto_marks_do_not_swallow_a_row(refusal):
    text = 'name,mass_mg,note,lab\na,1,damp,"\nb,2,dry,"\n'
    assert "quotation mark" in refusal(read_table, text, SCHEMA[0] | {"lab": str}, [])
