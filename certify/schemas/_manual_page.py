"""The manual's page of study keys, made from the sections' types and docstrings."""

import json
from collections.abc import Iterator
from typing import Any

from ._descriptions import Schema
from ._study import study_keys

_INTRODUCTION = """\
<!-- Made by scripts/study_file_page.py. Edit the docstrings of the sections, not this page. -->

# The study file

`study.toml` starts with `format = 1`. Paths start from its folder. A heading in double brackets is
a table: give inline rows, or the path of a [CSV or xlsx file](files.md) with the keys as column
names. An unknown key is an error. Keys in **bold** are required in their section.
"""


def study_file_page() -> str:
    """The text of docs/study-file.md."""
    headings: dict[str, str] = {}
    blocks = [
        block
        for name, key in study_keys()["properties"].items()
        for block in _blocks(name, key, headings)
    ]
    return "\n".join([_INTRODUCTION, *(f"{block}\n" for block in blocks)])


def _blocks(path: str, key: Schema, headings: dict[str, str]) -> Iterator[str]:
    """Heading, text and table for the section under a key, if any, and for those within it.

    `headings` tells where each class has been described, so that none is described twice.
    """
    if (nested := _section_under(key, path)) is None:
        return
    section, path, heading = nested
    yield f"{'###' if '.' in path.removesuffix('.NAME') else '##'} `{heading}`"
    identity = json.dumps(section["properties"])
    if identity in headings:
        anchor = "".join(c for c in headings[identity].lower() if c.isalnum() or c == "_")
        yield f"This has the keys of [`{headings[identity]}`](#{anchor})."
        return
    headings[identity] = heading
    if "$comment" in section:
        yield section["$comment"]
    keys, required = section["properties"], section.get("required", ())
    names = sorted(keys, key=lambda name: name not in required)
    rows = (_row(name, keys[name], name in required) for name in names)
    yield "\n".join(["| Key | Meaning |", "|---|---|", *rows])
    for name, member in keys.items():
        yield from _blocks(f"{path}.{name}", member, headings)


def _section_under(key: Schema, path: str) -> tuple[Schema, str, str] | None:
    """The section that a key holds, its path, and its heading as TOML writes it."""
    for form in key.get("anyOf", [key]):
        if "properties" in form:
            return form, path, f"[{path}]"
        if "properties" in (row := form.get("items", {})):
            return row, path, f"[[{path}]]"
        if isinstance(named := form.get("additionalProperties"), dict) and "properties" in named:
            return named, f"{path}.NAME", f"[{path}.NAME]"
    return None


def _row(name: str, key: Schema, is_required: bool) -> str:
    default: Any = key.get("default")
    shown = "" if default in (None, [], {}) else f" The default is `{json.dumps(default)}`."
    label = f"**`{name}`**" if is_required else f"`{name}`"
    return f"| {label} | {key.get('description', '')}{shown} |"
