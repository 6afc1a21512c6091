"""The comb of a polymer: one integration window for each of its oligomers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from certify._arrays import Floats, Ints
from certify.polymer import NO_ADDUCT, Chemistry, Formula, isotope_patterns, parse_cation

_ISOTOPES_LEFT_OUT = 1e-4  # share of an isotope pattern, on either side of its window
_MARGIN = 0.75  # in u, beyond the outermost isotope
_BASELINE_STRIP = 0.08  # of the repeat unit
WIDTH_PER_SIGMA = 2.355  # a Gaussian's full width at half height, in standard deviations
SAME_POSITION = 2.5  # in u: series closer than this share their isotope peaks

Window = tuple[Floats, Floats]  # the lower and the upper m/z for each oligomer


@dataclass(frozen=True)
class Comb:
    """The integration windows of one series of ions. Arrays run over n = 1, 2, ... and are in u.

    A polymer with several cations has the comb of its strongest one, with the others as `adducts`.
    """

    chemistry: Chemistry
    centre: Floats  # the ion's mean m/z
    sigma: Floats  # the standard deviation of its peak, with all isotopes
    below: Floats  # from the centre to the window's lower edge
    above: Floats  # and to its upper edge
    loss: Floats  # the share of its area that a Gaussian peak loses in a trimmed window
    ends_on_flanks: bool = False  # False if windows end at resolved isotopes or at another series
    cation: str = ""
    adducts: tuple["Comb", ...] = ()

    @property
    def series(self) -> tuple["Comb", ...]:
        """The comb of each cation, the strongest first."""
        return (self, *self.adducts)

    @property
    def ion(self) -> Formula:
        return parse_cation(self.cation)

    def distance_to(self, other: "Comb") -> float:
        """The distance in u from an ion of this series up to the next ion of the other."""
        cations = other.ion.mass - self.ion.mass
        return (self.chemistry.distance_to(other.chemistry) + cations) % self.spacing

    def separation(self, other: "Comb") -> float:
        """The distance in u to the other series' nearest ion, whether above or below."""
        ahead = self.distance_to(other)
        return min(ahead, self.spacing - ahead)

    def edges(self, centre: Floats) -> Window:
        """The windows, for ions that lie at the m/z `centre`."""
        return centre - self.below, centre + self.above

    @property
    def n(self) -> Ints:
        return np.arange(1, len(self.centre) + 1)

    @property
    def spacing(self) -> float:
        """The mass of the repeat unit, in u."""
        return self.chemistry.repeat_unit.mass


def isotope_comb(chemistry: Chemistry, cation: Formula | str, highest_mz: float) -> Comb:
    """The narrowest windows that hold all isotopes, as a perfect instrument would need."""
    n = np.arange(1, max(4, int(highest_mz / chemistry.repeat_unit.mass) + 2))
    name = str(cation) or NO_ADDUCT
    patterns = isotope_patterns(chemistry, parse_cation(name), n)
    centre = patterns.centre
    return Comb(
        chemistry,
        centre,
        np.maximum(patterns.sigma, 0.5),
        centre - patterns.quantile(_ISOTOPES_LEFT_OUT) + _MARGIN,
        patterns.quantile(1 - _ISOTOPES_LEFT_OUT) - centre + _MARGIN,
        np.zeros_like(centre),
        cation=name,
    )


def share_axis(combs: Mapping[str, Comb], rivals: Mapping[str, Sequence[str]]) -> dict[str, Comb]:
    """Trim the windows so that those of mixed polymers, or of several cations, do not overlap.

    `rivals` names, by polymer, those that it is mixed with. A strip in the widest gap between the
    series stays free of all windows, for the baseline. A polymer keeps these windows in every
    spectrum, pure or mixed, so that whatever they clip is part of the response that the mixtures
    calibrate.
    """
    first = next(iter(combs.values()))
    spacing = first.spacing
    positions = {name: [first.distance_to(s) for s in comb.series] for name, comb in combs.items()}
    ordered = np.sort(np.concatenate(list(positions.values())))
    gaps = np.diff(ordered, append=ordered[0] + spacing)
    baseline_strip = ordered[gaps.argmax()] + gaps.max() / 2

    shared = {}
    for name, comb in combs.items():
        neighbours = np.concatenate([positions[rival] for rival in (name, *rivals.get(name, ()))])
        strongest, *adducts = (
            _trimmed(
                series,
                (neighbours - position) % spacing,
                (baseline_strip - position) % spacing,
                spacing,
            )
            for series, position in zip(comb.series, positions[name], strict=True)
        )
        shared[name] = replace(strongest, adducts=tuple(adducts))
    return shared


def _trimmed(comb: Comb, ahead: Floats, to_strip: float, spacing: float) -> Comb:
    """Cut the windows off half way to the nearest series, or at the baseline strip.

    `ahead` and `to_strip` are the distances in u up to the other series and to the strip's middle.
    """
    ahead = ahead[(ahead >= SAME_POSITION) & (ahead <= spacing - SAME_POSITION)]
    half_strip = _BASELINE_STRIP * spacing / 2
    below = min([spacing - to_strip - half_strip, spacing / 2, *((spacing - ahead) / 2)])
    above = min([to_strip - half_strip, spacing / 2, *(ahead / 2)])
    # A Gaussian's flanks: what the window clips, and what lifts the baseline beneath it.
    sigma = comb.sigma
    in_strip = sum(
        ndtr((distance + half_strip) / sigma) - ndtr((distance - half_strip) / sigma)
        for distance in (-to_strip, to_strip - spacing)
    )
    loss = (
        ndtr(-below / sigma) + ndtr(-above / sigma) + in_strip * (below + above) / (2 * half_strip)
    )
    return replace(
        comb,
        below=np.minimum(comb.below, below),
        above=np.minimum(comb.above, above),
        loss=np.minimum(loss, 1.0),
    )
