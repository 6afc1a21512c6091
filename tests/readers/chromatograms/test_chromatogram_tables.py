import gzip

import numpy as np
import openpyxl
import pytest

from certify._errors import InputError
from certify.readers.chromatograms import read_chromatogram


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "run"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_chromatogram(path, "run", **options)

    return write_and_read


@pytest.mark.parametrize(
    ("head", "unit", "factor"),
    [
        ("", None, 1),
        ("x\ty\n", None, 1),
        ("Time\tRI\n", None, 1),
        ("Time (min)\tRI\n", "min", 1),
        ("A title\nt/s\tSignal (mV)\n", "min", 1 / 60),
        ("Time\tSignal\ns\tmV\n", "min", 1 / 60),
        ("Elution volume [mL]\tHeight\n", "mL", 1),
        ("Volume (µL)\tRI\n", "mL", 1e-3),
    ],
)
def test_the_unit_comes_from_the_headings(read, head, unit, factor):
    run = read(head + "6\t0.5\n12\t2.5\n18\t1\n")
    assert (run.unit, run.corrected) == (unit, None)
    assert run.raw.elution == pytest.approx(np.array([6, 12, 18]) * factor)
    assert run.raw.signal.tolist() == [0.5, 2.5, 1]


def test_any_way_of_saving_gives_the_same_trace(read):
    rng = np.random.default_rng(5296)
    styles = [(d, m) for d in ("\t", ";", " ", ",", "|") for m in ".," if d != m]
    for delimiter, mark in styles * 5:
        time = np.cumsum(rng.uniform(0.01, 1, rng.integers(3, 40))).round(4)
        signal = rng.normal(0, 500, len(time)).round(2)
        order, swap = rng.choice([1, -1], 2)
        rows = [(f"{t:.4f}", f"{s:.2f}") for t, s in zip(time, signal, strict=True)][::order]
        lines = [
            delimiter.join(cell.replace(".", mark) for cell in row[::swap])
            for row in [("time (min)", "signal"), *rows]
        ]
        text = str(rng.choice(["\n", "\r\n", "\r"])).join(lines)
        data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
        run = read(gzip.compress(data) if rng.random() < 0.2 else data)
        assert run.unit == "min"
        assert run.raw.elution.tolist() == time.tolist()
        assert run.raw.signal.tolist() == signal.tolist()


def test_remarks_are_no_signal(read):
    run = read("time,UV,Remarks\n1,5,checked\n# a pause\n2,6\n3,7\nEND\n")
    assert run.raw.signal.tolist() == [5, 6, 7]


def test_slices_keep_their_masses(read):
    run = read("Slice,V (mL),M (kg/mol),Area,Cumulative\n1,7,30,1,1\n2,8,20,4,.8\n3,9,10,2,.2\n")
    assert (run.raw, run.unit, run.corrected.areas) == (None, "mL", True)
    assert run.corrected.masses.tolist() == [30e3, 20e3, 10e3]
    assert run.corrected.signal.tolist() == [1, 4, 2]


@pytest.mark.parametrize(
    ("heading", "scale"), [("log M", np.log10), ("ln(M)", np.log), ("Molar mass", np.abs)]
)
def test_an_unevenly_sampled_log_normal_distribution_has_its_averages(read, heading, scale):
    masses = 10 ** (3 + 4 * np.linspace(0.1, 1, 300) ** 2)
    density = np.exp(-0.5 * (np.log(masses / 1e5) / 0.6) ** 2)
    rows = (f"{x:.9f},{y:.9f}\n" for x, y in zip(scale(masses), density, strict=True))
    run = read(f"{heading},dW/dlogM\n" + "".join(rows))
    trace = run.corrected
    assert np.interp(np.log10(trace.masses), [3.04, 7], [300, 1]) == pytest.approx(trace.elution)
    assert "numbered" in run.notes[-1]
    mw = np.average(trace.masses, weights=trace.signal)
    assert mw == pytest.approx(1e5 * np.exp(0.6**2 / 2), rel=1e-4)


def test_a_detector_is_chosen_only_where_that_is_clear(read):
    body = "1,2,3\n2,4,5\n3,6,7\n"
    run = read("time,UV 254,dRI\n" + body)
    assert (run.detector, run.raw.signal[0]) == ("dRI", 3)
    assert "UV 254" in run.notes[0]
    assert read("time,UV 254,dRI\n" + body, detector="uv").raw.signal[0] == 2
    with pytest.raises(InputError, match='several signals: "UV", "LS"'):
        read("time,UV,LS\n" + body)
    with pytest.raises(InputError, match='no detector "RI"'):
        read("time,UV,LS\n" + body, detector="RI")
    with pytest.raises(InputError, match="several detectors match"):
        read("time,UV 1,UV 2\n" + body, detector="UV")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (",,,\n", "no two columns"),
        ("time,RI\n1,2\n2,3\n", "fewer than 3"),
        ("time,RI\n1,x\n2,3\n3,4\n4,5\n", "line 2"),
        ("1,x\n2,3\n3,4\n4,5\n", "line 1"),
        ("time,RI\n1,2\n2,nan\n3,4\n4,5\n", "line 3"),
        ("time,RI\n1,2\n2,3\n3,4\n4", "line 5"),
        ("time,RI\n1,2\n2,3\n2,4\n4,1\n", "line 4: the elution repeats"),
        ("time,RI\n1,2\n2,1e200\n3,4\n", "line 3: a value is missing or out of range"),
        ("time;RI\n1,5;2\n2.5;3\n3;4\n", "ambiguous"),
        ("1,2,3\n2,3,4\n3,4,5\n", "none of the 3 columns"),
        ("m/z,intensity\n1,2\n2,3\n3,4\n", "mass spectrum"),
        ("M,signal\n100,2\n200,3\n300,4\n", "weight of a slice or a density"),
        ("M,cumulative\n100,2\n200,3\n300,4\n", "no column of signal"),
        ("log M,area\n100,2\n200,3\n300,4\n", "line 2: the molar mass is not between"),
        ("volume,M,area\n1,300,2\n2,200,3\n3,250,4\n", "line 4: the molar mass does not fall"),
        ("volume,Mw,RI\n1,300,2\n2,300,3\n3,300,4\n", "the same molar mass"),
        ("time,time,RI\n1,2,1\n2,3,2\n3,4,3\n", "both give the time"),
        pytest.param("1,2\n" * 200_001, "more than 200000 points", id="points"),
        pytest.param("1\n" * 1_000_001, "more than 1000000 lines", id="lines"),
        pytest.param("1," * 10_001, "more than 20000 characters", id="line"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "runs.xlsx"
    book.active.append(["Only a remark"])
    for name, height in (("first", 1), ("second", 2)):
        sheet = book.create_sheet(name)
        for row in (["A title"], [], [None, "Time (min)", "RI"]):
            sheet.append(row)
        for time in (1.5, 2.5, 3.5):
            sheet.append([None, time, height])
        book.save(path)
        if name == "first":
            assert read_chromatogram(path, "runs").raw.elution.tolist() == [1.5, 2.5, 3.5]
    with pytest.raises(InputError, match="several sheets: first, second"):
        read_chromatogram(path, "runs")
    run = read_chromatogram(path, "runs", detector="second")
    assert (run.unit, run.raw.signal[0]) == ("min", 2)
