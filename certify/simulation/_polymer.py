"""A simulated polymer, whose distribution and averages are known exactly."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from certify._arrays import Floats, Ints
from certify.polymer import Chemistry

_SMALLEST = 1e-9  # of the most abundant oligomer


@dataclass(frozen=True)
class TruePolymer:
    """A polymer with a Schulz-Zimm distribution of about the given `mn` and `dispersity`.

    The distribution is taken at whole oligomers, so the exact truth is in `averages`.
    """

    name: str
    mn: float
    dispersity: float = 1.015
    end_groups: tuple[str, ...] = ("C4H9", "H")
    repeat_unit: str = "C8H8"

    @cached_property
    def chemistry(self) -> Chemistry:
        return Chemistry.parse(self.repeat_unit, list(self.end_groups))

    @cached_property
    def n(self) -> Ints:
        """The numbers of repeat units of all oligomers that are present."""
        n = np.arange(1, int(20 * self.mn / self.chemistry.repeat_unit.mass))
        return n[self._abundance(self.chemistry.masses(n)) > _SMALLEST]

    @cached_property
    def masses(self) -> Floats:
        return self.chemistry.masses(self.n)

    @cached_property
    def fractions(self) -> Floats:
        """The number fraction of each oligomer."""
        abundance = self._abundance(self.masses)
        return abundance / abundance.sum()

    @cached_property
    def averages(self) -> dict[str, float]:
        """The true Mn, Mw and Mz in g/mol, and the dispersity."""
        m1, m2, m3 = (float(self.fractions @ self.masses**power) for power in (1, 2, 3))
        return {"mn": m1, "mw": m2 / m1, "mz": m3 / m2, "dispersity": m2 / m1**2}

    def _abundance(self, masses: Floats) -> Floats:
        shape = 1 / (self.dispersity - 1)
        logarithm = (shape - 1) * np.log(masses) - shape * masses / self.mn
        return np.exp(logarithm - logarithm.max())


Ions = Mapping[TruePolymer, Floats]
"""One spot: for each polymer in it, the expected ion count of each oligomer."""
Milligrams = Mapping[TruePolymer, float]
"""One sample: the mass of each polymer in it."""


def total_count(ions: Ions) -> float:
    """The expected number of all ions from a spot."""
    return sum(counts.sum() for counts in ions.values())
