"""A block: the part of a sheet that is a plain table with one row of headings, and its labels."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from certify._errors import InputError, suggest

from .._numbers import is_number
from ._findings import Findings, listed
from ._frame import Column, Frame, constant
from ._header import Header
from ._labels import tidy_name
from ._marks import is_signs
from ._options import TableOptions, column_name, offer, offer_role
from ._sheets import Sheet
from ._values import has_unit, kind_of

IGNORED = "ignored"


@dataclass(frozen=True)
class Label:
    """A name above a block, with the `names` of all blocks in its `row`. `role` may be open."""

    row: int
    name: str
    names: tuple[str, ...]
    role: str | None


@dataclass(frozen=True)
class Block:
    """The columns of a sheet, at `positions`, that make a table with one row of headings.

    For each of the sheet's columns, `cells` has the heading, `units` the unit that another row
    gives it, and `stated` the role that the user gave it, or IGNORED. `used` has those of the
    user's names that were found. `top` holds the sheet's first rows of results.
    """

    sheet: Sheet
    header: Header
    table: range
    """The columns of the table that it is part of. Blocks of one table share their rows."""
    positions: list[int]
    cells: list[str]
    units: list[str]
    stated: list[str | None]
    labels: tuple[Label, ...]
    top: Frame
    used: frozenset[str]
    label: str
    """The sheet's label, with the table's first column where several stand side by side."""

    @property
    def is_inline(self) -> bool:
        """Whether it is written in the study file. Then all rows are results, and complete."""
        return self.header.anchor == 0

    def name_of(self, position: int) -> str:
        """What the user calls a column in an option."""
        cell = self.cells[position] if position < len(self.cells) else ""
        headings = [self.cells[i] for i in self.positions]
        return tidy_name(cell) if cell and headings.count(cell) == 1 else column_name(position)

    def only(self, frame: Frame, positions: Collection[int]) -> Frame:
        """The frame with the header's other columns empty."""
        blank, kept = constant("", len(frame.rows)), set(positions)
        columns = enumerate(frame.columns)
        return Frame(
            frame.rows, [c if i in kept or i >= len(self.cells) else blank for i, c in columns]
        )


def require_columns(blocks: Sequence[Block], options: TableOptions, label: str) -> None:
    """Refuse a heading in `columns` that none of the blocks has."""
    used = {name for block in blocks for name in block.used}
    headings = [tidy_name(cell) for block in blocks for cell in block.cells if cell]
    if lacking := [name for _, name in options.named if name not in used]:
        raise InputError(
            *(
                f'{label}: there is no column "{name}". {suggest(name, headings)}'
                for name in lacking
            )
        )


def holds_results(column: Column) -> bool:
    """Whether a column has a number, or nothing but missing, censored and error values."""
    texts = column.distinct()
    has_number = any(is_number(text) or has_unit(text) for text in texts)
    return has_number or (all(kind_of(text) != "text" for text in texts) and not is_signs(column))


def name_labels(
    block: Block, free: Sequence[str], allowed: Collection[str], findings: Findings
) -> dict[str, str]:
    """A block's labels by role. One whose role is open takes the first `free` one, with a note.

    `allowed` are the roles that no column of the block has.
    """
    named: dict[str, str] = {}
    for label in sorted(block.labels, key=lambda label: label.role is None):
        role, row = label.role, f"row {label.row}"
        left = [other for other in free if other in allowed and other not in named]
        if role is None and left and not all(map(is_number, label.names)):
            role = left[0]
            findings.notes.append(
                f"{block.sheet.label}: {listed(label.names)} in {row} each name the {role} of the "
                f"columns below; {offer_role(role, row)} confirms that."
            )
        if role is None or role not in allowed or role in named:
            say = f"Say so as in {offer_role(left[0], row)}, or pool" if left else "Pool"
            raise InputError(
                f"{block.sheet.label}, {row}: {listed(label.names)} divide the columns below, and "
                f"it is not clear what they name. {say} them with {offer('ignore_rows', row)}."
            )
        named[role] = label.name
    return named
