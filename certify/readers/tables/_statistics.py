"""Tell rows of statistics from rows of results.

No one sign decides it. A laboratory may be called "Median Analytics", a footer may have any name in
any language, and a result may equal the mean of the others by chance. So the signs are weighed:
the row's label, whether that fits the pattern of the other labels, whether its numbers are computed
from the rows above, which of its cells are filled, and where it stands.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from certify._arrays import Floats, Ints, Mask

from ._computed import chance_of_agreement, is_at_level, last_digit
from ._findings import Findings, listed, quoted
from ._frame import Frame
from ._labels import tidy_name
from ._marks import rough_numbers
from ._options import TableOptions, offer, row_numbers
from ._patterns import Naming, are_numbered_alike, label_pattern

_FOOT = 12  # rows at the end of a table that are looked at whatever their labels
_MOST_LABELS = 40  # that are judged
_MOST_ROWS = 5  # of each
_WINDOW = 50_000  # rows above a row, from which it may be computed
_FEWEST = 3  # rows that make a pattern, or a statistic
_RARE = 1e-4  # the chance below which an agreement with a statistic is no accident

Verdict = Literal["result", "odd", "unclear", "statistic"]


@dataclass(frozen=True)
class RowLabels:
    """The positions of a table's columns that matter in judging its rows.

    A statistic's label stands in one of the `keys`, in place of a laboratory or a replicate. It may
    also stand in one of the `others` where the first key is empty. Rows are compared with those of
    the same `groups`, such as the measurand.
    """

    results: Sequence[int]
    keys: Sequence[int]
    others: Sequence[int] = ()
    groups: Sequence[int] = ()


def rows_named(frame: Frame, names: Sequence[str], positions: Sequence[int]) -> Mask:
    """The rows that the user names, by number or by a label in one of the columns."""
    named = np.isin(frame.rows, row_numbers(names))
    labels = {tidy_name(name).casefold() for name in names}
    for position in positions if labels else ():
        named |= frame.columns[position].where(lambda text: tidy_name(text).casefold() in labels)
    return named


def drop_statistics(
    frame: Frame,
    where: RowLabels,
    naming: Callable[[str], Naming],
    options: TableOptions,
    label: str,
    findings: Findings,
) -> Frame:
    """The frame without its rows of statistics, which a note lists. An unclear row is refused."""
    kept = rows_named(frame, options.keep_rows, [*where.keys, *where.others])
    out, names = np.zeros(len(frame.rows), bool), []
    first = frame.columns[where.keys[0]] if where.keys else None
    for position in where.others if first is None or first.empty.any() else ():
        column = frame.columns[position]
        named = column.where(lambda text: len(text) > 1 and naming(text) == Naming.WHOLLY) & ~kept
        named &= first is None or first.empty
        out |= named
        names += column.distinct(named)
    if (closing := _closing_word(frame, where, naming)) and not kept[-1]:
        out[-1] = True
        names.append(closing)
    for position in where.keys if len(frame.rows) else ():
        column = frame.columns[position]
        if are_numbered_alike(column, naming) and not column.empty[-_FOOT:].any():
            continue
        judge = _Judge(frame, position, where, naming, kept, out.copy())
        for index, verdict in judge.verdicts().items():
            name = judge.column[index] or f"row {frame.rows[index]}"
            ways = offer("keep_rows", name), offer("ignore_rows", name)
            if verdict == "unclear" and options.doubtful_results == "refused":
                findings.problems.append(
                    f"{label}, row {frame.rows[index]}: {quoted(name)} may be a result or a "
                    f"statistic of the rows above. If it is a result, add {ways[0]}; if not, "
                    f"{ways[1]}."
                )
            elif verdict in ("odd", "unclear"):
                findings.notes.append(
                    f"{label}: {quoted(name)} in row {frame.rows[index]} counts as a result, "
                    f"although its name stands out; {ways[0]} confirms that, and {ways[1]} leaves "
                    "it out."
                )
        added = judge.out & ~out
        names += filter(None, judge.column.distinct(added))
        names += [f"row {number}" for number in frame.rows[added & judge.column.empty].tolist()]
        out |= added
    if not out.any():
        return frame
    findings.notes.append(f"{label}: the rows {listed(names)} are statistics and are not read.")
    return frame.take(~out)


def _closing_word(frame: Frame, where: RowLabels, naming: Callable[[str], Naming]) -> str:
    """A word such as "Total" that begins the last row, if that has labels of its own only."""
    if len(frame.rows) < 2 or min(where.others, default=np.inf) > min(where.keys, default=np.inf):
        return ""
    columns = [frame.columns[i] for i in (*sorted(where.others)[:1], *where.keys[:1])]
    word = columns[0][-1] if columns else ""
    if len(word) < 3 or " " in word or not naming(word):
        return ""
    is_new = all(c.empty[-1] or (c.codes == c.codes[-1]).sum() == 1 for c in columns)
    return word * is_new


@dataclass(frozen=True)
class _Signs:
    """What speaks for the rows with one label being statistics. Each holds for all of them."""

    is_named: bool
    """The label has a statistic's name in it."""
    is_foreign: bool
    """The other labels have a pattern, such as "Lab 01", and this one has not."""
    chance: float
    """That results would agree so well with a statistic of those above; infinite for none."""
    sums_up_replicates: bool
    """It is a statistic of one laboratory's or unit's replicates just above it."""
    is_off_level: bool
    has_gaps: bool
    """It leaves a column empty that all results above it fill."""
    is_last: bool
    """It stands beyond the results of its group."""
    is_apart: bool
    """An empty row precedes it."""
    follows: int
    """How many statistics precede it, up to two."""
    follows_computed: bool
    """The row before it agrees with a statistic too."""

    @property
    def is_computed(self) -> bool:
        return self.chance <= 1

    @property
    def verdict(self) -> Verdict:
        stands_out = self.is_named or self.is_foreign
        if self.chance < _RARE or (self.sums_up_replicates and stands_out):
            return "statistic"
        if self.follows and self.is_last:
            is_odd = self.is_computed or self.is_off_level or self.has_gaps or self.is_named
            return "statistic" if is_odd or (self.is_foreign and self.follows > 1) else "unclear"
        if self.is_computed and self.is_off_level:
            is_sure = stands_out or self.follows_computed
            return "statistic" if is_sure else "unclear" if self.is_last else "result"
        if not self.is_last:
            return "odd" if self.is_named and self.is_foreign else "result"
        if self.is_computed and self.is_named:
            return "statistic"
        if self.is_off_level + stands_out + self.is_apart > 1:
            return "unclear"
        # A mean that passes for one more result hardly moves the value, so a note is enough.
        return "odd" if stands_out or (self.is_computed and self.is_apart) else "result"


