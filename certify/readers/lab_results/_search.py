"""Find the tables of results in a file: their sheets, blocks and layouts."""

from dataclasses import dataclass, replace
from pathlib import Path

from certify._errors import InputError

from .._numbers import is_number
from ..tables import (
    Block,
    Findings,
    Sheet,
    TableOptions,
    chosen_sheets,
    column_name,
    find_blocks,
    find_header,
    listed,
    name_labels,
    offer_role,
    open_sheets,
    require_columns,
)
from ._headings import NAMES, Heading, is_lab_name, read_heading, with_stated_roles
from ._layout import Layout, NoTableError, find_layout
from ._sheets import is_derived
from ._vocabulary import VOCABULARY


@dataclass(frozen=True)
class Table:
    """A block of a sheet, and the use of its columns."""

    block: Block
    layout: Layout


def find_tables(
    path: Path, label: str, one_of_many: bool, options: TableOptions, findings: Findings
) -> list[list[Table]]:
    """The tables of each sheet that has any. Sheets named like a summary are the last resort."""
    sheets = open_sheets(path, label, VOCABULARY.score_with(options))
    sheets = chosen_sheets(sheets, options, label, findings)
    tables: list[list[Table]] = []
    failure = None
    for derived in (False, True):
        for sheet in [] if tables else [s for s in sheets if is_derived(s.name or "") == derived]:
            of_sheet, of_one_lab = Findings(), one_of_many or is_lab_name(sheet.name or "")
            try:
                blocks = blocks_of(sheet, len(sheets) > 1, options, of_sheet)
                if len(sheets) == 1 and not one_of_many:
                    require_columns(blocks, options, label)
                tables.append([table_of(block, of_one_lab, of_sheet) for block in blocks])
                findings.notes += of_sheet.notes
            except NoTableError as error:
                failure = failure or error
    if not tables:
        raise failure or InputError(f"{label}: the workbook is empty. Export or copy it again.")
    names = [of_sheet[0].block.sheet.name for of_sheet in tables]
    if unread := [sheet.name for sheet in sheets if sheet.name not in names]:
        findings.notes.append(
            f"{label}: these sheets are not read, as they seem to hold no results of their own: "
            f"{listed(unread)}."
        )
    return tables


def blocks_of(sheet: Sheet, strict: bool, options: TableOptions, findings: Findings) -> list[Block]:
    """A sheet's blocks. If `strict`, as among several sheets, its header needs a known word."""
    header = find_header(sheet, VOCABULARY, options)
    cells = [cell for row in header.rows.values() for cell in row if cell] if header else []
    headings = [read_heading(0, cell) for cell in cells]
    is_known = VOCABULARY.score_with(options)(cells) or any(
        h.role == "result" or is_lab_name(h.name) for h in headings
    )
    if header is None or (strict and not is_known):
        raise NoTableError(
            f"{sheet.label}: no header row was found. Name the columns in a row above the "
            'results, such as "lab", "material", "measurand" and "value".'
        )
    if max(sheet.grid.rows) <= header.last:
        raise NoTableError(
            f"{sheet.label}: there is no row below the header (row {header.anchor}). Add the "
            'results below headings such as "lab" and "value".'
        )
    blocks = find_blocks(sheet, header, VOCABULARY, options, findings)
    labelled, width = {label.row for label in blocks[0].labels}, len(sheet.cells(header.anchor))
    titles = (sheet.cells(n) for n in sheet.grid.rows if n < header.anchor and n not in labelled)
    if any(2 * len(row) >= width and any(map(is_number, row)) for row in titles):
        findings.notes.append(
            f"{sheet.label}: the numbers above the header, row {header.anchor}, are not read."
        )
    return blocks


def headings_of(block: Block) -> list[Heading]:
    """The block's headings, with their units and the roles that the user gave."""
    headings = [read_heading(position, block.cells[position]) for position in block.positions]
    headings = [replace(h, unit=block.units[h.position] or h.unit) for h in headings]
    stated = {i: VOCABULARY.roles.get(r, r) for i in block.positions if (r := block.stated[i])}
    return with_stated_roles(headings, stated)


def table_of(block: Block, one_of_many: bool, findings: Findings) -> Table:
    place = f"{block.label}, row {max(block.header.rows)}"
    plain = {label.role for label in block.labels if label.role}
    headings = _name_corner(headings_of(block), block, plain, place, findings)
    layout = find_layout(headings, block.top.columns, place, one_of_many, findings, plain)
    allowed = [role for role in NAMES if role not in layout.roles and role != layout.across]
    rows_are_not_labs = not one_of_many and bool({"measurand", "replicate"} & set(layout.roles))
    free = ["lab"] * rows_are_not_labs + ["measurand", "material"]
    return Table(block, replace(layout, given=name_labels(block, free, allowed, findings)))


def _name_corner(
    headings: list[Heading], block: Block, labelled: set[str], place: str, findings: Findings
) -> list[Heading]:
    """Give a role to a first column without a heading: row numbers, measurands or laboratories."""
    corner = headings[0]
    column = block.top.columns[corner.position]
    if corner.text or column.empty.all():
        return headings
    roles = {heading.role for heading in headings}
    role, name = "record", column_name(corner.position)
    if not all(text.isdigit() for text in column.distinct() if text):
        if "lab" in labelled or any(is_lab_name(heading.name) for heading in headings):
            role = "measurand"
        elif "lab" not in roles:
            role = "lab"
        else:
            return headings
        findings.notes.append(
            f"{place}: the first column has no heading and is read as the {role}; "
            f"{offer_role(role, name)} confirms that."
        )
    return [replace(corner, role=role, text=name), *headings[1:]]
