"""Below its first lines a file is split by pandas, which must change nothing."""

import numpy as np
import pytest

from certify import InputError
from certify.readers import read_observations
from certify.readers.tables import _large_csv, _sheets

LENGTH = 900


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch):
    monkeypatch.setattr(_large_csv, "_BLOCK_CHARS", 6000)


def table(changes=None, delimiter=",", mark="."):
    """The text, with `changes` by row number, and the values as written."""
    rng = np.random.default_rng(2)
    sizes = rng.normal(size=LENGTH) * 10.0 ** rng.integers(-30, 30, LENGTH)
    values = [f"{x:.{n}g}" for x, n in zip(sizes, rng.integers(5, 22, LENGTH), strict=True)]
    lines = ["lab,replicate,value"] + [f"{i // 3:03},{i % 3},{x}" for i, x in enumerate(values)]
    for number, line in (changes or {}).items():
        lines[number - 1] = line
    return "\n".join(lines).replace(",", delimiter).replace(".", mark), values


def outcome(path):
    try:
        observed = read_observations([(path, "t")])
    except InputError as error:
        return error.problems
    rows = [
        (observed.lab[i], observed.replicate[i], observed.row[i], x)
        for i, x in enumerate(observed.value)
    ]
    return rows, observed.lab.names, observed.unusable, observed.notes


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), ("\t", ",")])
@pytest.mark.parametrize("first", ["1", "<1"])
def test_values_are_correctly_rounded(save, delimiter, mark, first):
    text, values = table({400: f"X,1,{first}"}, delimiter, mark)
    observed = read_observations([(save(text), "t")])
    expected = {row: float(value) for row, value in enumerate(values, start=2) if row != 400}
    expected |= {400: 1.0} if first == "1" else {}
    assert dict(zip(observed.row.tolist(), observed.value.tolist(), strict=True)) == expected
    assert observed.lab.names[-1] == "299"


LINES = [
    *(f"X,1,{cell}" for cell in ["<0.5", "", " 2.5 ", "nan", "inf", "1e400", "True", "1_0", "-"]),
    *(f"X,1,{cell}" for cell in ["1.2.3", "−4.5", "1 234.5", '"7.5"', "0." + "0" * 40 + "1"]),
    "X,1,lost when the flask broke in the café’s dishwasher",
    "NA,1,2",
    "X,1,2,3",
    "X,1,2,,",
    "X",
    "",
    "# remark",
    "lab,replicate,value",
    "Mean,,2",
    '"X\nY",1,2',
    '"X,1,2',
    "000,0,2",
]


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ",")])
@pytest.mark.parametrize("line", LINES)
def test_long_file_is_read_as_a_short_one(save, monkeypatch, line, delimiter, mark):
    for number in (302, LENGTH + 1):
        path = save(table({number: line}, delimiter, mark)[0])
        in_blocks = outcome(path)
        with monkeypatch.context() as patch:
            patch.setattr(_sheets, "_TOP_LINES", 2 * LENGTH)
            assert in_blocks == outcome(path)


@pytest.mark.parametrize(("above", "below"), [("1,5", "2.5"), ("1.5", "2,5"), ("987", "1.234")])
def test_late_change_of_decimal_mark_is_refused(save, above, below):
    text = "lab;value\n" + f"A;{above}\n" * LENGTH + f"B;{below}\n"
    assert "ambiguous" in outcome(save(text))[0]


def test_decimal_commas_may_begin_late(save):
    observed = read_observations([(save("lab;value\n" + "A;2\n" * LENGTH + "B;2,5\n"), "t")])
    assert observed.value.tolist() == [2] * LENGTH + [2.5]


def test_too_many_rows_are_refused(save, monkeypatch):
    monkeypatch.setattr(_sheets, "MAX_SHEET_ROWS", 100)
    assert "more than 100 rows" in outcome(save(table()[0]))[0]
