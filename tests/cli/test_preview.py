"""certify preview, on simulated files."""

import subprocess
import sys

import numpy as np
import openpyxl
import pytest

RESULTS = "lab,value\nA,10.1\nA,10.3\nB,9.8\nB,9.9\nC,10.4\nC,10.2\n"
PEAKS = "m/z\tS/N\tArea\n1000.5\t30\t11\n1044.5\t90\t52\n1088.5\t40\t23\n"


def trace(heading, first, last):
    """A peak on a baseline, in 400 points."""
    signal = 10 + 900 * np.exp(-(np.linspace(-8, 8, 400) ** 2))
    rows = (f"{x:.4f},{y:.2f}" for x, y in zip(np.linspace(first, last, 400), signal, strict=True))
    return "\n".join([heading, *rows]).lstrip()


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


@pytest.fixture
def preview(cli, tmp_path, monkeypatch):
    """Previews a text under a name that tells nothing."""
    monkeypatch.chdir(tmp_path)

    def run(text, *options):
        (tmp_path / "data").write_text(text, "utf-8")
        return cli("preview", "data", *options)

    return run


KINDS = {
    "round robin": (RESULTS, "a round robin table"),
    "numbered labs": (
        "lab,value\n" + "".join(f"{n},{10 + n % 7 / 10}\n" for n in range(1, 401)),
        "a round robin table",
    ),
    "bottles": (RESULTS.replace("lab", "bottle"), "a homogeneity table"),
    "storage": ("time (h),value\n0,5.1\n24,5.2\n48,5.0\n96,5.1\n", "a stability table"),
    "peaks": (PEAKS, "a mass spectrum (text)"),
    "m/z": (trace("m/z,intensity", 20, 40), "a mass spectrum (text)"),
    "mass": (trace("Mass,Intensity", 900, 940), "a mass spectrum (text)"),
    "flight time": (trace("time (µs),signal", 20, 40), "a mass spectrum (text)"),
    "bare spectrum": (trace("", 900, 940), "a mass spectrum (text)"),
    "x and y": (trace("x,y", 900, 940), "a mass spectrum (text)"),
    "minutes": (trace("time (min),RI", 0, 20), "a chromatogram (plain table)"),
    "seconds": (trace("time (s),signal", 0, 1200), "a chromatogram (plain table)"),
    "time": (trace("time,signal", 0, 20), "a chromatogram (plain table)"),
    "bare chromatogram": (trace("", 0, 20), "a chromatogram (plain table)"),
}


@pytest.mark.parametrize("name", KINDS)
def test_the_content_tells_the_kind(preview, tmp_path, name):
    text, kind = KINDS[name]
    status, out, err = preview(text)
    assert (status, out.splitlines()[0], err) == (0, f"data: {kind}", "")
    assert [path.name for path in tmp_path.iterdir()] == ["data"]


def test_a_guess_is_called_one_and_can_be_overruled(preview):
    assert "It may be a spectrum: see --as spectrum." in preview(trace("", 0, 20))[1]
    assert "does not say" not in preview(RESULTS)[1]
    assert "does not say" not in preview(trace("time (min),RI", 0, 20))[1]
    assert preview(trace("", 0, 20), "--as", "spectrum")[1].startswith("data: a mass spectrum")
    assert preview(RESULTS, "--as", "chromatogram")[0] == 2


def test_a_spectrum_shows_its_columns_the_lines_left_out_and_its_first_values(preview):
    text = "Spot A3\n" + PEAKS.replace("\n1044", "\n# checked\n\n1044") + "END\n"
    assert [" ".join(line.split()) for line in preview(text)[1].splitlines()][:16] == [
        "data: a mass spectrum (text)",
        "Columns:",
        'A "m/z": m/z',
        'B "S/N": not read',
        'C "Area": signal',
        "Lines that hold no point:",
        '1 "Spot A3": above the values',
        '2 "m/z S/N Area": the headings',
        '4 "# checked": a remark',
        '8 "END": below the values',
        "Axis: m/z from 1000.5 to 1088.5",
        "A list of 3 peaks, which begin:",
        "m/z area",
        "1000.5 11",
        "1044.5 52",
        "1088.5 23",
    ]


def test_a_chromatogram_shows_its_values_in_the_unit_that_is_used(preview):
    words = " ".join(preview(trace("time (s),RI", 60, 1257))[1].split())
    assert 'Signal: "RI" Unit of elution: min' in words
    assert "400 points from 1 to 20.95, which begin: elution/min signal 1 10 1.05 10" in words


def test_a_refused_file_shows_what_is_known(preview):
    status, out, err = preview(PEAKS.replace("52", "5x2"))
    assert status == 2
    assert '"Area": signal' in out
    assert "data, line 3" in err

    status, out, err = preview("lab,value,unit\nA,1,mg/kg\nA,2,s\nB,3,mg/kg\n")
    assert status == 2
    assert '"lab": lab' in out
    assert "data, row" in err


