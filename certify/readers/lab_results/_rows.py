"""Remove the rows that hold no results, and fill in names that are written once for a block."""

import re
from dataclasses import replace

import numpy as np

from certify._arrays import Mask

from .._units import bare_unit, is_unit, unit_key
from ..tables import Column, Findings, Frame, kind_of, listed, quoted
from ._headings import MATERIAL, NAMES, Heading, is_one_of, is_summary_name, role_of
from ._layout import Layout

_REMARK = re.compile(r"(#|//)(?!\d|[A-Z/0]+[!?]?$).*|[`~=_*-]{3,}\w*", re.DOTALL)
_CODE = re.compile(r"(?i:lab|l)?\W?\d*")  # these are many, and never statistics
_SENTENCE = re.compile(r"\*.*|.*:.*|(\S+\s+){4}.*|(?i:end|ende)", re.DOTALL)
# These are statistics only at the end of a table, or next to other statistics.
_ALSO_NAMES = ("total", "max", "min", "sum", "target", "bias", "certified", "consensus")
_SHORT = 3  # letters, up to which a statistic's name may be a laboratory's code


def take_units(frame: Frame, headings: list[Heading]) -> tuple[Frame, list[Heading]]:
    """Move a row of units from below the header into the headings."""
    if not len(frame.rows):
        return frame, headings
    cells = {heading: bare_unit(frame.columns[heading.position][0]) for heading in headings}
    names = [cell for heading, cell in cells.items() if heading.role in NAMES]
    units = {h: cell for h, cell in cells.items() if h.role not in NAMES and cell.strip("-–")}
    is_dashes = bool(names) and not "".join(cells.values()).strip("-–")
    if not (units or is_dashes) or any(
        name.strip("-–") and role_of(name) != "unit" for name in names
    ):
        return frame, headings
    for heading, unit in units.items():
        is_bracketed = unit != frame.columns[heading.position][0] and not unit[0].isdigit()
        is_other = heading.unit and unit_key(heading.unit) != unit_key(unit)
        # In a row that names nothing, any short word can only be a unit.
        is_word = bool(names) and unit.isalpha() and len(unit) < 8
        if is_other or not (is_unit(unit) or is_bracketed or is_word) or kind_of(unit) != "text":
            return frame, headings
    below = frame.take(np.arange(len(frame.rows)) > 0)
    return below, [replace(heading, unit=units.get(heading, heading.unit)) for heading in headings]


def drop_non_data_rows(
    frame: Frame, header: list[str], layout: Layout, label: str, findings: Findings
) -> Frame:
    """The frame without empty rows, remarks, repeated headers and closing lines."""
    filled = np.zeros(len(frame.rows), np.int16)
    for column in frame.columns:
        filled += ~column.empty
    repeated = np.ones(len(frame.rows), bool)
    for column, text in zip(frame.columns, header, strict=False):
        if repeated.any():
            repeated &= column.where(text.__eq__)
    no_data = (filled == 0) | repeated
    first = frame.columns[0]
    lone = (filled == 1) & ~first.empty & ~repeated
    if not lone.any():
        return frame.take(~no_data)
    remark = lone & first.where(_REMARK.fullmatch)
    if layout.results[0].heading.position == 0:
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
    if "lab" in layout.roles and layout.roles["lab"].position == 0:
        is_title |= lone & ~remark & first.where(lambda text: is_one_of(MATERIAL, text))
    findings.refuse(
        is_title & ~closing,
        lambda i: (
            f"{label}, row {frame.rows[i]}: {quoted(first[i])} seems to begin another table. Keep "
            'one table, and tell its parts apart in a column "material" or "measurand".'
        ),
    )
    return frame.take(~(no_data | remark | closing))


def drop_summaries(frame: Frame, layout: Layout, label: str, findings: Findings) -> Frame:
    """The frame without rows of statistics, such as "Mean" and "SD", which a note lists."""
    summary = np.zeros(len(frame.rows), bool)
    lab = frame.columns[layout.roles["lab"].position] if "lab" in layout.roles else None
    unread = [h for h in layout.others if h.position == 0 and h.role != "comment"]
    names = []
    for heading in [*(layout.roles[role] for role in NAMES if role in layout.roles), *unread]:
        column = frame.columns[heading.position]
        if heading.role in ("lab", "replicate"):
            in_column = _summaries(column)
        elif lab is None or lab.empty.any():
            in_column = _summaries(column) & column.where(lambda text: len(text) > 1)
            if lab is not None:
                in_column &= lab.empty
        else:
            continue
        summary |= in_column
        names += column.distinct(in_column) if in_column.any() else []
    if not summary.any():
        return frame
    findings.notes.append(f"{label}: the rows {listed(names)} are statistics and are not read.")
    if lab is not None:
        below = np.roll(summary & ~lab.empty, 1) & lab.empty & ~summary
        findings.refuse(
            below,
            lambda i: (
                f"{label}, row {frame.rows[i]}: the row names no laboratory and follows a row of "
                "statistics. Name its laboratory, or remove the statistics."
            ),
        )
    return frame.take(~summary)


def _summaries(column: Column) -> Mask:
    """The cells of a column of names that name a statistic.

    The neighbours decide a doubtful one: among the laboratories "L", "M" and "O", "N" is one more,
    unless it follows "Mean".
    """
    words = {text for text in column.texts if not _CODE.fullmatch(text) and is_summary_name(text)}
    if not words:
        return np.zeros(len(column), bool)
    others = [text for text in column.texts if text and text not in words]
    codes = [text for text in others if text.isalpha() and text.isupper()]
    lengths = {len(code) for code in codes} | ({2, 3} if any(len(c) > 1 for c in codes) else set())
    doubtful = {w for w in words if w.isupper() and len(w) <= _SHORT and len(w) in lengths}
    may_be_names = {word for word in words - doubtful if word.casefold() in _ALSO_NAMES}
    is_summary = column.where((words - doubtful - may_be_names).__contains__)
    may_close = column.where(may_be_names.__contains__)
    for index in np.flatnonzero(may_close)[::-1].tolist():
        is_summary[index] = index + 1 == len(is_summary) or is_summary[index + 1]
    for index in np.flatnonzero((may_close | column.where(doubtful.__contains__))[1:]).tolist():
        is_summary[index + 1] |= is_summary[index]
    return is_summary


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
