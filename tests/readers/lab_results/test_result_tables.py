import math

import numpy as np
import pytest

from certify import InputError
from certify.readers import merge_observations, observations_from_rows, read_observations


@pytest.fixture
def read(save):
    """Rows are separated by " | ". Several texts are the files a.csv, b.csv and so on."""

    def observations(*texts):
        names = [f"{letter}.csv" for letter in "abc"]
        pairs = zip(texts, names, strict=False)
        return read_observations([(save(t.replace(" | ", "\n"), name), name) for t, name in pairs])

    return observations


def entries(observed):
    """Each as "lab/material/measurand/replicate=value unit", without the parts that it lacks."""
    names = (observed.lab, observed.material, observed.measurand, observed.replicate)
    return ", ".join(
        "/".join(filter(None, (column[i] for column in names)))
        + f"={value:g} {observed.unit[i] or ''}".rstrip()
        for i, value in enumerate(observed.value)
    )


# The table, its entries, and words from the note on it.
READINGS = [
    ("Lab ID,Level,Analyte,Run,Result (mg/kg) | 01,NA,Na,1,2.5", "01/NA/Na/1=2.5 mg/kg", None),
    ("Labor;Probe;Messwert;Einheit | Köln;A;1,5;µg/l", "Köln/A=1.5 µg/l", None),
    ("Round 7 | Material:,steel |  | lab,value | A,1 | ,, | lab,value | B,2", "A=1, B=2", None),
    ("lab,value | ,mg/kg | A,1 | # checked", "A=1 mg/kg", None),
    ("lab,value | ,- | A,1", "A=1", None),
    ("lab,value,comment | A,1,late", "A=1", None),
    ("lab,analyte,Concentration | A,Cu,1", "A/Cu=1", None),
    ("lab,value | A,1 |  | Checked by QA", "A=1", "below the table"),
    ("lab,value,date | A,1,2024-01-01 | A,2,2024-01-02", "A=1, A=2", 'not read: "date"'),
    ("lab,method,value | A,ICP,1 | A,ICP,2 | B,XRF,3", "A=1, A=2, B=3", 'not read: "method"'),
    ("Lab no,Lab name,value | 1,A,1 | 2,B,2", "1=1, 2=2", 'not read: "Lab name"'),
    (",lab,value | 0,A,1 | 1,B,2", "A=1, B=2", "not read"),
    ("lab,rep,value,mean,sd | A,1,1,2,1.4 | A,2,3,2,1.4", "A/1=1, A/2=3", '"mean", "sd"'),
    ("lab,value | A,1 | ,2 | B,3 | ,4", "A=1, A=2, B=3, B=4", "the name above it"),
    ("lab,rep,value | A,1,1 | ,2,3 | ,Mean,2 | B,1,5", "A/1=1, A/2=3, B/1=5", "statistics"),
    ("lab,value | Lab 1,1 | lab1 ,2", "Lab 1=1, Lab 1=2", "case or spaces"),
    ("lab,analyte,value | A,Lead,1 | B,LEAD,2", "A/Lead=1, B/Lead=2", "case or spaces"),
    ("lab,analyte,value | A,Co,1 | A,CO,2", "A/Co=1, A/CO=2", "kept apart"),
    ("lab,value,unit | A,1,µg/l | B,2,ug/L | C,3,μg L⁻¹", "A=1 µg/l, B=2 µg/l, C=3 µg/l", None),
    ("lab,value,unit | A,1,g | B,2,", "A=1 g, B=2 g", "without a unit"),
    ("treatment,value | x,1 | x,2", "Row 2/x=1, Row 3/x=2", "each row"),
    ("replicate,value | 1,1 | 2,2", "a/1=1, a/2=2", 'those of "a"'),
    ("lab,rep1,Result 2 | A,1,2 | B,3,", "A/1=1, A/2=2, B/1=3", None),
    ("lab,Result (1),Result (2) | A,1,2", "A/1=1, A/2=2", None),
    ("lab,Result,Result | A,1,2", "A/1=1, A/2=2", None),
    ("lab,x1,x2,Mean,SD,RSD (%) | A,1,3,2,1.4,70", "A/1=1, A/2=3", '"Mean", "SD", "RSD (%)"'),
    ("lab,1,2 | A,1,2 | Average,1,2 | SD,0,0 | n,1,1", "A/1=1, A/2=2", '"Average", "SD", "n"'),
    ("lab,value | M,1 | N,2 | O,3 | Mean,2 | N,3", "M=1, N=2, O=3", "statistics"),
    ("lab,value | Total,1 | CV-AAS,2 | Total,3", "Total=1, CV-AAS=2", "statistics"),
    ("lab,replicate,1,2 | A,1,5,6", "A/1/1=5, A/2/1=6", "as materials"),
    ("lab,Cu (mg/kg),Cr (VI) / % | A,1,2", "A/Cu=1 mg/kg, A/Cr (VI)=2 %", None),
    ("lab,Cu,Zn | ,mg/kg,% | A,1,2", "A/Cu=1 mg/kg, A/Zn=2 %", None),
    ("No.,lab,Date,Cu,Zn | 1,A,20240101,1,2", "A/Cu=1, A/Zn=2", '"No.", "Date"'),
    ("lab,Cu,U,K,N,Mean | A,1,2,3,4,5", "A/Cu=1, A/U=2, A/K=3, A/N=4", "an element's"),
    ("LAB,CU,U,K | A,1,2,3", "A/CU=1, A/U=2, A/K=3", "an element's"),
    ("lab,Cu rep 1,Cu rep 2,Cu mean,Zn_1 | A,1,3,2,4", "A/Cu/1=1, A/Cu/2=3, A/Zn/1=4", "Cu mean"),
    ("lab,Aflatoxin B1,Aflatoxin B2 | A,1,2", "A/Aflatoxin B1=1, A/Aflatoxin B2=2", "measurands"),
    ("lab,Mean size,Acid number | A,1,2", "A/Mean size=1, A/Acid number=2", "as measurands"),
    ("lab,Cu,,Zn, | ,1,2,1,2 | A,1,2,3,4", "A/Cu/1=1, A/Cu/2=2, A/Zn/1=3, A/Zn/2=4", "replicates"),
    ("lab,A,B | 1,5,6", "1/A=5, 1/B=6", "as materials"),
    ("lab,element,QC,RM | 1,Cr,5,6", "1/QC/Cr=5, 1/RM/Cr=6", "as materials"),
    ("element,Lab 1,Lab 2,Mean | N,1,3,2", "Lab 1/N=1, Lab 2/N=3", "as laboratories"),
    ("rep,PTB,BAM | 1,1,2 | Mean,1,2", "PTB/1=1, BAM/1=2", "as laboratories"),
    (",L01,L02 | Cu,1,2", "L01/Cu=1, L02/Cu=2", "no heading"),
]


