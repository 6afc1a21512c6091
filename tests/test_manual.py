"""The manual names what the program has."""

import re
from pathlib import Path
from typing import get_args

import pytest

import certify
from certify.fields._fields import Section

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        fields = annotation.model_fields
        return set(fields).union(*(keys_of(field.annotation) for field in fields.values()))
    return set().union(*map(keys_of, get_args(annotation)))


def test_the_reference_has_every_key_and_no_other():
    text, keys = page("study-file.md"), keys_of(certify.Study)
    assert keys <= {
        word for code in re.findall(r"`(.*?)`", text) for word in re.findall(r"\w+", code)
    }
    first_cells = re.findall(r"^\|(.*?)\|", text, re.MULTILINE)
    assert {key for cell in first_cells for key in re.findall(r"`(\w+)`", cell)} <= keys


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