class _Judge:
    """Judges the rows by one column of labels. `out` marks the statistics."""

    def __init__(
        self,
        frame: Frame,
        position: int,
        where: RowLabels,
        naming: Callable[[str], Naming],
        kept: Mask,
        out: Mask,
    ) -> None:
        self.frame, self.where, self.kept, self.out = frame, where, kept, out
        self.column = frame.columns[position]
        # Replicates are compared with those of their laboratory.
        outer = where.keys[: where.keys.index(position)]
        self.groups, self.is_within = [*where.groups, *outer], bool(outer)
        self.labels = label_pattern(self.column, naming)
        self.fits = self.labels.fits.take(self.column.codes)
        self.unsure = np.zeros(len(out), bool)

    def verdicts(self) -> dict[int, Verdict]:
        """Set `out`, and return the verdicts on rows that are neither it nor plain results."""
        self._by_name()
        suspects = self._suspects()
        signs, verdicts = [], []
        for rows in suspects:
            signs.append(self._signs(rows[-_MOST_ROWS:]))
            verdicts.append(self._verdict(rows, signs[-1]))
            self.out[rows], self.unsure[rows] = verdicts[-1] == "statistic", signs[-1].is_computed
        for i, rows in reversed(list(enumerate(suspects))):
            below = int(rows[-1]) + 1
            if verdicts[i] != "statistic" and below < len(self.out) and self.out[below]:
                verdicts[i] = self._above_a_statistic(below - 1, signs[i], verdicts[i])
                self.out[rows] = verdicts[i] == "statistic"
        # What is found of the last rows named like "Mean 98" holds for the many above them.
        shapes = self.labels.shapes
        dropped = Counter(shapes[self.column.codes[r[0]]] for r in suspects if self.out[r[0]])
        if like := {shape for shape, count in dropped.items() if count >= _FEWEST and shape}:
            is_like = np.array([shape in like for shape in shapes]) & (self.labels.naming > 0)
            self.out |= is_like.take(self.column.codes) & ~self.kept
        pairs = zip(suspects, verdicts, strict=True)
        return {int(r[-1]): v for r, v in pairs if v in ("odd", "unclear") and not self.out[r[-1]]}

    def _by_name(self) -> None:
        """Mark the rows whose label says it all, and one-word labels such as "Max" next to them."""
        naming, codes = self.labels.naming.take(self.column.codes), self.column.codes
        self.out |= (naming == Naming.WHOLLY) & ~self.fits & ~self.kept
        words = np.flatnonzero((naming > 0) & ~self.out & ~self.kept).tolist()
        words = [i for i in words if self.column[i].strip(".:").isalpha()]
        for i in reversed(words):
            if not self.fits[i]:  # "Total" is a name within a table, and a sum below it
                self.out[i] = i + 1 == len(codes) or self.out[i + 1]
        for i in words:
            has_replicate = i + 1 < len(codes) and codes[i + 1] == codes[i]
            self.out[i] |= i > 0 and self.out[i - 1] and not has_replicate

    def _suspects(self) -> list[Ints]:
        """The rows of each label that may be a statistic's, by their last row from the top down.

        Rows at the foot without a label are each a suspect.
        """
        codes, labels, is_open = self.column.codes, self.labels, ~self.out & ~self.kept
        is_suspect = (labels.naming > 0) | (labels.is_foreign & labels.is_uniform)
        foot = np.flatnonzero(is_open)[-_FOOT:]
        after = foot[self.out[foot - 1] & (foot > 0)].tolist()
        lettered = [
            i for i in foot.tolist() if after and i >= after[0] and self.column[i].isalpha()
        ]
        is_suspect[codes[[*foot[~self.fits[foot]], *lettered]]] = True
        rows = np.flatnonzero(is_suspect.take(codes) & is_open & ~self.column.empty)
        last = {int(codes[i]): i for i in rows[-_WINDOW:].tolist()}
        latest = sorted(last, key=last.__getitem__)[-_MOST_LABELS:]
        suspects = [rows[codes[rows] == code] for code in latest]
        # A label with several rows in one group has replicates.
        suspects = [r for r in suspects if self._same_group(r[-1])[r].sum() == 1]
        if self.column.empty.sum() > _FOOT // 2:  # there, names are written once for a block
            suspects = [r for r in suspects if not self.column.empty[r[-1] + 1 :][:1].any()]
        suspects += [np.array([i]) for i in foot[self.column.empty[foot]].tolist()]
        return sorted(suspects, key=lambda rows: int(rows[-1]))

    def _verdict(self, rows: Ints, signs: _Signs) -> Verdict:
        if self.fits[rows[0]]:  # a code such as N or SD among others like it
            if signs.is_off_level and signs.is_computed:
                return "statistic"
            return "unclear" if signs.is_off_level and signs.follows and signs.is_last else "result"
        if not self.column.empty[rows[0]]:
            return signs.verdict
        # Without a label, a row may as well be a replicate of the one above.
        if signs.is_computed and (signs.chance < _RARE or signs.follows or signs.is_off_level):
            return "statistic"
        return "unclear" if signs.is_computed and signs.is_apart else "result"

    def _above_a_statistic(self, index: int, signs: _Signs, verdict: Verdict) -> Verdict:
        """A second verdict on a row, once the next is known to be a statistic."""
        if self.fits[index]:
            return verdict
        if signs.is_computed and (signs.is_named or signs.is_foreign):
            return "statistic"
        others = self._above(index + 1)
        counted = self._chance(index + 1, others) <= 1
        others[index] = False
        if signs.is_computed and self._chance(index + 1, others) <= 1:
            if not counted:
                return "statistic"
            if not self._is_at_level(index + 1):  # a spread, which usually follows a mean
                return "unclear"
        if counted:
            return "result" if verdict == "odd" and not signs.is_foreign else verdict
        return "unclear" if signs.is_last and signs.is_foreign else verdict

    def _signs(self, rows: Ints) -> _Signs:
        code, numbers = self.column.codes[rows[0]], self.frame.rows
        is_named = bool(self.labels.naming[code])
        aboves = {i: self._above(i) for i in rows.tolist()}
        chances = []
        for i, above in aboves.items():
            sets = [above, *[above & ~self.unsure] * bool((above & self.unsure).any())]
            chances.append(min(self._chance(i, rows_above) for rows_above in sets))
        is_computed = bool(np.isfinite(chances).all())
        sums_up = is_computed and len(rows) > 1
        return _Signs(
            is_named=is_named,
            is_foreign=bool(self.labels.is_foreign[code] and self.labels.is_uniform),
            chance=float(np.prod(chances)) if is_computed else np.inf,
            sums_up_replicates=(sums_up and self.is_within)
            or (is_named and all(self._sums_up_label(i, a) for i, a in aboves.items())),
            is_off_level=not any(map(self._is_at_level, aboves)),
            has_gaps=all(self._has_gaps(i, above) for i, above in aboves.items()),
            is_last=all(map(self._is_last, aboves)),
            is_apart=all(i > 0 and numbers[i] > numbers[i - 1] + 1 for i in aboves),
            follows_computed=all(i > 0 and self.unsure[i - 1] for i in aboves),
            follows=min(int(np.cumprod(self.out[max(i - 2, 0) : i][::-1]).sum()) for i in aboves),
        )

    def _sums_up_label(self, index: int, above: Mask) -> bool:
        """Whether the row is a statistic of the rows with the label just above it."""
        if not above.any():
            return False
        replicates = above & (self.column.codes == self.column.codes[np.flatnonzero(above)[-1]])
        return replicates.sum() > 1 and self._chance(index, replicates) <= 1

    def _is_at_level(self, index: int) -> bool:
        """Whether the row's numbers are of the size of the results above it, or else below."""
        others = self._above(index)
        if others.sum() < _FEWEST:
            others = self._same_group(index) & ~self.out & self.fits
        return is_at_level(self._values[index], self._values[others])

    def _is_last(self, index: int) -> bool:
        """Whether the row stands beyond the plain results of its group: below them, or above."""
        others = self._same_group(index) & ~self.out
        if self.labels.is_uniform and not self.fits[index]:
            others &= self.fits
            return not (others[:index].any() and others[index + 1 :].any())
        below = index + 1 + np.flatnonzero(others[index + 1 :])
        if len(below) >= _FOOT:
            return False
        above = self._values[self._above(index)]
        unnamed = below[self.labels.naming[self.column.codes[below]] == 0]
        plain = sum(is_at_level(self._values[i], above) for i in unnamed.tolist())
        return plain == 0

    def _has_gaps(self, index: int, above: Mask) -> bool:
        columns = [column for column in self.frame.columns if column.empty[index]]
        return above.sum() >= _FEWEST and any(not c.empty[above].any() for c in columns)

    def _same_group(self, index: int) -> Mask:
        same = np.ones(len(self.column), bool)
        for codes in self._groups:
            same &= codes == codes[index]
        return same

    def _above(self, index: int) -> Mask:
        """The results of the row's group above it."""
        above = self._same_group(index) & ~self.out
        above[index:] = above[: max(index - _WINDOW, 0)] = False
        return above

    def _chance(self, index: int, above: Mask) -> float:
        cells = [self.frame.columns[position][index] for position in self.where.results]
        steps, follows = np.array(list(map(last_digit, cells))), bool(self.out[index - 1])
        return chance_of_agreement(
            self._values[index], steps, self._values[above], extremes=follows
        )

    @cached_property
    def _groups(self) -> list[Ints]:
        """The codes of each column of groups, with each gap filled from above."""
        columns = [self.frame.columns[position] for position in self.groups]
        index = np.arange(len(self.column))
        return [c.codes[np.maximum.accumulate(np.where(c.empty, 0, index))] for c in columns]

    @cached_property
    def _values(self) -> Floats:
        """The results; shape (rows, columns)."""
        return np.column_stack([rough_numbers(self.frame.columns[i]) for i in self.where.results])
