import openpyxl
import pytest

from certify import InputError
from certify.readers import FormLayout, check_range, read_forms, read_observations

LAYOUT = FormLayout(values="B3:C4", measurands="A3:A4", lab="B1")


@pytest.fixture
def book(tmp_path):
    """A cell given as a pair has a number format."""

    def write(sheets, name="book"):
        workbook = openpyxl.Workbook()
        for title, rows in sheets.items():
            page = workbook.create_sheet(title)
            for i, row in enumerate(rows, start=1):
                for j, cell in enumerate(row, start=1):
                    value, code = cell if isinstance(cell, tuple) else (cell, "General")
                    page.cell(i, j, value).number_format = code
        workbook.save(tmp_path / f"{name}.xlsx")
        return tmp_path / f"{name}.xlsx", f"{name}.xlsx"

    return write


@pytest.fixture
def form(book):
    def write(name, lab, copper, zinc):
        return book({"Form": [["Lab", lab], [], ["Cu", *copper], ["Zn", *zinc]]}, name)

    return write


def entries(observed):
    return [(observed.lab[i], observed.measurand[i], x) for i, x in enumerate(observed.value)]


def test_labels_are_as_shown_and_values_as_stored(book):
    rows = [[1.0, (1.23456, "0.0")], [(2, "00"), "2,5"], [(3, "0.0"), "=1+1"], ["NA", "#DIV/0!"]]
    observed = read_observations([book({"Data": [["lab", "value"], *rows]})])
    assert observed.lab.names == ("1", "02", "3.0", "NA")
    assert observed.value.tolist() == [1.23456, 2.5]
    assert [(u.text, u.kind) for u in observed.unusable] == [
        ("=1+1", "error"),
        ("#DIV/0!", "error"),
    ]


def test_cell_formatted_as_a_percentage_is_refused(book):
    with pytest.raises(InputError, match='"5%" holds a unit'):
        read_observations([book({"Data": [["lab", "value"], ["A", (0.05, "0.0%")]]})])


@pytest.mark.parametrize(
    ("names", "header", "role"),
    [
        (("Cu", "Zn"), "lab", "measurand"),
        (("Level 1", "Level 2"), "lab", "material"),
        (("PTB", "BAM"), "analyte", "lab"),
    ],
)
def test_sheet_names_stand_in_for_a_column(book, names, header, role):
    sheets = {name: [[header, "value"], ["A", 1]] for name in names}
    sheets |= {"Summary": [["lab", "mean"], ["A", 1]], "Letter": [["Dear all"]]}
    observed = read_observations([book(sheets)])
    assert getattr(observed, role).names == names
    assert observed.place(1) == f'book.xlsx, sheet "{names[1]}", row 2'
    assert '"Summary", "Letter"' in observed.notes[0]
    assert f"as its {role}" in observed.notes[1]


def test_sheets_may_be_parts_of_one_table(book):
    observed = read_observations([book({f"Sheet{i}": [["lab", "value"], [i, 5]] for i in (1, 2)})])
    assert entries(observed) == [("1", None, 5), ("2", None, 5)]


@pytest.mark.parametrize(
    ("names", "words"), [(("Red", "Blue"), "not clear"), (("Data", "Data (2)"), "also has results")]
)
def test_unclear_sheets_are_refused(book, names, words):
    with pytest.raises(InputError, match=words):
        read_observations([book({name: [["lab", "value"], ["A", 1]] for name in names})])


def test_forms(form):
    files = [form("a", "PTB", [1.5, "2,5"], []), form("b", "BAM", [3], ["<0,5", 4])]
    observed = read_forms(files, LAYOUT)
    assert entries(observed) == [
        ("PTB", "Cu", 1.5),
        ("PTB", "Cu", 2.5),
        ("BAM", "Cu", 3),
        ("BAM", "Zn", 4),
    ]
    assert [observed.replicate[i] for i in range(4)] == ["1", "2", "1", "2"]
    assert [(u.place, u.kind) for u in observed.unusable] == [
        ("a.xlsx, cell B4", "missing"),
        ("b.xlsx, cell B4", "censored"),
    ]


