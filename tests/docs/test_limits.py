"""docs/limits.md states the program's own limits, and input past one is refused in little memory.

Run as a program, this file tries every case in one process whose address space is capped.
"""

import gzip
import importlib
import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import certify
from certify import readers
from certify.readers.chromatograms import read_chromatogram

ROOT = Path(__file__).parents[2]
MEMORY = 1_200_000_000
# The rows of the page, each with the constants that its figures stand for, in their order.
LIMITS = {
    "Study file": "study._loading._MAX_BYTES",
    "Files that a study names": "fields._fields.MAX_FILES",
    "Gravimetric design": "analyses.gravimetric.section.MAX_SERIES weighing.section.MAX_MIXTURES",
    "Instrument settings": (
        "analyses.gravimetric.section._settings.MAX_SETTINGS "
        "analyses.gravimetric.section._settings.MAX_RUNS"
    ),
    "Monte Carlo": "analyses.gravimetric.section.MAX_TRIALS uncertainty._monte_carlo.MAX_TRIALS",
    "Results of an earlier run": "readers._earlier_results._MAX_BYTES",
    "Logo": "readers._image._MAX_BYTES",
    "Table of mixtures or settings": (
        "readers.tables._table.MAX_TABLE_BYTES readers.tables._table.MAX_TABLE_ROWS"
    ),
    "Form of a round robin": (
        "readers.tables._table.MAX_TABLE_BYTES readers.tables._ranges.MAX_RANGE_CELLS"
    ),
    "Any workbook": "readers._text.MAX_BYTES readers.tables._workbooks._page.MAX_CELLS",
    "An ods workbook": "readers.tables._workbooks._ods.MAX_ELEMENTS",
    "Spectrum": "readers._text.MAX_BYTES readers.spectra._scan.MAX_POINTS",
    "Spectra in one file": (
        "readers.spectra._scan.MAX_SCANS readers.spectra._spectrum.MAX_SUMMED_POINTS"
    ),
    "mzML and mzXML": "readers.spectra._xml.MAX_ELEMENTS readers.spectra._xml._MAX_DEPTH",
    "Bruker `acqu`": "readers.spectra._bruker._MAX_PARAMETER_BYTES",
    "Chromatogram": (
        "readers.chromatograms._read.MAX_BYTES readers.chromatograms._rows.MAX_POINTS "
        "readers.chromatograms._rows.MAX_LINES readers.chromatograms._rows.MAX_LINE_LENGTH"
    ),
    "Round-robin, homogeneity or stability table": (
        "readers.tables._sheets.MAX_SHEET_BYTES readers.tables._sheets.MAX_SHEET_ROWS "
        "readers.tables._frame.MAX_COLUMNS readers.tables._frame.MAX_FRAME_CELLS"
    ),
    "Round robin": (
        "analyses.interlab.section._problems.MAX_GROUPS readers.lab_results._entries.MAX_UNUSABLE"
    ),
    "Homogeneity or stability study": (
        "readers.measurements._rows.MAX_RESULTS readers.measurements._table.MAX_MEASURANDS"
    ),
    "Zipped dossier to verify": (
        "dossier._archive.MAX_MEMBERS dossier._archive.MAX_MEMBER_BYTES "
        "dossier._archive.MAX_TOTAL_BYTES"
    ),
    "PDF to verify": "dossier._pdf_file._MAX_FILE_BYTES dossier._pdf_file._MAX_PAGES",
}
SCALES = {"": 1, " million": 10**6, " MB": 10**6, " GB": 10**9}


def constant(path):
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(f"certify.{module}"), name)


def limit(row, index=0):
    return constant(LIMITS[row].split()[index])


def test_the_page_states_the_constants():
    rows = re.findall(
        r"^\| (.*?) \| (\d.*) \|$", (ROOT / "docs/limits.md").read_text("utf-8"), re.M
    )
    stated = {
        name: [
            int(digits.replace(" ", "")) * SCALES[scale]
            for digits, scale in re.findall(r"(\d+(?: \d{3})*)( million| [MG]B)?", cell)
        ]
        for name, cell in rows
    }
    assert stated == {name: list(map(constant, paths.split())) for name, paths in LIMITS.items()}


def test_no_readers_limit_on_size_is_left_out():
    size_limits = {
        ".".join((*file.relative_to(ROOT / "certify").with_suffix("").parts, name))
        for file in (ROOT / "certify/readers").rglob("*.py")
        for name in re.findall(
            r"^(_?MAX_\w*(?:BYTES|POINTS|ROWS|LINES|CELLS)) =", file.read_text("utf-8"), re.M
        )
    }
    assert len(size_limits) > 10
    assert size_limits <= set(" ".join(LIMITS.values()).split())


def sparse(size):
    with Path("big").open("wb") as file:
        file.truncate(size + 1)
    return Path("big")


def packed(head, line, count, tail=""):
    """Gzip members may follow one another, so one block is packed once and repeated."""
    each = min(count, 10**6)
    blocks, rest = divmod(count, each)
    block, end = gzip.compress(line.encode() * each), gzip.compress((line * rest + tail).encode())
    Path("big").write_bytes(gzip.compress(head.encode()) + block * blocks + end)
    return Path("big")


def written(text):
    Path("big").write_text(text)
    return Path("big")


