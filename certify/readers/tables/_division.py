"""Divide a sheet into blocks, each of which is a plain table with one row of headings.

"Cd" and "Pb" above "Rep 1, Rep 2, Rep 1, Rep 2" make two blocks, which share the column of
laboratories. So do two whole tables side by side. A label above a block holds for all its rows.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError

from .._units import split_unit, unit_key
from ._blocks import IGNORED, Block, Label, holds_results
from ._findings import Findings, listed
from ._grid import Grid
from ._header import Header
from ._labels import tidy_name
from ._marks import rough_numbers
from ._options import TableOptions, column_name, columns_named, offer, offer_role, row_numbers
from ._sheets import Sheet
from ._table import column_key
from ._values import has_unit
from ._vocabulary import Use, Vocabulary

_APART = 10  # standard errors of their difference, from which two columns are not replicates
_FEWEST = 6  # rows that give such an error


def find_blocks(
    sheet: Sheet, header: Header, vocabulary: Vocabulary, options: TableOptions, findings: Findings
) -> list[Block]:
    """The sheet's blocks from left to right. Most sheets have one, with all columns."""
    return _Division(sheet, header, vocabulary, options, findings).blocks()


def inline_block(
    rows: Sequence[Mapping[str, object]],
    keys: list[str],
    label: str,
    vocabulary: Vocabulary,
    options: TableOptions,
) -> Block:
    """The block of rows that are written in the study file, whose `keys` are the headings."""
    cells = {number: [row.get(key) for key in keys] for number, row in enumerate(rows, start=1)}
    sheet = Sheet(label, None, Grid({0: list(keys), **cells}, None))
    header = Header(0, {0: keys}, {}, [""] * len(keys), 0)
    return find_blocks(sheet, header, vocabulary, options, Findings())[0]


