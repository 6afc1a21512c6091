"""The plots of a round robin."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from certify._arrays import Floats
from certify.reporting import (
    BLUE,
    CROWD,
    GREY,
    INK,
    ORANGE,
    Axes,
    Figure,
    as_image,
    axis_label,
    canvas,
    name_ticks,
    short_names,
)
from certify.spectra.report import MASS_AXIS

from ..evaluate import Group, LevelRelation, PolymerComparison

_MOST_NAMED = 40  # points of a Youden plot
_YOUDEN_INCHES = (3.5, 2.5)  # the size of its axes
_CHI_SQUARE_95 = 5.991  # for two degrees of freedom
_MOST_SERIES, _MOST_BARS, _MOST_CROSSED = 8, 200, 100  # in a chart of h and k

MandelStatistics = dict[str, tuple[Floats, Floats]]
"""For "h" and "k": values of shape (series, labs), and limits of shape (levels, series, labs)."""


@as_image
def plot_consensus(group: Group, labs: Sequence[str]) -> Figure:
    """The laboratories' means in ascending order, against consensus and reference value."""
    cells, figure = group.participants, canvas(2.3, left=0.8, top=0.26)
    assert cells is not None
    axes = figure.subplots()
    order = np.argsort(cells.offset, kind="stable")
    mean, kept = cells.mean[order], group.included[order]
    bars = (2 * cells.stated_u if cells.states_uncertainties else cells.sd)[order]
    crowded = len(cells) > CROWD
    for shown, face, label in ((kept, BLUE, "Laboratory"), (~kept, "white", "Excluded")):
        if len(x := np.flatnonzero(shown)):
            reach = np.nan_to_num(bars[x])
            style: dict[str, Any] = {"color": BLUE, "rasterized": crowded}
            axes.vlines(x, mean[x] - reach, mean[x] + reach, linewidth=0.7, **style)
            size = 1 if crowded else 3.5
            axes.plot(x, mean[x], "o", markerfacecolor=face, markersize=size, label=label, **style)
    lines = (
        (group.consensus and group.consensus.quantity, INK, "Consensus ± $U$"),
        (group.reference, ORANGE, "Reference ± $U$"),
    )
    for quantity, colour, label in lines:
        if quantity:
            value, expanded = quantity.value, quantity.expanded
            axes.axhline(value, color=colour, linewidth=0.7, label=label)
            axes.axhspan(value - expanded, value + expanded, color=colour, alpha=0.12, linewidth=0)
    axes.set(
        xlim=(-0.7, len(cells) - 0.3), ylabel=axis_label(group.measurand or "Value", group.unit)
    )
    # Digits that all values share would push the labels off the page.
    axes.ticklabel_format(axis="y", useOffset=bool(np.ptp(mean) < 1e-6 * np.abs(mean).max()))
    names = short_names(labs)
    name_ticks(axes, [names[lab] for lab in cells.lab[order]])
    figure.legend(loc="upper center", ncols=4, borderaxespad=0)
    return figure


@as_image
def plot_youden(first: Group, second: Group, labs: Sequence[str], *, ellipse: bool) -> Figure:
    """Each laboratory's mean for one material against that for another."""
    shared, x, y, kept = first.shared_with(second)
    figure = canvas(3.2, left=1.9, right=1.3, top=0.24)
    axes = figure.subplots()
    for shown, face in ((kept, BLUE), (~kept, "white")):
        axes.plot(x[shown], y[shown], "o", color=BLUE, mfc=face, rasterized=len(x) > CROWD)
    for group, line in ((first, axes.axvline), (second, axes.axhline)):
        if group.assigned:
            line(group.assigned.value, color=GREY, linewidth=0.6)
    if ellipse:
        axes.add_patch(_ellipse(x[kept], y[kept]))
    axes.set(xlabel=axis_label(first.name, first.unit), ylabel=axis_label(second.name, second.unit))
    axes.margins(0.08)
    axes.locator_params(nbins=6)
    names = short_names(labs)
    _name_points(axes, x, y, [names[lab] for lab in shared])
    return figure


def _name_points(axes: Axes, x: Floats, y: Floats, names: Sequence[str]) -> None:
    """Label the points from the outside in, wherever a name covers no other name or point."""
    across, up = (
        72 * inches * (values - low) / (high - low)
        for values, (low, high), inches in zip(
            (x, y), (axes.get_xlim(), axes.get_ylim()), _YOUDEN_INCHES, strict=True
        )
    )
    taken: list[tuple[float, float, float]] = []
    order = np.argsort(-np.hypot(across - np.median(across), up - np.median(up)), kind="stable")
    for at in order[:_MOST_NAMED].tolist():
        width = 3.7 * len(names[at])
        for shift, side in ((3.5, "left"), (-3.5, "right")):
            start = across[at] + shift - (width if shift < 0 else 0)
            end = start + width
            covers = (across > start - 2) & (across < end + 2) & (np.abs(up - up[at]) < 5)
            if not covers.any() and not any(
                start < last and first < end and abs(level - up[at]) < 7
                for first, last, level in taken
            ):
                taken.append((start, end, up[at]))
                style: dict[str, Any] = {"ha": side, "va": "center", "fontsize": 7}
                axes.annotate(
                    names[at], (x[at], y[at]), (shift, 0), textcoords="offset points", **style
                )
                break


