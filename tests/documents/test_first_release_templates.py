"""A study's unchanged copies of the templates of release 0.1.0 still print the same numbers."""

import re
import shutil
import zipfile
from collections import Counter
from pathlib import Path

import jinja2
import pytest

import certify
from certify._progress import silent
from certify._shipped import shipped
from certify.documents import html_documents

EXAMPLES = (
    "peg-ratio",
    "pmma-sec-ms",
    "polystyrene-blend",
    "polystyrene-correction",
    "polystyrene-flight-times",
    "polystyrene-mmd",
    "polystyrene-round-robin",
    "polystyrene-sec",
    "soil-round-robin",
    "unknown-polymer",
)
with zipfile.ZipFile(Path(__file__).with_name("templates-0.1.0.zip")) as archive:
    RELEASED = {name: archive.read(name) for name in archive.namelist()}
COMPILED = {}


@pytest.fixture(autouse=True)
def compile_once(monkeypatch):
    """Every run compiles its templates anew, which would take most of this test's time."""
    compile_source = jinja2.Environment.compile

    def cached(environment, source, name, filename):
        if (source, name) not in COMPILED:
            COMPILED[source, name] = compile_source(environment, source, name, filename)
        return COMPILED[source, name]

    monkeypatch.setattr(jinja2.Environment, "compile", cached)


def printed_numbers(pages):
    """The numbers of each table row, in their order, and each number of the running text."""
    numbers = Counter()
    for name, page in pages.html.items():
        body = page.partition("</head>")[2]
        for index, part in enumerate(re.split(r"(?s)<tr\b[^>]*>(.*?)</tr>", body)):
            figures = re.findall(r"−?\d+(?:\.\d+)?", re.sub(r"<[^>]*>|&#\d+;", " ", part))
            in_row = index % 2 and figures
            numbers.update((name, entry) for entry in ([tuple(figures)] if in_row else figures))
    return numbers


@pytest.mark.parametrize("example", EXAMPLES)
def test_released_templates_print_the_same_numbers(example, tmp_path, no_plots):
    study = certify.copy_example(example, tmp_path / "study")
    folder = study.with_name("layout")
    folder.mkdir()
    before, _, after = study.read_text("utf-8").partition("[documents]\n")
    study.write_text(f'{before}\n[documents]\ntemplates = "layout"\n{after}', "utf-8")
    results = certify.evaluate(certify.load_study(study))

    def pages_with(*names):
        shutil.rmtree(folder)
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(RELEASED[name])
        folder.mkdir(exist_ok=True)
        return html_documents(results, "fingerprint", silent)

    current, released = pages_with(), pages_with(*RELEASED)
    assert not released.shipped_templates
    # Later templates print more. So any mixture lies between the released set and the current one.
    least, most = printed_numbers(released), printed_numbers(current)
    assert len(least) > 10
    assert not least - most
    for name in sorted(released.custom_templates):
        shipped_file = shipped("templates") / name
        if shipped_file.read_bytes() != RELEASED[name]:
            pages = pages_with(name)
            assert name in pages.custom_templates
            numbers = printed_numbers(pages)
            assert not least - numbers, name
            assert not numbers - most, name
