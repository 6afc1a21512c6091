"""A time-of-flight instrument: from expected ion counts to a profile or a peak list."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement

import numpy as np

from certify._arrays import Floats
from certify.polymer import Chemistry, Formula, isotope_patterns, parse_cation

from ._line import Line, peak_shapes
from ._polymer import TruePolymer
from ._recorder import Recorder

Ions = Mapping[TruePolymer, Floats]  # the expected counts of each oligomer


@dataclass(frozen=True)
class Instrument:
    """`tailing` is the share of a peak in a wider shoulder; `baseline` is in counts a point.

    The faults are in profiles only, and their sizes are shares of the polymers' ions. The `hump`
    is unresolved and follows the distributions. The `second_series` lies `second_offset` u above
    the main one. `dimers` are two molecules on one cation. `clusters` are odd ones of the cation,
    which fall off with mass and form only beside a polymer, so that a blank lacks them.
    """

    cation: str = "Ag"
    mz_range: tuple[float, float] = (2500.0, 19000.0)
    points: int = 12_000
    resolving_power: float = 1000.0
    tailing: float = 0.0
    baseline: float = 0.0
    axis_error_ppm: float = 0.0
    least_listed: float = 1e-4  # of the largest peak in a list
    line: Line = field(default_factory=Line)
    recorder: Recorder = field(default_factory=Recorder)
    axis_scatter_ppm: float = 0.0  # from spot to spot
    hump: float = 0.0
    second_series: float = 0.0
    second_offset: float = 16.0
    dimers: float = 0.0
    clusters: float = 0.0

    @cached_property
    def edges(self) -> Floats:
        """The recorder's channels take equal steps of flight time."""
        first, last = np.sqrt(self.mz_range)
        return np.linspace(first, last, self.points + 1) ** 2

    def profile(self, ions: Ions, rng: np.random.Generator) -> tuple[Floats, Floats]:
        mz = (self.edges[1:] + self.edges[:-1]) / 2
        expected = self.baseline * (1 + 4 * np.exp(-(mz - mz[0]) / (0.15 * np.ptp(mz))))
        for polymer, counts in ions.items():
            expected = expected + self._signal(polymer, counts, mz)
        if ions:
            expected = expected + self._dimers(ions) + self._clusters(ions)
        counted = rng.poisson(expected).astype(float)
        scatter = rng.normal(0, self.axis_scatter_ppm / 1e6) if self.axis_scatter_ppm else 0.0
        return self._as_recorded(mz) * (1 + scatter), self.recorder.exported(counted)

    def peak_list(self, ions: Ions, rng: np.random.Generator) -> tuple[Floats, Floats]:
        cation = parse_cation(self.cation).mass
        mz = np.concatenate([polymer.masses + cation for polymer in ions])
        areas = rng.poisson(np.concatenate(list(ions.values()))).astype(float)
        mz, peak = np.unique(mz, return_inverse=True)  # like polymers share their peaks
        areas = np.bincount(peak, areas).astype(float)
        low, high = self.mz_range
        listed = np.flatnonzero(
            (areas > self.least_listed * areas.max()) & (mz > low) & (mz < high)
        )
        listed = listed[np.argsort(mz[listed])]
        return self._as_recorded(mz[listed]), areas[listed]

    def _signal(self, polymer: TruePolymer, counts: Floats, mz: Floats) -> Floats:
        oligomers = polymer.chemistry, int(polymer.n[0]), int(polymer.n[-1])
        signal = counts @ _peak_shapes(self, *oligomers)
        if self.second_series:
            beside = counts @ _peak_shapes(self, *oligomers, self.second_offset)
            signal = signal + self.second_series * beside
        if self.hump:
            per_u = np.interp(mz, polymer.masses, counts, 0, 0) / polymer.chemistry.repeat_unit.mass
            signal = signal + self.hump * per_u * np.diff(self.edges)
        return signal

    def _dimers(self, ions: Ions) -> Floats:
        signal, total = np.zeros(self.points), sum(counts.sum() for counts in ions.values())
        for one, other in combinations_with_replacement(ions if self.dimers else (), 2):
            pairs = np.convolve(ions[one], ions[other]) * (1 + (one != other)) / total
            ends = one.chemistry.end_groups + other.chemistry.end_groups
            first = int(one.n[0] + other.n[0])
            count = min(len(pairs), int(self.mz_range[1] / one.chemistry.repeat_unit.mass) - first)
            if count > 0:
                chemistry = replace(one.chemistry, end_groups=ends)
                shapes = _peak_shapes(self, chemistry, first, first + count - 1)
                signal += self.dimers * pairs[:count] @ shapes
        return signal

    def _clusters(self, ions: Ions) -> Floats:
        if not self.clusters:
            return np.zeros(self.points)
        atom = parse_cation(self.cation)
        first, last = (int(mz / atom.mass) for mz in self.mz_range)
        beside_cation = np.arange(first, last + 1)
        amounts = (beside_cation % 2 == 0) * np.exp(-4.0 * (beside_cation - first) / (last - first))
        amounts *= self.clusters * sum(counts.sum() for counts in ions.values()) / amounts.sum()
        return amounts @ _peak_shapes(self, Chemistry(atom, Formula(())), first, last)

    def _as_recorded(self, mz: Floats) -> Floats:
        return mz * (1 + self.axis_error_ppm / 1e6)


@lru_cache(maxsize=16)
def _peak_shapes(
    instrument: Instrument, chemistry: Chemistry, first: int, last: int, offset: float = 0.0
) -> Floats:
    """For the oligomers from `first` to `last`, the share of their ions in each channel."""
    patterns = isotope_patterns(
        chemistry, parse_cation(instrument.cation), np.arange(first, last + 1)
    )
    return peak_shapes(
        replace(patterns, mz=patterns.mz + offset),
        instrument.edges,
        instrument.resolving_power,
        instrument.line,
        instrument.tailing,
    )
