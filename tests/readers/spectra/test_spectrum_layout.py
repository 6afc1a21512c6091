"""Finding m/z and the signal in a text export."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from certify.readers import read_spectrum
from certify.readers.spectra import _columns

MZ, AREAS = [1000.5, 1100.25, 1200.75], [10.5, 2000.0, 30.0]


def rows(form="{m}\t{a}"):
    return "".join(form.format(m=m, a=a) + "\n" for m, a in zip(MZ, AREAS, strict=True))


SAVED = {
    "bare": rows(),
    "aligned": rows("  {m}    {a}"),
    "repeated tabs": "m/z\t\tarea\n" + rows("{m}\t\t\t{a}"),
    "comma and space": rows("{m}, {a}"),
    "quoted": '"m/z","area"\n' + rows('"{m}","{a}"'),
    "decimal comma": rows("{m};{a}").replace(".", ","),
    "quoted decimal comma": rows('"{m}"|"{a}"').replace(".", ",").replace("|", ","),
    "thousands": rows("{m:,}\t{a:,}"),
    "exponents": rows("{m:.6E} {a:.6E}"),
    "title": "Scan 1 of 2\nPoints: 3\n\nMASS\tINTENSITY\n" + rows(),
    "title without headings": "Mass spectrum\nAV: 5\n" + rows("{m} {a}"),
    "count of points": "3\n" + rows(),
    "units": "mass\tarea\nDa\t-\n----\t----\n" + rows(),
    "headings with spaces": "Mass (Da) Peak area\n" + rows("{m} {a}"),
    "headings in a remark": "# area m/z\n" + rows("{a} {m}"),
    "empty rows": "m/z;area;;\n;;;\n" + rows("{m};{a};;\n"),
    "remarks and closing line": rows("{m}\t{a}\n# 1 2") + "END\n",
    "area before height": "m/z\tIntens.\tArea %\tArea\n" + rows("{m}\t7\t8\t{a}"),
    "mass error": "Mass error,m/z,area\n" + rows("11,{m},{a}"),
    "text column": "label,m/z,area\n" + rows("PS n,{m},{a}"),
    "empty column": "m/z,charge,area\n" + rows("{m},,{a}"),
    "index column": ",m/z,area\n" + rows("0,{m},{a}"),
    "title in any code page": "Спектр\n".encode("cp1251") + rows().encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_form_gives_the_clean_result(save, form):
    spectrum = read_spectrum(save(SAVED[form]), "f")
    assert spectrum.mz.tolist() == MZ
    assert spectrum.intensity.tolist() == AREAS


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    peaks=st.dictionaries(st.integers(10**4, 10**7), st.integers(0, 10**9), min_size=3),
    marks=st.sampled_from(["\t.", "\t,", ";.", ";,", " .", " ,", ",.", "|."]),
    headed=st.booleans(),
)
def test_any_peak_list_reads_back(save, peaks, marks, headed):
    delimiter, mark = marks
    lines = [f"{m / 100:.2f}{delimiter}{a / 10:.1f}".replace(".", mark) for m, a in peaks.items()]
    spectrum = read_spectrum(save("\n".join([f"m/z{delimiter}area"] * headed + lines)), "f")
    assert spectrum.mz == pytest.approx([m / 100 for m in sorted(peaks)], rel=1e-14)
    assert spectrum.intensity == pytest.approx([peaks[m] / 10 for m in sorted(peaks)], rel=1e-14)


@pytest.mark.parametrize(
    "row",
    ["900.5\t", "\t5", "900.5\tn/a", "NaN\t5", "#DIV/0!\t5", "-\t5", "9OO.5\t5", "900.5\t5\t3"],
)
@pytest.mark.parametrize(
    ("form", "line"),
    [("{row}\n{rest}", 1), ("m/z\tarea\n{row}\n{rest}", 2), ("{rest}{row}\n", 4)],
)
def test_a_damaged_row_is_never_skipped(refusal, row, form, line):
    assert f"line {line}:" in refusal(read_spectrum, form.format(row=row, rest=rows()))


def test_damaged_rows_are_listed_together(refusal):
    message = refusal(read_spectrum, rows() + "1300\tx\n1400\t4\n1500\ty\n")
    assert [line.split(":")[0] for line in message.split("\n")] == [
        "data.txt, line 4",
        "data.txt, line 6",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("m/z\tarea\n", "no two columns"),
        ("time (min)\tintensity\n" + rows(), "chromatogram"),
        ("mass\tarea\nkDa\t-\n" + rows(), "kDa"),
        ("Data points: 4\nMass\tIntensity\n" + rows(), "and 3 follow"),
        ("Mass (kDa)\tarea\n" + rows(), "kDa"),
        ("m/z\theight\n" + rows(), "peak heights"),
        ("x\tHöhe\n" + rows(), "peak heights"),
        ("m/z peak height\n" + rows("{m} {a}"), "peak heights"),
        ("m/z\tIntens.\tSN\n" + rows("{m}\t{a}\t9"), "peak heights"),
        ("m/z\tS/N\n" + rows(), "none of the columns"),
        ("m/z\tarea 1\tarea 2\n" + rows("{m}\t{a}\t1"), "one spectrum"),
        ("m/z\tarea\tSN\n" + rows("{m}\t{a}\t9") + "1300\t\t9\n", "line 5"),
        ("m/z,area\n" + rows("{m},{a}").replace(".", ","), "decimal commas"),
        (rows("{m}\t{a}\t1"), "3 columns"),
        ("1000\t1.234\n1100\t834\n1200\t3.456\n", 'line 1: "1.234" is ambiguous'),
        ("1" * 15_000 + "x\t1\n" + rows(), "line 1"),
        ("1 " * 10_001, "one point a line"),
    ],
    ids=lambda value: value[:20],
)
def test_a_doubtful_layout_is_refused_with_its_cause(refusal, content, cause):
    assert cause in refusal(read_spectrum, content)


def test_too_many_rows_are_refused(refusal, monkeypatch):
    monkeypatch.setattr(_columns, "MAX_POINTS", 10)
    assert "more than 10 rows" in refusal(read_spectrum, rows() * 200)


@pytest.mark.parametrize(
    ("top", "delimiter", "factor"),
    [
        ("time\tintensity", "\t", None),
        ("Channel,Counts", ",", None),
        ("TOF (ns);counts", ";", 1),
        ("Flight time / µs\tsignal", "\t", 1000),
        ("t (us),y", ",", 1000),
        ("Time (µs) Intensity", " ", 1000),
        ("# time_us counts", " ", 1000),
        ("Time\tIntensity\nus\tmV", "\t", 1000),
        ("Time Intensity\n[ms] [mV]", " ", 1e6),
    ],
)
def test_a_time_axis_is_never_taken_for_mass(save, top, delimiter, factor):
    times = [1.5, 2.25, 3.75]
    spectrum = read_spectrum(save(top + "".join(f"\n{t}{delimiter}7" for t in times)), "f")
    assert spectrum.axis == "time"
    assert spectrum.mz.tolist() == [t * (factor or 1) for t in times]
    assert ("no unit" in "".join(spectrum.notes)) == (factor is None)


@pytest.mark.parametrize("title", ["MALDI TOF spectrum", "TOF MS", "TOF MS LD+", "Time: 12 s"])
@pytest.mark.parametrize("form", ["{m} {a}", "{m}\t{a}"])
def test_a_title_makes_no_time_axis(save, title, form):
    assert read_spectrum(save(f"{title}\n{rows(form)}"), "f").axis == "mz"


def test_a_mass_list_gives_areas_and_flight_times(save):
    text = "m/z\ttime\tIntens.\tSN\tQuality Fac.\tArea\n" + rows("{m}\t2{m}\t5\t6\t\t{a}")
    spectrum = read_spectrum(save(text), "f")
    assert (spectrum.axis, spectrum.intensity.tolist()) == ("mz", AREAS)
    assert spectrum.time.tolist() == [20_000 + m for m in MZ]


def test_a_scan_filter_gives_warnings(save):
    text = "ITMS - c ESI d Full ms2 810.79@cid35.00\nMass\tIntensity\n" + rows()
    notes = " ".join(read_spectrum(save(text), "f").notes)
    assert all(word in notes for word in ("electrospray", "negative", "MS/MS", "areas"))
