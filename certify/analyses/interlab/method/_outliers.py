"""Cochran's and Grubbs's tests, in the order of ISO 5725-2."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from certify._arrays import Floats, Ints

from ._cells import Cells
from ._critical import cochran_critical, cochran_p, grubbs_critical, grubbs_tail
from ._double_grubbs import double_grubbs_critical, double_grubbs_tail

Verdict = Literal["none", "straggler", "outlier"]
End = Literal["low", "high"]
LEVEL_OF: dict[Verdict, float] = {"straggler": 0.05, "outlier": 0.01}
MOST_ROUNDS = 20
_ENDS: tuple[End, End] = ("low", "high")


@dataclass(frozen=True)
class OutlierTest:
    """`cells` are the positions tested; in a straggler or outlier, also those tied with them.

    A `round` after the first leaves out the outliers before it, and `labs` counts what is left.
    `p` is under 0.05 or 0.01 just when the critical value is passed: for Grubbs, two-sided.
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


def usual_n(n: Ints) -> int:
    """The commonest number of results; of several, the smallest, which flags least."""
    sizes, counts = np.unique(n, return_counts=True)
    return int(sizes[np.argmax(counts)])


def cochran_tests(cells: Cells) -> Iterator[OutlierTest]:
    """The largest variance, and after each outlier the largest of the rest."""
    among = np.flatnonzero(np.isfinite(cells.sd))
    for number in range(1, MOST_ROUNDS + 1):
        sd = cells.resolved_sd[among]
        if len(among) < 2 or not sd.any():
            return
        p, n = len(among), usual_n(cells.n[among])
        statistic = 1 / float(np.sum((sd / sd.max()) ** 2))
        limits = cochran_critical(p, n, 0.05), cochran_critical(p, n, 0.01)
        probability = cochran_p(statistic, p, n)
        test = _judge("cochran", cells, among, sd, statistic, limits, probability, number)
        yield test
        if test.verdict != "outlier":
            return
        among = np.setdiff1d(among, test.cells, assume_unique=True)


def grubbs_tests(cells: Cells) -> Iterator[OutlierTest]:
    """Each end singly. Then the other end without an outlier, or if there is none, the pairs.

    A single outlier would make any pair that it is part of look outlying.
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
    p, x = len(among), _outwards(cells, end)[among]
    if p < 3 or np.ptp(x) <= cells.noise[among].max():
        return None
    statistic = float((x.max() - x.mean()) / x.std(ddof=1))
    limits = grubbs_critical(p, 0.05), grubbs_critical(p, 0.01)
    probability = min(1.0, 2 * grubbs_tail(statistic, p))
    return _judge(f"grubbs-{end}", cells, among, x, statistic, limits, probability, number)


def double_grubbs(cells: Cells, end: End) -> OutlierTest | None:
    p, x = len(cells), _outwards(cells, end)
    if p < 4 or not cells.means_differ:
        return None
    limits = double_grubbs_critical(p, 0.05), double_grubbs_critical(p, 0.01)
    if None in limits:
        return None
    statistic = float((p - 2) * np.sort(x)[:-2].var() / (p * x.var()))
    probability = min(1.0, 2 * double_grubbs_tail(statistic, p))
    name = f"grubbs-double-{end}"
    return _judge(name, cells, np.arange(p), x, statistic, limits, probability, 1, pair=True)


def _outwards(cells: Cells, end: End) -> Floats:
    return cells.offset if end == "high" else -cells.offset


def _judge(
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
    """The test of the largest of `values`, or of the two largest, where small is suspect."""
    critical_5, critical_1 = limits
    assert critical_5 is not None and critical_1 is not None
    passed = [statistic < c if pair else statistic > c for c in (critical_5, critical_1)]
    verdict: Verdict = "outlier" if passed[1] else "straggler" if passed[0] else "none"
    order = np.argsort(-values, kind="stable")
    tested = order[: 2 if pair else 1]
    if verdict != "none":
        last, noise = tested[-1], cells.noise[among]
        tested = order[(values >= values[last] - np.maximum(noise, noise[last]))[order]]
    positions = tuple(among[tested].tolist())
    return OutlierTest(
        name, positions, statistic, critical_5, critical_1, probability, verdict, number, len(among)
    )