def test_csv_form_with_measurands_across(save):
    text = "Stahl\nCu;Zn (%)\nmg/kg;\n1,5;2,5\n3,5;4,5\n0,2;0,4\n2\n"
    layout = FormLayout("A4:B5", "A2:B2", material="A1", units="A3:B3", expanded="A6:B6", k="A7")
    observed = read_forms([(save(text, "PTB.csv"), "PTB.csv")], layout)
    assert entries(observed)[1:3] == [("PTB", "Zn", 2.5), ("PTB", "Cu", 3.5)]
    assert (observed.material.names, observed.unit.names) == (("Stahl",), ("mg/kg", "%"))
    assert observed.u.tolist() == [0.1, 0.2, 0.1, 0.2]


def test_forms_of_one_laboratory_with_different_measurands_are_joined(form):
    observed = read_forms([form("a", "PTB", [1], []), form("b", "PTB", [], [2])], LAYOUT)
    assert entries(observed) == [("PTB", "Cu", 1), ("PTB", "Zn", 2)]
    assert not observed.unusable


def test_forms_of_one_name_that_partly_overlap_are_kept_apart(form):
    observed = read_forms([form("a", "PTB", [1], []), form("b", "PTB", [2], [3])], LAYOUT)
    assert observed.lab.names == ("PTB (a)", "PTB (b)")
    assert "Confirm that they are independent" in observed.notes[0]


@pytest.mark.parametrize(("copper", "zinc"), [([2], []), ([1], [3])])
def test_form_sent_twice_is_refused(form, copper, zinc):
    with pytest.raises(InputError, match=r"same measurands in a\.xlsx"):
        read_forms([form("a", "PTB", [1], []), form("b", "ptb", copper, zinc)], LAYOUT)


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        (FormLayout("B3:C4", "A2:A3"), "does not lie along"),
        (FormLayout("A3:C4", "A3:A4"), "overlaps"),
        (FormLayout("B3:C4", "D3:D4"), "cell D3: results stand here without a measurand"),
        (FormLayout("B3:C4", lab="C1"), "cell C1: the laboratory is not named"),
        (FormLayout("B3:C4", lab="A1:B1"), "Name one cell"),
        (FormLayout("B8:C9"), "B8:C9 are empty"),
        (FormLayout("B3:C4", sheet="From"), 'Did you mean "Form"'),
    ],
)
def test_layout_that_does_not_fit_is_refused(form, layout, words):
    with pytest.raises(InputError, match=words):
        read_forms([form("a", "PTB", [1], [2])], layout)


@pytest.mark.parametrize("text", ["", "C", "C:H", "A0", "Sheet!A1", "C8-H29", "A1:ZZ99999"])
def test_bad_range(text):
    check_range("$c$8:AA29")
    with pytest.raises(ValueError, match=r"Write it as|Name only"):
        check_range(text)


@pytest.mark.filterwarnings("ignore:Print area")
def test_real_forms_give_the_means_that_they_computed(shared_data):
    paths = sorted((shared_data / "metrology" / "lab-sheets").glob("Ergebnisblatt_*.xlsx"))
    observed = read_forms(
        [(path, path.name) for path in paths], FormLayout("C8:H29", "A8:A29", "B2")
    )
    assert len(observed.lab.names) == len(paths) == 6
    for code, path in enumerate(paths):
        page = openpyxl.load_workbook(path, data_only=True, read_only=True)["Ergebnisse"]
        for row in page.iter_rows(min_row=8, max_row=29, values_only=True):
            of_measurand = observed.measurand.codes == observed.measurand.names.index(row[0])
            values = observed.value[of_measurand & (observed.lab.codes == code)]
            assert len(values) == row[8]
            assert not len(values) or values.mean() == pytest.approx(row[10], rel=1e-12)
