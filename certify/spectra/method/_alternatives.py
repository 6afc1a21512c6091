"""How the areas of one profile would change under other reasonable processing."""

from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Mask

from ._alignment import PeakFinder, core_reach, series_strength
from ._comb import Comb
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


def alternatives(
    spectrum: Spectrum, net: Floats, quiet: Mask, peaks: PeakFinder, comb: Comb, centre: Floats
) -> Alternatives:
    """Integrate one series in the other ways, and return the changes of its areas.

    `net` is the height above the baseline, `quiet` marks the points that gave the baseline, and
    `centre` holds the observed m/z of the ions.
    """
    mz, quiet_mz = spectrum.mz, spectrum.mz[quiet]
    low, high = centre - comb.below, centre + comb.above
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


def _misalignment(peaks: PeakFinder, comb: Comb, centre: Floats) -> Floats:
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
