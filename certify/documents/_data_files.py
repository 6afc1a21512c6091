"""The outputs that are for programs to read."""

from certify.study._results import Results

from ._csv import csv_tables
from ._json import results_json
from ._tables import confidential_tables, result_tables
from ._workbook import workbook


def data_files(results: Results) -> dict[str, bytes]:
    """By path in the output folder."""
    content = results.content
    tables = result_tables(results, content)
    files = {
        "results.json": results_json(content).encode(),
        "results.xlsx": workbook(results, tables),
        **csv_tables("tables", tables),
        **csv_tables("confidential", confidential_tables(results)),
    }
    if results.study.certificate:
        # It shares its rounding with the documents' views, which load matplotlib.
        from ._drmd import drmd_document

        files["certificate.xml"] = drmd_document(results)
    return files
