"""Cross-talk: the area that the fit takes from one polymer's peaks and gives to another.

No learned shape is perfect, and its error under the neighbouring series is in proportion to the
peak. The pure spectra show how large it is. Half of it is subtracted. The other half stays and is
budgeted: it covers the noise of the correction, and the chance that the signal is an impurity's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify._arrays import Floats

from ..method import CROSS_TALK_LEFT, SAME_POSITION, Comb, Integration, background

_STRONG = 0.05  # of the largest area
_TERMS = 4  # of the polynomial in m/z


@dataclass(frozen=True)
class CrossTalk:
    """The false area at each ion of `into`, as a `share` of `source`'s area at that m/z."""

    source: str
    into: str
    source_mz: Floats
    into_mz: Floats
    share: Floats

    def areas(self, spectrum: Integration) -> Floats:
        """The false areas of `into` in one spectrum."""
        beside = np.interp(self.into_mz, self.source_mz, spectrum.polymers[self.source].area, 0, 0)
        return self.share * beside


def measure_cross_talk(
    source: str,
    into: str,
    combs: Mapping[str, Comb],
    pure: Sequence[Integration],
    blank: Integration | None,
) -> CrossTalk | None:
    """Fit the cross-talk as a cubic in m/z to the `pure` spectra of `source`.

    Returns None if the two polymers share their peaks, or have too few side by side.
    """
    ahead = combs[source].distance_to(combs[into])
    if min(ahead, combs[source].spacing - ahead) < SAME_POSITION:
        return None

    def mean_areas(name: str) -> Floats:
        areas = np.mean([s.polymers[name].area * s.polymers[name].recorded for s in pure], axis=0)
        return areas - background(blank.polymers[name] if blank else None, len(areas))

    source_mz, mz = combs[source].centre, combs[into].centre
    beside = np.interp(mz, source_mz, mean_areas(source), 0, 0)
    strong = (beside > _STRONG * beside.max()) & pure[0].polymers[into].recorded
    if strong.sum() < 2 * _TERMS:
        return None
    powers = np.vander(np.interp(mz, mz[strong][[0, -1]], [-1, 1]), _TERMS)
    fitted = np.linalg.lstsq((powers * beside[:, None])[strong], mean_areas(into)[strong])[0]
    return CrossTalk(source, into, source_mz, mz, powers @ fitted)


def without_cross_talk(
    spectrum: Integration, present: Sequence[str], pairs: Sequence[CrossTalk]
) -> Integration:
    """Subtract half of the cross-talk that the polymers `present` in a spectrum cause."""
    polymers = dict(spectrum.polymers)
    for pair in pairs:
        if pair.source in present and pair.into in polymers:
            area = polymers[pair.into].area - (1 - CROSS_TALK_LEFT) * pair.areas(spectrum)
            polymers[pair.into] = replace(polymers[pair.into], area=area)
    return replace(spectrum, polymers=polymers)
