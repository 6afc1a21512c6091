"""Find the tables of results in a file: their sheets, header rows and layouts."""

from dataclasses import dataclass, replace
from pathlib import Path

from certify._errors import InputError

from .._numbers import is_number
from ..tables import Findings, Frame, Sheet, listed, open_sheets
from ._headings import Heading, count_known, is_lab_name, read_heading
from ._layout import Layout, NoTableError, find_layout
from ._rows import take_units
from ._sheets import is_derived


@dataclass(frozen=True)
class Table:
    """A table of results: its sheet, its header's row number, its first rows and its layout.

    An `inline` table is written in the study file. All its rows are results, and no row takes a
    name from the one above.
    """

    sheet: Sheet
    header: int
    top: Frame
    layout: Layout
    inline: bool = False


def find_tables(path: Path, label: str, one_of_many: bool, findings: Findings) -> list[Table]:
    """A table for each sheet that has one. Sheets named like a summary are the last resort."""
    sheets = open_sheets(path, label, count_known)
    tables: list[Table] = []
    failure = None
    for derived in (False, True):
        for sheet in [] if tables else [s for s in sheets if is_derived(s.name or "") == derived]:
            of_sheet, of_one_lab = Findings(), one_of_many or is_lab_name(sheet.name or "")
            try:
                tables.append(_find_table(sheet, of_one_lab, len(sheets) > 1, of_sheet))
                findings.notes += of_sheet.notes
            except NoTableError as error:
                failure = failure or error
    if not tables:
        raise failure or InputError(f"{label}: the workbook is empty. Export or copy it again.")
    names = [table.sheet.name or "" for table in tables]
    unread = [sheet.name for sheet in sheets if (sheet.name or "") not in names]
    if unread:
        findings.notes.append(
            f"{label}: these sheets are not read, as they seem to hold no results of their own: "
            f"{listed(unread)}."
        )

    return tables


def _find_table(sheet: Sheet, one_of_many: bool, strict: bool, findings: Findings) -> Table:
    """A sheet's table. If `strict`, as among several sheets, its header needs a known word."""
    header = sheet.find_header(count_known)
    cells = [] if header is None else sheet.cells(header)
    headings = [read_heading(position, cell) for position, cell in enumerate(cells)]
    is_known = count_known(cells) or any(
        h.role == "result" or is_lab_name(h.name) for h in headings
    )
    if header is None or (strict and not is_known):
        raise NoTableError(
            f"{sheet.label}: no header row was found. Name the columns in a row above the "
            'results, such as "lab", "material", "measurand" and "value".'
        )
    top = sheet.top(header)
    if not len(top.rows):
        raise NoTableError(
            f"{sheet.label}: there is no row below the header (row {header}). Add the results "
            'below headings such as "lab" and "value".'
        )
    top, headings = take_units(top, headings)
    if any(_is_like_results(sheet.cells(n), len(cells)) for n in sheet.grid.rows if n < header):
        findings.notes.append(
            f"{sheet.label}: the numbers above the header, row {header}, are not read."
        )
    place = f"{sheet.label}, row {header}"
    headings = _name_corner(headings, top, place, findings)
    layout = find_layout(headings, top.columns, place, one_of_many, findings)
    return Table(sheet, header, top, layout)


def _is_like_results(cells: list[str], width: int) -> bool:
    return 2 * len(cells) >= width and any(map(is_number, cells))


def _name_corner(
    headings: list[Heading], top: Frame, place: str, findings: Findings
) -> list[Heading]:
    """Give a role to a first column without a heading: row numbers, measurands or laboratories."""
    if headings[0].text or top.columns[0].empty.all():
        return headings
    roles = {heading.role for heading in headings}
    role = "record"
    if not all(text.isdigit() for text in top.columns[0].distinct() if text):
        if any(is_lab_name(heading.name) for heading in headings):
            role = "measurand"
        elif "lab" not in roles:
            role = "lab"
        else:
            return headings
        findings.notes.append(
            f"{place}: the first column has no heading and is read as the {role}."
        )
    return [replace(headings[0], role=role, text="column A"), *headings[1:]]
