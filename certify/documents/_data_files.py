"""The outputs that are for programs to read: results.json, CSV files, workbook and XML."""

import csv
import io
import re
from typing import Any

from certify.reporting import Table
from certify.study import Results

from ._drmd import drmd_document
from ._workbook import workbook

_READ_AS_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def data_files(results: Results) -> dict[str, bytes]:
    """The content of each data file, by its path in the output folder."""
    files = {
        "results.json": b"".join(map(str.encode, results.json_text())),
        "results.xlsx": workbook(results),
        **{f"tables/{name}.csv": _csv(table) for name, table in results.flat_tables.items()},
        **{f"confidential/{name}.csv": _csv(t) for name, t in results.confidential_tables.items()},
    }
    if results.study.certificate:
        files["certificate.xml"] = drmd_document(results)
    return files


def _csv(table: Table) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_without_formulas(table.heads))
    writer.writerows(zip(*map(_without_formulas, table.columns), strict=True))
    # Without the byte-order mark, Excel misreads all text beyond ASCII.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _without_formulas(column: list[Any]) -> list[Any]:
    """The column with an apostrophe before any text that a spreadsheet would run as a formula."""
    texts = {cell for cell in column if isinstance(cell, str)}
    if formulas := set(filter(_READ_AS_FORMULA.match, texts)):
        return [
            f"'{cell}" if isinstance(cell, str) and cell in formulas else cell for cell in column
        ]
    return column
