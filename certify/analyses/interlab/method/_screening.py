"""Screening of cells: Mandel's h and k, and Cochran's and Grubbs's tests (ISO 5725-2).

Screening flags cells and never removes one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from certify._arrays import Floats, Ints

from ._cells import Cells
from ._critical import (
    cochran_critical,
    cochran_p,
    double_grubbs_critical,
    double_grubbs_tail,
    grubbs_critical,
    grubbs_tail,
    h_critical,
    k_critical,
    k_limits,
)

Standard = Literal["astm-e691", "iso-5725"]
Verdict = Literal["none", "straggler", "outlier"]
End = Literal["low", "high"]

_LEVEL_OF: dict[Verdict, float] = {"straggler": 0.05, "outlier": 0.01}
MOST_ROUNDS = 20  # of Cochran's test
_MANDEL_LEVELS = {"astm-e691": (0.005,), "iso-5725": (0.05, 0.01)}
_ENDS: tuple[End, End] = ("low", "high")


@dataclass(frozen=True)
class OutlierTest:
    """The outcome of one of Cochran's or Grubbs's tests.

    `cells` are the positions of the cells tested; for a straggler or outlier, also of those tied
    with them. A `round` after the first leaves out the outliers before it, and `labs` counts what
    is left. `p` is under 0.05 or 0.01 just when that critical value is passed; Grubbs's is
    two-sided.
    """

    name: str
    cells: tuple[int, ...]
    statistic: float
    critical_5: float
    critical_1: float
    p: float
    verdict: Verdict
    round: int
    labs: int


@dataclass(frozen=True)
class Flag:
    """A cell that stands out in one `test`: "h", "k" or the name of an `OutlierTest`.

    `cell` is its position in the cells, and `level` the strictest significance level it exceeds.
    """

    cell: int
    test: str
    level: float

    @property
    def is_outlier(self) -> bool:
        """Whether the cell is beyond the 1 % level, and so more than a straggler."""
        return self.level <= _LEVEL_OF["outlier"]


@dataclass(frozen=True)
class Screening:
    """Each cell's h and k, the outlier tests, and the flags that they raise.

    `h_critical` and `k_critical` have a value for each significance level in `levels`. `k_critical`
    is the tables' value for the commonest number of results. Flags follow `k_limits`, of shape
    (levels, cells), which is the same when replicates are equal.
    """

    h: Floats
    k: Floats
    levels: tuple[float, ...]
    h_critical: tuple[float | None, ...]
    k_critical: tuple[float | None, ...]
    k_limits: Floats
    tests: tuple[OutlierTest, ...]
    flags: tuple[Flag, ...]


def mandel(cells: Cells) -> tuple[Floats, Floats]:
    """Mandel's h and k, with all cells weighted alike; NaN without scatter to compare with."""
    h, k = np.full((2, len(cells)), np.nan)
    if cells.means_differ:
        deviations = cells.offset - cells.offset.mean()
        h = deviations / math.sqrt(deviations @ deviations / (len(cells) - 1))
    replicated = np.isfinite(cells.sd)
    sd = cells.resolved_sd[replicated]
    if len(sd) > 1 and sd.any():
        k[replicated] = sd / math.sqrt(sd @ sd / len(sd))
    return h, k


def screen(cells: Cells, standard: Standard) -> Screening:
    """Screen one group's cells.

    `standard` sets the levels for h and k. The outlier tests are at 5 % and 1 % under either.
    """
    h, k = mandel(cells)
    levels = _MANDEL_LEVELS[standard]
    h_crit = tuple(h_critical(len(cells), level) for level in levels)

    replicated = np.isfinite(cells.sd)
    n = cells.n[replicated]
    k_crit: tuple[float | None, ...] = (None,) * len(levels)
    limits = np.full((len(levels), len(cells)), np.nan)
    if len(n) > 1:
        k_crit = tuple(k_critical(len(n), _commonest_n(n), level) for level in levels)
        limits[:, replicated] = [k_limits(n - 1.0, level) for level in levels]

    tests = (*_cochran_tests(cells), *_grubbs_tests(cells))
    # Levels get stricter, so the last one exceeded stays.
    exceeded: dict[tuple[int, str], float] = {}
    for name, values, rows in (("h", np.abs(h), np.array(h_crit, float)), ("k", k, limits)):
        for level, limit in zip(levels, rows, strict=True):
            exceeded |= {(int(cell), name): level for cell in np.flatnonzero(values > limit)}
    for test in tests:
        if test.verdict != "none":
            for cell in test.cells:
                before = exceeded.get((cell, test.name), 1.0)
                exceeded[cell, test.name] = min(before, _LEVEL_OF[test.verdict])
    flags = [Flag(cell, name, level) for (cell, name), level in exceeded.items()]
    flags.sort(key=lambda flag: flag.cell)
    return Screening(h, k, levels, h_crit, k_crit, limits, tests, tuple(flags))


