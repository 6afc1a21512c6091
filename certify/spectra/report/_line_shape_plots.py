"""The learned line shape, and one spectrum with its fit and residuals."""

from collections.abc import Sequence

import numpy as np

from certify._arrays import Floats
from certify.reporting import Axes, Figure
from certify.reporting._canvas import BLUE, GREY, INK, ORANGE, as_image, canvas

from ..fit import LineShape
from ..method import Assignment, Trace
from ._spectrum_plots import extremes, middle_of

_ZOOM = 1.1  # repeat units on either side of the middle
_LOWEST = 1e-4  # of the apex, on the logarithmic scale


@as_image
def plot_line_shape(shape: LineShape) -> Figure:
    """One isotope's line at the reference m/z: its core, and its wings on a logarithmic scale."""
    figure = canvas(1.9)
    core, wings = figure.subplots(1, 2, gridspec_kw={"wspace": 0.22})
    offsets, heights = shape.profile()
    width = float(shape.full_width(np.array([shape.law.reference]))[0])
    for axes, reach in ((core, min(3 * width, shape.spacing)), (wings, shape.spacing)):
        shown = abs(offsets) <= reach
        axes.plot(offsets[shown], np.maximum(heights[shown], _LOWEST / 10), color=BLUE)
        axes.set(xlim=(-reach, reach), xlabel="Distance from the apex / u")
    core.set(ylim=(0, 1.05), ylabel="Relative height")
    wings.set(yscale="log", ylim=(_LOWEST, 1.5))
    return figure


@as_image
def plot_fit(trace: Trace, polymers: Sequence[Assignment]) -> Figure:
    """The polymers' range and a few oligomers, each above its residuals."""
    assert trace.curve is not None
    figure = canvas(3.1)
    layout = {"height_ratios": [2.3, 1], "hspace": 0.08, "wspace": 0.17}
    panels = figure.subplots(2, 2, sharex="col", gridspec_kw=layout)
    mz, fitted = trace.spectrum.mz, np.isfinite(trace.curve)
    masses = np.concatenate([polymer.comb.centre[polymer.inside] for polymer in polymers])
    middle, spacing = middle_of(trace, polymers), polymers[0].comb.spacing
    ranges = (
        (masses.min(initial=middle) - spacing, masses.max(initial=middle) + spacing),
        (middle - _ZOOM * spacing, middle + _ZOOM * spacing),
    )
    for (top, bottom), (low, high) in zip(panels.T, ranges, strict=True):
        shown = fitted & (mz >= low) & (mz <= high)
        x, measured, curve = mz[shown], trace.spectrum.intensity[shown], trace.curve[shown]
        _line(top, x, measured, GREY, 0.9)
        _line(top, x, curve, BLUE, 0.45)
        top.plot(
            x[:: len(x) // 150 + 1],
            trace.baseline[shown][:: len(x) // 150 + 1],
            "--",
            color=INK,
            lw=0.6,
        )
        _line(bottom, x, measured - curve, ORANGE, 0.4)
        bottom.axhline(0, color=INK, linewidth=0.4)
        bottom.set(xlim=(low, high), xlabel="$m/z$")
        bottom.locator_params(nbins=5)
    panels[0, 0].set_ylabel("Intensity")
    panels[1, 0].set_ylabel("Residual")
    figure.align_ylabels(panels[:, 0])
    return figure


def _line(axes: Axes, x: Floats, y: Floats, colour: str, width: float) -> None:
    kept = extremes(x, y)
    axes.plot(x[kept], y[kept], color=colour, linewidth=width)
    axes.ticklabel_format(axis="y", scilimits=(-2, 5), useMathText=True)
