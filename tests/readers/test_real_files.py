"""Each reader, on files as people save them: the clean file's result, or the ambiguity by name."""

import math
from dataclasses import dataclass, replace

import pytest

import certify
from certify import readers
from certify._errors import InputError
from certify.readers.chromatograms import read_chromatogram

STUDY = """format = 1
[material]
id = "M"
name = "Résine µ"
[polymers.a]
repeat_unit = "C8H8"
end_groups = ["C8H17", "H"]
spectra = '{a}'
[polymers.b]
repeat_unit = "C8H8"
end_groups = ["C4H9", "H"]
spectra = 'b.txt'
[maldi]
cation = "Ag"
[gravimetric]
candidate = "a"
balance_u_mg = 0.02
[[gravimetric.series]]
name = "s"
partner = "b"
mixtures = '{mixtures}'
"""


def gravimetric(path, mixtures):
    """A study beside its spectra, which loading only looks for."""
    for name in ("a.txt", "b.txt", "m1.txt", "m2.txt", "m3.txt"):
        path.with_name(name).touch()
    return STUDY.format(a="a.txt", mixtures=mixtures)


def read_study(path):
    path.with_name("m.csv").write_text(text_of(TABLES["mixtures"]), "utf-8")
    gravimetric(path, "m.csv")
    study = certify.load_study(path)
    return study.material.name, study.gravimetric.balance_u_mg, weighings(study)


def weighings(study):
    return [(m.name, m.candidate_mg, m.partner_mg) for m in study.gravimetric.series[0].mixtures]


def read_mixtures(path):
    path.with_name("study.toml").write_text(gravimetric(path, path.name), "utf-8")
    return weighings(certify.load_study(path.parent))


def read_spectrum(path):
    parsed = readers.read_spectrum(path, path.name)
    return list(zip(parsed.mz, parsed.intensity, strict=True))


def read_round_robin(path):
    parsed = readers.read_observations([(path, path.name)])
    assert not parsed.unusable
    return [(parsed.lab[i], value) for i, value in enumerate(parsed.value)]


def read_homogeneity(path):
    parsed = readers.read_measurements(path, path.name, readers.Reading("homogeneity"))
    return [(row.item, row.value) for row in parsed.rows]


def read_stability(path):
    parsed = readers.read_measurements(path, path.name, readers.Reading("stability"))
    return [(row.measurand, row.elapsed[0], row.value) for row in parsed.rows]


def read_trace(path):
    parsed = read_chromatogram(path, path.name).raw
    return list(zip(parsed.elution, parsed.signal, strict=True))


@dataclass(frozen=True)
class Table:
    """`read` returns the first columns of `rows`; the axes of a trace always ascend."""

    read: object
    header: tuple
    units: tuple
    rows: list
    is_trace: bool = False


def peak(count):
    return [round(900 + 24_000 * math.exp(-((8 * i / count - 4) ** 2)), 2) for i in range(count)]


VALUES = [1203.25, 998.5, 1187.75, 1010.0, 1250.5, 987.25]
TABLES = {
    "mixtures": Table(
        read_mixtures,
        ("name", "candidate_mg", "partner_mg", "spectra"),
        ("", "mg", "mg", ""),
        [(f"Mélange {i}", VALUES[i], VALUES[-i], f"m{i}.txt") for i in (1, 2, 3)],
    ),
    "spectrum": Table(
        read_spectrum,
        ("m/z", "intensity"),
        ("Da", "counts"),
        [(950 + i / 4, y) for i, y in enumerate(peak(400))],
        is_trace=True,
    ),
    "round robin": Table(
        read_round_robin,
        ("lab", "value"),
        ("", "mg/kg"),
        list(zip(["Zürich", "Genève", "Köln"] * 2, VALUES, strict=True)),
    ),
    "homogeneity": Table(
        read_homogeneity,
        ("bottle", "value"),
        ("", "mg/kg"),
        list(zip(["Fläschchen 1", "Fläschchen 2", "Fläschchen 3"] * 2, VALUES, strict=True)),
    ),
    "stability": Table(
        read_stability,
        ("measurand", "days", "value"),
        ("", "days", "mg/kg"),
        [("Caféine", 365.0 * i, value) for i, value in enumerate(VALUES)],
    ),
    "chromatogram": Table(
        read_trace,
        ("time", "signal"),
        ("min", "mV"),
        [(5 + i / 4, y) for i, y in enumerate(peak(60))],
        is_trace=True,
    ),
}


def text_of(table, delimiter=",", marks=("", "."), *, places=2, above=(), below=(), quote=""):
    """`marks` set off the thousands and the decimals."""

    def cell(content):
        if isinstance(content, float):
            content = f"{content:,.{places}f}".removesuffix("." + "0" * places)
            content = content.translate(dict(zip(b",.", marks, strict=True)))
        return f"{quote}{content}{quote}"

    rows = [*above, table.header, *below, *table.rows]
    return "".join(delimiter.join(map(cell, row)) + "\n" for row in rows)


def with_header(change):
    return lambda table: text_of(replace(table, header=tuple(map(change, table.header))))


