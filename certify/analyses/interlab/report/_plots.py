"""The figures of a round robin's groups."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from certify._arrays import Floats
from certify.reporting import Axes, Figure
from certify.reporting._canvas import (
    BLUE,
    CROWD,
    GREY,
    INK,
    ORANGE,
    as_image,
    axis_label,
    canvas,
    name_ticks,
    short_names,
)
from certify.spectra.report._distribution_plots import MASS_AXIS

from ..evaluate import Group, LevelRelation, PolymerComparison

_MOST_NAMED = 40
_YOUDEN_INCHES = (3.5, 2.5)
_CHI_SQUARE_95 = 5.991  # for two degrees of freedom


@as_image
def plot_consensus(group: Group, labs: Sequence[str]) -> Figure:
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
    axes.set(xlim=(-0.7, len(cells) - 0.3), ylabel=axis_label(group.key[1] or "Value", group.unit))
    # Digits that all values share would push the labels off the page.
    axes.ticklabel_format(axis="y", useOffset=bool(np.ptp(mean) < 1e-6 * np.abs(mean).max()))
    names = short_names(labs)
    name_ticks(axes, [names[lab] for lab in cells.lab[order]])
    figure.legend(loc="upper center", ncols=4, borderaxespad=0)
    return figure


@as_image
def plot_youden(first: Group, second: Group, labs: Sequence[str], *, ellipse: bool) -> Figure:
    assert first.participants is not None and second.participants is not None
    shared, i, j = np.intersect1d(
        first.participants.lab, second.participants.lab, return_indices=True
    )
    x, y = first.participants.mean[i], second.participants.mean[j]
    kept = first.included[i] & second.included[j]
    figure = canvas(3.2, left=1.9, right=1.3, top=0.24)
    axes = figure.subplots()
    for shown, face in ((kept, BLUE), (~kept, "white")):
        axes.plot(x[shown], y[shown], "o", color=BLUE, mfc=face, rasterized=len(x) > CROWD)
    for group, line in ((first, axes.axvline), (second, axes.axhline)):
        if group.assessment:
            line(group.assessment.assigned.value, color=GREY, linewidth=0.6)
    if ellipse:
        axes.add_patch(_ellipse(x[kept], y[kept]))
    axes.set(xlabel=axis_label(first.name, first.unit), ylabel=axis_label(second.name, second.unit))
    axes.margins(0.08)
    axes.locator_params(nbins=6)
    names = short_names(labs)
    _name_points(axes, x, y, [names[lab] for lab in shared])
    return figure


def _name_points(axes: Axes, x: Floats, y: Floats, names: Sequence[str]) -> None:
    """From the outside in, wherever a name covers no other and no point."""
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
    from matplotlib.patches import Ellipse

    variances, directions = np.linalg.eigh(np.cov(x, y))
    width, height = 2 * np.sqrt(_CHI_SQUARE_95 * np.maximum(variances, 0))
    angle = float(np.degrees(np.arctan2(directions[1, 0], directions[0, 0])))
    centre = (float(x.mean()), float(y.mean()))
    return Ellipse(centre, width, height, angle=angle, fill=False, color=ORANGE, linewidth=0.7)


@as_image
def plot_levels(relations: Sequence[LevelRelation]) -> Figure:
    figure = canvas(2.25, left=0.8, top=0.22)
    panels = figure.subplots(1, len(relations), squeeze=False, gridspec_kw={"wspace": 0.32})[0]
    for axes, relation in zip(panels, relations, strict=True):
        found = [group.kept.precision for group in relation.groups if group.kept]
        means = np.array([own.mean for own in found], float)
        levels = np.linspace(means.min(), means.max(), 50)
        for fit, style in zip(relation.fits, ("-", "--", "-.", ":"), strict=False):
            axes.plot(levels, fit.at(levels), style, color=GREY, label=fit.form.capitalize())
        axes.plot(means, [getattr(own, relation.statistic) for own in found], "o", color=BLUE)
        unit = relation.groups[0].unit
        axes.set(xlabel=axis_label("Average", unit), ylim=(0, None))
        axes.set_ylabel(f"${relation.statistic}$" + axis_label("", unit))
        axes.legend(fontsize=7.5)
    return figure


@as_image
def plot_submissions(comparison: PolymerComparison, labs: Sequence[str]) -> Figure:
    """The laboratories' distributions about the consensus, and their tilts."""
    found, figure = comparison.found, canvas(4.2)
    curves, tilts = figure.subplots(2, height_ratios=[1.3, 1], gridspec_kw={"hspace": 0.35})
    for included, style, label in ((True, "-", "Laboratory"), (False, ":", "Excluded")):
        if own := [100 * tilt.fractions for tilt in found.tilts if tilt.included == included]:
            look: dict[str, Any] = {"color": GREY, "linewidth": 0.5, "rasterized": len(own) > 100}
            curves.plot(found.masses, np.transpose(own), style, **look)[0].set_label(label)
    curves.plot(found.masses, 100 * found.consensus, color=BLUE, linewidth=1.2, label="Consensus")
    curves.set(xlabel=MASS_AXIS, ylabel="Number fraction $x$ / %", ylim=(0, None))
    curves.legend(loc="upper right")
    values, bars = 1e5 * np.array([(t.slope.value, t.slope.expanded) for t in found.tilts]).T
    tilts.axhline(0, color=INK, linewidth=0.4)
    kept = np.array([tilt.included for tilt in found.tilts])
    tilts.vlines(range(len(values)), values - bars, values + bars, color=BLUE, linewidth=0.7)
    for shown, face in ((kept, BLUE), (~kept, "white")):
        tilts.plot(np.flatnonzero(shown), values[shown], "o", color=BLUE, mfc=face)
    tilts.set_ylabel("Tilt / ($10^{-5}$ mol/g)")
    names = short_names(labs)
    name_ticks(tilts, [names[tilt.lab] for tilt in found.tilts])
    figure.align_ylabels()
    return figure
