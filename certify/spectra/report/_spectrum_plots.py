"""Plots of a spectrum with its integration windows or its fit, and of the learned line shape."""

from collections.abc import Sequence

import numpy as np

from certify._arrays import Floats, Ints, Mask
from certify.reporting import BLUE, GREY, INK, ORANGE, Axes, Figure, as_image, canvas, literal

from ..fit import LineShape
from ..method import Assignment, PlottedSpectrum

_COLOURS = (BLUE, ORANGE)
_PIXELS = 900
_ZOOM, _FIT_ZOOM = 1.6, 1.1  # repeat units on either side of the middle
_CROWDED = 120  # strategic points in a panel
_LOWEST = 1e-4  # of the apex, on the logarithmic scale
_FOOT = 0.06  # of the highest peak, in the panel that shows the baseline


@as_image
def plot_spectrum(trace: PlottedSpectrum, polymers: Sequence[Assignment]) -> Figure:
    """A whole spectrum, and below it a few oligomers, at full height and near the baseline."""
    from matplotlib.ticker import EngFormatter

    figure = canvas(3.3)
    grid = figure.add_gridspec(2, 2, height_ratios=[1.25, 1], hspace=0.24, wspace=0.17)
    whole, zoom, foot = (figure.add_subplot(cell) for cell in (grid[0, :], grid[1, 0], grid[1, 1]))
    mz, intensity = trace.spectrum.mz, trace.spectrum.intensity
    counted = [_counted(trace, polymer) for polymer in polymers]
    _draw(whole, trace, counted, np.ones(len(mz), dtype=bool))
    whole.set_ylabel("Intensity")

    middle, spacing = _middle_of(trace, polymers), polymers[0].comb.spacing
    low, high = middle - _ZOOM * spacing, middle + _ZOOM * spacing
    near = (mz >= low) & (mz <= high)
    for axes in (zoom, foot):
        _draw(axes, trace, counted, near)
        _mark_windows(axes, trace, polymers, low, high, labelled=axes is zoom)
        axes.set(xlim=(low, high), xlabel="$m/z$")
        axes.locator_params(nbins=5)
        if trace.points is not None:
            points = trace.points[near[trace.points]]
            size = 2.2 if len(points) < _CROWDED else 1.0
            axes.plot(
                mz[points], intensity[points], "o", ms=size, mfc="none", mec=INK, mew=size / 5
            )
    zoom.set_ylabel("Intensity")
    if near.any() and (height := (intensity - trace.baseline)[near].max()) > 0:
        level = trace.baseline[near]
        bottom = min(intensity[near].min(), level.min())
        headroom = 1.45 if polymers[0].comb.adducts else 1.2  # for the windows' labels
        zoom.set_ylim(bottom - 0.03 * height, level.max() + headroom * height)
        reach = max(_FOOT * height, 2 * (level.min() - bottom))
        foot.set_ylim(bottom - 0.1 * reach, level.max() + reach)
    for axes in (whole, zoom, foot):
        if axes.get_ylim()[1] >= 1e5:  # a common factor above the axes would have no room
            axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    figure.align_ylabels([whole, zoom])
    return figure


@as_image
def plot_line_shape(shape: LineShape) -> Figure:
    """One isotope's line at the reference m/z: its core, and its wings on a logarithmic scale."""
    figure = canvas(1.9)
    core, wings = figure.subplots(1, 2, gridspec_kw={"wspace": 0.22})
    offsets, heights = shape.profile()
    for axes, reach in (
        (core, min(3 * shape.reference_width, shape.spacing)),
        (wings, shape.spacing),
    ):
        shown = abs(offsets) <= reach
        axes.plot(offsets[shown], np.maximum(heights[shown], _LOWEST / 10), color=BLUE)
        axes.set(xlim=(-reach, reach), xlabel="Distance from the apex / u")
    core.set(ylim=(0, 1.05), ylabel="Relative height")
    wings.set(yscale="log", ylim=(_LOWEST, 1.5))
    return figure


