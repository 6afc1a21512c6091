"""What the user says about a table, and how a message offers them a way to say it."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from certify._errors import InputError, suggest

from ._labels import tidy_name
from ._ranges import column_letters
from ._table import column_key

Hidden = Literal["read", "skip"]

_TEXT = r'"(?:[^"\\]|\\.)*"'
_ITEMS = rf"\[(?:(?:{_TEXT}|[-+.\de]+)(?:, )?)+\]"
_OFFER = re.compile(
    rf"\bcolumns = \{{ (\w+) = ({_TEXT}|{_ITEMS}) \}}"
    rf"|\b(ignore_columns|ignore_rows|keep_rows|missing_values|sheet|hidden) = ({_TEXT}|{_ITEMS})"
)
_FLAGS = {
    "ignore_columns": "--ignore",
    "ignore_rows": "--ignore-row",
    "keep_rows": "--keep-row",
    "missing_values": "--missing",
    "sheet": "--sheet",
    "hidden": "--hidden",
}


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """The keys of a study that say how its tables are read.

    `columns` has, for a role, the heading or headings of its columns. A column may also be named as
    "column C", and a row as "row 12". Rows are otherwise named by their labels.
    """

    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    ignore_columns: Sequence[str] = ()
    ignore_rows: Sequence[str] = ()
    keep_rows: Sequence[str] = ()
    missing_values: Sequence[float | str] = ()
    sheet: str | None = None
    hidden: Hidden | None = None
    doubtful_results: Literal["refused", "counted"] = "refused"

    @property
    def named(self) -> list[tuple[str, str]]:
        """Each role in `columns` with each of its headings."""
        return [
            (role, heading)
            for role, headings in self.columns.items()
            for heading in ([headings] if isinstance(headings, str) else headings)
        ]

    def require_roles(self, known: Collection[str]) -> None:
        """Refuse a role that is not `known`, and a heading with two uses."""
        problems = [
            f'columns: there is no role "{role}". {suggest(role, known)}'
            for role in self.columns
            if role not in known
        ]
        headings = [heading for _, heading in self.named]
        problems += [
            f'columns: "{heading}" is named twice. Give each column one use.'
            for heading in dict.fromkeys(headings)
            if headings.count(heading) > 1 or heading in self.ignore_columns
        ]
        if problems:
            raise InputError(*problems)


def columns_named(name: str, cells: Sequence[str]) -> list[int]:
    """The positions of the headings that a name means: those spelt alike, or else most nearly so.

    The exact spelling goes first, since it alone tells "u" from "U".
    """
    name, key = tidy_name(name), column_key(name)
    return (
        [i for i, cell in enumerate(cells) if tidy_name(cell) == name]
        or [i for i, cell in enumerate(cells) if key and column_key(cell) == key]
        or [i for i in range(len(cells)) if key == column_key(column_name(i))]
    )


def column_name(position: int) -> str:
    return f"column {column_letters(position)}"


def row_numbers(names: Sequence[str]) -> list[int]:
    """The numbers of those rows that are named as "row 12"."""
    return [int(m[1]) for name in names if (m := re.fullmatch(r"row_(\d{1,9})", column_key(name)))]


def offer(key: str, *values: str | float) -> str:
    """A key with its value, as it is copied into a study file: `ignore_columns = ["Lid"]`."""
    shown = values[0] if key in ("sheet", "hidden") else values
    return f"{key} = {json.dumps(shown, ensure_ascii=False)}"


def offer_role(role: str, *headings: str) -> str:
    """The key that gives columns a role: `columns = { lab = "Firm" }`."""
    shown = json.dumps(headings[0] if len(headings) == 1 else headings, ensure_ascii=False)
    return f"columns = {{ {role} = {shown} }}"


def as_command_line(message: str) -> str:
    """A message with the keys that it offers written as options: `--column lab=Firm`."""

    def options(offered: re.Match[str]) -> str:
        try:
            values = json.loads(offered[2] or offered[4])
        except ValueError:  # a cell's text, which only looks like a key
            return offered[0]
        start, flag = (f"{offered[1]}=", "--column") if offered[1] else ("", _FLAGS[offered[3]])
        words = [f"{start}{value}" for value in (values if isinstance(values, list) else [values])]
        return " ".join(f"{flag} {_for_a_shell(word)}" for word in words)

    return _OFFER.sub(options, message)


def _for_a_shell(word: str) -> str:
    """The word, in the quotation marks that the shells of Windows and Unix share if it can be."""
    if re.fullmatch(r"[\w.=+-]+", word):
        return word
    return "'" + word.replace("'", "'\\''") + "'" if re.search(r'["$`\\!]', word) else f'"{word}"'
