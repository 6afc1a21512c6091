"""The options that say how a table is read, for every command that takes one."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from certify._errors import InputError

Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="ROLE=HEADING", help="What a column holds, as in lab=Firm; repeatable."),
]
IgnoredColumns = Annotated[
    list[str] | None, typer.Option(metavar="HEADING", help="A column to leave out; repeatable.")
]
SheetName = Annotated[str | None, typer.Option(metavar="NAME", help="The one sheet to read.")]
IgnoredRows = Annotated[
    list[str] | None,
    typer.Option(metavar="LABEL", help='Rows that hold no results; also "row 12".'),
]
KeptRows = Annotated[
    list[str] | None,
    typer.Option(metavar="LABEL", help="Rows that are results, though they look like statistics."),
]
MissingValues = Annotated[
    list[str] | None,
    typer.Option(metavar="CODE", help="What stands for a missing result, such as -999."),
]
HiddenCells = Annotated[
    str | None, typer.Option(metavar="read|skip", help="For hidden sheets, rows and columns.")
]


def table_keys(
    column: list[str] | None,
    ignore: list[str] | None,
    sheet: str | None,
    ignore_row: list[str] | None = None,
    keep_row: list[str] | None = None,
    missing: list[str] | None = None,
    hidden: str | None = None,
) -> dict[str, Any]:
    """The options that were given, as the keys of a study's section."""
    columns: dict[str, list[str]] = {}
    for entry in column or ():
        role, _, heading = entry.partition("=")
        if not (role.strip() and heading.strip()):
            raise InputError(f"--column {entry}: write a role and a heading, as ROLE=HEADING.")
        columns.setdefault(role.strip(), []).append(heading)
    keys = {
        "columns": {
            role: names[0] if len(names) == 1 else names for role, names in columns.items()
        },
        "ignore_columns": ignore,
        "sheet": sheet,
        "ignore_rows": ignore_row,
        "keep_rows": keep_row,
        "missing_values": missing,
        "hidden": hidden,
    }
    return {key: value for key, value in keys.items() if value}


@contextmanager
def offering_options() -> Iterator[None]:
    """Make a refusal offer options where it would offer keys of the study file."""
    from certify.readers import as_command_line

    try:
        yield
    except InputError as error:
        raise InputError(*map(as_command_line, error.problems)) from None
