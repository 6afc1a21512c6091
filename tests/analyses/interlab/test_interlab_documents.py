"""A round robin's report, participants' sheets and tables."""

import base64
import csv
import html
import json
import re

import openpyxl
import pytest

import certify
from certify._progress import silent
from certify.analyses.interlab.report import _details, _figures, _participants
from certify.documents import pdf_documents
from certify.reporting import short_names

ODD = ["<img src=x>", "{{7*7}}", "=1+1", "$x^$", "_a", "Müller & Söhne"]
NAMES = ["Aardvark", "Bittern", "Caribou", "Dormouse", "Egret", "Ferret", "Gannet"]


def write(folder, rows, keys="", *, name="results.csv"):
    with (folder / name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    text = f'format = 1\n[interlab]\nresults = "{name}"\n{keys}'
    (folder / "study.toml").write_text(text, "utf-8")
    certify.write_outputs(certify.evaluate(certify.load_study(folder)), folder / "out", pdf=False)
    return folder / "out"


def words(file):
    body = file.read_text("utf-8").partition("<body")[2]
    text = re.sub(r"<[^>]*>", "", re.sub(r"</t[dh]>", " ", body))
    return " ".join(html.unescape(text).split())


def plots(file):
    images = re.findall(r"svg\+xml;base64,([^\"]+)", file.read_text("utf-8"))
    return html.unescape("".join(base64.b64decode(svg).decode() for svg in images))


def table(file):
    return list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))


def test_the_printed_figures(tmp_path, pdf_pages):
    rows = [
        ("lab", "rep1", "rep2"),
        *((n, x, x + 2) for n, x in zip(NAMES, (9, 11, 13, 19), strict=False)),
    ]
    keys = """unit = "g"
        proficiency = [{ sigma_pt = 2.0 }]
        exclusions = [{ lab = "Dormouse", reason = "Wrong bottle." }]"""
    out = write(tmp_path, rows, keys)
    pages = {
        n: (out / f"{n}.html").read_text("utf-8") for n in ("report", "participants/lab-dormouse")
    }
    for name, data in pdf_documents(pages, silent).items():
        (out / f"{name}.pdf").write_bytes(data)
    report = " ".join(pdf_pages(out / "report.pdf"))
    for row in (
        "3 12.0 5.0 g 4.30 Mean of means",
        "3 12.00 1.41 2.24 3.96 6.26 g",
        "Dormouse 19; 21 Wrong bottle.",
        "Left out 3 12.00 1.41 2.24 12.0 5.0 g",
        "Put back 4 14.00 1.41 4.43 14.0 6.9 g",
        "Caribou 2 14.0 1.4 1.00 1.00 2.0 2.6 1.00 0.87",
    ):
        assert row in report
    (sheet,) = pdf_pages(out / "participants/lab-dormouse.pdf")
    assert "g 2 20.0 1.4 12.0 5.0 2.00 4.00** 3.46**" in sheet
    assert "Wrong bottle." in sheet
    assert "not negligible" in sheet
    assert not any(name in sheet for name in NAMES[:3])
    assert [(r["with_excluded"], r["mean"]) for r in table(out / "tables/precision.csv")] == [
        ("False", "12.0"),
        ("True", "14.0"),
    ]


def test_small_uncertainties_and_powers_of_ten(tmp_path):
    rows = [("lab", "value", "u"), ("A", 1e-11, 2e-15), ("B", 2e-11, 1e-12), ("C", 3e-11, 1e-12)]
    out = write(tmp_path, rows, 'unit = "g"')
    report = words(out / "report.html")
    assert "3 20 25 10−12 g" in report
    assert "A 10.0 0.002 " in report
    # Only what is drawn is described.
    assert "(a laboratory’s scatter" not in report
    assert "Crosses" not in report


def test_odd_names_stay_text(tmp_path):
    rows = [("lab", "material", "rep1", "rep2")]
    rows += [(lab, m, i * i, i * i + 1 + i) for i, lab in enumerate(ODD) for m in ("_a", "$x^$")]
    keys = """unit = "<b>$^$"
        exclusions = [{ lab = "=1+1", reason = "=A1 <img src=x>" }]"""
    out = write(tmp_path, rows, keys)
    for page in out.rglob("*.html"):
        assert not re.search(r"<img src=x|<b>\$", page.read_text("utf-8"))
    assert len(list((out / "participants").iterdir())) == len(ODD)
    for name in ODD:
        assert name in words(out / "report.html")
        assert name in plots(out / "report.html").replace(r"\$", "$")
    labs = {row["lab"] for row in table(out / "tables/scores.csv")}
    assert labs == {*ODD, "'=1+1"} - {"=1+1"}
    assert table(out / "tables/excluded.csv")[0]["reason"] == "'=A1 <img src=x>"


