"""Tables whose cells stand between spaces."""

import pytest

from certify import InputError
from certify.readers.tables import tab_separated


def test_limits_units_and_quoted_names_are_one_cell_each():
    text = 'Ash, trial 3\nlab  ash (g/100 g)\nA 0.55\n\n"Lab B"  < 0.1\nC 0.54\nD 0.53\n'
    assert tab_separated(text, "r") == (
        'Ash, trial 3\nlab\tash (g/100 g)\nA\t0.55\n\n"Lab B"\t< 0.1\nC\t0.54\nD\t0.53\n'
    )


@pytest.mark.parametrize(
    "text",
    [
        "lab,value\nLab 1,10\nLab 2,11\nLab 3,12\n",
        "lab, value\nA, 10\nB, 11\nC, 12\n",
        "lab;value\nLab 1 ; 10\nLab 2 ; 11\nLab 3 ; 12\n",
        "lab\tvalue\nLab 1\t10\nLab 2\t11\nLab 3\t12\n",
        "molar mass\n1 234,5\n1 240,5\n1 238\n",
        "value\n5.2 mg/kg\n5.3 mg/kg\n5.1 mg/kg\n",
        "Round 3\nYear 2020\nBatch 7\nPage 1\nlab,value\nA,1\nB,2\n",
    ],
)
def test_other_text_stays_as_it_is(text):
    assert tab_separated(text, "r") == text


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("lab Cu Zn\nA 1 2\nB 2\nC 1 2\n", 3),
        ("lab Cu Zn\nA 2\nB 1 2\nC 1 2\n", 2),
        ("lab Cu Zn\nA 2\nA 1 n.d.\nB 1 2\nC 1 2\n", 2),
        ("lab value\nA 1\nB 2\nLab 3 2\n", 4),
        ("lab no value\nA 1\nB 2\nC 3\n", 1),
        ("lab Cu Zn\n" + "A 1 2\n" * 5000 + "B 2\n", 5002),
    ],
    ids=range(6),
)
def test_a_row_of_another_width_is_refused(text, row):
    with pytest.raises(InputError, match=f"r, row {row}: the cells are separated by spaces"):
        tab_separated(text, "r")