@pytest.mark.parametrize(("table", "expected", "note"), READINGS)
def test_table_is_read(read, table, expected, note):
    observed = read(table)
    assert entries(observed) == expected
    assert not observed.unusable
    assert note in " ".join(observed.notes) if note else not observed.notes


REFUSALS = [
    ("1,2 | 3,4", "no header row"),
    ("lab,value", "no row below"),
    ("lab,method | A,ICP", "holds results"),
    ("lab,value | A,1.2.3", 'row 2: "1.2.3" is not a number'),
    ("lab;value | A;12,5x", "is not a number"),
    ("lab,value | A,5.2 mg/kg", "holds a unit"),
    ("lab,value | A,1e101", "outside"),
    ("lab,value | A,12,5", "under no heading"),
    ("lab;value | A;1,5 | B;2.5", "ambiguous"),
    ("lab,value | A,1 | B,2 | ,3 | D,4", 'row 4: "lab" is empty'),
    (f"lab,value | {'A' * 201},1", "more than 200 characters"),
    ("lab,rep,value | A,1,1 | a,1,2", 'row 3: replicate "1" of laboratory "A" also stands'),
    ("lab,day,rep,value | A,1,1,1 | A,2,1,2", "also stands"),
    ("lab,Stoff,value | A,Cu,1 | A,Zn,2", "may not be replicates"),
    ("lab,method,value | A,ICP,1 | A,XRF,2", "may not be replicates"),
    ("lab,level,sample,value | A,1,x,1 | A,1,y,2", "could name the material"),
    ("Firma,value | A,1 | A,2", 'columns = { lab = "Firma" }'),
    ("lab,value,exclued | A,1,x", 'Did you mean "excluded"'),
    ("lab,value,result | A,1,2", "could each hold the results"),
    ("lab,1,2,1,2 | A,1,2,3,4", "more than once"),
    ("lab,value | A,1 | Steel | lab,value | A,2", "another table"),
    ("PTB,BAM | 1,2", "laboratories or measurands"),
    ("lab,level,analyte,first,second | A,1,Cu,1,2", "not clear"),
    ("lab,value,unit | A,1,mg | B,1,Mg", "Convert the results to one unit"),
    ("lab,value (mg),unit | A,1,g", "contradicts"),
    ("lab,value,U | A,1,0.1", "standard or an expanded"),
    ("lab,value,uncertainty | A,1,0.1", "standard or an expanded"),
    ("LAB,VALUE,U,K,U | A,1,0.1,2,0.2", "means the same"),
    ("lab,Lead,U,K | A,1,2,3", "may be an element"),
    ("lab,Cu,u(Cu),Zn | A,1,0.1,2", "about uncertainty"),
    ("lab,value,u (%) | A,1,5", "relative"),
    ("lab,value,u_rel | A,1,5", "relative"),
    ("lab,value (g),u (mL) | A,1,5", "one unit"),
    ("lab,value,u | A,1,0", "over zero"),
    ("lab,value,u | A,1,<0.1", "standard uncertainty"),
    ("lab,value,U,k | A,1,0.1,0", "coverage factor"),
    ("lab,value,u,U,k | A,1,0.1,0.1,2", "contradicts"),
    ("lab,value,u,U,k | A,1,0.105,0.231,2", "contradicts"),
    ("lab,value,u | A,1,0.1 | A,2,0.2", "State one"),
    ("lab,mean,sd | A,1,0.1", "number of results"),
    ("lab,mean,sd,n | A,1,0.1,2.5", "whole number"),
    ("lab,mean,sd,n | A,1,0.1,2 | A,2,0.1,2", "already has a mean"),
    ("lab,value,excluded | A,1,perhaps", "neither yes nor no"),
    ("lab,value,include | A,1,yes | B,1,no | C,1,", "Write yes or no"),
    ("lab,value,include,excluded | A,1,yes,yes", "both included and excluded"),
]