@as_image
def plot_fit(trace: PlottedSpectrum, polymers: Sequence[Assignment]) -> Figure:
    """A spectrum and its fit above the residuals, over the whole range and for a few oligomers."""
    assert trace.curve is not None
    figure = canvas(3.1)
    layout = {"height_ratios": [2.3, 1], "hspace": 0.08, "wspace": 0.17}
    panels = figure.subplots(2, 2, sharex="col", gridspec_kw=layout)
    mz, fitted = trace.spectrum.mz, np.isfinite(trace.curve)
    masses = np.concatenate([polymer.comb.centre[polymer.inside] for polymer in polymers])
    middle, spacing = _middle_of(trace, polymers), polymers[0].comb.spacing
    ranges = (
        (masses.min(initial=middle) - spacing, masses.max(initial=middle) + spacing),
        (middle - _FIT_ZOOM * spacing, middle + _FIT_ZOOM * spacing),
    )
    for (top, bottom), (low, high) in zip(panels.T, ranges, strict=True):
        shown = fitted & (mz >= low) & (mz <= high)
        x, measured, curve = mz[shown], trace.spectrum.intensity[shown], trace.curve[shown]
        _line(top, x, measured, GREY, 0.9)
        _line(top, x, curve, BLUE, 0.45)
        sparse = slice(None, None, len(x) // 150 + 1)
        top.plot(x[sparse], trace.baseline[shown][sparse], "--", color=INK, lw=0.6)
        _line(bottom, x, measured - curve, ORANGE, 0.4)
        bottom.axhline(0, color=INK, linewidth=0.4)
        bottom.set(xlim=(low, high), xlabel="$m/z$")
        bottom.locator_params(nbins=5)
    panels[0, 0].set_ylabel("Intensity")
    panels[1, 0].set_ylabel("Residual")
    figure.align_ylabels(panels[:, 0])
    return figure


def _line(axes: Axes, x: Floats, y: Floats, colour: str, width: float) -> None:
    kept = _extremes(x, y)
    axes.plot(x[kept], y[kept], color=colour, linewidth=width)
    axes.ticklabel_format(axis="y", scilimits=(-2, 5), useMathText=True)


def _counted(trace: PlottedSpectrum, polymer: Assignment) -> Mask:
    """Mark the points that lie in the windows of the polymer's range."""
    mz = trace.spectrum.mz
    counted = np.zeros(len(mz), dtype=bool)
    for window in trace.windows[polymer.name]:
        opened, closed = (np.searchsorted(bound[polymer.inside], mz, "right") for bound in window)
        counted |= opened > closed
    return counted


def _middle_of(trace: PlottedSpectrum, polymers: Sequence[Assignment]) -> float:
    """The m/z to zoom in on: where the distributions overlap most, or else the highest peak."""
    if signals := [polymer.signal for polymer in polymers if polymer.signal]:
        together = np.prod(
            [np.interp(signals[0].masses, s.masses, s.mean, 0, 0) for s in signals], axis=0
        )
        index = together.argmax() if together.any() else signals[0].mean.argmax()
        first = next(polymer for polymer in polymers if polymer.signal)
        return float(first.comb.centre[first.inside][index])
    return float(trace.spectrum.mz[(trace.spectrum.intensity - trace.baseline).argmax()])


def _draw(axes: Axes, trace: PlottedSpectrum, counted: Sequence[Mask], shown: Mask) -> None:
    """Draw the `shown` points, in a polymer's colour where they count for it, and else in grey."""
    spectrum = trace.spectrum
    axes.ticklabel_format(axis="y", scilimits=(-2, 5), useMathText=True)
    if not shown.any():
        return
    uncounted = ~np.any(counted, axis=0)
    parts = [(GREY, uncounted), *zip(_COLOURS, counted, strict=False)]
    if not spectrum.is_profile:
        for colour, mask in parts:
            x = np.repeat(spectrum.mz[mask & shown], 3)
            y = np.outer(spectrum.intensity[mask & shown], [0, 1, np.nan]).ravel()
            axes.plot(x, y, color=colour, linewidth=0.7, solid_capstyle="butt")
        return
    kept = np.flatnonzero(shown)[_extremes(spectrum.mz[shown], spectrum.intensity[shown])]
    x, y = spectrum.mz[kept], spectrum.intensity[kept]
    axes.plot(x, y, color=GREY, linewidth=0.4)
    for colour, mask in parts[1:]:
        # With a neighbour on either side, so that a peak one pixel wide keeps its stroke.
        coloured = np.convolve(mask[kept], [1, 1, 1], "full")[1:-1] > 0
        coloured &= mask[kept] | uncounted[kept]
        axes.plot(x, np.where(coloured, y, np.nan), color=colour, linewidth=0.5)
    sparse = kept[:: max(1, len(kept) // 150)]
    axes.plot(spectrum.mz[sparse], trace.baseline[sparse], "--", color=INK, linewidth=0.6)


def _extremes(mz: Floats, intensity: Floats) -> Ints:
    """The indices of each pixel's lowest and highest point, which draw the same as all points."""
    if len(mz) <= 2 * _PIXELS:
        return np.arange(len(mz))
    pixel = ((mz - mz[0]) * (_PIXELS / np.ptp(mz))).astype(int)
    order = np.lexsort((intensity, pixel))
    firsts = np.flatnonzero(np.diff(pixel, prepend=-1))
    return np.unique(order[np.r_[firsts, firsts - 1]])


def _mark_windows(
    axes: Axes,
    trace: PlottedSpectrum,
    polymers: Sequence[Assignment],
    low: float,
    high: float,
    *,
    labelled: bool,
) -> None:
    """Shade the windows between the m/z `low` and `high`; if `labelled`, write their n."""
    for colour, polymer in zip(_COLOURS, polymers, strict=False):
        for comb, (starts, ends) in zip(
            polymer.comb.series, trace.windows[polymer.name], strict=True
        ):
            cation = f"\n{literal(comb.cation)}" if polymer.comb.adducts else ""
            shown = (ends > low) & (starts < high) & (polymer.inside | (polymer.signal is None))
            for n, start, end in zip(comb.n[shown], starts[shown], ends[shown], strict=True):
                axes.axvspan(start, end, color=colour, alpha=0.12, linewidth=0)
                if labelled and low < (centre := (start + end) / 2) < high:
                    place = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "top"}
                    axes.text(centre, 0.99, f"{n}{cation}", color=colour, fontsize=8, **place)  # type: ignore[arg-type]
