"""The search of a fit's residuals for a series that was not declared, such as an oxide's."""

from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats

from ..method import SAME_POSITION
from ._design import Design, Series
from ._grid import BINS_PER_WIDTH
from ._line_shape import LineShape

_SMALLEST_SERIES = 0.004  # of the main series' area
_STANDS_OUT = 6.0  # standard deviations
_OFFSETS = 600  # at most, across a repeat unit
_LEAST_DISTANCE = 0.9  # full widths at half height
CREPT_IN = 0.7  # of that distance: a series that a fit moves nearer is part of the main peaks


@dataclass(frozen=True)
class SecondSeries:
    """An undeclared series, `offset` u from the main one and with at least `share` of its area."""

    offset: float
    share: float


def least_distance(series: Series, areas: Floats, shape: LineShape) -> float:
    """How far another series must lie from this one to be fitted apart from it, in u."""
    width = np.average(series.full_width(shape), weights=np.clip(areas, 0, None) + 1e-300)
    return max(_LEAST_DISTANCE * float(width), SAME_POSITION)


def find_second_series(design: Design, areas: Floats, residuals: Floats) -> SecondSeries | None:
    """Find the shifted copy of the main series that best matches the residuals.

    Returns None unless it stands out. `areas` run over the design's ions.
    """
    series, grid, shape = design.series[0], design.grid, design.shape
    amounts = np.clip(design.of_series(0, areas), 0, None)
    weights = series.share * amounts[:, None]
    strong = weights > 0.05 * weights.max()
    if not strong.any():
        return None
    core = shape.kernel[abs(shape.offsets) <= 2 * BINS_PER_WIDTH][::-1]
    main_peaks = design.peaks @ design.only([0], areas)
    main_peaks -= np.median(main_peaks)
    filtered = np.convolve(residuals, core, "same")

    def overlay(signal: Floats, offsets: Floats) -> Floats:
        """The signal at each ion's shifted isotopes, weighted by area; shape (offsets, ions)."""
        heights = np.interp(series.mz[strong] + offsets[:, None], grid.centres, signal, 0, 0)
        ions = np.nonzero(strong)[0]
        return np.add.reduceat(
            heights * weights[strong], np.flatnonzero(np.diff(ions, prepend=-1)), 1
        )

    count = min(int(series.spacing / np.median(grid.widths)), _OFFSETS)
    offsets = series.spacing * (np.arange(count) / count - 0.5)
    distance = least_distance(series, amounts, shape)
    for known in design.series:
        ahead = (known.centre[0] - series.centre[0] - offsets) % series.spacing
        offsets = offsets[np.minimum(ahead, series.spacing - ahead) >= distance]
    if not len(offsets):
        return None
    by_ion = overlay(filtered, offsets)
    of_main = overlay(np.convolve(main_peaks, core, "same"), np.zeros(1))[0]
    if of_main.sum() <= 0:
        return None
    best = int(by_ion.sum(axis=1).argmax())
    share = by_ion[best].sum() / of_main.sum()
    # A series shows beside every oligomer; a lone peak makes the scatter as large as the sum.
    scatter = np.linalg.norm(by_ion[best] - share * of_main) / of_main.sum()
    if share <= max(_SMALLEST_SERIES, _STANDS_OUT * scatter):
        return None
    return SecondSeries(float(offsets[best]), float(share))
