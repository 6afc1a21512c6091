"""JCAMP-DX, with tables compressed by hand."""

from itertools import groupby, pairwise

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from certify.readers import read_spectrum

TOP = "##TITLE= a\n##JCAMP-DX= 5.01 $$ simulated\n##DATA TYPE= MASS SPECTRUM\n"
PEAKS = TOP + "##XUNITS= M/Z\n##NPOINTS= 3\n##PEAK TABLE= (XY..XY)\n50, 1; 60, 2\n70,3\n##END=\n"
PAGES = TOP + (
    "##NTUPLES= MASS SPECTRUM\n##SYMBOL= X, Y, T\n##UNITS= M/Z, COUNTS, SECONDS\n"
    "##FACTOR= 0.5, 2, 1\n"
    "##PAGE= T=1\n##NPOINTS= 3\n##DATA TABLE= (XY..XY), PEAKS\n100,1 120,2 140,3\n"
    "##PAGE= T=2\n##NPOINTS= 4\n##DATA TABLE= (XY..XY), PEAKS\n100,5 120,6 140,7 160,8\n"
    "##END NTUPLES= MASS SPECTRUM\n##END=\n"
)


def even(table, count=10):
    return TOP + (
        f"##XUNITS= M/Z\n##YFACTOR= 2\n##FIRSTX= 100\n##LASTX= {99 + count}\n##NPOINTS= {count}\n"
        f"##XYDATA= (X++(Y..Y))\n{table}\n##END="
    )


@pytest.mark.parametrize(
    "table",
    [
        "100 1 2 3 3 2\n105 1.0E+0 0 -1 -2 -3",
        "100+1+2+3+3+2+1+0-1-2-3",
        "100ABCCBA@abc",
        "100ABCTBA@abc",
        "100AJJ%jjjjjj",
        "100AJT%jX",
        "100AJT%j\n104BjW\n109c",
    ],
)
def test_every_form_of_a_table_gives_the_same_values(save, table):
    spectrum = read_spectrum(save(even(table)), "f", "peaks")
    assert spectrum.mz.tolist() == list(range(100, 110))
    assert spectrum.intensity.tolist() == [2, 4, 6, 6, 4, 2, 0, -2, -4, -6]


def lettered(number, positive, negative=""):
    digits = str(abs(number))
    return (negative if number < 0 else positive)[int(digits[0])] + digits[1:]


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(st.tuples(st.integers(-9999, 9999), st.integers(1, 25)), min_size=3, max_size=9))
def test_any_compressed_table_reads_back(save, runs):
    values = np.cumsum([step for step, length in runs for _ in range(length)]).tolist()
    table = ""
    for start in range(0, len(values), 30):
        line = values[start : start + 31]
        table += f"\n{100 + start} " + lettered(line[0], "@ABCDEFGHI", " abcdefghi")
        for step, alike in groupby(b - a for a, b in pairwise(line)):
            table += lettered(step, "%JKLMNOPQR", " jklmnopqr")
            if (count := len(list(alike))) > 1:
                table += lettered(count, " STUVWXYZs")
    spectrum = read_spectrum(save(even(table, len(values))), "f", "peaks")
    assert spectrum.intensity.tolist() == [2 * value for value in values]


def test_pages_and_blocks_are_spectra(save):
    page = read_spectrum(save(PAGES), "f", part="T=2")
    assert (page.mz.tolist(), page.intensity.tolist()) == ([50, 60, 70, 80], [10, 12, 14, 16])
    linked = f"##TITLE= all\n##JCAMP-DX= 5\n##DATA TYPE= LINK\n{PEAKS}{PEAKS}##END="
    assert read_spectrum(save(linked), "f", part="sum").intensity.tolist() == [2, 4, 6]


def test_flight_times_are_a_time_axis(save):
    spectrum = read_spectrum(save(PEAKS.replace("M/Z", "MICROSECONDS")), "f")
    assert (spectrum.axis, spectrum.mz[0]) == ("time", 50_000)


def test_a_file_cut_anywhere_is_refused(refusal):
    assert all(refusal(read_spectrum, PEAKS[:end]) for end in range(len(PEAKS) - 3))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (even("100AJT%j\n104CjW"), "fails the check"),
        (even("100AJs999999999999"), "past NPOINTS"),
        (even("100 1 2 3 ? 2 1 0 1 2 3"), "damaged"),
        (even("100 1 2 3 3 2\n108 1 0 1 2 3"), "not evenly spaced"),
        (even("100 1 2 3"), "holds 3 points"),
        (PEAKS.replace("60, 2", "60,5; 2,5"), "holds 4 points"),
        (PEAKS.replace("MASS", "INFRARED"), "INFRARED"),
        (PEAKS.replace("M/Z", "1/CM"), "1/CM"),
        (PEAKS.replace("M/Z", "SECONDS"), "chromatogram"),
        (PEAKS.replace("XY..XY", "XYA"), "(XYA)"),
        (PEAKS.replace("XY..XY", "YX..YX"), "(YX..YX)"),
    ],
    ids=lambda value: value[-12:],
)
def test_a_doubtful_table_is_refused(refusal, content, cause):
    assert cause in refusal(read_spectrum, content)


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ("100E5E6e7E", [55, 56, -57, 5]),
        ("100 E5E6\n102 E7E8", [55, 56, 57, 58]),
        ("100E1\n101E2\n102e3\n103E4", [51, 52, -53, 54]),
        ("100 1E1 2e1\n1.02E2 3E+1-4E1", [10, 20, 30, -40]),
    ],
)
def test_e_is_a_digit_where_it_is_no_exponent(save, table, values):
    spectrum = read_spectrum(save(even(table, 4)), "f", "peaks")
    assert spectrum.intensity.tolist() == [2 * value for value in values]


@pytest.mark.parametrize(("symbols", "form"), [("X, I", "XI"), ("M, A", "MA"), ("X, Y", "XI")])
def test_the_variables_may_have_any_letters(save, symbols, form):
    text = PAGES.replace("X, Y", symbols).replace("XY", form)
    page = read_spectrum(save(text), "f", part="1")
    assert (page.mz.tolist(), page.intensity.tolist()) == ([50, 60, 70], [2, 4, 6])


@pytest.mark.parametrize("unit", ["MASS UNITS", "Atomic mass units", "mass-to-charge ratio", "Th"])
def test_units_of_mass(save, unit):
    spectrum = read_spectrum(save(PEAKS.replace("M/Z", unit)), "f")
    assert (spectrum.axis, spectrum.mz.tolist()) == ("mz", [50, 60, 70])


def test_an_empty_page_adds_nothing(save):
    text = PAGES.replace("NPOINTS= 3", "NPOINTS= 0").replace("100,1 120,2 140,3", "")
    assert read_spectrum(save(text), "f", part="sum").intensity.tolist() == [10, 12, 14, 16]
