"""The integration windows of a polymer's oligomers: a comb laid over the mass axis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from certify._arrays import Floats, Ints
from certify.polymer import NO_ADDUCT, Chemistry, Formula, isotope_patterns, parse_cation

_ISOTOPES_LEFT_OUT = 1e-4
_MARGIN = 0.75  # in u, beyond the outermost isotope
_BASELINE_STRIP = 0.08  # of the repeat unit
SAME_POSITION = 2.5  # in u: series closer than this share their isotope peaks


@dataclass(frozen=True)
class Comb:
    """For n = 1, 2, ...: each ion's mean m/z, its width, and its window's reach on either side.

    `loss` estimates the share of a peak's area that is lost where its flanks do not fit. A window
    `ends_on_flanks` unless it ends at a resolved isotope or at another series. Of several
    cations the comb is the strongest one's, and `adducts` are those of the others.
    """

    chemistry: Chemistry
    centre: Floats
    sigma: Floats
    below: Floats
    above: Floats
    loss: Floats
    ends_on_flanks: bool = False
    cation: str = ""
    adducts: tuple["Comb", ...] = ()

    @property
    def series(self) -> tuple["Comb", ...]:
        return (self, *self.adducts)

    @property
    def ion(self) -> Formula:
        return parse_cation(self.cation)

    def distance_to(self, other: "Comb") -> float:
        """How far above each of these ions the other series' next one lies."""
        cations = other.ion.mass - self.ion.mass
        return (self.chemistry.distance_to(other.chemistry) + cations) % self.spacing

    @property
    def n(self) -> Ints:
        return np.arange(1, len(self.centre) + 1)

    @property
    def spacing(self) -> float:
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
    """Trim the windows so that mixed polymers, and a polymer's cations, never claim the same point.

    A strip in the widest gap between the series stays free of all windows, for the baseline. A
    polymer keeps these windows in every spectrum, pure or mixed, so that whatever they clip is
    part of the response that the mixtures calibrate.
    """
    first = next(iter(combs.values()))
    spacing = first.spacing
    phase = {name: [first.distance_to(s) for s in comb.series] for name, comb in combs.items()}
    ordered = np.sort(np.concatenate(list(phase.values())))
    gaps = np.diff(ordered, append=ordered[0] + spacing)
    strip = ordered[gaps.argmax()] + gaps.max() / 2

    shared = {}
    for name, comb in combs.items():
        others = np.concatenate([phase[other] for other in (name, *rivals.get(name, ()))])
        own, *adducts = (
            _trimmed(series, (others - place) % spacing, (strip - place) % spacing, spacing)
            for series, place in zip(comb.series, phase[name], strict=True)
        )
        shared[name] = replace(own, adducts=tuple(adducts))
    return shared


def _trimmed(comb: Comb, ahead: Floats, to_strip: float, spacing: float) -> Comb:
    """`ahead` holds the distances up to the other series."""
    ahead = ahead[(ahead >= SAME_POSITION) & (ahead <= spacing - SAME_POSITION)]
    clearance = _BASELINE_STRIP * spacing / 2
    below = min([spacing - to_strip - clearance, spacing / 2, *((spacing - ahead) / 2)])
    above = min([to_strip - clearance, spacing / 2, *(ahead / 2)])
    # A Gaussian's flanks: what the window clips, and what lifts the baseline beneath it.
    sigma = comb.sigma
    in_strip = sum(
        ndtr((d + clearance) / sigma) - ndtr((d - clearance) / sigma)
        for d in (-to_strip, to_strip - spacing)
    )
    loss = (
        ndtr(-below / sigma) + ndtr(-above / sigma) + in_strip * (below + above) / (2 * clearance)
    )
    return replace(
        comb,
        below=np.minimum(comb.below, below),
        above=np.minimum(comb.above, above),
        loss=np.minimum(loss, 1.0),
    )