@pytest.mark.parametrize(("table", "words"), REFUSALS)
def test_table_is_refused(read, table, words):
    with pytest.raises(InputError) as caught:
        read(table)
    assert words in str(caught.value)
    assert all(problem.startswith("a.csv") for problem in caught.value.problems)


def test_problems_of_all_files_are_listed_and_capped(read):
    with pytest.raises(InputError) as caught:
        read("lab,value" + " | A,1x" * 100, "lab,value,u | B,1,-1")
    assert len(caught.value.problems) == 6
    assert "95 more" in caught.value.problems[4]
    assert caught.value.problems[5].startswith("b.csv, row 2")


@pytest.mark.parametrize(
    ("kind", "texts"),
    [
        ("censored", ["<0.5", "> 100", "n.d.", "<LOQ", "ND", "≤2"]),
        ("error", ["#DIV/0!", "NaN", "-inf", "=A1*2"]),
        ("missing", ["", "-", "n/a"]),
        ("text", ["ca. 5", "broken"]),
    ],
)
def test_what_is_no_number_is_reported(read, kind, texts):
    observed = read("lab,value,excluded | A,1," + "".join(f" | B,{text},x" for text in texts))
    assert entries(observed) == "A=1"
    assert observed.lab.names == ("A", "B")
    assert [(u.text, u.kind, u.excluded) for u in observed.unusable] == [
        (t, kind, True) for t in texts
    ]
    assert observed.unusable[0].place == "a.csv, row 3"


def test_wide_table_reports_an_empty_cell_once(read):
    observed = read("lab,rep1,rep2 | A,1, | B,, | C,<1,2")
    assert [(u.place, u.lab, u.replicate, u.kind) for u in observed.unusable] == [
        ("a.csv, cell B3", "B", None, "missing"),
        ("a.csv, cell B4", "C", "1", "censored"),
    ]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("lab,value,u,dof | A,1,0.1,inf", {"u": 0.1, "dof": math.inf}),
        ("LAB,VALUE,U,K | A,1,0.3,3", {"u": 0.1, "expanded": 0.3}),
        ("lab,value,U (k=2) | A,1,0.2", {"u": 0.1, "expanded": 0.2}),
        ("lab,value,u,k | A,1,0.1,2", {"u": 0.1, "expanded": 0.2}),
        ("lab,value,u,k,U | A,1,0.021,2.13,0.044", {"u": 0.021, "expanded": 0.044}),
        ("lab,value,Expanded uncertainty | A,1,0.2", {"expanded": 0.2}),
        ("lab,Cu,U,k | A,1,0.2,2", {"u": 0.1, "expanded": 0.2}),
        ("lab,x1,x2,Standard uncertainty | A,1,2,0.1", {"u": 0.1}),
        ("lab,value (g),u (mg) | A,1,5", {"u": 0.005}),
        ("lab,mean,sd,n | A,1,0.1,4", {"n": 4, "sd": 0.1}),
        ("lab,mean,range | A,1.5,1", {"n": 2, "sd": np.std([1, 2], ddof=1)}),
        # The mean range of three standard normal values is 3 / sqrt(pi).
        ("lab,mean,range,n | A,1,3,3", {"n": 3, "sd": math.sqrt(math.pi)}),
    ],
)
def test_stated_figures(read, table, expected):
    observed = read(table)
    columns = {name: getattr(observed, name) for name in ("n", "sd", "u", "expanded", "dof")}
    assert {k: v[-1] for k, v in columns.items() if v is not None} == pytest.approx(expected)


