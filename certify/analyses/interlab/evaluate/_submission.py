"""What one laboratory sent for one polymer, as amounts of oligomers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from certify._arrays import Floats, Ints
from certify._checks import Check
from certify._progress import silent
from certify.spectra.evaluate._load import Loader
from certify.spectra.evaluate._spectra import measure_spectra
from certify.spectra.plan import SpectraPlan
from certify.spectra.section import Polymer

from ..section._polymer import InterlabPolymer, Submission


@dataclass(frozen=True)
class Measured:
    """Each spot's amounts by n. `own_range` is where the spots that are `used` show the polymer."""

    sent: Submission
    spots: Sequence[Mapping[int, float]]
    used: Sequence[bool]
    own_range: tuple[int, int] | None
    checks: Sequence[Check] = ()

    @property
    def kept(self) -> list[Mapping[int, float]]:
        return list(compress(self.spots, self.used))

    def fractions(self, n: Ints) -> list[Floats | None]:
        """None for a spot that shows no polymer there."""
        rows = [np.array([spot.get(i, 0.0) for i in n.tolist()]) for spot in self.spots]
        return [row / row.sum() if self.own_range and row.sum() > 0 else None for row in rows]

    def share_outside(self, n: Ints) -> float:
        first, last = self.own_range or (0, -1)
        own = [(i, a) for spot in self.kept for i, a in spot.items() if first <= i <= last]
        total = sum(amount for _, amount in own)
        return sum(a for i, a in own if not n[0] <= i <= n[-1]) / total if total > 0 else 0.0


def measure(
    polymer: InterlabPolymer, sent: Submission, name: str, used: Sequence[bool]
) -> Measured:
    everything = _measure(polymer, sent, name, [True] * len(used))
    if all(used) or not any(used):
        return replace(everything, used=used)
    # An excluded spot must have no say in the windows, the range or the checks of the others.
    kept = _measure(polymer, sent, name, used)
    again = iter(kept.spots)
    spots = [next(again) if use else spot for spot, use in zip(everything.spots, used, strict=True)]
    return replace(kept, spots=spots, used=used)


def _measure(
    polymer: InterlabPolymer, sent: Submission, name: str, chosen: Sequence[bool]
) -> Measured:
    if sent.distributions:
        spots = [table.amounts(polymer.chemistry) for table in compress(sent.distributions, chosen)]
        shown = [n for spot in spots for n, amount in spot.items() if amount > 0]
        return Measured(sent, spots, chosen, (min(shown), max(shown)))

    alone = Polymer.model_construct(
        repeat_unit=polymer.repeat_unit,
        end_groups=polymer.end_groups,
        spectra=tuple(compress(sent.spectra or (), chosen)),
    )
    loader = Loader([alone.chemistry])
    spectra = measure_spectra(SpectraPlan(polymer.maldi(sent), {name: alone}), loader, silent)
    found = spectra.polymers[name]
    n = found.comb.n[found.recorded].tolist()
    areas = [(spot.polymers[name].area - found.subtracted)[found.recorded] for spot in found.pure]
    return Measured(
        sent,
        [dict(zip(n, spot.tolist(), strict=True)) for spot in areas],
        chosen,
        (int(found.signal.n[0]), int(found.signal.n[-1])) if found.signal else None,
        [*loader.checks, *spectra.checks],
    )