def test_a_file_of_no_kind_gets_each_readers_refusal(preview):
    status, out, err = preview("Dear colleague,\nthe results follow.\n")
    assert status == 2
    assert "Say which it is with --as" in out
    assert all(f"As a {kind}: data" in err for kind in ("spectrum", "chromatogram", "table"))
    assert "(1 problem)" in preview("")[2]


def test_a_damaged_chromatogram_is_not_just_called_a_stability_table(preview):
    status, _, err = preview(trace("time (min),RI", 0, 39.9).replace("\n5.0000,10.00", "\n5,n/a"))
    assert status == 2
    assert "As a chromatogram: data, line 52" in err


def test_several_detectors_are_offered(preview):
    text = "time (min),A,B\n" + "".join(f"{n / 10},{n % 9},{n % 5}\n" for n in range(300))
    assert "chromatogram" in preview(text)[1]
    status, out, err = preview(text, "--detector", "B")
    assert (status, err) == (0, "")
    assert 'Signal: "B"' in out


def test_a_chromatograms_columns_can_be_named(preview):
    text = "Run,X (mL),Y\n" + "".join(f"7,{n / 10},{n % 9}\n" for n in range(300))
    status, out, _ = preview(text, "--column", "volume=X (mL)", "--ignore", "Run")
    assert status == 0
    assert "elution/mL signal 0 0 0.1 1 0.2 2" in " ".join(out.split())


def test_the_options_for_tables(preview):
    text = "Firm,Room,Found\nA,12,10.1\nA,12,10.3\nB,7,9.8\nB,7,9.9\n"
    options = ("--column", "lab=Firm", "--column", "value=Found", "--ignore", "Room")
    status, out, _ = preview(text, *options)
    assert status == 0
    assert all(line in out for line in ('"Firm": lab', '"Room": ignored', '"Found": value'))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--as", "spectrum", "--ignore", "S/N"), "--ignore is for a chromatogram or a table"),
        (("--as", "table", "--detector", "RI"), "--detector is for a chromatogram"),
        (("--sheet", "A3"), 'no sheet "A3"'),
        (("--as", "chromatogram", "--column", "lab=A"), "--column lab is for a table"),
        (("--hidden", "yes"), "write read or skip"),
        (("--column", "lab"), "write a role and a heading"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(preview, options, cause):
    status, _, err = preview(PEAKS, *options)
    assert status == 2
    assert cause in err


def test_a_sheet_is_picked_by_its_name(cli, tmp_path):
    def peaks(first):
        return [("m/z", "area"), *((first + 44 * n, 10 + n) for n in range(4))]

    results = [("lab", "value"), *zip("AABB", (1.5, 1.6, 1.7, 1.9), strict=True)]
    workbook(file := tmp_path / "a#b.xlsx", {"2": peaks(1001), "1": peaks(2001), "Cd": results})
    assert "from 2001 to 2133" in cli("preview", file, "--sheet", "1")[1]
    assert "from 1001 to 1133" in cli("preview", f"{file}#1")[1]
    assert "a round robin table" in cli("preview", file, "--sheet", "Cd")[1]
    assert "Give only one" in cli("preview", f"{file}#1", "--sheet", "1")[2]
    status, out, _ = cli("preview", file)
    assert status == 2
    assert '3 spectra: #1 "2", #2 "1"' in out


@pytest.mark.parametrize(
    "text",
    [
        "\x1b]0;title\x07\x9b2J\u202e\n" + PEAKS,
        PEAKS.replace("52", "\x1b[2J"),
        trace("time (min),R\x1b[31m\u202eI", 0, 20),
        RESULTS.replace("value", 'value,"re\x1b[2J\nNote: forged"'),
        RESULTS.replace("A,", "A\x1b[8m\u2066,"),
        "\x1b[2J,\x08\x08\nword,\x7f\n",
    ],
    ids=range(6),
)
def test_a_files_text_cannot_steer_the_terminal(preview, text):
    _, out, err = preview(text)
    assert out
    assert all(line.isprintable() for line in (out + err).split("\n"))
    assert "\nNote: forged" not in out + err


def test_a_missing_file(cli, tmp_path):
    status, out, err = cli("preview", tmp_path / "none.csv#2")
    assert (status, out) == (2, "")
    assert "no such file" in err


def test_real_exports(cli, shared_data):
    kinds = {
        "sec/andi.cdf": "a chromatogram (ANDI)",
        "sec/wingpc-linear.txt": "a chromatogram (WinGPC)",
        "sec/polymer-char-pp.xlsx": "a chromatogram (Polymer Char)",
        "sec/d5296-worked-example.csv": "a chromatogram (plain table)",
        "spectra/bruker-hpc": "a mass spectrum (Bruker flex)",
        "spectra/pwiz-small.mzML#each": "a mass spectrum (mzML)",
        "spectra/peg-tof.txt": "a mass spectrum (text)",
        "metrology/e691_glucose.csv": "a round robin table",
    }
    for name, kind in kinds.items():
        status, out, _ = cli("preview", shared_data / name)
        assert (status, out.splitlines()[0].rpartition(": ")[2]) == (0, kind)


def test_the_command_line_starts_without_the_numerical_libraries():
    code = "import sys, certify.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
