"""The units' results against their numbers."""

from collections.abc import Sequence

import numpy as np

from certify.evidence.report._plots import panel_title, panels
from certify.homogeneity.evaluate._units import UnitStudy
from certify.reporting import Figure
from certify.reporting._canvas import BLUE, CROWD, GREY, INK, ORANGE, as_image, literal

_MOST_NAMED = 12
_MARKS = list(zip((BLUE, ORANGE, INK, GREY) * 3, "os^vD<>phPX*", strict=True))


@as_image
def plot_units(studies: Sequence[UnitStudy]) -> Figure:
    from matplotlib.ticker import MaxNLocator

    figure, grid = panels([panel_title(own.label, own.unit) for own in studies], "Unit")
    for study, axes in zip(studies, grid, strict=True):
        found, crowded = study.found, len(study.item_of) > CROWD
        x = np.arange(1.0, len(study.items) + 1) if study.filled is None else study.filled
        axes.axhspan(found.mean - found.u, found.mean + found.u, color=BLUE, alpha=0.12, lw=0)
        axes.plot(x[study.item_of], found.values, ".", color=GREY, ms=2.5, rasterized=crowded)
        axes.plot(x, found.units.mean, "o", color=BLUE, ms=2.8, rasterized=crowded)
        for flagged in {found.outlying_mean, found.outlying_scatter}:
            if flagged is not None:
                axes.plot(x[flagged], found.units.mean[flagged], "o", c=ORANGE, mfc="none", ms=7)
        if found.filling and found.filling.significant:
            ends = np.array([x.min(), x.max()])
            axes.plot(ends, found.filling.at(ends), color=ORANGE)
        if study.filled is None and len(x) <= _MOST_NAMED and len(studies) == 1:
            axes.set_xticks(x, [literal(name, 8) for name in study.items])
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    return figure
