"""A command loads the slow libraries only if it uses them."""

import subprocess
import sys

PROBE = """
import sys
from certify.cli import main
try:
    main()
finally:
    print(*sorted({"matplotlib", "weasyprint"} & set(sys.modules)), file=sys.stderr)
"""


def loaded(files, *options):
    chemistry = ["--repeat-unit", "C8H8", "--end-groups", "C4H9,H", "--cation", "Ag"]
    command = [sys.executable, "-c", PROBE, "spectrum", *files, *chemistry, *options]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return done.stderr.splitlines()[-1].split()


def test_no_pdf_draws_and_does_not_load_weasyprint(spots, tmp_path):
    assert loaded(spots(number=1), "--no-pdf", "--out", tmp_path / "out") == ["matplotlib"]


def test_json_alone_loads_neither(spots):
    assert loaded(spots(number=1), "--json") == []
