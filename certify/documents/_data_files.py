"""The outputs that are for programs to read."""

from certify.study import Results

from ._csv import csv_tables
from ._drmd import drmd_document
from ._json import results_json
from ._workbook import workbook


def data_files(results: Results) -> dict[str, bytes]:
    """By path in the output folder."""
    content = results.content
    tables = results.flat_tables
    files = {
        "results.json": results_json(content).encode(),
        "results.xlsx": workbook(results, tables),
        **csv_tables("tables", tables),
        **csv_tables("confidential", results.confidential_tables),
    }
    if results.study.certificate:
        files["certificate.xml"] = drmd_document(results)
    return files
