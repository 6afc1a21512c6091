"""Mandel's h and k of every laboratory, over several materials or measurands."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from certify._arrays import Floats
from certify.reporting import Axes, Figure
from certify.reporting._canvas import GREY, INK, as_image, canvas, name_ticks, short_names

_MOST_SERIES, _MOST_BARS, _MOST_CROSSED = 8, 200, 100


def mandel_style(labs: int, series: int) -> Literal["bars", "crossed map", "map"]:
    if series == 1 or (series <= _MOST_SERIES and series * labs <= _MOST_BARS):
        return "bars"
    return "crossed map" if labs <= _MOST_CROSSED else "map"


@as_image
def plot_mandel(
    labs: Sequence[str],
    series: Sequence[str],
    statistics: dict[str, tuple[Floats, Floats]],
) -> Figure:
    """`statistics` gives h and k by series and laboratory, and their limits by level too."""
    labs, series = short_names(labs), short_names(series)
    if mandel_style(len(labs), len(series)) != "bars":
        return _map(labs, series, statistics)
    two_rows = sum(len(name) + 8 for name in series) > 110
    figure = canvas(0.75 + 1.35 * len(statistics), top=0.42 if two_rows else 0.26)
    panels = figure.subplots(len(statistics), sharex=True, squeeze=False)[:, 0]
    for axes, (name, (values, limits)) in zip(panels, statistics.items(), strict=True):
        bars = _bars(axes, values, limits, two_sided=name == "h")
        axes.set_ylabel(f"${name}$")
    if len(series) > 1:
        columns = 4 if two_rows else len(series)
        figure.legend(bars, series, loc="upper center", ncols=columns, borderaxespad=0)
    name_ticks(panels[-1], labs)
    figure.align_ylabels()
    return figure


def _bars(axes: Axes, values: Floats, limits: Floats, *, two_sided: bool) -> list[Any]:
    from matplotlib import colormaps

    count, labs = values.shape
    width = 0.8 / count
    x = np.arange(labs) + width * (np.arange(count)[:, None] - (count - 1) / 2)
    colours = colormaps["cividis"](np.linspace(0.1, 0.85, count))
    points = min(14.0, max(0.3, 400 * width / labs))
    bars: list[Any] = [
        axes.vlines(at, 0, np.nan_to_num(own), colors=[colour], linewidth=points)
        for at, own, colour in zip(x, values, colours, strict=True)
    ]
    axes.axhline(0, color=INK, linewidth=0.4)
    # Limits depend on the number of laboratories and replicates, so each bar has its own.
    edges = np.append(x.T.ravel() - width / 2, labs - 0.6)
    for layer, style in zip(limits[::-1], ("-", "--"), strict=False):
        for sign in (1, -1) if two_sided else (1,):
            steps = np.append(sign * layer.T.ravel(), np.nan)
            axes.step(edges, steps, style, where="post", color="#a3200f", linewidth=0.6)
    axes.set_xlim(-0.6, labs - 0.4)
    return bars


def _map(
    labs: Sequence[str], series: Sequence[str], statistics: dict[str, tuple[Floats, Floats]]
) -> Figure:
    from matplotlib import colormaps

    height = min(7.8, 1.15 + 0.13 * len(series))
    figure = canvas(height, left=1.15, top=0.45)
    panels = figure.subplots(
        1, len(statistics), sharey=True, squeeze=False, gridspec_kw={"wspace": 0.06}
    )[0]
    inch = 1 / (height - 0.91)  # as a share of a panel's height
    for axes, (name, (values, limits)) in zip(panels, statistics.items(), strict=True):
        shades, lowest = ("RdBu_r", -3) if name == "h" else ("Blues", 0)
        colours = colormaps[shades].with_extremes(bad=GREY)
        image = axes.imshow(
            values, colours, vmin=lowest, vmax=3, aspect="auto", interpolation="none"
        )
        if mandel_style(len(labs), len(series)) == "crossed map":
            beyond = np.abs(values) > limits[-1]
            is_dark = np.abs(values) > 1.9
            for shown, colour in ((beyond & is_dark, "white"), (beyond & ~is_dark, INK)):
                rows, columns = np.nonzero(shown)
                axes.plot(columns, rows, "x", color=colour, markersize=3, markeredgewidth=0.7)
        place = axes.inset_axes((0.25, 1 + 0.08 * inch, 0.6, 0.1 * inch))
        key = figure.colorbar(image, place, location="top", extend="both" if lowest else "max")
        key.ax.set_ylabel(f"${name}$", rotation=0, va="center", labelpad=16)
        name_ticks(axes, labs, room=46 // len(statistics))
    step = -(-len(series) // 100)
    size = min(8.0, 68 / inch / len(series[::step]) + 0.5)
    panels[0].set_yticks(range(0, len(series), step), series[::step], size=size)
    return figure
