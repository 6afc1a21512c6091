"""The areas of a polymer's oligomers in one spectrum, summed over its cations."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TypeVar

import numpy as np

from certify._arrays import Floats, Mask

from ._alternatives import Alternatives
from ._flanks import Gaps
from ._segmentation import Methods

Additive = TypeVar("Additive", Alternatives, Methods)


@dataclass(frozen=True)
class Areas:
    """The peak areas of one polymer in one spectrum. Arrays run over the oligomers of its comb."""

    area: Floats  # in counts
    recorded: Mask  # whether the whole window lies within the spectrum
    on_target: Mask  # whether the peak lies at its calculated mass
    unassigned: Floats  # the area of other peaks within half a repeat unit
    noise: Floats | None  # the area's standard deviation from baseline noise; None for a peak list
    signal_to_noise: Floats | None  # peak height over the noise of a point; None for a peak list
    alternatives: Alternatives | None  # only in a profile of the pure polymer
    methods: Methods | None = None  # only in a profile that was segmented
    parts: tuple["Areas", ...] = ()  # by cation, if there are several
    gaps: Gaps | None = None  # only for a single cation in a profile of the pure polymer

    @property
    def by_cation(self) -> tuple["Areas", ...]:
        """The areas of each cation, in the order of `Comb.series`."""
        return self.parts or (self,)


def sum_cations(parts: Sequence[Areas]) -> Areas:
    """Add up the areas of a polymer's cations.

    An oligomer's `on_target` is that of its largest ion, and its S/N the highest among its ions.
    """
    if len(parts) == 1:
        return parts[0]
    areas = np.array([part.area for part in parts])
    noises = [part.noise for part in parts if part.noise is not None]
    ratios = [part.signal_to_noise for part in parts if part.signal_to_noise is not None]
    on_target = np.array([part.on_target for part in parts])
    return Areas(
        areas.sum(axis=0),
        np.all([part.recorded for part in parts], axis=0),
        on_target[areas.argmax(axis=0), np.arange(areas.shape[1])],
        parts[0].unassigned,
        np.linalg.norm(noises, axis=0) if noises else None,
        np.max(ratios, axis=0) if ratios else None,
        _added([part.alternatives for part in parts if part.alternatives]),
        _added([part.methods for part in parts if part.methods]),
        tuple(parts),
    )


def _added(parts: Sequence[Additive]) -> Additive | None:
    """The sum of the records, field by field; None if there are none."""
    if not parts:
        return None
    names = [field.name for field in fields(parts[0])]
    return type(parts[0])(*(np.sum([getattr(p, name) for p in parts], axis=0) for name in names))
