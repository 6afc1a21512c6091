"""The manual's commands and snippets run, page by page, in an empty folder."""

import re
import shlex
from pathlib import Path

import jinja2
import pytest
import typer

import certify
from certify.cli._app import app
from certify.dossier import _outputs

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
    if BLOCK.search(page.read_text("utf-8"))
]
FILE = re.compile(r"[\w*/-]+\.[a-zA-Z]\w{1,4}(#\w+)?")


def lacks_files(arguments):
    return any(FILE.fullmatch(a) and not list(Path().glob(a.partition("#")[0])) for a in arguments)


def run_commands(block, cli):
    for line in block.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line.partition(" > ")[0], comments=True) or [""]
        if program != "certify":
            continue
        if lacks_files(arguments):  # the reader's own: only the options can be checked
            command = typer.main.get_command(app).commands[arguments[0]]
            command.make_context(arguments[0], arguments[1:])
        else:
            status, _, messages = cli(*arguments)
            assert status == 0, f"{line}\n{messages}"


def check_study(block):
    """A part of a study may lack sections and files, but every key that it has must be right."""
    Path("part.toml").write_text(block if "format = " in block else f"format = 1\n{block}", "utf-8")
    wrong = re.compile("is unknown|not valid TOML|does not fit|not allowed|out of range")
    assert [problem for problem in certify.check_study("part.toml") if wrong.search(problem)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_snippets_run(page, tmp_path, monkeypatch, cli, no_plots):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_outputs, "pdf_documents", lambda *_: {})  # slow, and tested by itself
    text = page.read_text("utf-8")
    for fenced in BLOCK.finditer(text):
        language, block = fenced.groups()
        if language == "csv":
            name = re.search(r"[\w-]+\.csv", text[fenced.end() :])
            Path(name[0] if name else "table.csv").write_text(block, "utf-8")
        elif language == "sh":
            run_commands(block, cli)
        elif language == "toml":
            check_study(block)
        elif language == "python":
            exec(block, {})
        else:
            assert language == "jinja"
            jinja2.Environment().parse(block)
