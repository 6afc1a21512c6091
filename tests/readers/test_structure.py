"""Headers, blocks, statistics, signs, codes and units, and the options that settle them."""

import re
import shlex
import tomllib

import openpyxl
import pytest

import certify
from certify import InputError
from certify.readers import (
    Reading,
    TableOptions,
    as_command_line,
    preview_table,
    read_measurements,
    read_observations,
)


@pytest.fixture
def read(save):
    """Rows are separated by "|"."""

    def table(text, **keys):
        return read_observations([(save(text.replace("|", "\n")), "t")], TableOptions(**keys))

    return table


@pytest.fixture
def measure(save):
    def rows(text, purpose, **keys):
        return read_measurements(save(text.replace("|", "\n")), "t", Reading(purpose, **keys)).rows

    return rows


def entries(table):
    names = (table.lab, table.material, table.measurand)
    return " ".join(
        "/".join(filter(None, (column[i] for column in names))) + f"={x:g}{table.unit[i] or ''}"
        for i, x in enumerate(table.value)
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",Cd,Pb|Lab,Result 1,Result 2|A,2,50", "A/Cd=2 A/Pb=50"),
        (",Lot 7,,Lot 8|Lab,x1,x2,x3,x4|A,1,2,3,4", "A/Lot 7=1 A/Lot 7=2 A/Lot 8=3 A/Lot 8=4"),
        (
            ",Sample 1,,Sample 2|,Cd,Pb,Cd,Pb|Lab,Result,Result,Result,Result|A,1,2,3,4",
            "A/Sample 1/Cd=1 A/Sample 1/Pb=2 A/Sample 2/Cd=3 A/Sample 2/Pb=4",
        ),
        ("Analyte,Fat,Fat,Ash|Unit,%,%,g/kg|Lab,1,2,1|A,1,2,3", "A/Fat=1% A/Fat=2% A/Ash=3g/kg"),
        ("Lab,Cd,,Pb|,mg/L,,g/L|,1,2,1|A,1,2,3", "A/Cd=1mg/L A/Cd=2mg/L A/Pb=3g/L"),
        (",Rep 1,,Rep 2|Lab,Cd,Pb,Cd,Pb|A,1,20,2,21", "A/Cd=1 A/Cd=2 A/Pb=20 A/Pb=21"),
        (",PTB,,BAM|Analyte,x1,x2,x1,x2|Cd,1,2,3,4", "PTB/Cd=1 PTB/Cd=2 BAM/Cd=3 BAM/Cd=4"),
        ("Lab,Cd,,Pb|,Rep 1,Rep 2,|A,1,2,3", "A/Cd=1 A/Cd=2 A/Pb=3"),
        (
            "Lab,Cd,,Pb|,1,2,1|A,3,4,5|Lab,Cd,,Pb|,1,2,1|B,6,,7",
            "A/Cd=3 A/Cd=4 B/Cd=6 A/Pb=5 B/Pb=7",
        ),
        ("Lab,Result,,Lab,Result|A,1,,C,3|B,2", "A=1 B=2 C=3"),
        ("Lab,Cd,,Participant,Pb|A,1,,B,3|B,2,,A,4", "A/Cd=1 B/Cd=2 B/Pb=3 A/Pb=4"),
        (",Major,,Trace|Lab,Si,Al,Cd,Pb|A,1,2,3,4", "A/Si=1 A/Al=2 A/Cd=3 A/Pb=4"),
        (",Results,,Statistics|Lab,Rep 1,Rep 2,Mean,SD|A,1,3,2,1.4", "A=1 A=3"),
        ("Date:,1 May,By:,AB|Lab,Rep 1,Rep 2,Rep 3|A,1,2,3", "A=1 A=2 A=3"),
        ("Details,Values|Lab,Cd|A,1", "A/Cd=1"),
        ("All results in µg/kg|Lab,Result|A,1", "A=1µg/kg"),
        ("Spiked with 5 mg/kg|Lab,Result|A,1", "A=1"),
    ],
)
def test_headers_and_blocks(read, text, expected):
    assert entries(read(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        ",Cd,,Pb|Lab,Result,U (k=2),Result,U (k=2)|A,2,0.2,50,4",
        ",Result,,U (k=2)|Lab,Cd,Pb,Cd,Pb|A,2,50,0.2,4",
        "Lab,Cd,U (k=2),Pb,U (k=2)|A,2,0.2,50,4",
    ],
)
def test_each_block_has_its_own_uncertainty(read, text):
    table = read(text)
    assert (entries(table), table.u.tolist()) == ("A/Cd=2 A/Pb=50", [0.1, 2])