def _ellipse(x: Floats, y: Floats) -> Any:
    """The ellipse that holds 95 % of a normal distribution with the points' covariance."""
    from matplotlib.patches import Ellipse

    variances, directions = np.linalg.eigh(np.cov(x, y))
    width, height = 2 * np.sqrt(_CHI_SQUARE_95 * np.maximum(variances, 0))
    angle = float(np.degrees(np.arctan2(directions[1, 0], directions[0, 0])))
    centre = (float(x.mean()), float(y.mean()))
    return Ellipse(centre, width, height, angle=angle, fill=False, color=ORANGE, linewidth=0.7)


@as_image
def plot_levels(relations: Sequence[LevelRelation]) -> Figure:
    """s_r and s_R of one measurand against the level, with their fits."""
    figure = canvas(2.25, left=0.8, top=0.22)
    panels = figure.subplots(1, len(relations), squeeze=False, gridspec_kw={"wspace": 0.32})[0]
    for axes, relation in zip(panels, relations, strict=True):
        levels = np.linspace(relation.means.min(), relation.means.max(), 50)
        for fit, style in zip(relation.fits, ("-", "--", "-.", ":"), strict=False):
            axes.plot(levels, fit.at(levels), style, color=GREY, label=fit.form.capitalize())
        axes.plot(relation.means, relation.sds, "o", color=BLUE)
        axes.set(xlabel=axis_label("Average", relation.unit), ylim=(0, None))
        axes.set_ylabel(f"${relation.statistic}$" + axis_label("", relation.unit))
        axes.legend(fontsize=7.5)
    return figure


@as_image
def plot_submissions(comparison: PolymerComparison, labs: Sequence[str]) -> Figure:
    """The laboratories' distributions about the consensus, and their tilts."""
    compared, figure = comparison.distributions, canvas(4.2)
    curves, tilts = figure.subplots(2, height_ratios=[1.3, 1], gridspec_kw={"hspace": 0.35})
    for included, style, label in ((True, "-", "Laboratory"), (False, ":", "Excluded")):
        if lines := [100 * tilt.fractions for tilt in compared.tilts if tilt.included == included]:
            look: dict[str, Any] = {"color": GREY, "linewidth": 0.5, "rasterized": len(lines) > 100}
            curves.plot(compared.masses, np.transpose(lines), style, **look)[0].set_label(label)
    curves.plot(
        compared.masses, 100 * compared.consensus, color=BLUE, linewidth=1.2, label="Consensus"
    )
    curves.set(xlabel=MASS_AXIS, ylabel="Number fraction $x$ / %", ylim=(0, None))
    curves.legend(loc="upper right")
    values, bars = 1e5 * np.array([(t.slope.value, t.slope.expanded) for t in compared.tilts]).T
    tilts.axhline(0, color=INK, linewidth=0.4)
    kept = np.array([tilt.included for tilt in compared.tilts])
    tilts.vlines(range(len(values)), values - bars, values + bars, color=BLUE, linewidth=0.7)
    for shown, face in ((kept, BLUE), (~kept, "white")):
        tilts.plot(np.flatnonzero(shown), values[shown], "o", color=BLUE, mfc=face)
    tilts.set_ylabel("Tilt / ($10^{-5}$ mol/g)")
    names = short_names(labs)
    name_ticks(tilts, [names[tilt.lab] for tilt in compared.tilts])
    figure.align_ylabels()
    return figure


def mandel_style(labs: int, series: int) -> Literal["bars", "crossed map", "map"]:
    """Bars where they fit; else a colour map, with crosses for outliers if there is room."""
    if series == 1 or (series <= _MOST_SERIES and series * labs <= _MOST_BARS):
        return "bars"
    return "crossed map" if labs <= _MOST_CROSSED else "map"


@as_image
def plot_mandel(labs: Sequence[str], series: Sequence[str], statistics: MandelStatistics) -> Figure:
    """Mandel's h and k of every laboratory. A series is one material or measurand."""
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
        axes.vlines(at, 0, np.nan_to_num(heights), colors=[colour], linewidth=points)
        for at, heights, colour in zip(x, values, colours, strict=True)
    ]
    axes.axhline(0, color=INK, linewidth=0.4)
    # Limits depend on the number of laboratories and replicates, so they differ by bar.
    edges = np.append(x.T.ravel() - width / 2, labs - 0.6)
    for layer, style in zip(limits[::-1], ("-", "--"), strict=False):
        for sign in (1, -1) if two_sided else (1,):
            steps = np.append(sign * layer.T.ravel(), np.nan)
            axes.step(edges, steps, style, where="post", color="#a3200f", linewidth=0.6)
    axes.set_xlim(-0.6, labs - 0.4)
    return bars


def _map(labs: Sequence[str], series: Sequence[str], statistics: MandelStatistics) -> Figure:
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
