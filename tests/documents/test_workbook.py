"""results.xlsx and the CSV tables, read back with other libraries."""

import csv
import io
import json
import zipfile

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.escape import unescape

import certify
from certify.documents import _workbook, data_files
from certify.documents._xlsx import Worksheet, xlsx


def evaluated(study):
    return certify.evaluate(certify.load_study(study))


@pytest.fixture(scope="module")
def soil(tmp_path_factory, edit):
    study = certify.copy_example("soil-round-robin", tmp_path_factory.mktemp("soil") / "study")
    edit(study, "anonymous = false", "anonymous = true")
    with study.open("a", encoding="utf-8") as file:
        file.write('[[comparisons]]\nmeasurand = "Cd"\nmethod = "IDMS"\nvalue = 2.4\nu = 0.05\n')
    return evaluated(study)


@pytest.fixture(scope="module")
def files(soil):
    return data_files(soil)


def opened(data):
    return openpyxl.load_workbook(io.BytesIO(data))


def lines(data):
    return io.StringIO(data.decode("utf-8-sig"))


def test_each_table_is_a_sheet_with_the_same_cells(files, simulate):
    for outputs in (files, data_files(evaluated(simulate(spots=2)))):
        book = opened(outputs["results.xlsx"])
        names = [
            path[len("tables/") : -len(".csv")] for path in outputs if path.startswith("tables/")
        ]
        assert book.sheetnames == ["overview", *names]
        for name in names:
            heads, *rows = csv.reader(lines(outputs[f"tables/{name}.csv"]))
            cells = [["" if c is None else str(c) for c in row] for row in book[name].values]
            assert cells == [heads, *rows]
            assert len(set(heads)) == len(heads)
            assert (heads[-1], {row[-1] for row in rows}) == ("origin", {"simulated"})
            assert book[name].freeze_panes == "A2"


def test_the_tables_of_the_assigned_values(files):
    content = json.loads(files["results.json"])
    values, budgets, comparisons = (
        list(csv.DictReader(lines(files[f"tables/{name}.csv"])))
        for name in ("properties", "property-budgets", "comparisons")
    )
    assert [row["value_from"] for row in values] == ["interlab"] * 3 + ["stated"]
    for row, entry in zip(values, content["properties"], strict=True):
        assert [float(row[key]) for key in ("value", "U")] == [
            entry["assigned"][k] for k in ("value", "U")
        ]
        terms = [float(line["u"]) for line in budgets if line["measurand"] == row["measurand"]]
        assert np.linalg.norm(terms) == pytest.approx(float(row["u"]))
    assert float(comparisons[0]["difference"]) == pytest.approx(2.4 - float(values[0]["value"]))
    assert {"tables/homogeneity-units.csv", "tables/stability-points.csv"} <= set(files)


def test_the_first_sheet_says_what_the_rest_is(files):
    facts = dict(opened(files["results.xlsx"])["overview"].values)
    assert next(iter(facts)) == "Results · Specimen · Simulated data"
    assert (facts["Material"], facts["Certificate"]) == ("EX-SOIL-1", "EX-2026-002")
    assert facts["Checks"].endswith("0 failed")
    assert facts["properties"] == "4 rows"


def test_the_laboratories_behind_the_codes_stay_out(files):
    assert b"Lab 7" in files["confidential/laboratory-codes.csv"]
    archive = zipfile.ZipFile(io.BytesIO(files["results.xlsx"]))
    assert not any(b"Lab 7" in archive.read(name) for name in archive.namelist())
    assert b"Lab 7" not in files["certificate.xml"]


def test_the_workbook_holds_no_time(files, soil):
    archive = zipfile.ZipFile(io.BytesIO(files["results.xlsx"]))
    assert {entry.date_time for entry in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}
    assert data_files(soil) == files


def test_a_large_table_is_only_in_its_csv_file(soil, files, monkeypatch):
    monkeypatch.setattr(_workbook, "MOST_CELLS", 500)
    limited = data_files(soil)
    book = opened(limited["results.xlsx"])
    assert "scores" not in book and "properties" in book
    assert "only in tables/scores.csv" in dict(book["overview"].values)["scores"]
    assert limited["tables/scores.csv"] == files["tables/scores.csv"]


def test_numbers_keep_every_bit():
    rng = np.random.default_rng(1)
    numbers = [*(rng.normal(size=800) * 10.0 ** rng.integers(-300, 300, 800)), 0.1 + 0.2, 7, True]
    (row,) = opened(xlsx([Worksheet("a", [numbers], [9] * len(numbers))])).active.rows
    assert [cell.value for cell in row] == numbers
    assert [cell.data_type for cell in row] == ["n"] * 802 + ["b"]


def test_text_stays_text():
    given = [
        "=1+1",
        "-2",
        "@A1",
        "007",
        "#N/A",
        " a\nb ",
        "</t>&amp;",
        "a\x01\r\uffff",
        "x" * 40_000,
    ]
    (row,) = opened(xlsx([Worksheet("a", [given], [9] * len(given), heads=())])).active.rows
    assert [unescape(cell.value) for cell in row] == [*given[:-1], "x" * 32_766 + "…"]
    assert {(cell.data_type, cell.quotePrefix) for cell in row} == {("s", False)}
    escaped = zipfile.ZipFile(io.BytesIO(xlsx([Worksheet("a", [["_x0041_"]], [9])])))
    assert b">_x005F_x0041_<" in escaped.read("xl/sharedStrings.xml")


def test_sheet_names_are_made_legal_and_distinct():
    sheets = [Worksheet(name, [[1]], [9]) for name in ("a/b:[c]", "x" * 40, "X" * 35)]
    assert opened(xlsx(sheets)).sheetnames == ["a-b--c-", "x" * 31, "X" * 25 + " (3)"]