class _Division:
    """The state of dividing one sheet. `cells` is the lowest row of headings."""

    def __init__(
        self,
        sheet: Sheet,
        header: Header,
        vocabulary: Vocabulary,
        options: TableOptions,
        findings: Findings,
    ) -> None:
        self.sheet, self.header, self.vocabulary = sheet, header, vocabulary
        self.options, self.findings = options, findings
        self.top = sheet.top(header.last)
        self.width = len(header.units)
        self.used: set[str] = set()
        self.upper = {n: list(row) for n, row in (header.above | header.rows).items()}
        self.lowest = max(header.rows)
        self.cells = self.upper.pop(self.lowest)
        self.units = list(header.units)
        self._lower_lone_headings()
        self.lead = next(i for i in range(self.width) if self._is_used(i))
        self._read_headings()

    def _is_used(self, position: int) -> bool:
        is_filled = self.cells[position] or not self.top.columns[position].empty.all()
        return bool(is_filled) or position == self.width - 1

    def _lower_lone_headings(self) -> None:
        """Move a heading with none below it into the lowest row, as "Lab" merged over two rows."""
        uses = (self.vocabulary.use_of(self.vocabulary.role_of(cell)) for cell in self.cells)
        has_results = bool(self.upper) and "result" in uses
        for number, row in reversed(self.upper.items()):
            for i, cell in enumerate(row):
                is_filled = cell and not self.top.columns[i].empty.all()
                if is_filled and not self.cells[i]:
                    if has_results and self.vocabulary.role_of_names([cell]) == "measurand":
                        self.cells[i] = "value"  # a measurand without replicates
                    elif number in self.header.rows or self.vocabulary.role_of(cell):
                        self.cells[i], row[i] = cell, ""
                elif cell == self.cells[i]:
                    row[i] = ""

    def _read_headings(self) -> None:
        """Find each column's use, the columns of results, and the tables side by side."""
        self.stated: list[str | None] = [None] * self.width
        wishes = [*self.options.named, *((IGNORED, name) for name in self.options.ignore_columns)]
        for role, name in wishes:
            for position in columns_named(name, self.cells):
                self.stated[position] = role
                self.used.add(name)
        self.roles = [
            self.vocabulary.roles.get(role, role) if role else self.vocabulary.role_of(cell)
            for role, cell in zip(self.stated, self.cells, strict=True)
        ]
        self.uses: list[Use | None] = [self.vocabulary.use_of(role) for role in self.roles]
        self.results = [i for i, use in enumerate(self.uses) if use == "result"]
        self.results = [i for i in self.results if self.stated[i]] or self.results
        if not self.results:
            unknown = [i for i, use in enumerate(self.uses) if self.cells[i] and not use]
            means = [i for i, role in enumerate(self.roles) if role == "mean"]
            named = [i for i in unknown if self.stated[i]]
            filled = [i for i in unknown if holds_results(self.top.columns[i])]
            # A mean after other columns of numbers is theirs.
            is_of_others = len(filled) > 1 and max(filled) < min(means, default=0)
            self.results = named or (filled if is_of_others else means or filled)
        if self.options.hidden == "skip":
            for i in self.sheet.grid.hidden_columns & set(self.results):
                self.stated[i] = IGNORED
        self.tables = self._side_by_side()

    def _side_by_side(self) -> list[range]:
        """The columns of each table. A further one begins where the first key's heading returns."""
        first = next((i for i in range(self.width) if self._is_key(i)), None)
        starts = [0]
        if first is not None:
            lead = next(i for i, cell in enumerate(self.cells) if cell)
            lead = lead if self.cells.count(self.cells[lead]) > 1 else first
            starts += [i for i, c in enumerate(self.cells) if i > lead and c == self.cells[lead]]
        if first is not None and len(starts) == 1:  # or another word for it, after a gap
            again = (i for i in range(first + 1, self.width) if self.roles[i] == self.roles[first])
            starts += [i for i in again if not self._is_used(i - 1)]
        tables = [range(start, end) for start, end in pairwise([*starts, self.width])]
        are_whole = all(
            any(i in table for i in self.results) and any(map(self._is_key, table))
            for table in tables
        )
        return tables if are_whole else [range(self.width)]

    def _is_key(self, position: int) -> bool:
        return self.uses[position] in ("key", "condition")

    def blocks(self) -> list[Block]:
        self._turn_if_upside_down()
        self._raise_names_with_uncertainties()
        levels: dict[int, list[str]] = {}
        for number in sorted(self.upper, reverse=True):
            if (names := self._level(number, list(levels.values()))) is not None:
                levels[number] = names
        levels = dict(sorted(levels.items()))
        roles = {number: self._role_of_level(number, names) for number, names in levels.items()}
        paths = [tuple(names[i] for names in levels.values()) for i in range(self.width)]
        blocks = []
        for table in self.tables:
            read = [i for i in self.results if i in table and self.stated[i] != IGNORED]
            groups = list(dict.fromkeys(paths[i] for i in self.results if i in table)) or [()]
            for path in groups:
                labels = tuple(
                    Label(number, name, self._among_results(names), roles[number])
                    for (number, names), name in zip(levels.items(), path, strict=False)
                )
                is_read = not self.results or any(paths[i] == path for i in read)
                if is_read and not self._is_ignored(path):
                    blocks.append((table, self._members(table, path, paths, groups), labels))
        if not blocks:
            raise InputError(f"{self.sheet.label}: all results are ignored. Ignore fewer columns.")
        return [self._block(*block) for block in blocks]

    def _is_ignored(self, path: tuple[str, ...]) -> bool:
        labels = {column_key(text) for name in path for text in (name, _name_and_unit(name)[0])}
        return any(column_key(name) in labels for name in self.options.ignore_columns)

    def _members(
        self,
        table: range,
        path: tuple[str, ...],
        paths: list[tuple[str, ...]],
        groups: list[tuple[str, ...]],
    ) -> list[int]:
        """A block's columns: those under its labels, and those under no other block's."""

        def is_under(i: int, group: tuple[str, ...]) -> bool:
            return all(name in ("", of) for name, of in zip(paths[i], group, strict=False))

        owners = {i: [group for group in groups if is_under(i, group)] for i in table}
        for i, of_column in owners.items():
            is_shared = len(of_column) != 1 and len(groups) > 1
            if is_shared and self.uses[i] == "figure":
                self.stated[i] = self.stated[i] or self._shared_figure(i)
        return [i for i in table if path in owners[i] or not owners[i] or self._is_key(i)]

    def _shared_figure(self, position: int) -> str:
        """A mean or spread over several blocks is not read, and an uncertainty is refused."""
        if self.roles[position] not in ("mean", "sd", "range"):
            raise InputError(
                f'{self.sheet.label}, row {self.lowest}: "{self.cells[position]}" in '
                f"{column_name(position)} may belong to several groups of results. Give each its "
                f"own, or leave it out with {offer('ignore_columns', column_name(position))}."
            )
        return IGNORED

    def _block(self, table: range, positions: list[int], labels: tuple[Label, ...]) -> Block:
        units, results = list(self.units), [i for i in positions if i in self.results]
        for label in labels:
            for i in results:
                units[i] = self._one_unit(i, units[i], _name_and_unit(label.name)[1])
        # A unit that is written once above or below replicates holds for all of them.
        stated = {units[i] for i in results} - {""}
        for i in results if len(stated) == 1 else ():
            if self.roles[i] and not split_unit(self.cells[i])[1]:
                (units[i],) = stated
        for left, right in pairwise(results):
            if self.roles[right] and not (units[right] or split_unit(self.cells[right])[1]):
                units[right] = units[left]
        has_unit_stated = any(units[i] or split_unit(self.cells[i])[1] for i in results)
        if self.header.title_unit and not has_unit_stated and "unit" not in self.roles:
            number, unit = self.header.title_unit
            units = [unit if i in results else other for i, other in enumerate(units)]
            self.findings.notes.append(
                f'{self.sheet.label}: the unit "{unit}" is taken from the title; '
                f"{offer('ignore_rows', f'row {number}')} prevents that."
            )
        start = f", from {column_name(table[0])}" * (len(self.tables) > 1)
        return Block(
            self.sheet,
            self.header,
            table,
            positions,
            self.cells,
            units,
            self.stated,
            tuple(replace(label, name=_name_and_unit(label.name)[0]) for label in labels),
            self.top,
            frozenset(self.used),
            self.sheet.label + start,
        )

    def _one_unit(self, position: int, *units: str) -> str:
        """The unit that the rows of the header give a column. Two different ones are refused."""
        stated = [unit for unit in (*units, split_unit(self.cells[position])[1]) if unit]
        if len(set(map(unit_key, stated))) > 1:
            raise InputError(
                f"{self.sheet.label}: the header gives {column_name(position)} the units "
                f"{listed(stated)}. Correct one of them."
            )
        return next(filter(None, units), "")

    def _turn_if_upside_down(self) -> None:
        """Swap the rows where "Result" and "U" stand above "Cd, Pb, Cd, Pb"."""
        names = [self.cells[i] for i in self.results]
        if any(self.roles[i] for i in self.results) or len(self.tables) > 1:
            return
        if len(set(names)) == len(names):
            return
        for number in self.upper:
            spread = self._spread(number)
            roles = [
                self.vocabulary.role_of(spread[i]) if spread[i] else None for i in self.results
            ]
            uses = set(map(self.vocabulary.use_of, roles))
            if None not in uses and ("result" in uses or "mean" in roles):
                lower = [c if i in self.results else "" for i, c in enumerate(self.cells)]
                self.cells = [spread[i] if lower[i] else c for i, c in enumerate(self.cells)]
                del self.upper[number]
                self.upper[self.lowest] = lower
                self._read_headings()
                return

    def _raise_names_with_uncertainties(self) -> None:
        """Make labels of the names in "Cd, U (k=2), Pb, U (k=2)", each over its value and U."""
        after = {self.cells[i + 1] if i + 1 < self.width else "" for i in self.results}
        if len(self.results) < 2 or any(self.roles[i] for i in self.results) or len(after) > 1:
            return
        if self.roles[min(self.results[0] + 1, self.width - 1)] in ("u", "expanded", "uncertainty"):
            self.upper[self.lowest] = [c * (i in self.results) for i, c in enumerate(self.cells)]
            self.cells = ["value" if i in self.results else c for i, c in enumerate(self.cells)]
            self._read_headings()

    def _spread(self, number: int) -> list[str]:
        """The label that a row gives each column: as far as it is merged, or else to the next."""
        row, names = self.upper[number], [""] * self.width
        merged = {c.positions[0]: c.positions for c in self.sheet.grid.merged if number in c.rows}
        for table in self.tables:
            filled = [i for i in table if row[i]]
            first = next((i for i in self.results if i in table), table[0])
            if len(self.tables) > 1 and len({row[i] for i in filled}) == 1:
                names[table.start : table.stop] = [tidy_name(row[filled[0]])] * len(table)
                continue
            if not merged.keys() & filled:
                row = self._aligned_left(row, table, first)
                filled = [i for i in table if row[i]]
            for start, end in pairwise([*filled, table.stop]):
                span = merged.get(start, range(start, end))
                if (
                    start < first
                    and start not in merged
                    and (start <= self.lead or self._is_key(start))
                ):
                    continue  # the row's caption
                for i in range(start, min(span.stop, end)):
                    names[i] = tidy_name(row[start])
            if filled and filled[-1] not in merged:
                self._end_last_label(names, table, row[filled[-1]])
        return names

    def _aligned_left(self, row: list[str], table: range, first: int) -> list[str]:
        """The row with labels that are centred above equal groups moved to their first columns."""
        labelled = [i for i in table if row[i] and i >= first]
        steps = set(np.diff(labelled).tolist())
        if len(steps) != 1 or labelled[0] == first or any(row[self.lead + 1 : first]):
            return row
        step, start = steps.pop(), first
        while start > table[0] and self.cells[start - 1] == self.cells[start - 1 + step]:
            start -= 1
        starts = range(start, start + step * len(labelled), step)
        offsets = [[i - at for i in self.results if at <= i < at + step] for at in starts]
        is_even = all(group == offsets[0] for group in offsets) and labelled[0] < start + step
        if not is_even or sum(map(len, offsets)) != sum(i in table for i in self.results):
            return row
        moved = {at: row[i] for at, i in zip(starts, labelled, strict=True)}
        return [moved.get(i, "" if i in labelled else cell) for i, cell in enumerate(row)]

    def _end_last_label(self, names: list[str], table: range, last: str) -> None:
        """Take the last label off the columns at the right that no other label has, as a remark."""
        others = {self.cells[i] for i in table if names[i] not in ("", tidy_name(last))}
        for i in reversed(table):
            if i in self.results or self.cells[i] in others or not others:
                return
            names[i] = ""

    def _among_results(self, names: Sequence[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names[i] for i in self.results))

    def _level(self, number: int, lower: list[list[str]]) -> list[str] | None:
        """Each column's label, if the row tells results apart. None for a title.

        `lower` has the labels of the rows below it that do.
        """
        names, row = self._spread(number), self.upper[number]
        distinct = [name for name in self._among_results(names) if name]
        is_sure = number in self.header.rows or self._stated_role(number) is not None
        if not is_sure and any(cell.endswith(":") for cell in list(filter(None, row))[1:]):
            return None  # as in "Date:, 1 May, Operator:, AB"
        if len(distinct) > 1:
            if not (is_sure or self._tells_apart(number, names, lower)):
                return None
        elif not (distinct and is_sure and not self.vocabulary.role_of(distinct[0])):
            if not row[self.lead]:
                self._take_unit(names)
            if not self._differ(names, lower):
                return None
        if bare := [i for i in self.results if not names[i] and self.stated[i] != IGNORED]:
            raise InputError(
                f"{self.sheet.label}, row {number}: the row heads some results with "
                f"{listed(distinct)}, but not those in {column_name(bare[0])}. Write each label "
                "above the first of its columns; if the row is a title, add "
                f"{offer('ignore_rows', f'row {number}')}."
            )
        return names

    def _take_unit(self, names: list[str]) -> None:
        """Give the results the unit in a label that is otherwise not needed: "Cd (mg/kg)"."""
        for i in self.results:
            if not (self.units[i] or split_unit(self.cells[i])[1]):
                self.units[i] = _name_and_unit(names[i])[1]

    def _tells_apart(self, number: int, names: list[str], lower: list[list[str]]) -> bool:
        """Whether a row above the header, with several labels over the results, is part of it."""
        sizes = Counter(filter(None, (names[i] for i in self.results)))
        kind = self._caption_role(number) or self.vocabulary.role_of_names(list(sizes))
        headed = [(self.cells[i], *(level[i] for level in lower)) for i in self.results]
        if len(set(headed)) < len(headed) and (len(set(headed)) > 1 or len(self.tables) > 1):
            return True  # the headings repeat, so they need it
        if not all(self.roles[i] for i in self.results) or lower:
            # Columns with names of their own are not pooled, so a label can only add to them.
            below = lower[-1] if lower else self.cells
            names_below = [name for name in self._among_results(below) if name]
            adds = kind not in (None, self.vocabulary.role_of_names(names_below))
            if (adds and len(sizes) < len(names_below)) or self._differ(names, lower):
                return True
            self._take_unit(names)
            return False
        is_even = len(set(sizes.values())) == 1 and min(sizes.values()) > 1
        if kind or is_even or not self.upper[number][self.lead] or self._differ(names, lower):
            return True
        self.findings.notes.append(
            f"{self.sheet.label}: row {number} is taken for a title. If {listed(sizes)} tell the "
            f"results below apart, add {offer_role('measurand', f'row {number}')}."
        )
        return False

    def _differ(self, names: list[str], lower: list[list[str]]) -> bool:
        """Whether columns that would pass for replicates disagree where their labels change."""
        for left, right in pairwise(self.results):
            are_pooled = self.roles[left] and all(level[left] == level[right] for level in lower)
            are_pooled = are_pooled and any(left in t and right in t for t in self.tables)
            if are_pooled and names[left] != names[right]:
                pair = [rough_numbers(self.top.columns[i]) for i in (left, right)]
                if _disagree(*pair):
                    return True
        return False

    def _stated_role(self, number: int) -> str | None:
        """The role that the user gave a row, by its number or by its caption."""
        captions = [cell for cell in self.upper[number][: min(self.results, default=0)] if cell]
        for role, name in self.options.named:
            if row_numbers([name]) == [number] or name in captions:
                self.used.add(name)
                return self.vocabulary.roles[role]
        return None

    def _caption_role(self, number: int) -> str | None:
        """The role that a row's first cell gives it, as "Analyte" does before "Cd" and "Pb"."""
        row = self.upper[number][: min(self.results, default=0)]
        roles = [self.vocabulary.role_of(cell) for cell in row if cell and not cell.endswith(":")]
        keys = (role for role in roles if self.vocabulary.use_of(role) in ("key", "condition"))
        return next((role for role in keys if role not in self.roles), None)

    def _role_of_level(self, number: int, names: list[str]) -> str | None:
        distinct = list(self._among_results(names))
        return (
            self._stated_role(number)
            or self._caption_role(number)
            or self.vocabulary.role_of_names(distinct)
        )


def _disagree(first: Floats, second: Floats) -> bool:
    """Whether two columns differ, row by row, by more than replicates do."""
    both = ~np.isnan(first + second)
    gaps = (first - second)[both]
    if len(gaps) < _FEWEST:
        return bool(len(gaps) and (np.abs(gaps) > np.abs(first[both]) / 4).all())
    middle = np.median(gaps)
    error = 1.5 * np.median(np.abs(gaps - middle)) / np.sqrt(len(gaps))
    return bool(abs(middle) > _APART * error and np.mean(gaps * middle > 0) > 0.9 - 2 / len(gaps))


def _name_and_unit(label: str) -> tuple[str, str]:
    """Name and unit of "Cd (mg/kg)". The unit of "4 °C" is part of its name."""
    return (label, "") if has_unit(label) else split_unit(label)
