"""The calibration with its residuals, and a sample's chromatograms with its distribution."""

from collections.abc import Sequence

import numpy as np

from certify._arrays import Floats
from certify.reporting import Axes, Figure
from certify.reporting._canvas import BLUE, GREY, INK, ORANGE, as_image, canvas

from ..evaluate import Choice, Injection
from ..method import Calibration

_MOST_POINTS = 1500
_LG_M = "lg [$M$ / (g/mol)]"


@as_image
def plot_calibration(calibration: Calibration, used: tuple[float, float], axis: str) -> Figure:
    figure = canvas(2.2)
    panels = figure.subplots(1, 1 + bool(calibration.standards), squeeze=False)[0]
    figure.subplots_adjust(wspace=0.28)
    curve, main = calibration.curve, panels[0]
    whole = np.linspace(min(used[0], curve.span[0]), max(used[1], curve.span[1]), 200)
    inside = np.linspace(*curve.span, 200)
    main.axvspan(*used, color=GREY, alpha=0.15, linewidth=0)
    main.plot(whole, curve.at(whole), ":", color=BLUE)
    main.plot(inside, curve.at(inside), color=BLUE)
    main.set(xlabel=axis, ylabel=_LG_M)
    if calibration.standards:
        x = [standard.elution for standard in calibration.standards]
        main.plot(x, np.log10([s.mp for s in calibration.standards]), "o", color=ORANGE)
        panels[1].axhline(0, color=BLUE, linewidth=0.6)
        panels[1].plot(x, 100 * calibration.residuals, "o", color=ORANGE)
        panels[1].set(xlabel=axis, ylabel="Residual / %")
    return figure


@as_image
def plot_trace(choice: Choice, axis: str) -> Figure:
    figure = canvas(2.0)
    _chromatograms(figure.subplots(), [choice], axis)
    return figure


@as_image
def plot_sample(injections: Sequence[Injection], axis: str) -> Figure:
    figure = canvas(2.3, right=0.5, top=0.2)
    usable = [own.run.integration.slices for own in injections if own.run.integration.averages]
    panels = figure.subplots(1, 1 + bool(usable), squeeze=False)[0]
    figure.subplots_adjust(wspace=0.28)
    _chromatograms(panels[0], [own.choice for own in injections], axis)
    if usable:
        twin = panels[1].twinx()
        for slices in usable:
            lg = np.log10(slices.mass)
            panels[1].plot(*_thinned(lg, slices.differential), color=BLUE)
            twin.plot(*_thinned(lg, slices.cumulative), "--", color=ORANGE)
        panels[1].set(xlabel=_LG_M, ylabel="d$W$/d(lg $M$)")
        twin.set(ylabel="Cumulative $W$")
        twin.spines["right"].set_visible(True)
    return figure


def _chromatograms(axes: Axes, choices: Sequence[Choice], axis: str) -> None:
    """Scaled to what lies between the limits, since the solvent's peaks may be far larger."""
    levels = []
    for choice in choices:
        x, y, (start, end) = choice.trace.elution, choice.trace.signal, choice.limits
        anchors = choice.baseline.anchors if choice.baseline else choice.limits
        ends = np.array([min(start, anchors[0]), max(end, anchors[1])])
        line = choice.baseline.at(ends) if choice.baseline else np.zeros(2)
        shown = np.abs(x - ends.mean()) <= 0.7 * np.ptp(ends)
        axes.plot(*_thinned(x[shown], y[shown]), color=BLUE, linewidth=0.7)
        axes.plot(ends, line, color=ORANGE)
        if choice.baseline:
            axes.plot(anchors, choice.baseline.levels, "o", color=ORANGE)
        for limit in choice.limits:
            axes.axvline(limit, color=INK, linewidth=0.5, linestyle=":")
        levels += [*line, y[choice.inside].min(), y[choice.inside].max()]
    if margin := 0.1 * np.ptp(levels):
        axes.set_ylim(min(levels) - margin, max(levels) + margin)
    axes.ticklabel_format(axis="y", scilimits=(-3, 4))
    axes.set(xlabel=axis, ylabel="Signal")


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """By each stretch's lowest and highest point, so that the noise still shows."""
    if len(x) <= _MOST_POINTS:
        return x, y
    parts = np.array_split(np.arange(len(x)), _MOST_POINTS // 2)
    kept = np.unique([(own[y[own].argmin()], own[y[own].argmax()]) for own in parts])
    return x[kept], y[kept]