SAVED = {
    "clean": str.encode,
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "empty lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}
LAID_OUT = {
    "tabs": lambda t: text_of(t, "\t"),
    "semicolons, decimal commas": lambda t: text_of(t, ";", ("", ",")),
    "tabs, decimal commas": lambda t: text_of(t, "\t", ("", ",")),
    "quoted decimal commas": lambda t: text_of(t, ",", ("", ","), quote='"'),
    "1.234,5": lambda t: text_of(t, ";", (".", ",")),
    "1,234.5": lambda t: text_of(t, "\t", (",", ".")),
    "quoted 1,234.5": lambda t: text_of(t, ",", (",", "."), quote='"'),
    "1 234,5": lambda t: text_of(t, ";", (" ", ",")),
    "1 234,5 without a break": lambda t: text_of(t, ";", ("\u00a0", ",")),
    "1'234.5": lambda t: text_of(t, ";", ("'", ".")),
    "titles": lambda t: text_of(t, above=[("Étude 12",), ("Printed", "2026-03-01"), ()]),
    "units": lambda t: text_of(t, below=[t.units]),
    "empty cells in rows": lambda t: text_of(t).replace("\n", "\n,,\n"),
    "upper case": with_header(str.upper),
    "spaces in the header": with_header(lambda name: f" {name.replace('_', ' ').title()} "),
    "descending": lambda t: text_of(replace(t, rows=t.rows[::-1])),
}
# These may be refused. In the last two, all numbers are whole and 1.203 stands for 1203.
AMBIGUOUS = {
    "commas twice": lambda t: text_of(t, ",", ("", ",")),
    "unquoted 1,234.5": lambda t: text_of(t, ",", (",", ".")),
    "1.234": lambda t: text_of(t, ";", (".", ",")),
    "1,234": lambda t: text_of(t, "\t", (",", ".")),
}


def in_whole_numbers(table):
    def whole(cell, is_axis):
        return (4 * cell if is_axis else cell // 1) if isinstance(cell, float) else cell

    rows = [[whole(c, table.is_trace and not i) for i, c in enumerate(row)] for row in table.rows]
    return replace(table, rows=list(map(tuple, rows)))


def assert_reads(table, path):
    parsed = table.read(path)
    expected = [row[: len(parsed[0])] for row in table.rows]
    assert (parsed if table.is_trace else sorted(parsed)) == sorted(expected)


@pytest.mark.parametrize("variant", [*SAVED, *LAID_OUT, *AMBIGUOUS])
@pytest.mark.parametrize("reader", TABLES)
def test_a_table_gives_its_numbers_or_names_the_ambiguity(tmp_path, reader, variant):
    table, path = TABLES[reader], tmp_path / "données d’été 1.csv"
    if variant in ("1.234", "1,234"):
        table = in_whole_numbers(table)
    text = (LAID_OUT | AMBIGUOUS).get(variant, text_of)(table)
    path.write_bytes(SAVED.get(variant, str.encode)(text))
    try:
        assert_reads(table, path)
    except InputError as error:
        assert variant in AMBIGUOUS, error
        assert path.name in str(error)
        assert any(word in str(error) for word in ("decimal", "thousands")), error


@pytest.mark.parametrize("variant", SAVED)
def test_the_study_file(tmp_path, variant):
    path = tmp_path / "étude 1.toml"
    path.write_bytes(SAVED[variant](gravimetric(path, "m.csv")))
    assert read_study(path) == ("Résine µ", 0.02, [row[:3] for row in TABLES["mixtures"].rows])


@pytest.mark.parametrize("number", ["0,02", '"0,02"', "1 000", "1.000,5"])
def test_the_study_file_takes_no_local_number(tmp_path, number):
    path = tmp_path / "study.toml"
    path.write_text(gravimetric(path, "m.csv").replace("0.02", number), "utf-8")
    with pytest.raises(InputError, match=r"line 17|balance_u_mg"):
        read_study(path)


@pytest.mark.parametrize(
    "written", ["Données brutes/à 1", r"Données brutes\à 1", r".\Données brutes\à 1"]
)
def test_paths_in_the_study_and_in_its_tables(tmp_path, written):
    folder, table = tmp_path / "Données brutes", TABLES["mixtures"]
    folder.mkdir()
    for name in ("a.txt", "m1.txt", "m2.txt", "m3.txt"):
        (folder / f"à 1{name}").touch()
    (tmp_path / "b.txt").touch()
    rows = [(*row[:3], written + row[3]) for row in table.rows]
    (folder / "à 1.csv").write_text(text_of(replace(table, rows=rows)), "cp1252")
    text = STUDY.format(a=f"{written}a.txt", mixtures=f"{written}.csv")
    (tmp_path / "study.toml").write_text(text, "utf-8")
    mixtures = certify.load_study(tmp_path).gravimetric.series[0].mixtures
    assert [m.spectra[0].path.name for m in mixtures] == [f"à 1m{i}.txt" for i in (1, 2, 3)]


@pytest.mark.parametrize("heading", ["note", "Remarks", "comment", "Bemerkung"])
def test_remarks_on_mixtures_are_their_notes(tmp_path, heading):
    table, path = TABLES["mixtures"], tmp_path / "m.csv"
    rows = [(*row, "cloudy" * (i == 1)) for i, row in enumerate(table.rows)]
    path.write_text(text_of(replace(table, header=(*table.header, heading), rows=rows)), "utf-8")
    assert_reads(table, path)
    mixtures = certify.load_study(tmp_path).gravimetric.series[0].mixtures
    assert [mixture.note for mixture in mixtures] == [None, "cloudy", None]


def test_a_note_tells_long_file_names_apart(tmp_path):
    files = [(tmp_path / f"{'round robin ' * 6}{end}.csv") for end in ("first", "second")]
    for number, file in enumerate(files):
        file.write_text(f"lab,value\n{number},1.5\n")
    named = tmp_path / "named.csv"
    named.write_text("lab,measurand,value\n2,Cu,1.5\n")
    notes = readers.read_observations([(file, file.name) for file in (*files, named)]).notes
    assert all(file.name in " ".join(notes) for file in files)
