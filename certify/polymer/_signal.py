"""A pure polymer's oligomer areas as the input of a measurement model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from certify._arrays import Floats, Ints, Mask
from certify.uncertainty import Influence

from ._chemistry import Chemistry
from ._counting import counting_noise
from ._formula import atomic_weight_u

# Neither an extrapolated tail nor a matrix peak from another spot is known to better than half.
_ESTIMATE_U = 0.5

_FITTED = 14  # oligomers at the end of the range, from which a tail is extrapolated
_SLOWEST_DECAY = 0.9  # of a tail, from one oligomer to the next
_CLEAR = 10.0  # times the noise
_SMOOTH = 0.03  # how closely a tail can be expected to follow a parabola, relative


@dataclass(frozen=True)
class Signal:
    """A pure polymer's oligomer areas in its spectra, with what is known of their errors."""

    name: str
    chemistry: Chemistry
    n: Ints
    """The chain lengths of the integrated range, which is the same in all spectra."""
    spots: Floats
    """The areas; shape (spots, oligomers)."""
    noise: Floats | None = None
    """The baseline noise of one spot's areas."""
    background: Floats | None = None
    """What was subtracted from the areas for peaks in the blank."""
    stand_ins: Floats | None = None
    """The polymer's areas in mixtures, which give the scatter if there is only one pure spot."""
    distortions: Mapping[str, Floats] = field(default_factory=dict)
    """By budget source, relative errors of the areas that all spectra share."""
    into_tails: bool = False
    """Whether the range goes on until the peaks are lost in the noise."""

    @cached_property
    def masses(self) -> Floats:
        """The neutral oligomers' molar masses in g/mol."""
        return self.chemistry.masses(self.n)

    @cached_property
    def mean(self) -> Floats:
        """Number fractions as measured; every spot weighs the same."""
        return _normalised(self.spots).mean(axis=0)

    @cached_property
    def measured_mn(self) -> float:
        """Mn in g/mol, without a correction for the response."""
        return float(self.mean @ self.masses)

    @cached_property
    def measured_mw(self) -> float:
        """Mw in g/mol, without a correction for the response."""
        return float(self.mean @ self.masses**2) / self.measured_mn

    @cached_property
    def grid(self) -> Ints:
        """The chain lengths that a model works on: `n`, with room for a tail on either side."""
        room = max(10, len(self.n) // 2)
        return np.arange(max(1, self.n[0] - room), self.n[-1] + room + 1)

    @cached_property
    def inside(self) -> Mask:
        """Which of the grid's oligomers lie in the integrated range."""
        return (self.grid >= self.n[0]) & (self.grid <= self.n[-1])

    @cached_property
    def tails(self) -> Floats:
        """The extrapolated light and heavy tail, on the scale of `mean`; shape (2, grid)."""
        light, heavy = self.grid < self.n[0], self.grid > self.n[-1]
        tails = np.zeros((2, len(self.grid)))
        noise = None
        if self.into_tails and self.noise is not None:
            noise = self.noise / self.spots[0].sum() / np.sqrt(len(self.spots))
        backwards = None if noise is None else noise[::-1]
        tails[0, light] = _extrapolate_tail(self.mean[::-1], int(light.sum()), backwards)[::-1]
        tails[1, heavy] = _extrapolate_tail(self.mean, int(heavy.sum()), noise)
        return tails

    def mass_error(self, source: str) -> float:
        """The relative error that a distortion makes in the detected mass."""
        by_mass = self.mean * self.masses
        return float((by_mass * self.distortions.get(source, 0.0)).sum() / by_mass.sum())

    @property
    def areas_key(self) -> str:
        """The name of the areas among a model's inputs."""
        return f"areas of {self.name}"

    @property
    def masses_key(self) -> str:
        """The name of the masses among a model's inputs."""
        return f"masses of {self.name}"

    def on_grid(self, rows: Floats) -> Floats:
        """Pad the last axis with zeros, from the integrated range to the grid."""
        padded = np.zeros((*rows.shape[:-1], len(self.grid)))
        padded[..., self.inside] = rows
        return padded


def signal_inputs(signals: Sequence[Signal]) -> dict[str, Floats]:
    """A model's inputs: each polymer's mean areas and its masses, on its grid."""
    areas = {s.areas_key: s.on_grid(s.mean) for s in signals}
    return areas | {s.masses_key: s.chemistry.masses(s.grid) for s in signals}


def signal_influences(signals: Sequence[Signal]) -> list[Influence]:
    """The sources of uncertainty of `signal_inputs`."""
    return [
        *(influence for signal in signals for influence in _repeatability(signal)),
        _tails(signals),
        *_background(signals),
        *_distortions(signals),
        _atomic_weights(signals),
    ]


def _repeatability(signal: Signal) -> list[Influence]:
    """The scatter between spots or, without replicates, the noise within the one spectrum.

    Whole spots are the replicates, so the correlation between oligomers is kept.
    """
    spots = len(signal.spots)
    source = f"Spots of {signal.name}"
    replicates = signal.spots if spots > 1 else signal.stand_ins
    if replicates is not None and len(replicates) > 1:
        shares = _normalised(replicates)
        dof = len(shares) - 1
        rows = (shares - shares.mean(axis=0)) / np.sqrt(dof * spots)
        return [Influence(source, "A", {signal.areas_key: signal.on_grid(rows)}, dof)]
    if signal.noise is None:
        return []
    total = signal.spots.sum()
    source = f"Baseline noise in the one spectrum of {signal.name}"
    baseline = signal.on_grid(np.diag(signal.noise / total))
    influences = [Influence(source, "A", {signal.areas_key: baseline})]
    if counting := counting_noise(signal.spots[0], signal.noise):
        source = f"Counting noise in the one spectrum of {signal.name}"
        rows = signal.on_grid(np.diag(counting.sd / total))
        influences.append(Influence(source, "A", {signal.areas_key: rows}, counting.dof))
    return influences


def _tails(signals: Sequence[Signal]) -> Influence:
    """The term for the oligomers beyond the integrated ranges, which are not corrected for.

    The first row adds all extrapolated tails at once. The others are each tail's own uncertainty.
    """
    shifts = {}
    for index, signal in enumerate(signals):
        rows = np.zeros((1 + 2 * len(signals), len(signal.grid)))
        rows[0] = signal.tails.sum(axis=0)
        rows[1 + 2 * index : 3 + 2 * index] = _ESTIMATE_U * signal.tails
        shifts[signal.areas_key] = rows
    return Influence("Tails beyond the range", "B", shifts)


def _background(signals: Sequence[Signal]) -> list[Influence]:
    shifts = {
        s.areas_key: s.on_grid(_ESTIMATE_U * s.background / s.spots.sum(axis=1).mean())[None]
        for s in signals
        if s.background is not None
    }
    return [Influence("Peaks in the blank", "B", shifts)] if shifts else []


def _distortions(signals: Sequence[Signal]) -> Iterator[Influence]:
    for source in dict.fromkeys(source for s in signals for source in s.distortions):
        shifts = {
            s.areas_key: s.on_grid(s.mean * s.distortions.get(source, 0.0))[None] for s in signals
        }
        yield Influence(source, "B", shifts)


def _atomic_weights(signals: Sequence[Signal]) -> Influence:
    """One error for each element, which all polymers share."""
    formulas = [s.chemistry.repeat_unit + s.chemistry.end_groups for s in signals]
    symbols = sorted({symbol for formula in formulas for symbol, _ in formula.atoms})
    shifts = {}
    for signal in signals:
        repeat, ends = signal.chemistry.repeat_unit, signal.chemistry.end_groups
        atoms = {s: signal.grid * repeat.count(s) + ends.count(s) for s in symbols}
        shifts[signal.masses_key] = np.array([atomic_weight_u(s) * atoms[s] for s in symbols])
    return Influence("Atomic weights", "B", shifts)


def _normalised(rows: Floats) -> Floats:
    return rows / rows.sum(axis=1, keepdims=True)


def _extrapolate_tail(areas: Floats, count: int, noise: Floats | None) -> Floats:
    """Areas of `count` oligomers past the last of `areas`, continuing its fall.

    The logarithm is continued as a parabola (a Gaussian tail) where it bends down, and as a line
    otherwise. An end that does not fall is given the slowest decay, which makes it plainly large.
    Where the last areas are of the size of their `noise`, the fit starts further in and leans on
    those that stand out.
    """
    start = max(int(np.argmax(areas)), len(areas) - _FITTED)
    weights = np.sqrt(np.clip(areas, 0, None))  # counting noise
    if noise is not None:
        last_clear = np.flatnonzero(areas >= np.minimum(_CLEAR * noise, areas.max()))[-1]
        start = max(int(np.argmax(areas)), min(start, int(last_clear) - _FITTED // 2))
        weights = areas / np.hypot(noise, _SMOOTH * areas)
    start = max(0, min(start, len(areas) - 3))
    positive = start + np.flatnonzero(areas[start:] > 0)
    position, outer, weight = positive + 1 - len(areas), areas[positive], weights[positive]
    if len(outer) < 3:
        level, slope, bend = np.log(max(areas[-1], 1e-300)), 0.0, 0.0
    else:
        bend, slope, level = np.polyfit(position, np.log(outer), 2, w=weight)
        if bend > 0:
            bend = 0.0
            slope, level = np.polyfit(position, np.log(outer), 1, w=weight)
    beyond = np.arange(1, count + 1)
    return np.exp(level + min(slope, np.log(_SLOWEST_DECAY)) * beyond + bend * beyond**2)