def test_labels_may_be_temperatures_times_or_bottles(measure):
    rows = measure(",4 °C,,60 °C|Weeks,x1,x2,x3,x4|2,1,2,3,4", "stability")
    assert [(row.temperature, row.value) for row in rows] == [(4, 1), (4, 2), (60, 3), (60, 4)]
    rows = measure(",0 months,,6 months|Analyte,x1,x2,x1,x2|Cd,1,2,3,4", "stability")
    assert [row.elapsed[0] for row in rows] == [0, 0, 6, 6]
    rows = measure(",Bottle 1,,Bottle 2|Analyte,x1,x2,x1,x2|Cd,1,2,3,4", "homogeneity")
    assert [row.item[-1] for row in rows] == list("1122")


CODED = "lab,value|01,10.1|02,10.4|03,9.8|04,10.0"
NAMED = "lab,value|Alpha,10.1|Beta,10.4|Gamma,9.8|Delta,10.0"


@pytest.mark.parametrize("table", [CODED, NAMED])
@pytest.mark.parametrize(
    "footer",
    [
        "Assigned value,10|Target SD,1|u(xpt),0.1",
        "Moyenne,10.075|Écart-type,0.25",
        "Mean without outliers,10.0|Mean + 2 SD,10.6",
        "Interlaboratory median,10.05",
        "Srednia,10.08|SD,0.25",
    ],
)
def test_statistics_are_left_out_in_any_language(read, table, footer):
    observed = read(f"{table}|{footer}")
    assert observed.value.tolist() == [10.1, 10.4, 9.8, 10.0]
    assert "are statistics" in observed.notes[0]


@pytest.mark.parametrize("place", range(1, 6))
@pytest.mark.parametrize("name", ["Median Analytics", "Mean Valley Water Lab", "SD Labs"])
def test_a_laboratory_may_be_named_like_a_statistic(read, name, place):
    rows = NAMED.split("|")
    rows.insert(place, f"{name},10.3")
    assert name in read("|".join(rows)).lab.names


def test_means_of_replicates_are_left_out(read):
    text = "lab,rep,value|A,1,10.1|A,2,10.3|A,MW,10.2|B,1,10.4|B,2,10.6|B,MW,10.5"
    assert read(text).value.tolist() == [10.1, 10.3, 10.4, 10.6]


@pytest.mark.parametrize(
    ("text", "keys", "limits"),
    [
        ("Lab,Qualifier,Result|A,,1|B,<,0.5|C,>,9", {}, ["<0.5", ">9"]),
        ("Lab;Result;|A;1;=|B;0,5;<=", {}, ["≤0,5"]),
        ("Lab,,Cd,,Pb|A,<,2,,1|B,<,4,<,3", {}, ["<2", "<4", "<3"]),
        ("Lab,Result,Flag|A,1,|B,0.3,<LOQ", {"columns": {"qualifier": "Flag"}}, ["<LOQ"]),
        ("Lab,Result,<LOD|A,1,no|B,0.5,yes", {"columns": {"qualifier": "<LOD"}}, ["<0.5"]),
        ("lab,value,unit|A,1,mg/kg|B,<500,µg/kg", {}, ["<0.5"]),
    ],
)
def test_limits(read, text, keys, limits):
    table = read(text, **keys)
    assert table.value.tolist() == [1]
    assert [(entry.text, entry.kind) for entry in table.unusable] == [
        (limit, "censored") for limit in limits
    ]


