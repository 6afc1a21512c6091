"""The isotope peaks of one ion, taken together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from certify._arrays import Floats

from ._peaks import Peaks

ISOTOPE_STEP = 1.003
_WIDEST_GAP = 2.3  # silver, chlorine and bromine skip a mass
_DIP = 4.0  # a valley this many times lower than both sides parts two ions


@dataclass(frozen=True)
class Cluster:
    mz: Floats
    areas: Floats
    width: float

    @cached_property
    def area(self) -> float:
        return float(self.areas.sum())

    @cached_property
    def centre(self) -> float:
        return float(self.mz @ self.areas) / self.area

    @property
    def apex(self) -> float:
        return float(self.mz[self.areas.argmax()])

    @cached_property
    def charge(self) -> int | None:
        """From the step between isotope peaks; None where they are not resolved."""
        steps = np.diff(self.mz[self.areas > 0.1 * self.areas.max()])
        if not len(steps):
            return None
        for charge in range(1, 7):
            if np.mean(np.abs(steps * charge - ISOTOPE_STEP) < 0.12) > 0.6:
                return charge if charge == 1 or len(steps) > 1 else None
        return None


def group_isotopes(peaks: Peaks) -> list[Cluster]:
    if not len(peaks.position):
        return []
    runs = np.split(
        np.arange(len(peaks.position)), np.flatnonzero(np.diff(peaks.position) > _WIDEST_GAP) + 1
    )
    return [
        Cluster(
            peaks.position[own], peaks.area[own], float(peaks.width[own][peaks.area[own].argmax()])
        )
        for run in runs
        for own in np.split(run, _valleys(peaks.area[run]))
    ]


def _valleys(areas: Floats) -> list[int]:
    # In pairs, so that a pattern that alternates is not cut up.
    envelope = np.maximum(areas, np.append(areas[1:], 0.0))
    cuts, top, low = [], 0, 0
    for i, height in enumerate(envelope):
        if min(height, envelope[top]) > _DIP * envelope[low]:
            cuts.append(low + 1)
            top = low = i
        elif height > envelope[top]:
            top = low = i
        elif height < envelope[low]:
            low = i
    return cuts
