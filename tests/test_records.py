import json
import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from typing_extensions import TypedDict

from certify._records import Columns, json_pieces, rows_of, to_json


class Row(TypedDict):
    lab: str | None
    x: float | None


@dataclass(frozen=True)
class Record:
    mean: float
    rows: Annotated[Columns, rows_of(Row)]


def text_of(record):
    return "".join(json_pieces(to_json(record, lambda columns: columns)))


def test_a_row_takes_a_line():
    arrays = {
        "lab": np.array(["A", None], object),
        "x": np.array([1.0, math.nan]),
        "n": np.array([2, 3]),
        "kept": np.array([True, False]),
    }
    assert text_of(Record(math.inf, Columns(arrays))).splitlines() == [
        "{",
        ' "mean": null,',
        ' "rows": [',
        '  {"lab": "A", "x": 1.0, "n": 2, "kept": true},',
        '  {"lab": null, "x": null, "n": 3, "kept": false}',
        " ]",
        "}",
    ]


def test_any_text_and_every_bit_of_a_number_come_back():
    numbers = np.random.default_rng(0).integers(0, 2**64, 6000, np.uint64).view(float)
    numbers[:4] = math.inf, -math.inf, 5e-324, 1e22
    labs = ['a,"b"', "line\nbreak", "\\", "Müller\u2028", "\x1b[2J", ""] * 1000
    record = Record(0.1, Columns({"lab": np.array(labs, object), "x": numbers}))
    rows = [
        {"lab": lab, "x": x if math.isfinite(x) else None}
        for lab, x in zip(labs, numbers.tolist(), strict=True)
    ]
    assert text_of(record).isascii()
    assert json.loads(text_of(record)) == to_json(record) == {"mean": 0.1, "rows": rows}


def test_tables_without_rows():
    for columns in (Columns(), Columns({"x": np.empty(0)})):
        record = Record(0.0, columns)
        assert json.loads(text_of(record)) == to_json(record) == {"mean": 0.0, "rows": []}
