"""Simulated spectra that are written along a line."""

import numpy as np
import openpyxl
import pytest

from certify.readers import read_spectrum, spots_in

MZ = np.round(np.linspace(30, 45, 3000) ** 2, 4)
COUNTS = np.random.default_rng(1).poisson(50, len(MZ))


def record(time=0.5, level=1, kind="profile", count=3000):
    pairs = zip(MZ[:count], COUNTS[:count], strict=True)
    points = "".join(f",{m} {y}" for m, y in pairs)
    return f"{time},+,MALDI,ms{level},-,{kind},900.0-2025.0,{count}{points}\n"


def rows(delimiter, names=("", "")):
    return "".join(
        delimiter.join([*filter(None, [name]), *map(str, values)]) + "\n"
        for name, values in zip(names, (MZ, COUNTS), strict=True)
    )


def pairs(between, within):
    return between.join(f"{m}{within}{y}" for m, y in zip(MZ, COUNTS, strict=True))


FORMS = {
    "record": record(),
    "wrapped record": "\r\n".join(record()[i : i + 1000] for i in range(0, len(record()), 1000)),
    "commas": rows(","),
    "commas and spaces": rows(", "),
    "spaces": rows(" "),
    "closing word": rows(",") + "END",
    "quoted groups": "\n".join(",".join(f'"{v:,.4f}"' for v in row) for row in (MZ, COUNTS)),
    "named, with a title": "Sample 3\n\n" + rows("\t", ("m/z", "Intensity")),
    "decimal commas": rows(";").replace(".", ","),
    "intensity first": "\n".join(reversed(rows(",", ("m/z", "counts")).split())),
    "pairs": pairs(",", " "),
    "pairs with commas": pairs(" ", ","),
    "pairs with semicolons": pairs(";", " ").replace(".", ","),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(save, form):
    spectrum = read_spectrum(save(FORMS[form]), "f")
    assert spectrum.mz == pytest.approx(MZ, rel=1e-15)
    assert np.array_equal(spectrum.intensity, COUNTS)
    assert spectrum.is_profile


def test_the_rows_of_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    for row in (["m/z", 100.5, 200.5, 300.5], ["Area", 1, 2, 3]):
        book.active.append(row)
    book.save(tmp_path / "list.xlsx")
    assert read_spectrum(tmp_path / "list.xlsx", "f").mz.tolist() == [100.5, 200.5, 300.5]


def test_each_record_is_a_spectrum(save):
    path = save(record(1) + record(2, count=0) + record(3) + record(4, 2, "line", 5))
    assert np.array_equal(read_spectrum(path, "f", part="1-3").intensity, 2 * COUNTS)
    assert list(spots_in(path, "f", "each")) == ["1", "3"]
    assert not read_spectrum(path, "f", part="time=4").is_profile


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (record()[:20_000], "declares 3000 points"),
        (record().replace(",900.0 ", ",900.0 x"), "point 1,"),
        (rows(",")[:-900], "two rows of numbers have 3000 and"),
        (rows(",").replace(f",{MZ[5]},", ",x,"), "each point is a line), line 6"),
        (rows(",") + rows(","), "one point a line"),
    ],
    ids=range(5),
)
def test_a_damaged_line_is_refused(refusal, content, cause):
    assert cause in refusal(read_spectrum, content)