@pytest.mark.parametrize(
    "marks", ["excluded,,x", "Exclude,no,YES", "excluded,0,1", "include,True,False", "include,x,"]
)
def test_exclusions(read, marks):
    heading, first, second = marks.split(",")
    observed = read(f"lab,value,{heading},reason | A,1,{first}, | B,2,{second},spilt")
    assert observed.excluded.tolist() == [False, True]
    assert [observed.reason[0], observed.reason[1]] == [None, "spilt"]


def test_files_without_a_laboratory_column_are_laboratories(read):
    observed = read("Cu,Zn | 1,2", "element;value;u | Cu;3,5;0,5")
    assert entries(observed) == "a/Cu=1, a/Zn=2, b/Cu=3.5"
    assert observed.place(2) == "b.csv, row 2"
    np.testing.assert_equal(observed.u, [np.nan, np.nan, 0.5])


def test_results_are_not_counted_twice(read, save):
    with pytest.raises(InputError, match=r"also has results in a\.csv"):
        read("lab,value | A,1", "lab,value | A,1")
    with pytest.raises(InputError, match="given twice"):
        read_observations([(save("value\n1\n"), "a")] * 2)


def test_inline_rows_merge_with_a_file(read):
    rows = [
        {"Laboratory": 1.0, "result": 0.1 + 0.2, "excluded": True},
        {"Laboratory": "a", "result": math.nan},
    ]
    merged = merge_observations(
        [read("lab,mean,sd,n | A,5,1,3"), observations_from_rows(rows, "t")]
    )
    assert merged.value.tolist() == [5, 0.1 + 0.2]
    assert (merged.lab.names, merged.n.tolist()) == (("A", "1"), [3, 1])
    assert merged.excluded.tolist() == [False, True]
    assert [(u.place, u.lab, u.kind) for u in merged.unusable] == [("t, row 2", "A", "error")]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([], "no rows"),
        ([{"lab": "A", "value": 1, "untis": "g"}], 'Did you mean "unit"'),
        ([{"lab": "A", "value": [1, 2]}], "several values"),
        ([{"lab": "A", "value": 1}, {"value": 2}], 'row 2: "lab" is empty'),
        ([{"lab": "A", "value": 10**400}], "not a number"),
    ],
)
def test_inline_rows_are_refused(rows, words):
    with pytest.raises(InputError, match=words):
        observations_from_rows(rows, "t")


def test_damaged_tables_never_end_in_a_traceback(read):
    rng = np.random.default_rng(1)
    tables = [case[0].replace(";", ",") for case in READINGS + REFUSALS]
    cells = sorted({c for table in tables for row in table.split(" | ") for c in row.split(",")})
    outcomes = set()
    for table in tables * 4:
        rows = [row.split(",") for row in table.split(" | ")]
        for _ in range(2):
            row = rows[rng.integers(len(rows))]
            row[rng.integers(len(row))] = cells[rng.integers(len(cells))] * (rng.random() > 0.2)
        try:
            observed = read(" | ".join(map(",".join, rows)))
        except InputError:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        assert np.isfinite(observed.value).all()
        assert len(observed.lab.codes) == len(observed.row) == len(observed.value)
        assert None not in observed.lab.names
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    "pattern",
    ["e691_*", "iso5725_*", "consensus_*", "youden_*", "rmstudy_*", "ecerto_*characterisation"]
    + ["strd_s*", "strd_atmwtag"]
    + [f"iso13528_{name}" for name in ("algorithm_s", "atrazine", "censored", "mercury_scores")],
)
def test_published_tables_are_read_to_the_last_digit(shared_data, pattern):
    paths = sorted((shared_data / "metrology").glob(f"{pattern}.csv"))
    assert paths
    for path in paths:
        header, *rows = (line.split(",") for line in path.read_text().splitlines())
        position = header.index("value" if "value" in header else "mean")
        observed = read_observations([(path, path.name)])
        assert observed.value.tolist() == [float(row[position]) for row in rows]