def test_a_sign_far_down_a_long_file(read):
    rows = "|".join(f"L{i},,{1 + i / 1000}" for i in range(900))
    table = read(f"lab,flag,value|{rows}|L900,<,0.5")
    assert (len(table.value), table.unusable[0].text) == (900, "<0.5")


def test_results_and_uncertainties_take_the_commonest_unit(read, measure):
    table = read(
        "lab,value,u,unit|A,205,4,µg/kg|B,0.2,0.01,mg/kg|C,0.3,0.01,mg/kg|D,0.21,0.02,µg/g"
    )
    assert entries(table) == "A=0.205mg/kg B=0.2mg/kg C=0.3mg/kg D=0.21mg/kg"
    assert table.u.tolist() == [0.004, 0.01, 0.01, 0.02]
    assert "1 µg/kg is 0.001 mg/kg" in table.notes[0]
    table = read("lab,value,u,unit|A,20,0.1,°C|B,293.65,0.2,K")
    assert (*table.value, *table.u) == pytest.approx([20, 20.5, 0.1, 0.2])
    rows = measure("bottle,value,unit|1,2,%|1,2.1,%|2,22,g/kg|2,<5,g/kg", "homogeneity")
    assert [row.value or row.text for row in rows] == [2, 2.1, 2.2, "<0.5"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lab,value,unit|A,1,mg/L|B,2,ppm", "ambiguous"),
        ("lab,value,unit|A,1,mg/L|B,2,g/L|C,3,", "has no unit"),
        ("lab,value (mg/kg),u (%)|A,1,5", "relative"),
        ("Lab,Cd|A,1|B,2||Lab,Pb|A,30|B,40", "another table"),
        ("Lab,Result|Fat|A,1|B,2|Ash|A,30|B,40", "another table"),
        ("Lab,Result,,Lab,Result|A,1,,A,3", "also has results"),
        (",Cd (mg/kg),Pb (mg/kg)|Lab,Result (%),Result (%)|A,1,2", "the units"),
    ],
)
def test_contradictions_are_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def offers(message):
    """Each key that a message offers, parsed as a study file would be."""
    keys = re.findall(r'columns = \{.*?\}|\w+ = (?:\[.*?\]|"[^"]*")', message)
    return [tomllib.loads(key) for key in keys]


# The table, which of the offered keys is copied, and the results with it.
@pytest.mark.parametrize(
    ("text", "choice", "values"),
    [
        ("Firm,value|A,1|A,2", 0, [1, 2]),
        ("lab,value,uncertainty|A,1,0.1", 0, [1]),
        ("lab,value,result|A,1,2", 0, [2]),
        ("lab,Stoff,value|A,Cu,1|A,Zn,2", 1, [1, 2]),
        ("lab,level,sample,value|A,1,x,1|A,1,y,2|B,2,y,3", 0, None),
        ("lab,value,exclued|A,1,x", 0, [1]),
        ("lab,value|A,1,x", 0, [1]),
        ("PTB,BAM|1,2", 0, [1, 2]),
        ("lab,Lead,U,K|A,1,2,3", 0, [1]),
        ("lab,value,unit|A,1,4.3", 0, [1]),
        ("Lab,Result,Flag|A,1,|B,0.5,n.d.", 0, [1]),
        (",,Cd,Pb|Lab,x1,x2,x3|A,1,2,3", 0, [1, 2, 3]),
        (f"{CODED}|SDPA,0.5", 0, [10.1, 10.4, 9.8, 10.0, 0.5]),
        (f"{CODED}|SDPA,0.5", 1, [10.1, 10.4, 9.8, 10.0]),
        (f"{CODED}||Cible,10", 1, [10.1, 10.4, 9.8, 10.0]),
        (f"{CODED}|05,-999", 0, [10.1, 10.4, 9.8, 10.0]),
        (f"{CODED}|05,9999", 1, [10.1, 10.4, 9.8, 10.0, 9999]),
        (f"{CODED}|05,0|06,0", 0, [10.1, 10.4, 9.8, 10.0]),
        ("lab,Y,Spread,Times|A,1.5,0.1,4|B,1.6,0.2,4|C,1.7,0.3,4|D,1.8,0.4,4", 2, None),
    ],
)
def test_a_refusal_offers_the_key_that_settles_it(read, text, choice, values):
    with pytest.raises(InputError) as caught:
        read(text)
    keys = offers(caught.value.problems[0])[choice]
    if values is not None:
        assert read(text, **keys).value.tolist() == values
        return
    try:
        read(text, **keys)
    except InputError as error:
        assert error.problems[0] != caught.value.problems[0]