def _commonest_n(n: Ints) -> int:
    """The commonest number of results; of several, the smallest, which flags least."""
    sizes, counts = np.unique(n, return_counts=True)
    return int(sizes[np.argmax(counts)])


def _cochran_tests(cells: Cells) -> Iterator[OutlierTest]:
    """Test the largest variance, and after each outlier the largest of the rest."""
    among = np.flatnonzero(np.isfinite(cells.sd))
    for number in range(1, MOST_ROUNDS + 1):
        sd = cells.resolved_sd[among]
        if len(among) < 2 or not sd.any():
            return
        p, n = len(among), _commonest_n(cells.n[among])
        statistic = 1 / float(np.sum((sd / sd.max()) ** 2))
        limits = cochran_critical(p, n, 0.05), cochran_critical(p, n, 0.01)
        probability = cochran_p(statistic, p, n)
        test = _outlier_test("cochran", cells, among, sd, statistic, limits, probability, number)
        yield test
        if test.verdict != "outlier":
            return
        among = np.setdiff1d(among, test.cells, assume_unique=True)


def _grubbs_tests(cells: Cells) -> Iterator[OutlierTest]:
    """Test the means, in the order of ISO 5725-2.

    Each end is tested singly. If one has an outlier, the opposite end is tested again without it.
    Pairs are tested only if neither has one, since an outlier makes any pair look outlying.
    """
    everyone = np.arange(len(cells))
    singles = {end: test for end in _ENDS if (test := _single_grubbs(cells, everyone, end))}
    yield from singles.values()
    outlying = [end for end, test in singles.items() if test.verdict == "outlier"]
    if not outlying:
        yield from (test for end in _ENDS if (test := double_grubbs(cells, end)))
    elif len(outlying) == 1:
        rest = np.setdiff1d(everyone, singles[outlying[0]].cells, assume_unique=True)
        if test := _single_grubbs(cells, rest, "low" if outlying == ["high"] else "high", 2):
            yield test


def _single_grubbs(cells: Cells, among: Ints, end: End, number: int = 1) -> OutlierTest | None:
    """Test the mean at one end of the cells `among`; `number` is the round."""
    p, x = len(among), _outwards(cells, end)[among]
    if p < 3 or np.ptp(x) <= cells.rounding_error[among].max():
        return None
    statistic = float((x.max() - x.mean()) / x.std(ddof=1))
    limits = grubbs_critical(p, 0.05), grubbs_critical(p, 0.01)
    probability = min(1.0, 2 * grubbs_tail(statistic, p))
    return _outlier_test(f"grubbs-{end}", cells, among, x, statistic, limits, probability, number)


def double_grubbs(cells: Cells, end: End) -> OutlierTest | None:
    """Test the two means at one end together. None if the cells do not allow it."""
    p, x = len(cells), _outwards(cells, end)
    if p < 4 or not cells.means_differ:
        return None
    limits = double_grubbs_critical(p, 0.05), double_grubbs_critical(p, 0.01)
    if None in limits:
        return None
    statistic = float((p - 2) * np.sort(x)[:-2].var() / (p * x.var()))
    probability = min(1.0, 2 * double_grubbs_tail(statistic, p))
    name = f"grubbs-double-{end}"
    return _outlier_test(name, cells, np.arange(p), x, statistic, limits, probability, 1, pair=True)


def _outwards(cells: Cells, end: End) -> Floats:
    """The cells' offsets, with the sign that makes those at `end` the largest."""
    return cells.offset if end == "high" else -cells.offset


def _outlier_test(
    name: str,
    cells: Cells,
    among: Ints,
    values: Floats,
    statistic: float,
    limits: tuple[float | None, float | None],
    probability: float,
    number: int,
    pair: bool = False,
) -> OutlierTest:
    """Give the verdict on the largest of `values`, which belong to the cells `among`.

    For a `pair` it is on the two largest, and a small statistic is the suspect one.
    """
    critical_5, critical_1 = limits
    assert critical_5 is not None and critical_1 is not None
    beyond_5, beyond_1 = (
        statistic < c if pair else statistic > c for c in (critical_5, critical_1)
    )
    verdict: Verdict = "outlier" if beyond_1 else "straggler" if beyond_5 else "none"
    count, rounding = 2 if pair else 1, cells.rounding_error[among]
    # Only the largest values, and any that may be tied with them, need to be put in order.
    leading = np.flatnonzero(values >= np.sort(values)[-count] - rounding.max())
    order = leading[np.argsort(-values[leading], kind="stable")]
    tested = order[:count]
    if verdict != "none":
        last = tested[-1]
        tested = order[(values >= values[last] - np.maximum(rounding, rounding[last]))[order]]
    positions = tuple(among[tested].tolist())
    return OutlierTest(
        name, positions, statistic, critical_5, critical_1, probability, verdict, number, len(among)
    )
