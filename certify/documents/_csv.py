"""Tables as CSV files."""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any

from certify.reporting import Table

_READ_AS_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def csv_tables(folder: str, tables: Mapping[str, Table]) -> dict[str, bytes]:
    """By path."""
    return {f"{folder}/{name}.csv": _encoded(table) for name, table in tables.items()}


def _encoded(table: Table) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_as_text(table.heads))
    writer.writerows(zip(*map(_as_text, table.columns), strict=True))
    # Without the byte-order mark, Excel misreads all text beyond ASCII.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _as_text(column: list[Any]) -> list[Any]:
    """With an apostrophe before whatever a spreadsheet would run."""
    texts = {cell for cell in column if isinstance(cell, str)}
    if formulas := set(filter(_READ_AS_FORMULA.match, texts)):
        return [
            f"'{cell}" if isinstance(cell, str) and cell in formulas else cell for cell in column
        ]
    return column