def test_results_that_only_look_like_codes_count(read):
    assert len(read("lab,value|A,-3|B,0|C,0|D,-1|E,-1|F,2|G,4").value) == 7
    assert len(read("lab,value|A,1010|B,999|C,1003|D,990").value) == 4


def test_the_user_names_the_columns(read):
    text = "Export|ID,YMEAN,YSD,NREP,Sample|A,2.0,0.1,4,1|B,2.2,0.3,5,2"
    columns = {"lab": "id", "mean": "YMEAN", "sd": "column C", "n": "NREP"}
    table = read(text, columns=columns, ignore_columns=["Sample"])
    assert (entries(table), table.sd.tolist(), table.n.tolist()) == (
        "A=2 B=2.2",
        [0.1, 0.3],
        [4, 5],
    )
    assert not table.notes
    assert (
        entries(read("lab,first,second|A,1,2", columns={"value": ["first", "second"]})) == "A=1 A=2"
    )
    assert entries(read("lab,Sample,value|A,1,5", columns={"replicate": "Sample"})) == "A=5"
    table = read(",7,8|Lab,x1,x1|A,1,2", columns={"material": "row 1"})
    assert entries(table) == "A/7=1 A/8=2"
    assert entries(read(",Cd,Pb|Lab,x1,x1|A,1,2", ignore_columns=["Pb"])) == "A/Cd=1"
    table = read("lab,value,u,U|A,1,0.5,0.1", columns={"u": "U"}, ignore_columns=["u"])
    assert table.u.tolist() == [0.1]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"labb": "Firm"}, 'no role "labb". Did you mean "lab"'),
        ({"lab": "Frim"}, 'no column "Frim". Did you mean "Firm"'),
        ({"lab": "Firm", "material": "Firm"}, "named twice"),
    ],
)
def test_a_mistyped_option_is_refused(read, columns, words):
    with pytest.raises(InputError, match=words):
        read("Firm,value|A,1", columns=columns)


def test_a_column_of_settings_is_no_measurand(measure):
    text = "Months,Assay,Celsius|0,9.9,5|6,9.8,5|0,10.0,25|6,9.5,25"
    with pytest.raises(InputError) as caught:
        measure(text, "stability")
    rows = measure(text, "stability", **offers(str(caught.value))[0])
    assert [(r.temperature, r.value) for r in rows] == [(5, 9.9), (5, 9.8), (25, 10), (25, 9.5)]


@pytest.fixture
def book(tmp_path):
    """Laboratories A to C with two results each, and last year's on a hidden sheet."""

    def write(row=None, column=None):
        workbook = openpyxl.Workbook()
        for page, start in ((workbook.active, 1), (workbook.create_sheet("Old"), 11)):
            page.append(["lab", "rep 1", "rep 2"])
            for i, lab in enumerate("ABC"):
                page.append([lab, start + 2 * i, start + 2 * i + 1])
        page.sheet_state = "hidden"
        if row:
            workbook.active.row_dimensions[row].hidden = True
        if column:
            workbook.active.column_dimensions[column].hidden = True
        workbook.save(tmp_path / "b.xlsx")
        return [(tmp_path / "b.xlsx", "b.xlsx")]

    return write


def test_a_hidden_sheet_is_read_only_when_asked_for(book):
    table = read_observations(book())
    assert (table.value.tolist(), "hidden" in table.notes[0]) == ([1, 2, 3, 4, 5, 6], True)
    assert read_observations(book(), TableOptions(sheet="old")).value.min() == 11
    with pytest.raises(InputError, match='Did you mean "Old"'):
        read_observations(book(), TableOptions(sheet="Olf"))


