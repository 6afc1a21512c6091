"""A simulated time-of-flight mass spectrometer: from expected ion counts to a spectrum."""

import gzip
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
from scipy.ndimage import grey_opening, uniform_filter1d
from scipy.special import log_ndtr, ndtr

from certify._arrays import Floats
from certify.polymer import Chemistry, Formula, isotope_patterns, parse_cation

from ._polymer import Ions, TruePolymer, total_count

_FWHM = 2.3548  # standard deviations of a Gaussian
_NEAR = 40  # standard deviations within which wings are calculated isotope by isotope
_LEAST_LISTED = 1e-4  # of the largest peak in a peak list


@dataclass(frozen=True)
class Line:
    """The line shape of one isotopic peak: a Gaussian, with optional wings."""

    lorentzian: float = 0.0
    """The share of the ions in a Lorentzian of the same width at half height."""
    tail: float = 0.0
    """The share in an exponential tail towards higher m/z."""
    tail_length: float = 15.0
    """The distance in u over which that tail falls by a factor of e, at every mass."""
    table: tuple[tuple[float, float], ...] = ()
    """A tabulated shape that replaces all others: (offset in widths at half height, height)."""

    @property
    def has_wings(self) -> bool:
        return bool(self.lorentzian or self.tail or self.table)

    def cdf(self, z: Floats, sigma: float, shoulder: float) -> Floats:
        """The share of the ions below `z`, which is in standard deviations of `sigma` u.

        `shoulder` is the share of the Gaussian that is widened and moved to higher m/z.
        """
        if self.table:
            offsets, heights = np.array(self.table).T
            areas = np.append(0, np.cumsum(np.diff(offsets) * (heights[1:] + heights[:-1])))
            return np.interp(z / _FWHM, offsets, areas / areas[-1])
        core = (1 - shoulder) * ndtr(z) + shoulder * ndtr((z - 1) / 1.5)
        if not self.has_wings:
            return core
        rate = sigma / self.tail_length
        tail = ndtr(z) - np.exp(rate**2 / 2 - rate * z + log_ndtr(z - rate))
        wings = 0.5 + np.arctan(2 * z / _FWHM) / np.pi
        return (1 - self.lorentzian - self.tail) * core + self.lorentzian * wings + self.tail * tail


@dataclass(frozen=True)
class Recorder:
    """What the detector, the digitiser and the software do to a profile, in this order.

    Heights are in counts a point and lengths in points. Each step is off at its default.
    """

    half_saturation: float = np.inf
    """The detector turns a height y into y / (1 + y / half_saturation)."""
    ceiling: float = np.inf
    """The height at which the digitiser clips."""
    smoothing: int = 0
    """The length of a running mean."""
    top_hat: int = 0
    """The length of a top-hat filter that removes the baseline."""
    threshold: float = 0.0
    """Lower points are set to zero."""

    def exported(self, counts: Floats) -> Floats:
        heights = np.minimum(counts / (1 + counts / self.half_saturation), self.ceiling)
        if self.smoothing:
            heights = uniform_filter1d(heights, self.smoothing, mode="nearest")
        if self.top_hat:
            heights = heights - grey_opening(heights, self.top_hat, mode="nearest")
        return np.where(heights < self.threshold, 0.0, heights)


