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
    """One polymer in one spectrum, with a value for each oligomer of its comb.

    `noise` and `signal_to_noise` are None for a peak list. `unassigned` is the area of other
    peaks within half a repeat unit, and `on_target` whether the peak lies where it should.
    Only a pure polymer's profile has `alternatives`, and only a segmented one `methods`.
    Each cation of such a profile has its own `gaps`.
    """

    area: Floats
    recorded: Mask
    on_target: Mask
    unassigned: Floats
    noise: Floats | None
    signal_to_noise: Floats | None
    alternatives: Alternatives | None
    methods: Methods | None = None
    parts: tuple["Areas", ...] = ()
    gaps: Gaps | None = None

    @property
    def by_cation(self) -> tuple["Areas", ...]:
        """In the order of the comb's series."""
        return self.parts or (self,)


def sum_cations(parts: Sequence[Areas]) -> Areas:
    """Position and S/N are those of each oligomer's strongest ion."""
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
    if not parts:
        return None
    names = [field.name for field in fields(parts[0])]
    return type(parts[0])(*(np.sum([getattr(p, name) for p in parts], axis=0) for name in names))