def swollen_workbook():
    with zipfile.ZipFile("big", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.infolist()[0].file_size = limit("Any workbook") + 1
    return Path("big")


def study(text):
    return certify.load_study(written(f"format = 1\n{text}"))


def many_files():
    Path("many").mkdir()
    for number in range(limit("Files that a study names") + 1):
        Path(f"many/{number}.csv").touch()
    return study("[interlab]\nresults = 'many/*.csv'")


def spectrum(path):
    return readers.read_spectrum(path, "big")


def table(path):
    return readers.read_table(path, "big", {"a": float, "b": float}, ())


def round_robin(path):
    return readers.read_observations([(path, "big")])


def homogeneity(path):
    return readers.read_measurements(path, "big", readers.Reading("homogeneity"))


def chromatogram(path):
    return read_chromatogram(path, "big")


def numbered(head, line, count):
    return written(head + "".join(line.format(i) for i in range(1, count + 1)))


TABLE, SHEET = "Table of mixtures or settings", "Round-robin, homogeneity or stability table"
MATERIAL = "Homogeneity or stability study"
# The limit's row and position, and what tries a file past `n`, which is that limit.
CASES = {
    "study bytes": ("Study file", 0, lambda n: certify.load_study(sparse(n))),
    "study files": ("Files that a study names", 0, lambda n: many_files()),
    "series": (
        "Gravimetric design",
        0,
        lambda n: study("[gravimetric]\nseries = [" + "{}," * (n + 1) + "]"),
    ),
    "mixtures": (
        "Gravimetric design",
        1,
        lambda n: study("[[gravimetric.series]]\nmixtures = [" + "{}," * (n + 1) + "]"),
    ),
    "trials": ("Monte Carlo", 0, lambda n: study(f"[gravimetric]\ntrials = {n + 1}")),
    "logo bytes": ("Logo", 0, lambda n: readers.read_image(sparse(n), "big")),
    "table bytes": (TABLE, 0, lambda n: table(sparse(n))),
    "table rows": (TABLE, 1, lambda n: table(packed("a,b\n", "1,2\n", n))),
    "table full of rows": (TABLE, 1, lambda n: table(packed("a,b\n", "1\n", 4_900_000))),
    "workbook bytes": ("Any workbook", 0, lambda n: table(swollen_workbook())),
    "spectrum bytes": ("Spectrum", 0, lambda n: spectrum(sparse(n))),
    "spectrum gzip": ("Spectrum", 0, lambda n: spectrum(packed("", "0", 10 * n))),
    "spectrum points": ("Spectrum", 1, lambda n: spectrum(packed("", "1 2\n", 2 * n))),
    "XML levels": ("mzML and mzXML", 1, lambda n: spectrum(packed("<mzML>", "<a>", n + 1))),
    "chromatogram bytes": ("Chromatogram", 0, lambda n: chromatogram(sparse(n))),
    "chromatogram points": (
        "Chromatogram",
        1,
        lambda n: chromatogram(numbered("time,RI\n", "{},2\n", n + 1)),
    ),
    "chromatogram lines": ("Chromatogram", 2, lambda n: chromatogram(packed("", "1,2\n", n + 1))),
    "chromatogram line": ("Chromatogram", 3, lambda n: chromatogram(packed("", "1", n + 1))),
    "round-robin bytes": (SHEET, 0, lambda n: round_robin(sparse(n))),
    "round-robin rows": (SHEET, 1, lambda n: round_robin(packed("lab,value\n", "a,1\n", n))),
    "round-robin columns": (
        SHEET,
        2,
        lambda n: round_robin(packed("lab,value\na", ",1", n, "\n")),
    ),
    "round robin on one line": (
        SHEET,
        2,
        lambda n: round_robin(packed("lab,value\na", ",1.5", 20 * 10**6, "\n")),
    ),
    "round robin with a late endless row": (
        SHEET,
        2,
        lambda n: round_robin(packed("lab,value\n" + "a,1\n" * 400, ",1.5", 10**6, "\n")),
    ),
    "homogeneity results": (
        MATERIAL,
        0,
        lambda n: homogeneity(packed("bottle,value\n", "1,2\n", n + 1)),
    ),
    "homogeneity measurands": (
        MATERIAL,
        1,
        lambda n: homogeneity(numbered("measurand,bottle,value\n", "m{},1,2\n", n + 1)),
    ),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    pytest.importorskip("resource")
    # Each thread of a numerical library reserves address space.
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    done = subprocess.run(
        [sys.executable, "-P", __file__],
        cwd=tmp_path_factory.mktemp("limits"),
        env=os.environ | threads | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("case", CASES)
def test_input_past_a_limit_is_refused_with_that_limit(refusals, case):
    kind, message = refusals[case]
    assert kind == "InputError", message
    size = limit(*CASES[case][:2])
    assert re.search(rf"\b({size}|{re.escape(f'{size:g}')}|{size / 1e6:g} MB)\b", message), message


def outcome(row, index, attempt):
    try:
        attempt(limit(row, index))
    except Exception as error:
        return type(error).__name__, str(error)
    return "accepted", ""


if __name__ == "__main__":
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    print(json.dumps({name: outcome(*case) for name, case in CASES.items()}))
