"""The user's choice of a table's sheet and columns, and the options that a refusal offers."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from certify._errors import InputError

from ._headings import Role

ColumnRole = Literal[
    "time", "volume", "mass", "log_mass", "signal", "height", "area", "differential", "extrapolated"
]


@dataclass(frozen=True)
class TableChoices:
    """What the user says of a plain table. It names a column by heading, or by number from 1."""

    columns: tuple[tuple[ColumnRole, str], ...] = ()
    ignored: tuple[str, ...] = ()
    sheet: str | None = None

    def applied(self, headings: Sequence[str], roles: Sequence[Role], label: str) -> list[Role]:
        """The columns' roles, with the chosen ones in place of those that the headings suggest."""
        chosen: dict[int, Role] = {}
        for role, name in self.columns:
            first, *others = _columns_named(name, headings, label)
            if others:
                raise InputError(
                    f'{label}: several columns are headed "{name}". Give the number of one, as in '
                    f"{column_option(headings, (role, first))}."
                )
            if first in chosen:
                raise InputError(f'{label}: "{name}" is given two roles. Keep one.')
            chosen[first] = role
        for name in self.ignored:
            for index in _columns_named(name, headings, label):
                if chosen.setdefault(index, "unused") != "unused":
                    raise InputError(f'{label}: "{name}" has a role and is ignored. Keep one.')
        # A chosen column displaces all others that could play its part.
        taken = {_PARTS.get(role, role) for role in chosen.values()}
        return [
            chosen.get(index, "unused" if _PARTS.get(role, role) in taken else role)
            for index, role in enumerate(roles)
        ]


_PARTS = {"volume": "time", "log_mass": "mass"} | dict.fromkeys(
    ("height", "area", "differential"), "signal"
)


def column_option(headings: Sequence[str], *columns: tuple[str, int]) -> str:
    """The options and the key that give these roles to the columns at these indices."""
    names = {role: _name(headings, index) for role, index in columns}
    options = " ".join(f"--column {_argument(f'{role}={name}')}" for role, name in names.items())
    keys = ", ".join(f"{role} = {_string(name)}" for role, name in names.items())
    return f"{options} (in a study, columns = {{ {keys} }})"


def text_option(key: str, value: str) -> str:
    """The option and the key of that name, with this value."""
    return f"--{key} {_argument(value)} (in a study, {key} = {_string(value)})"


def _name(headings: Sequence[str], index: int) -> str:
    """A column's heading if no other has it, or else its number."""
    heading = headings[index]
    return heading if heading and headings.count(heading) == 1 else str(index + 1)


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _argument(text: str) -> str:
    """The text, quoted so that a shell passes it on unchanged."""
    if re.fullmatch(r"[\w=.]+", text):
        return text
    return "'" + text.replace("'", "'\\''") + "'" if re.search(r'["$`\\!]', text) else f'"{text}"'


def _columns_named(name: str, headings: Sequence[str], label: str) -> list[int]:
    key = name.casefold().split()
    if indices := [i for i, heading in enumerate(headings) if heading.casefold().split() == key]:
        return indices
    if re.fullmatch(r"[0-9]{1,5}", name) and 1 <= int(name) <= len(headings):
        return [int(name) - 1]
    listed = ", ".join(f'{n} "{heading}"' for n, heading in enumerate(headings[:30], 1))
    raise InputError(
        f'{label}: there is no column "{name}". Give the number or the heading of one: {listed}.'
    )
