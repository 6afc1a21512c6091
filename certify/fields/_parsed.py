"""The study file as it was parsed, for problems that are sought before its keys are valid."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from certify._errors import suggest

Parsed = Mapping[str, Any]


def parsed_table(parent: Parsed, key: str) -> Parsed:
    """The TOML table under `key`; empty if anything else stands there."""
    table = parent.get(key)
    return {parsed_name(k): v for k, v in table.items()} if isinstance(table, dict) else {}


def parsed_rows(rows: Any) -> list[Parsed]:
    """The members of a list that are TOML tables."""
    return [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []


def parsed_name(name: Any) -> str:
    """A name as validation will spell it; empty if it is none."""
    return unicodedata.normalize("NFC", str(name).strip()) if isinstance(name, str | int) else ""


def unknown_name(place: str, name: str | None, known: Iterable[str], what: str) -> Iterator[str]:
    """The problem of a name that is given but not defined. `what` is a noun such as "polymer"."""
    if name and name not in (names := list(known)):
        yield f'{place}: there is no {what} "{name}". {suggest(name, names)}'


def repeated_names(place: str, what: str, names: Iterable[Any]) -> Iterator[str]:
    """A problem for each name that is given twice. `what` is a plural such as "mixtures"."""
    for name, count in Counter(map(parsed_name, names)).items():
        if name and count > 1:
            yield f'{place}: {count} {what} are named "{name}". Give each its own name.'
