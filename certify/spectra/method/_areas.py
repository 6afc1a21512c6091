"""The areas of a polymer's oligomers in one spectrum, and how they depend on the processing."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TypeVar

import numpy as np

from certify._arrays import Floats, Mask

from ._alignment import PeakSums, core_reach, series_strength
from ._comb import Comb
from ._flanks import Gaps
from ._segmentation import AreasByMethod
from ._spectrum import RunningSum, Spectrum, points_between

_RIM = 0.1  # of a window's reach on either side
_STRONG = 0.05  # of the highest peak
_LEAST_FOR_PARABOLA = 6


@dataclass(frozen=True)
class Alternatives:
    """The change of each oligomer's area, in counts, under five other choices of processing.

    They become the budget terms for integration, baseline, mass axis, sampling and second series.
    """

    narrower: Floats  # windows without their outer tenth
    local_baseline: Floats  # a baseline through the two nearest gaps alone
    curved_axis: Floats  # windows that follow a curved mass axis
    as_bins: Floats  # interpolated points taken as bins
    second_series: Floats  # the undeclared series that a fit has found, counted too


Additive = TypeVar("Additive", Alternatives, AreasByMethod)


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
    methods: AreasByMethod | None = None  # only in a profile that was segmented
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


def alternatives(
    spectrum: Spectrum, net: Floats, quiet: Mask, peaks: PeakSums, comb: Comb, centre: Floats
) -> Alternatives:
    """Integrate one series in the other ways, and return the changes of its areas.

    `net` is the height above the baseline, `quiet` marks the points that gave the baseline, and
    `centre` holds the observed m/z of the ions.
    """
    mz, quiet_mz = spectrum.mz, spectrum.mz[quiet]
    low, high = comb.edges(centre)
    between = peaks.area.between
    area, width = between(low, high), spectrum.channels(low, high)[0]

    # From the window before to the window after: the two gaps next to this one.
    gaps = high - comb.spacing, low + comb.spacing
    residual = RunningSum(quiet_mz, net[quiet]).between(*gaps)

    shift = _misalignment(peaks, comb, centre)
    weight = np.divide(
        width, points_between(mz, low, high), out=np.ones_like(width), where=width > 0
    )
    return Alternatives(
        narrower=between(low + _RIM * comb.below, high - _RIM * comb.above) - area,
        local_baseline=-width * residual / np.maximum(points_between(quiet_mz, *gaps), 1),
        curved_axis=between(low + shift, high + shift) - area,
        as_bins=-area * np.log(weight),  # a logarithm, since the weights' scale is arbitrary
        second_series=np.zeros_like(area),
    )


def _misalignment(peaks: PeakSums, comb: Comb, centre: Floats) -> Floats:
    """The offset of the peaks from their windows' centres, in u, smoothed by a parabola."""
    reach = core_reach(comb)
    area, centroid = peaks.measure(centre, reach)
    strength = series_strength(area)
    strong = strength > _STRONG * strength.max()
    if strong.sum() < _LEAST_FOR_PARABOLA:
        return np.zeros_like(centre)
    offset = (centroid - centre)[strong]
    parabola = np.polynomial.Polynomial.fit(centre[strong], offset, 2, w=strength[strong])
    return np.clip(parabola(centre), -reach, reach)
