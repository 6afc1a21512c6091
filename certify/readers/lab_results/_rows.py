"""Find the rows that hold results, and fill in names that are written once for several rows."""

import re
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from certify._arrays import Mask
from certify._errors import InputError

from ..tables import (
    ELEMENTS,
    IGNORED,
    Block,
    Column,
    Findings,
    Frame,
    RowLabels,
    TableOptions,
    column_name,
    counted_once,
    drop_statistics,
    find_mark,
    join_columns,
    join_signs,
    listed,
    offer,
    quoted,
    rows_named,
    without_codes,
)
from ._headings import MATERIAL, Heading, is_one_of, statistic_naming
from ._layout import Layout

_REMARK = re.compile(r"(#|//)(?!\d|[A-Z/0]+[!?]?$).*|[`~=_*-]{3,}\w*", re.DOTALL)
_SENTENCE = re.compile(r"\*.*|.*:.*|(\S+\s+){4}.*|(?i:end|ende)", re.DOTALL)
_MOST_PARTS = 100
_GROUPS = ("material", "measurand", "part", "temperature")
_KEYS = ("lab", "item", "date", "time", "block", "replicate")


def result_rows(
    tables: Sequence[tuple[Block, Layout]], frame: Frame, options: TableOptions, findings: Findings
) -> list[Frame]:
    """For each block of a sheet, its rows of results from the sheet's `frame`.

    The columns of other blocks are empty, and so are codes for missing results. A sign such as "<"
    has moved into the cell of its result.
    """
    frames, statistics = [], np.zeros(0, np.int32)
    for _, group in groupby(tables, lambda table: table[0].table):
        blocks, layouts = zip(*group, strict=True)
        block, layout = blocks[0], layouts[0]
        results = sorted(r.heading.position for layout in layouts for r in layout.results)
        columns = list(block.only(frame, {i for b in blocks for i in b.positions}).columns)
        for position in {position for layout in layouts for position in layout.numeric}:
            columns[position] = without_codes(columns[position], options.missing_values)
        for position in results:
            columns[position] = counted_once(
                columns[position], frame.rows, position, block.sheet.grid
            )
        rows, where = Frame(frame.rows, columns), _row_labels(block, layout, results)
        if not block.is_inline:
            rows = _without_unwanted(rows, block, where, options)
            rows = _without_non_data(rows, block, layout, findings)
            if len(statistics) and where.keys:  # their labels may stand in the first table only
                is_unnamed = rows.columns[where.keys[0]].empty
                rows = rows.take(~(np.isin(rows.rows, statistics) & is_unnamed))
            before = rows.rows
            rows = drop_statistics(rows, where, statistic_naming, options, block.label, findings)
            if len(before) > len(rows.rows):
                statistics = np.union1d(statistics, np.setdiff1d(before, rows.rows))
            _refuse_hidden(rows, block, results, options, findings)
        if not len(rows.rows):
            raise InputError(
                f"{block.label}: there is no row of results below the header. Add them."
            )
        for block, layout in zip(blocks, layouts, strict=True):
            frames.append(_with_signs(block.only(rows, block.positions), block, layout, findings))
    findings.stop_if_refused()
    return frames


def decimal_mark_of(
    frames: Sequence[Frame], numeric: Sequence[Sequence[int]], block: Block, used: str | None
) -> str:
    """The one decimal mark of a sheet, from the `numeric` columns of each block's frame."""
    pairs = list(zip(frames, numeric, strict=True))
    if len({len(frame.rows) for frame in frames}) == 1:
        rows, columns = frames[0].rows, [frame.columns[i] for frame, at in pairs for i in at]
    else:
        rows = np.concatenate([frame.rows for frame, at in pairs for _ in at])
        columns = [join_columns([frame.columns[i] for frame, at in pairs for i in at])]
    sheet = block.sheet
    return find_mark(columns, sheet.grid.delimiter, lambda i: f"{sheet.label}, row {rows[i]}", used)