def text_of(file):
    if file.suffix != ".xlsx":
        return file.read_text("utf-8")
    sheets = openpyxl.load_workbook(file)
    return " ".join(str(cell) for sheet in sheets for row in sheet.values for cell in row)


def test_codes_give_no_laboratory_away(tmp_path):
    rows = [("lab", "replicate", "value", "Sent by FERRET99")]
    rows += [(n, f"{n} {r}", i * i + r, "x") for i, n in enumerate(NAMES) for r in (1, 2)]
    rows += [("Egret", "Egret 3", "Egret lost it", ""), ("Bittern", "4", "<0.5", "")]
    keys = """anonymous = true
        method = "As proposed by Caribou."
        references = [{ value = 10.0, u = 1.0, source = "Measured by Aardvark" }]
        exclusions = [{ lab = "Gannet", reason = "GANNET used Egret's bottle." }]"""
    out = write(tmp_path, rows, keys, name="zebra.csv")
    telling = re.compile("|".join([*NAMES, "zebra", r"row \d"]), re.IGNORECASE)
    for file in out.rglob("*.*"):
        if file.relative_to(out).parts[0] not in ("confidential", "inputs", "manifest.json"):
            assert not telling.search(file.name)
            text = re.sub(r"base64,[^\"]+", "", text_of(file))
            assert not telling.search(text), file
            if file.suffix == ".html":
                assert not telling.search(" ".join(re.findall("<!--.*-->", plots(file)))), file
    assert "FERRET99" in (out / "confidential/reading.csv").read_text("utf-8")

    key = {row["code"]: row["lab"] for row in table(out / "confidential/laboratory-codes.csv")}
    assert list(key.values()) != NAMES
    scores = json.loads((out / "results.json").read_text())["interlab"]["groups"][0]["scores"]
    assert [row["lab"] for row in scores] == sorted(key)
    assert {key[row["lab"]]: row["mean"] for row in scores} == {
        name: i * i + 1.5 for i, name in enumerate(NAMES)
    }


def test_whatever_a_limit_cuts_is_mentioned(tmp_path, monkeypatch):
    monkeypatch.setattr(_figures, "_MOST_FIGURES", 1)
    monkeypatch.setattr(_details, "_MOST_GROUPS", 1)
    monkeypatch.setattr(_details, "_MOST_LABS", 2)
    monkeypatch.setattr(_participants, "_MOST_SHEETS", 2)
    rows = [("lab", "measurand", "material", "rep1", "rep2")]
    rows += [(NAMES[i], q, m, m + i, 2 * m + i) for q in "XYZ" for m in (1, 2, 3) for i in range(3)]
    report = words(write(tmp_path, rows, 'pairs = [["1", "2"]]') / "report.html")
    for phrase in (
        "2 more measurands",
        "2 more pairs",
        "8 further combinations",
        "1 more are in",
        "No participants’ sheets",
        "Crosses mark",
    ):
        assert phrase in report
    assert "dashed lines" not in report


@pytest.mark.parametrize(
    "names",
    [
        ["Institute of Metrology, North", "Institute of Metrology, South", "Other"],
        [f"Institute of Metrology {a} with the long name {b}" for a in "12" for b in "12"],
    ],
)
def test_long_names_stay_distinct_in_plots(names):
    short = short_names(names)
    assert len(set(short)) == len(names)
    assert max(map(len, short)) <= 20


@pytest.mark.parametrize(("shares_labs", "is_drawn"), [(True, True), (False, False)])
def test_a_large_map_is_left_out_only_if_it_is_mostly_empty(
    tmp_path, monkeypatch, shares_labs, is_drawn
):
    monkeypatch.setattr(_figures, "_MOST_EMPTY_FIELDS", 10)
    rows = [
        (name if shares_labs else f"{name} {material}", f"M{material}", 10 + lab**2 + replicate)
        for material in range(4)
        for lab, name in enumerate(NAMES[:3])
        for replicate in range(2)
    ]
    out = write(tmp_path, [("lab", "material", "value"), *rows])
    text = words(out / "report.html")
    assert ("a laboratory’s mean against the others" in text) == is_drawn
    assert ("mostly empty, and is left out" in text) != is_drawn
    assert all(cell["h"] for cell in table(out / "tables/cells.csv"))