@pytest.mark.parametrize(
    ("hidden", "shown"), [({"row": 3}, [1, 2, 5, 6]), ({"column": "C"}, [1, 3, 5])]
)
def test_hidden_results_need_the_users_word(book, hidden, shown):
    files = book(**hidden)
    with pytest.raises(InputError, match=r'hidden in (row 3|column C).*hidden = "skip"'):
        read_observations(files)
    assert read_observations(files, TableOptions(hidden="skip")).value.tolist() == shown
    assert len(read_observations(files, TableOptions(hidden="read", sheet="Sheet")).value) == 6


def test_merged_cells_and_units_in_formats(tmp_path):
    workbook = openpyxl.Workbook()
    page = workbook.active
    for row in (["lab", "value", "excluded"], ["A", 1], ["B", 2, "x"], ["B", 3], ["C", 4], ["C"]):
        page.append(row)
        page.cell(page.max_row, 2).number_format = '0.0" mg/kg"'
    page.merge_cells("C3:C4")
    page.merge_cells("B5:B6")
    workbook.save(tmp_path / "b.xlsx")
    table = read_observations([(tmp_path / "b.xlsx", "b")])
    assert entries(table) == "A=1mg/kg B=2mg/kg B=3mg/kg C=4mg/kg"
    assert table.excluded.tolist() == [False, True, True, False]


def test_cells_between_spaces(read):
    assert entries(read("lab  value|A  1.5|B  2.5")) == "A=1.5 B=2.5"


def test_codes_in_forms(save):
    paths = [save(f"Result,{x},10.2\n", f"{i}.csv") for i, x in enumerate([10.1, 9.9, 10, -999])]
    with pytest.raises(InputError, match=r"missing_values = \[-999\]"):
        certify.interlab_study(paths, forms={"values": "B1:C1"})
    study = certify.interlab_study(paths, forms={"values": "B1:C1"}, missing_values=[-999])
    assert study.interlab.reported.value.tolist() == [10.1, 10.2, 9.9, 10.2, 10, 10.2, 10.2]


def test_offered_keys_become_options():
    message = 'Add columns = { value = ["Rep A", "$B"] }, missing_values = [-999] or sheet = "X".'
    assert shlex.split(as_command_line(message)) == [
        *("Add", "--column", "value=Rep A", "--column", "value=$B,"),
        *("--missing", "-999", "or", "--sheet", "X."),
    ]


def test_preview_shows_roles_omissions_units_and_values(save):
    text = "Round 7\nLab,Cd (mg/kg),Method\n01,2.0,ICP\n02,2.2,XRF\nMean,2.1\n"
    shown = "\n".join(preview_table(save(text), "t"))
    for words in ('A  "Lab": lab', '"Method": not read', "row 1", '"Mean" are statistics'):
        assert words in shown
    assert "lab 01, measurand Cd: 2 mg/kg" in shown


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("Bottle,value\n1,2\n", ["a homogeneity table", '"Bottle": unit_id']),
        ("Months,T,value\n6,20,2\n", ["a stability table", "temperature 20 °C"]),
        ("Firm,value\nA,2\n", ['"value": value', "Refused:", "--column lab=Firm"]),
        ("a,b\nc,d\n", ['row 2: "c", "d"', "Refused:"]),
    ],
)
def test_preview_tells_the_kind_and_survives_a_refusal(save, text, lines):
    shown = "\n".join(preview_table(save(text), "t"))
    assert [line for line in lines if line not in shown] == []


def test_the_keys_of_a_study_reach_the_readers(save):
    path = save("Jar,gas,Reading A\n1,CO,2\n1,CO,2.1\n2,CO,2.2\n2,CO,2.4\n3,CO,n/m\n", "h.csv")
    keys = {"columns": {"measurand": "gas", "value": "Reading A"}, "ignore_rows": ["3"]}
    results = certify.evaluate({"homogeneity": {"results": str(path), **keys}})
    (part,) = results.to_dict()["homogeneity"]["studies"]
    assert (part["measurand"], part["mean"]) == ("CO", pytest.approx(2.175))
