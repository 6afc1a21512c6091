"""A pure polymer's oligomer areas as the input of a measurement model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from certify._arrays import Floats, Ints, Mask
from certify.uncertainty import Influence

from ._chemistry import Chemistry
from ._counting import counting_noise
from ._formula import atomic_weight_u
from ._tails import extrapolate_tail

# Neither an extrapolated tail nor a matrix peak from another spot is known to better than half.
_ESTIMATE_U = 0.5


@dataclass(frozen=True)
class Signal:
    """Areas over the polymer's one range of oligomers `n`, a row for each spot.

    `noise` is the baseline noise of one spot's areas, `background` what the blank took from them,
    and `stand_ins` the same polymer's areas in mixtures, which show the scatter between spots
    where there is only one pure spot. `distortions` are, by source, relative errors of the areas
    that all spectra share. A range that reaches `into_tails` ends within the noise.
    """

    name: str
    chemistry: Chemistry
    n: Ints
    spots: Floats
    noise: Floats | None = None
    background: Floats | None = None
    stand_ins: Floats | None = None
    distortions: Mapping[str, Floats] = field(default_factory=dict)
    into_tails: bool = False

    @cached_property
    def masses(self) -> Floats:
        return self.chemistry.masses(self.n)

    @cached_property
    def mean(self) -> Floats:
        """Number fractions as measured; every spot weighs the same."""
        return _normalised(self.spots).mean(axis=0)

    @cached_property
    def measured_mw(self) -> float:
        return float(self.mean @ self.masses**2 / (self.mean @ self.masses))

    @cached_property
    def grid(self) -> Ints:
        """The range with room for a tail on either side."""
        room = max(10, len(self.n) // 2)
        return np.arange(max(1, self.n[0] - room), self.n[-1] + room + 1)

    @cached_property
    def inside(self) -> Mask:
        return (self.grid >= self.n[0]) & (self.grid <= self.n[-1])

    @cached_property
    def tails(self) -> Floats:
        """The light and the heavy tail on the grid, on the scale of `mean`."""
        light, heavy = self.grid < self.n[0], self.grid > self.n[-1]
        tails = np.zeros((2, len(self.grid)))
        noise = None
        if self.into_tails and self.noise is not None:
            noise = self.noise / self.spots[0].sum() / np.sqrt(len(self.spots))
        backwards = None if noise is None else noise[::-1]
        tails[0, light] = extrapolate_tail(self.mean[::-1], int(light.sum()), backwards)[::-1]
        tails[1, heavy] = extrapolate_tail(self.mean, int(heavy.sum()), noise)
        return tails

    def mass_error(self, source: str) -> float:
        """The relative error that a distortion makes in the detected mass."""
        by_mass = self.mean * self.masses
        return float((by_mass * self.distortions.get(source, 0.0)).sum() / by_mass.sum())

    @property
    def areas_key(self) -> str:
        return f"areas of {self.name}"

    @property
    def masses_key(self) -> str:
        return f"masses of {self.name}"

    def on_grid(self, rows: Floats) -> Floats:
        padded = np.zeros((*rows.shape[:-1], len(self.grid)))
        padded[..., self.inside] = rows
        return padded


def signal_inputs(signals: Sequence[Signal]) -> dict[str, Floats]:
    areas = {s.areas_key: s.on_grid(s.mean) for s in signals}
    return areas | {s.masses_key: s.chemistry.masses(s.grid) for s in signals}


def signal_influences(signals: Sequence[Signal]) -> list[Influence]:
    return [
        *(influence for signal in signals for influence in _repeatability(signal)),
        _tails(signals),
        *_background(signals),
        *_distortions(signals),
        _atomic_weights(signals),
    ]


def _repeatability(signal: Signal) -> list[Influence]:
    """Whole spots are the replicates, so the correlation between oligomers is kept."""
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
    """The tails are not corrected for: their net effect counts in full, and each is in doubt."""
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


def _distortions(signals: Sequence[Signal]) -> list[Influence]:
    return [
        Influence(
            source,
            "B",
            {
                s.areas_key: s.on_grid(s.mean * s.distortions.get(source, 0.0))[None]
                for s in signals
            },
        )
        for source in dict.fromkeys(source for s in signals for source in s.distortions)
    ]


def _atomic_weights(signals: Sequence[Signal]) -> Influence:
    formulas = [s.chemistry.repeat_unit + s.chemistry.end_groups for s in signals]
    symbols = sorted({symbol for formula in formulas for symbol, _ in formula.atoms})
    shifts = {
        s.masses_key: np.array(
            [
                atomic_weight_u(symbol)
                * (
                    s.grid * s.chemistry.repeat_unit.count(symbol)
                    + s.chemistry.end_groups.count(symbol)
                )
                for symbol in symbols
            ]
        )
        for s in signals
    }
    return Influence("Atomic weights", "B", shifts)


def _normalised(rows: Floats) -> Floats:
    return rows / rows.sum(axis=1, keepdims=True)
