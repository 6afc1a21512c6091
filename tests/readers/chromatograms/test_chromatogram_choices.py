"""Tables that need a choice of sheet or columns, and exports with more than one trace."""

import json
import re
import shlex
import tomllib

import numpy as np
import openpyxl
import pytest
from pytest import approx

import certify
from certify.readers.chromatograms import TableChoices, read_chromatogram

# A log-normal polymer on the calibration lg M = 9 - 0.3 t.
TIME = np.linspace(10, 20, 251)
MASS = 10 ** (9 - 0.3 * TIME)
SPREAD = 0.3 * 0.6 * np.log(10)
MP = 10**4.5
MN, MW = MP * np.exp(-(SPREAD**2) / 2), MP * np.exp(SPREAD**2 / 2)
LINE = ["--coefficients", "9,-0.3"]


def bell(time, at=15.0):
    return np.exp(-(((time - at) / 0.6) ** 2) / 2).round(6)


PEAK, OTHER = bell(TIME), bell(TIME, 14)


def text(head, *columns, delimiter=","):
    rows = (delimiter.join(str(cell) for cell in row) for row in zip(*columns, strict=True))
    return "\n".join([head, *rows, ""])


@pytest.fixture
def run(tmp_path, cli):
    """Runs `certify sec` on this text. Returns results.json, or else the refusal."""

    def write_and_run(content, *options):
        if content is not None:
            (tmp_path / "run").write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        status, out, err = cli("sec", tmp_path / "run", *options, "--json")
        return " ".join(err.split()) if status == 2 else json.loads(out)

    return write_and_run


def averages(content):
    return [content["sec"]["samples"][0][key]["value"] for key in ("mn", "mw")]


def offered(refusal):
    """The first options that a refusal offers, and the same as keys."""
    options, keys = re.search(r"(--\w+ .*?) \(in a study, (.*?[}\"])\)", refusal).groups()
    return shlex.split(options), tomllib.loads(keys)


@pytest.mark.parametrize(
    ("content", "given"),
    [
        (text("a,b,c", TIME, PEAK, OTHER), LINE),
        (text("", TIME, PEAK, OTHER), LINE),
        (text("time,UV $1,LS", TIME, PEAK, OTHER), LINE),
        (text("time,UV,time,UV", TIME, PEAK, TIME, OTHER), LINE),
        (text("time (min),time (s),RI", TIME, 60 * TIME, PEAK), LINE),
        (text("time,integral signal", TIME, PEAK), LINE),
        (text("M,y", MASS, PEAK), []),
        (text("Mn=1;Mw=2;", MASS[::-1], PEAK[::-1], delimiter=" "), []),
        (text("##XUNITS=KDA\n##YUNITS=A.U.\n##XYPOINTS=(XY..XY)", MASS / 1e3, PEAK) + "##END=", []),
    ],
    ids=range(9),
)
def test_the_option_that_a_refusal_offers_gives_the_true_averages(run, tmp_path, content, given):
    options, keys = offered(run(content, *given))
    assert averages(run(None, *given, *options)) == approx([MN, MW], rel=0.002)
    study = certify.sec_study(tmp_path / "run", coefficients=[9, -0.3] if given else None, **keys)
    assert averages(certify.evaluate(study).to_dict()) == approx([MN, MW], rel=0.002)


def test_ignoring_a_column_leaves_the_other(run):
    content = run(text("time,RI,UV", TIME, OTHER, PEAK), *LINE, "--ignore", "ri")
    assert averages(content) == approx([MN, MW], rel=0.002)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--column", "signal=IR"], 'no column "IR". Give the number or the heading of one: 1 "t'),
        (["--ignore", "4"], 'no column "4"'),
        (["--column", "signal"], "write a role and a heading"),
        (["--column", "sgnal=UV"], "sgnal"),
        (["--column", "signal=UV", "--column", "time=UV"], "two roles"),
        (["--column", "signal=UV", "--ignore", "UV"], "has a role and is ignored"),
        (["--ignore", "UV", "--ignore", "RI"], "no column of signal"),
    ],
)
def test_a_wrong_choice_is_refused(run, options, message):
    assert message in run(text("time,RI,UV", TIME, OTHER, PEAK), *LINE, *options)


def test_each_signal_is_read_on_its_own_axis_and_to_its_own_end(run):
    seconds = np.linspace(660, 1140, 200).round(3)
    short = [[*column, *[""] * 51] for column in (seconds, bell(seconds / 60))]
    content = run(text("time (min),UV,time (s),dRI", TIME, OTHER, *short), *LINE)
    assert averages(content) == approx([MN, MW], rel=0.002)


def test_sheet_and_signal_are_both_chosen(run, tmp_path):
    book = openpyxl.Workbook()
    for name, uv in (("day 1", OTHER), ("day 2", PEAK)):
        sheet = book.create_sheet(name)
        for row in [("time (min)", "LS", "UV"), *np.c_[TIME, OTHER, uv].tolist()]:
            sheet.append(row)
    book.save(tmp_path / "run")
    assert offered(run(None, *LINE, "--detector", "UV")) == (
        ["--sheet", "day 1"],
        {"sheet": "day 1"},
    )
    assert "only day 1, day 2" in run(None, *LINE, "--sheet", "day 3")
    for choice in (["--detector", "UV"], ["--column", "signal=3"]):
        assert averages(run(None, *LINE, "--sheet", "day 2", *choice)) == approx(
            [MN, MW], rel=0.002
        )


