"""The command preview, which shows how a data file is read."""

from enum import StrEnum
from typing import Annotated

import typer

from certify._errors import InputError

from ._table_options import (
    Columns,
    HiddenCells,
    IgnoredColumns,
    IgnoredRows,
    KeptRows,
    MissingValues,
    SheetName,
    table_keys,
)
from ._terminal import harmless


class Kind(StrEnum):
    """What a data file may be. The last three are tables for one purpose."""

    SPECTRUM = "spectrum"
    CHROMATOGRAM = "chromatogram"
    TABLE = "table"
    HOMOGENEITY = "homogeneity"
    STABILITY = "stability"
    MONITORING = "monitoring"


def preview(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A table of results, a spectrum or a chromatogram."),
    ],
    kind: Annotated[
        Kind | None, typer.Option("--as", help="What the file is; by default its content tells.")
    ] = None,
    column: Columns = None,
    ignore: IgnoredColumns = None,
    sheet: SheetName = None,
    ignore_row: IgnoredRows = None,
    keep_row: KeptRows = None,
    missing: MissingValues = None,
    hidden: HiddenCells = None,
    detector: Annotated[
        str | None, typer.Option(metavar="NAME", help="Where a chromatogram holds several.")
    ] = None,
) -> None:
    """Show how a data file is read, and evaluate nothing. Exits 2 if it would be refused.

    \b
    Example:
      certify preview results.xlsx --sheet Round2 --column lab=Firm --ignore Operator
      certify preview run.mzML#3
    """
    from ._recognition import preview_of

    keys = table_keys(column, ignore, sheet, ignore_row, keep_row, missing, hidden)
    shown = preview_of(file, kind and kind.value, keys, detector)
    for line in shown.lines:
        print(_on_one_line(line), flush=True)
    if shown.problems:
        raise InputError(*map(_on_one_line, shown.problems))


def _on_one_line(text: str) -> str:
    """A line break within a file's text could pass for a line of the preview."""
    return harmless(text.replace("\n", " ").replace("\t", " "))