def _row_labels(block: Block, layout: Layout, results: list[int]) -> RowLabels:
    keys = [layout.roles[role].position for role in _KEYS if role in layout.roles]
    groups = [layout.roles[role].position for role in _GROUPS if role in layout.roles]
    corner = [
        h.position for h in layout.others if h.position == block.table[0] and h.role != "comment"
    ]
    return RowLabels(results, keys, [*groups, *corner], groups)


def _without_unwanted(frame: Frame, block: Block, where: RowLabels, options: TableOptions) -> Frame:
    """The frame without the rows that the user's options leave out."""
    if options.ignore_rows:
        frame = frame.take(~rows_named(frame, options.ignore_rows, [*where.keys, *where.others]))
    if options.hidden == "skip":
        frame = frame.take(~np.isin(frame.rows, list(block.sheet.grid.hidden_rows)))
    return frame


def _refuse_hidden(
    frame: Frame, block: Block, results: list[int], options: TableOptions, findings: Findings
) -> None:
    """Refuse results in hidden cells, which may have been withdrawn or only filtered."""
    grid = block.sheet.grid
    if options.hidden or not (grid.hidden_rows or grid.hidden_columns):
        return
    filled = {i: ~frame.columns[i].empty for i in results}
    rows = frame.rows[np.isin(frame.rows, list(grid.hidden_rows)) & np.any([*filled.values()], 0)]
    places = [column_name(i) for i in results if i in grid.hidden_columns and filled[i].any()]
    if places := places + [f"row {number}" for number in rows.tolist()]:
        findings.problems.append(
            f"{block.label}: results are hidden in {listed(places, str)}. Count them with "
            f"{offer('hidden', 'read')}, or leave them out with {offer('hidden', 'skip')}."
        )


def _with_signs(frame: Frame, block: Block, layout: Layout, findings: Findings) -> Frame:
    """The frame with its signs joined to the results. A cell under no heading is refused."""
    used = {*layout.numeric, *(heading.position for heading in layout.roles.values())}
    roles = {heading.position: heading.role for heading in layout.others}
    unread = {
        i: block.name_of(i)
        for i, column in enumerate(frame.columns)
        if i not in used and roles.get(i) != IGNORED and not column.empty.all()
    }
    stated = [position for position, role in roles.items() if role == "qualifier"]
    results = [result.heading.position for result in layout.results]
    headings = {position: block.cells[position] for position in block.positions}
    frame = join_signs(frame, results, unread, stated, headings, block.label, findings)
    headed = {heading.position for heading in (*layout.others, *layout.duplicates) if heading.text}
    for position in unread.keys() - headed:
        if not (column := frame.columns[position]).empty.all():
            i = int(column.empty.argmin())
            findings.problems.append(
                f"{block.label}, row {frame.rows[i]}: {quoted(column[i])} stands under no heading. "
                "If the file has decimal commas, separate the cells by semicolons; if not, head "
                f"the column or add {offer('ignore_columns', unread[position])}."
            )
    return frame


def _without_non_data(frame: Frame, block: Block, layout: Layout, findings: Findings) -> Frame:
    """The frame without empty rows, remarks, repeated headers and closing lines."""
    filled = np.zeros(len(frame.rows), np.int16)
    for column in frame.columns:
        filled += ~column.empty
    label, start = block.label, block.table[0]
    repeated = _repeat_the_header(frame, block)
    no_data = (filled == 0) | repeated
    first = frame.columns[start]
    lone = (filled == 1) & ~first.empty & ~repeated
    is_keyed = any(heading.position == start for heading in layout.roles.values())
    if is_keyed and block.cells[start] in first.texts:
        lower = first.where(block.cells[start].__eq__) & ~repeated
        _refuse_further_table(frame, lower, block, findings)
    if not lone.any():
        return frame.take(~no_data)
    remark = lone & first.where(_REMARK.fullmatch)
    if layout.results[0].heading.position == start:
        return frame.take(~(no_data | remark))

    last = np.flatnonzero(~no_data & ~lone).max(initial=-1)
    after = np.arange(len(lone)) > last
    apart = np.cumsum(after & ((np.diff(frame.rows, prepend=0) > 1) | (filled == 0))) > 0
    closing = lone & after & ~remark & (apart | first.where(_SENTENCE.fullmatch))
    if closing.any():
        findings.notes.append(
            f"{label}: the lines below the table are not read: {listed(first.distinct(closing))}."
        )
    used = np.flatnonzero(filled > 0)
    above_header = np.zeros(len(lone), bool)
    above_header[used[:-1]] = repeated[used[1:]]
    is_title = above_header & lone
    if is_keyed and not any(map(layout.gives, ("measurand", "material"))):
        is_title |= _divide_equal_rows(first, lone & ~remark, ~no_data & ~lone)
    if "lab" in layout.roles and layout.roles["lab"].position == start:
        is_title |= lone & ~remark & first.where(lambda text: is_one_of(MATERIAL, text))
    _refuse_further_table(frame, is_title & ~closing, block, findings)
    return frame.take(~(no_data | remark | closing))


