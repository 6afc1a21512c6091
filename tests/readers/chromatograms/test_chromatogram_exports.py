"""Made-up files in the shape of each vendor's export."""

import io
from itertools import zip_longest

import numpy as np
import openpyxl
import pytest
from scipy.io import netcdf_file

from certify._errors import InputError
from certify.readers.chromatograms import read_chromatogram

WINGPC = """Sample :|Test µ
Calibration MH-K :|0.01|ml/g|univ. Calibration MH-K :|0.0|ml/g
Calibration MH-A :|0.5|-|univ. Calibration MH-A :|0.0|-
Internal Standard Calibration :|10.000|ml
Internal Standard Acquisition :|-------|ml
Flow :|0.500|ml/min
Baseline from :|4.000|to :|8.000|ml
Integration from :|4.500|to :|7.500|ml
|UV|RID
Mn:|1.0E+3|2.0E+3|g/mol
Mv:|0.0E+0|0.0E+0|g/mol
Vol. min : 5.0
Vol. max : 7.0
Fit : linear
Const.: 1.0e+001
Coef.2: -1.0e+000
Coef.3: 0.0e+000
RAWstart :
Time|UV|RID|Time
10.0|1.0|4.0|12:10:00:00
12.0|2.0|6.0|12:12:00:00
14.0|3.0|5.0|12:14:00:00
RAWstop :
ELUstart :
Volume|Molar mass|UV|Integral[%]|RID|Integral[%]
4.0| |0.0||0.0
5.0|1.0E+5|1.0|0.0|1.0|0.0
6.0|1.0E+4|2.0|50.0|3.0|50.0
7.0|1.0E+3|1.0|100.0|2.0|100.0
ELUstop :
MWDstart :
Molar mass|UV|RID
1.0E+3|1.0|2.0
1.0E+4|2.0|3.0
1.0E+5|1.0|1.0
MWDstop :
""".replace("|", "\t")
POINTS = "0.5\t1\n1.0\t4\n1.5\t2\n"
WATERS = '"SampleName"\t"PS 9.5kDa"\n"Channel"\t"410 "\n"Injection"\t1\n' + POINTS
WATERS_ACROSS = '"SampleName"\t"Channel"\t"Data End"\n"PS 9.5kDa"\t"410"\t1.5\n' + POINTS
TOSOH = "PS 9.5kDa (Chromatogram RI)\t\nX:\tY:\n" + POINTS
CHROMELEON = (
    "Channel\tRI_1\nInjection Information:\nInjection\tPS 9.5kDa\nData Points\t3\n"
    "Chromatogram Data:\nTime (min)\tStep (s)\tValue (mV)\n"
    "0,500000\tn.a.\t1,0\n1,000000\t30\t4,0\n1,500000\t30\t2,0\n"
)
LABSOLUTIONS = (
    "[Header]\nApplication Name\tLabSolutions\n[Sample Information]\nSample Name\tPS 9.5kDa\n"
    "[LC Chromatogram(Detector A-Ch1)]\n# of Points\t3\nIntensity Multiplier\t0.001\n"
    "R.Time (min)\tIntensity\n0.5\t1000\n1.0\t4000\n1.5\t2000\n"
    "[LC Status Trace(Oven Temp.)]\nR.Time (min)\tIntensity\n0.5\t40\n"
)
SIMPLE = {
    "waters": WATERS,
    "waters across": WATERS_ACROSS,
    "tosoh": TOSOH,
    "chromeleon": CHROMELEON,
    "labsolutions": LABSOLUTIONS,
    "labsolutions with commas": LABSOLUTIONS.replace("\t", ","),
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "run"
        path.write_bytes(content if isinstance(content, bytes) else content.encode("cp1252"))
        return read_chromatogram(path, "run", **options)

    return write_and_read


def andi(name="ordinate_values", times=None):
    stream = io.BytesIO()
    with netcdf_file(stream, "w") as file:
        file.sample_name, file.retention_unit = b"PS 9.5kDa", b"Seconds"
        file.createDimension("point_number", 3)
        file.createVariable(name, "f", ("point_number",))[:] = [1, 4, 2]
        if times:
            file.createVariable("raw_data_retention", "f", ("point_number",))[:] = times
        for key in ("actual_sampling_interval", "actual_delay_time"):
            file.createVariable(key, "f", ()).data[...] = 30
        file.flush()
        return stream.getvalue()


def polymer_char(**changes):
    data = {
        "IR methyl raw V": [9, 8, 7, 6, 5],
        "IR measurement raw V": [1, 2, 4, 3, 1],
        "Selected Conc Polarized ": [1, 2, 4, 3, 1],
        "Retention Volume Nominal mL": [5, 6.25, 7.5, 8.75, 10],
        "Retention volume processed mL": [4, 5, 6, 7, 8],
        "Retention volume interpolated mL": [4, 5, 6, 7, 8],
        "Concentration Interpolated ": [0, 1, 3, -0.5, 0],
        "LogM conventional ": [0, 4.5, 3.5, 2.5, 0],
        "Calib NS PS coefficients  ": [10, -1],
        "Calib LogM Points NS ": [3, 5],
        "Calib NS Volumes mL": [7, 5],
        "BL Points Front  ()": [4, 1],
        "BL Points Rear  ()": [8, 1.5],
    }
    settings = {
        **{"Calibrant MHK": 1e-4, "Calibrant MHa": 1, "Nominal MHK": 1e-3, "Nominal MHa": 1},
        **{"Flow rate correction active": 1, "Calib Flow Marker": 8, "Mw": 9000},
        **{"IL front": 4.5, "Il rear": 7.5, "IVmwd": 0.5},
    }
    book, stream = openpyxl.Workbook(), io.BytesIO()
    sheet, results = book.create_sheet("Data"), book.create_sheet("Results")
    for row in (data, *zip_longest(*data.values())):
        sheet.append([None, *row])
    for row in (settings | changes).items():
        results.append([None, *row])
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("name", SIMPLE)
def test_exports_of_one_trace(read, name, end):
    run = read(SIMPLE[name].replace("\n", end))
    assert (run.name, run.unit) == ("PS 9.5kDa", "min")
    assert run.raw.elution.tolist() == [0.5, 1, 1.5]
    assert run.raw.signal.tolist() == [1, 4, 2]


@pytest.mark.parametrize(
    ("name", "masses"),
    [("PMMA88.5kDa", (88_500,)), ("ps_2K", (2000,)), ("PEG 600 Da", (600,)), ("PS1.2MDa", (1.2e6,))]
    + [(name, ()) for name in ("PS 1000", "PS 10k 50k", "PS 1,100k", "lot 5k", "PS2.5k-b", "PS0k")],
)
def test_a_name_gives_a_mass_only_if_it_can_mean_nothing_else(read, name, masses):
    run = read(WATERS.replace("PS 9.5kDa", name))
    assert run.standards_mp == masses
    assert not run.notes


def test_tosoh_traces_side_by_side(read):
    text = "A (Chromatogram UV)||A (Chromatogram RI)\nX:|Y:|X:|Y:\n1|2|1|5\n2|3|2|6\n3|4|3|7\n4|5\n"
    assert read(text.replace("|", "\t")).raw.signal.tolist() == [5, 6, 7]
    assert read(text.replace("|", "\t"), detector="UV").raw.signal.tolist() == [2, 3, 4, 5]


@pytest.mark.parametrize("mark", ".,")
def test_wingpc(read, mark):
    run = read(WINGPC.replace(".0", f"{mark}0").replace(".5", f"{mark}5"))
    assert (run.name, run.unit, run.detector, run.flow_ml_min) == ("Test µ", "mL", "RID", 0.5)
    assert run.raw.elution.tolist() == [5, 6, 7]
    assert run.raw.signal.tolist() == [4, 6, 5]
    assert run.corrected.signal.tolist() == [1, 3, 2]
    assert run.corrected.masses.tolist() == [1e5, 1e4, 1e3]
    assert (run.calibration.coefficients, run.calibration.span) == ((10, -1), (5, 7))
    assert (run.baseline, run.limits, run.marker) == ((4, 8), (4.5, 7.5), None)
    assert (run.stated, run.mark_houwink) == ({"mn": 2000}, None)


def test_wingpc_options(read):
    assert read(WINGPC, detector="UV").stated == {"mn": 1000}
    assert read(WINGPC.replace("-------", "10.1")).marker == (10, 10.1)
    # A K smaller by 10^1.5 raises the masses tenfold where a is 0.5.
    universal = WINGPC.replace("0.0\tml/g", "0.000316228\tml/g").replace("0.0\t-", "0.5\t-")
    run = read(universal.replace("1.0e+001", "9.0"))
    assert run.calibration.mark_houwink == ((0.01, 0.5), (0.000316228, 0.5))
    distribution = read(WINGPC[: WINGPC.index("RAWstart")] + WINGPC[WINGPC.index("MWDstart") :])
    assert distribution.corrected.signal.tolist() == [1, 3, 2]
    assert read(WINGPC[: WINGPC.index("ELUstart")]).calibration.coefficients == (10, -1)


def test_a_calibration_that_misses_the_files_masses_is_not_used(read):
    for content in (WINGPC.replace("1.0e+001", "1.1e+001"), polymer_char(**{"Nominal MHa": 0.7})):
        run = read(content)
        assert run.calibration is None
        assert "not used" in run.notes[-1]


def test_polymer_char(read):
    run = read(polymer_char())
    assert run.detector == "IR measurement raw V"
    assert run.raw.elution * run.marker[0] / run.marker[1] == pytest.approx([4, 5, 6, 7, 8])
    assert run.corrected.signal.tolist() == [1, 3, -0.5]
    assert [(s.elution, s.mp) for s in run.calibration.standards] == [(5, 1e5), (7, 1e3)]
    assert run.calibration.mark_houwink == ((0.01, 1), (0.1, 1))
    assert (run.baseline, run.baseline_levels, run.limits) == ((4, 8), (1, 1.5), (4.5, 7.5))
    assert run.stated == {"mw": 9000, "intrinsic_viscosity": 50}
    other = read(polymer_char(), detector="methyl")
    assert (other.raw.signal[0], other.corrected, other.baseline, other.stated) == (
        9,
        None,
        None,
        {},
    )


def test_andi(read):
    run = read(andi())
    assert (run.name, run.unit, run.raw.signal.tolist()) == ("PS 9.5kDa", "min", [1, 4, 2])
    assert run.raw.elution == pytest.approx([0.5, 1, 1.5])
    assert read(andi(times=[6, 12, 60])).raw.elution == pytest.approx([0.1, 0.2, 1])
    with pytest.raises(InputError, match="no ANDI chromatogram"):
        read(andi("mass_values"))
    for length in range(4, len(data := andi()), 7):
        with pytest.raises(InputError):
            read(data[:length])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WINGPC[: WINGPC.index("ELUstop")], 'no "ELUstop"'),
        (WINGPC[: WINGPC.index("RAWstart")], "no RAW, ELU or MWD block"),
        (WINGPC * 2, "second injection"),
        (WINGPC.replace("0.500", "fast"), '"Flow" is "fast"'),
        (WINGPC.replace("4.500", "9.500"), "two rising values"),
        (WATERS_ACROSS.replace("\t1.5\n", "\t30.0\n"), "cut short"),
        (CHROMELEON.replace("Points\t3", "Points\t4"), "cut short"),
        (LABSOLUTIONS.replace("1.5\t2000\n", ""), "cut short"),
        (b"\x89HDF\r\n", "netCDF-4"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("name", [*SIMPLE, "wingpc", "andi"])
def test_a_damaged_file_is_refused_or_gives_a_sound_trace(read, name):
    data = andi() if name == "andi" else SIMPLE.get(name, WINGPC).encode()
    rng = np.random.default_rng(7)
    refused = 0
    for _ in range(150):
        at, gap = rng.integers(len(data)), rng.choice([0, 1, 4, 30, 10_000])
        patch = [b"", b"\t", b"\n", b"-", b"0", b"e300", b",", b"\x7f\xff\xff\xff"][rng.integers(8)]
        try:
            run = read(data[:at] + patch + data[at + gap :])
        except InputError:
            refused += 1
            continue
        trace = run.raw or run.corrected
        assert (np.diff(trace.elution) > 0).all()
        assert np.isfinite(trace.signal).all()
    assert 0 < refused < 150