@dataclass(frozen=True)
class Instrument:
    """A mass spectrometer that records a profile spectrum or a peak list, with Poisson noise.

    `hump`, `second_series`, `dimers` and `clusters` are faults. They appear in profiles only, and
    each is given as a share of the polymers' ions.
    """

    cation: str = "Ag"
    mz_range: tuple[float, float] = (2500.0, 19000.0)
    points: int = 12_000
    resolving_power: float = 1000.0
    tailing: float = 0.0
    """The share of each peak that lies in a wider shoulder at higher m/z."""
    baseline: float = 0.0
    """In counts a point. It rises to five times this at the lowest m/z."""
    axis_error_ppm: float = 0.0
    line: Line = field(default_factory=Line)
    recorder: Recorder = field(default_factory=Recorder)
    axis_scatter_ppm: float = 0.0
    """The standard deviation of the mass axis from one profile to the next."""
    hump: float = 0.0
    """Unresolved signal that follows the distribution."""
    second_series: float = 0.0
    """A copy of the series that lies `second_offset` u higher."""
    second_offset: float = 16.0
    dimers: float = 0.0
    """Two molecules on one cation."""
    clusters: float = 0.0
    """Clusters of an odd number of the cation's atoms. They need a polymer, so a blank has none."""

    @cached_property
    def edges(self) -> Floats:
        """The m/z at the edges of the channels, which are equal steps of flight time."""
        first, last = np.sqrt(self.mz_range)
        return np.linspace(first, last, self.points + 1) ** 2

    def profile(self, ions: Ions, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The m/z and the counts of each channel. Without `ions`, this is a blank."""
        mz = (self.edges[1:] + self.edges[:-1]) / 2
        expected = self.baseline * (1 + 4 * np.exp(-(mz - mz[0]) / (0.15 * np.ptp(mz))))
        for polymer, counts in ions.items():
            expected = expected + self._signal(polymer, counts, mz)
        if ions and self.dimers:
            expected = expected + self._dimers(ions)
        if ions and self.clusters:
            expected = expected + self._clusters(ions)
        counted = rng.poisson(expected).astype(float)
        scatter = rng.normal(0, self.axis_scatter_ppm / 1e6) if self.axis_scatter_ppm else 0.0
        return mz * (1 + self.axis_error_ppm / 1e6) * (1 + scatter), self.recorder.exported(counted)

    def peak_list(self, ions: Ions, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The average m/z and the area of each oligomer that is large enough to be listed."""
        cation = parse_cation(self.cation).mass
        mz = np.concatenate([polymer.masses + cation for polymer in ions])
        areas = rng.poisson(np.concatenate(list(ions.values()))).astype(float)
        mz, peak = np.unique(mz, return_inverse=True)  # like polymers share their peaks
        areas = np.bincount(peak, areas).astype(float)
        low, high = self.mz_range
        listed = (areas > _LEAST_LISTED * areas.max()) & (mz > low) & (mz < high)
        return mz[listed] * (1 + self.axis_error_ppm / 1e6), areas[listed]

    def _signal(self, polymer: TruePolymer, counts: Floats, mz: Floats) -> Floats:
        oligomers = polymer.chemistry, int(polymer.n[0]), int(polymer.n[-1])
        signal = counts @ _peak_shapes(self, *oligomers)
        if self.second_series:
            shifted = counts @ _peak_shapes(self, *oligomers, self.second_offset)
            signal = signal + self.second_series * shifted
        if self.hump:
            per_u = np.interp(mz, polymer.masses, counts, 0, 0) / polymer.chemistry.repeat_unit.mass
            signal = signal + self.hump * per_u * np.diff(self.edges)
        return signal

    def _dimers(self, ions: Ions) -> Floats:
        signal = np.zeros(self.points)
        for first, second in combinations_with_replacement(ions, 2):
            pairs = np.convolve(ions[first], ions[second]) * (1 + (first != second))
            ends = first.chemistry.end_groups + second.chemistry.end_groups
            chemistry = replace(first.chemistry, end_groups=ends)
            lowest = int(first.n[0] + second.n[0])
            count = min(len(pairs), int(self.mz_range[1] / chemistry.repeat_unit.mass) - lowest)
            if count > 0:
                shapes = _peak_shapes(self, chemistry, lowest, lowest + count - 1)
                signal += self.dimers * (pairs[:count] / total_count(ions)) @ shapes
        return signal

    def _clusters(self, ions: Ions) -> Floats:
        atom = parse_cation(self.cation)
        first, last = (int(mz / atom.mass) for mz in self.mz_range)
        neutral_atoms = np.arange(first, last + 1)
        amounts = (neutral_atoms % 2 == 0) * np.exp(-4.0 * (neutral_atoms - first) / (last - first))
        amounts *= self.clusters * total_count(ions) / amounts.sum()
        return amounts @ _peak_shapes(self, Chemistry(atom, Formula(())), first, last)


@lru_cache(maxsize=16)
def _peak_shapes(
    instrument: Instrument, chemistry: Chemistry, first: int, last: int, offset: float = 0.0
) -> Floats:
    """The share of each oligomer's ions in each channel; shape (oligomers, channels).

    The oligomers have from `first` to `last` repeat units, and are moved up by `offset` u.
    """
    line, edges, shoulder = instrument.line, instrument.edges, instrument.tailing
    n = np.arange(first, last + 1)
    patterns = isotope_patterns(chemistry, parse_cation(instrument.cation), n)
    shapes = np.zeros((len(n), instrument.points))
    before, after = (_NEAR, _NEAR) if line.has_wings else (8, 12)
    for shape, mz, share in zip(shapes, patterns.mz + offset, patterns.share, strict=True):
        mz, share = mz[share > 1e-7], share[share > 1e-7]
        sigma = float(mz.mean()) / instrument.resolving_power / _FWHM
        if line.has_wings:
            shape[:] = np.diff(line.cdf((edges - share @ mz) / sigma, sigma, shoulder))
        low, high = np.searchsorted(edges, [mz[0] - before * sigma, mz[-1] + after * sigma])
        near = slice(max(low - 1, 0), high + 1)
        below = share @ line.cdf((edges[near] - mz[:, None]) / sigma, sigma, shoulder)
        shape[near.start : near.start + len(below) - 1] = np.diff(below)
    return np.clip(shapes, 0, None)


EXAMPLE_INSTRUMENT = Instrument(
    mz_range=(2500, 17500),
    points=10_000,
    resolving_power=800,
    line=Line(lorentzian=0.4, tail=0.15, tail_length=12),
    baseline=40,
    axis_error_ppm=60,
    axis_scatter_ppm=80,
)
"""The instrument of the example polystyrene-mmd."""


def protonated_profile(
    instrument: Instrument, molecules: Mapping[str, float], rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """A profile spectrum of mass calibrants, given as formulas with their expected ion counts."""
    mz, counts = instrument.profile({}, rng)
    step = np.diff(instrument.edges)
    for formula, ions in molecules.items():
        pattern = isotope_patterns(Chemistry.parse(formula, []), Formula.parse("H"), np.array([1]))
        sigma = pattern.centre[0] / instrument.resolving_power / _FWHM
        shapes = np.exp(-0.5 * ((mz - pattern.mz.T) / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))
        counts += rng.poisson(ions * step * (pattern.share[0] @ shapes))
    return mz, counts


def write_spectrum(path: Path, axis: Floats, intensity: Floats, heading: str = "m/z") -> None:
    """Write two columns of text, labelled as simulated, and compressed if `path` ends in .gz."""
    points = zip(axis.tolist(), intensity.tolist(), strict=True)
    rows = "".join(f"{position:.2f}\t{counts:.0f}\n" for position, counts in points)
    data = f"# Simulated data\n{heading}\tintensity\n{rows}".encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(data, mtime=0) if path.suffix == ".gz" else data)


@dataclass(frozen=True)
class FlightTube:
    """The true relation of m/z and flight time: m/z = a (t - t0)², with t in ns."""

    a: float = 1.2e-6
    t0: float = 350.0

    def time(self, mz: Floats) -> Floats:
        return self.t0 + np.sqrt(mz / self.a)

    def write(self, path: Path, mz: Floats, intensity: Floats) -> None:
        """Write a spectrum against flight time, as it is before any mass calibration."""
        write_spectrum(path, self.time(mz), intensity, "time (ns)")
