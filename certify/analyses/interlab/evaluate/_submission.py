"""What one laboratory sent for one polymer, as amounts of oligomers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from certify._arrays import Floats, Ints
from certify._checks import Check
from certify._progress import silent
from certify.spectra.evaluate import Loader, measure_spectra
from certify.spectra.plan import SpectraPlan
from certify.spectra.section import Polymer

from ..section import InterlabPolymer, Submission


@dataclass(frozen=True)
class MeasuredSubmission:
    """The oligomers in each spot of one submission."""

    sent: Submission
    spots: Sequence[Mapping[int, float]]
    """For each spot, the oligomers' amounts by n, on an arbitrary scale."""
    used: Sequence[bool]
    """For each spot, whether no exclusion leaves it out."""
    signal_range: tuple[int, int] | None
    """The first and last n at which the used spots show the polymer; None if they show none."""
    checks: Sequence[Check] = ()

    @property
    def used_spots(self) -> list[Mapping[int, float]]:
        return list(compress(self.spots, self.used))

    def fractions(self, n: Ints) -> list[Floats | None]:
        """Each spot's number fractions of the oligomers `n`; None if it shows no polymer there."""
        rows = [np.array([spot.get(i, 0.0) for i in n.tolist()]) for spot in self.spots]
        return [row / row.sum() if self.signal_range and row.sum() > 0 else None for row in rows]

    def share_outside(self, n: Ints) -> float:
        """The share of the molecules in `signal_range` that the oligomers `n` leave out."""
        first, last = self.signal_range or (0, -1)
        amounts = [
            (i, a) for spot in self.used_spots for i, a in spot.items() if first <= i <= last
        ]
        total = sum(amount for _, amount in amounts)
        return sum(a for i, a in amounts if not n[0] <= i <= n[-1]) / total if total > 0 else 0.0


def measure(
    polymer: InterlabPolymer, sent: Submission, name: str, used: Sequence[bool]
) -> MeasuredSubmission:
    """Integrate a submission's spectra, or read its tables. Messages call it `name`."""
    everything = _measure(polymer, sent, name, [True] * len(used))
    if all(used) or not any(used):
        return replace(everything, used=used)
    # An excluded spot must have no say in the windows, the range or the checks of the others.
    kept = _measure(polymer, sent, name, used)
    remeasured = iter(kept.spots)
    spots = [
        next(remeasured) if use else spot for spot, use in zip(everything.spots, used, strict=True)
    ]
    return replace(kept, spots=spots, used=used)


def _measure(
    polymer: InterlabPolymer, sent: Submission, name: str, chosen: Sequence[bool]
) -> MeasuredSubmission:
    if sent.distributions:
        spots = [table.amounts(polymer.chemistry) for table in compress(sent.distributions, chosen)]
        shown = [n for spot in spots for n, amount in spot.items() if amount > 0]
        return MeasuredSubmission(sent, spots, chosen, (min(shown), max(shown)))

    alone = Polymer.model_construct(
        repeat_unit=polymer.repeat_unit,
        end_groups=polymer.end_groups,
        spectra=tuple(compress(sent.spectra or (), chosen)),
    )
    loader = Loader([alone.chemistry])
    spectra = measure_spectra(SpectraPlan(polymer.maldi(sent), {name: alone}), loader, silent)
    integrated = spectra.polymers[name]
    n = integrated.comb.n[integrated.recorded].tolist()
    areas = [
        (spot.polymers[name].area - integrated.subtracted)[integrated.recorded]
        for spot in integrated.pure
    ]
    return MeasuredSubmission(
        sent,
        [dict(zip(n, spot.tolist(), strict=True)) for spot in areas],
        chosen,
        (int(integrated.signal.n[0]), int(integrated.signal.n[-1])) if integrated.signal else None,
        [*loader.checks, *spectra.checks],
    )
