"""The manual names what the program has."""

import re
from pathlib import Path

import pytest

import certify
from certify.schemas import study_file_page

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def test_the_page_of_keys_is_that_of_the_types():
    """If this fails, run scripts/study_file_page.py."""
    assert page("study-file.md") == study_file_page()


def test_every_key_and_section_is_described():
    text = page("study-file.md")
    assert re.findall(r"^\| (\S+) \| (?: The default[^|]*)? ?\|$", text, re.MULTILINE) == []
    assert re.findall(r"^#+ (.*)\n\n\|", text, re.MULTILINE) == []


def test_every_public_name_is_described():
    assert [name for name in certify.__all__ if f"`{name}" not in page("commands.md")] == []


def test_every_check_is_described():
    source = "".join(file.read_text("utf-8") for file in (ROOT / "certify").rglob("*.py"))
    ids = set(re.findall(r'(?:verdict|Check)\(\s*"([a-z-]+)"', source))
    assert len(ids) > 10
    assert [name for name in ids if f"| `{name}` |" not in page("checks.md")] == []


@pytest.mark.parametrize("file", PAGES, ids=lambda file: file.name)
def test_links_lead_somewhere(file):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", file.read_text("utf-8")):
        linked = file.parent / target if target else file
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