@pytest.mark.parametrize("heading", ["dw/dlogM", "weight fraction"])
def test_mp_of_uneven_slices_is_the_maximum_of_the_density(run, heading):
    time = 15.3 + 0.5 * np.sinh(np.linspace(-2.6, 2.4, 120))
    amounts = bell(time) * (np.gradient(time) if heading == "weight fraction" else 1)
    content = run(text(f"M,{heading}", 10 ** (9 - 0.3 * time), amounts))
    assert content["sec"]["samples"][0]["mp"]["value"] == approx(MP, rel=0.005)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("heading", "options"), [("Extrapolated", []), ("Flag", ["--column", "extrapolated=Flag"])]
)
def test_slices_marked_as_extrapolated_are_counted(run, check_of, order, heading, options):
    columns = (column[::order] for column in (TIME, MASS, PEAK, TIME > 15.61))
    content = run(text(f"time,M,height,{heading}", *columns), *options)
    # The last slice inside ends 0.62 past the apex, which leaves 15.1 % of a normal distribution.
    assert content["sec"]["samples"][0]["injections"][0]["extrapolated"] == approx(
        [0, 0.151], abs=0.001
    )
    assert check_of(content, "sec-extrapolation")["status"] == "warn"


def test_a_unit_may_stand_both_in_a_heading_and_below_it(run):
    assert run(text("RT (min),M,area\nmin,g/mol,-", TIME, MASS, PEAK))["sec"]["unit"] == "min"


@pytest.mark.parametrize(("heading", "cell"), [("Flag", "yes"), ("Extrapolated", ""), ("RI", "")])
def test_a_column_without_numbers_is_named(run, check_of, heading, cell):
    content = run(text(f"time,M,{heading},height", TIME, MASS, [cell] * len(TIME), PEAK))
    assert f'no numbers under "{heading}"' in check_of(content, "sec-reading")["message"]


@pytest.mark.parametrize(("factor", "status"), [(1, "pass"), (1.03, "warn"), (1.2, "fail")])
def test_averages_above_a_table_are_compared(run, check_of, factor, status):
    head = f"Mn (g/mol),{MN:.0f}\nMw:,{MW * factor / 1000:.2f},kDa\nMw/Mn,1.19\ntime,M,area"
    assert check_of(run(text(head, TIME, MASS, PEAK)), "sec-stated")["status"] == status


def labsolutions(kept=slice(None), name="PS", masses=MASS):
    count = len(TIME[kept])
    slices = ([1] * count, range(count), TIME[kept], masses[kept], 1000 * PEAK[kept])
    return (
        f"[Header]\nApplication Name\tLabSolutions\n[Sample Information]\nSample Name\t{name}\n"
        "[Average Molecular Weight Table(Detector A)]\nPeak#\tMn\tMw\nTotal\t5000\t6000\n"
        f"[Average Molecular Weight Table(Detector B)]\nPeak#\tMw\tMn\nTotal\t{MW:.0f}\t{MN:.0f}\n"
        f"[GPC Slice Data Table(Detector B)]\n# of Slices\t{count}\n"
        + text("Peak#\tSlice#\tR.Time\tM.W.\tHeight", *slices, delimiter="\t")
        + "[LC Chromatogram(Detector B-Ch1)]\n"
        + text("R.Time (min)\tIntensity", TIME, PEAK + 3, delimiter="\t")
    )


def test_labsolutions_slices_give_its_stated_averages(run, check_of):
    for export in (labsolutions(), labsolutions().partition("[LC")[0]):
        content = run(export)
        assert averages(content) == approx([MN, MW], rel=1e-4)
        assert check_of(content, "sec-stated")["status"] == "pass"
    other = run(labsolutions(), "--coefficients", "9.1,-0.3")
    assert "25.9" in check_of(other, "sec-stated")["message"]


def test_nothing_is_integrated_in_the_gap_between_two_peaks_slices(run):
    kept = (TIME < 14.5) | (TIME > 15.9)
    mw = np.average(MASS[kept], weights=PEAK[kept])
    assert averages(run(labsolutions(kept)))[1] == approx(mw, rel=1e-4)


def test_damaged_slices_leave_the_chromatogram(run, check_of):
    content = run(labsolutions(masses=0 * MASS), *LINE)
    assert averages(content) == approx([MN, MW], rel=0.002)
    assert "GPC tables are not used" in check_of(content, "sec-reading")["message"]


@pytest.mark.parametrize(("name", "encoding"), [("聚苯乙烯 7", "gbk"), ("Полистирол 7", "cp1251")])
def test_letters_of_an_unknown_encoding_are_not_guessed(tmp_path, name, encoding):
    (tmp_path / "run").write_bytes(labsolutions(name=name).encode(encoding))
    content = read_chromatogram(tmp_path / "run", "run", choices=TableChoices())
    assert content.name == "\ufffd 7" and "encoding" in content.notes[-1]
    assert content.raw.signal == approx(PEAK + 3)


def test_a_delayed_detector_may_leave_blanks_only_at_the_ends(run):
    def export(blank):
        delayed = ["" if index in blank else height for index, height in enumerate(PEAK)]
        return (
            text("RAWstart :\nVolume\tRI\tUV", TIME, delayed, OTHER, delimiter="\t") + "RAWstop :"
        )

    assert averages(run(export({0, 1, 250}), *LINE)) == approx([MN, MW], rel=0.002)
    assert "line 103" in run(export({100}), *LINE)
