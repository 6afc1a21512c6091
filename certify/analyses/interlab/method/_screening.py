"""Mandel's h and k and the outlier tests. They flag cells and never remove one."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from certify._arrays import Floats

from ._cells import Cells
from ._critical import h_critical, k_critical, k_limits
from ._outliers import LEVEL_OF, OutlierTest, cochran_tests, grubbs_tests, usual_n

Standard = Literal["astm-e691", "iso-5725"]
_LEVELS = {"astm-e691": (0.005,), "iso-5725": (0.05, 0.01)}


@dataclass(frozen=True)
class Flag:
    """`cell` is a position in the cells, and `level` the strictest that `test` exceeded."""

    cell: int
    test: str
    level: float


@dataclass(frozen=True)
class Screening:
    """`h_critical`, `k_critical` and the rows of `k_limits` go with `levels`.

    `k_critical` is the tables' value for the commonest number of results. Flags follow
    `k_limits`, which has a column for each cell and is the same when replicates are equal.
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
    """h and k, with every cell weighted alike; NaN where there is no scatter to compare with."""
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
    """`standard` sets the levels for h and k; the other tests are at 5 % and 1 % in any case."""
    h, k = mandel(cells)
    levels = _LEVELS[standard]
    for_h = tuple(h_critical(len(cells), level) for level in levels)

    replicated = np.isfinite(cells.sd)
    n = cells.n[replicated]
    for_k: tuple[float | None, ...] = (None,) * len(levels)
    limits = np.full((len(levels), len(cells)), np.nan)
    if len(n) > 1:
        for_k = tuple(k_critical(len(n), usual_n(n), level) for level in levels)
        limits[:, replicated] = [k_limits(n - 1.0, level) for level in levels]

    tests = (*cochran_tests(cells), *grubbs_tests(cells))
    # Levels get stricter, so the last one exceeded stays.
    exceeded: dict[tuple[int, str], float] = {}
    for name, values, rows in (("h", np.abs(h), np.array(for_h, float)), ("k", k, limits)):
        for level, limit in zip(levels, rows, strict=True):
            exceeded |= {(int(cell), name): level for cell in np.flatnonzero(values > limit)}
    for test in tests:
        if test.verdict != "none":
            for cell in test.cells:
                before = exceeded.get((cell, test.name), 1.0)
                exceeded[cell, test.name] = min(before, LEVEL_OF[test.verdict])
    flags = [Flag(cell, name, level) for (cell, name), level in exceeded.items()]
    flags.sort(key=lambda flag: flag.cell)
    return Screening(h, k, levels, for_h, for_k, limits, tests, tuple(flags))