def _repeat_the_header(frame: Frame, block: Block) -> Mask:
    """The rows that are equal to one of the header's, as at the top of a further page."""
    header = block.header
    rows = [*header.rows.values(), *(header.above.get(label.row) for label in block.labels)]
    repeated = np.zeros(len(frame.rows), bool)
    for row in filter(None, rows):
        is_equal = np.ones(len(frame.rows), bool)
        for position in block.positions:
            if is_equal.any():
                column, text = frame.columns[position], row[position]
                is_equal &= column.where(text.__eq__) if text else column.empty
        repeated |= is_equal
    return repeated


def _divide_equal_rows(names: Column, lone: Mask, full: Mask) -> Mask:
    """The `lone` rows, if they are titles: each is followed by names that the others are too."""
    parts, count = np.cumsum(lone)[full], int(lone.sum())
    if count > _MOST_PARTS or len(np.unique(parts)) < max(count, 2):
        return np.zeros_like(lone)
    sets = [set(names.codes[full][parts == part].tolist()) for part in np.unique(parts)]
    shared = len(set.intersection(*sets))
    is_recurring = all(2 * shared > len(of_part) for of_part in sets)
    is_new = not np.isin(names.codes[lone], names.codes[full]).any()
    is_plain = parts[0] > 0 or bool(names.where(ELEMENTS.__contains__)[lone].all())
    return lone & (is_recurring and is_new and is_plain)


def _refuse_further_table(frame: Frame, rows: Mask, block: Block, findings: Findings) -> None:
    findings.refuse(
        rows,
        lambda i: (
            f"{block.label}, row {frame.rows[i]}: {quoted(frame.columns[block.table[0]][i])} seems "
            "to begin another table. Keep one table, and tell its parts apart in a column "
            '"material" or "measurand"; if they are of one kind, add '
            f"{offer('ignore_rows', f'row {frame.rows[i]}')}."
        ),
    )


def fill_down(
    frame: Frame, heading: Heading, label: str, findings: Findings, *, allowed: bool
) -> Column:
    """A column of names with each gap filled from above, as merged cells need.

    Gaps are refused if filling is not `allowed`, or if they look like oversights.
    """
    column = frame.columns[heading.position]
    empty = column.empty
    if not empty.any() or (empty.all() and heading.role != "lab"):
        return column
    # Where few names head a gap, the gaps are more likely to be oversights.
    blocks = np.count_nonzero(~empty[:-1] & empty[1:])
    if not allowed or empty[0] or 2 * blocks < np.count_nonzero(~empty):
        findings.refuse(
            empty,
            lambda i: f"{label}, row {frame.rows[i]}: {quoted(heading.text)} is empty. Fill it in.",
        )
        return column
    findings.notes.append(
        f"{label}: where {quoted(heading.text)} is empty, first in row "
        f"{frame.rows[empty.argmax()]}, the name above it is taken."
    )
    return column.take(np.maximum.accumulate(np.where(empty, 0, np.arange(len(empty)))))
