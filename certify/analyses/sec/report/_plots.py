"""The calibration with its residuals, and a sample's chromatograms with its distribution."""

from collections.abc import Sequence

import numpy as np

from certify._arrays import Floats
from certify.reporting import BLUE, GREY, INK, ORANGE, Axes, Figure, as_image, canvas

from ..evaluate import Injection, PreparedTrace
from ..method import SecCalibration, Span, between

_MOST_POINTS = 1500
_LG_M = "lg [$M$ / (g/mol)]"


@as_image
def plot_calibration(calibration: SecCalibration, used: Span, axis: str) -> Figure:
    """The curve and its residuals. `used` spans the samples' limits."""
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
def plot_trace(prepared: PreparedTrace, axis: str) -> Figure:
    figure = canvas(2.0)
    _chromatograms(figure.subplots(), [prepared], axis)
    return figure


@as_image
def plot_sample(injections: Sequence[Injection], axis: str) -> Figure:
    """The chromatograms, beside the differential and the cumulative distributions."""
    figure = canvas(2.3, right=0.5, top=0.2)
    usable = [i.run.integration.slices for i in injections if not i.unusable]
    panels = figure.subplots(1, 1 + bool(usable), squeeze=False)[0]
    figure.subplots_adjust(wspace=0.28)
    _chromatograms(panels[0], [injection.prepared for injection in injections], axis)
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


def _chromatograms(axes: Axes, traces: Sequence[PreparedTrace], axis: str) -> None:
    """Draw traces, scaled to the peak between the limits: the solvent's may be far larger."""
    levels = []
    for prepared in traces:
        x, y, (start, end) = prepared.trace.elution, prepared.trace.signal, prepared.limits
        anchors = prepared.baseline.anchors if prepared.baseline else prepared.limits
        ends = np.array([min(start, anchors[0]), max(end, anchors[1])])
        line = prepared.baseline.at(ends) if prepared.baseline else np.zeros(2)
        shown = np.abs(x - ends.mean()) <= 0.7 * np.ptp(ends)
        axes.plot(*_thinned(x[shown], y[shown]), color=BLUE, linewidth=0.7)
        axes.plot(ends, line, color=ORANGE)
        if prepared.baseline:
            axes.plot(anchors, prepared.baseline.levels, "o", color=ORANGE)
        for limit in prepared.limits:
            axes.axvline(limit, color=INK, linewidth=0.5, linestyle=":")
        peak = y[between(x, prepared.limits)]
        levels += [*line, peak.min(), peak.max()]
    if margin := 0.1 * np.ptp(levels):
        axes.set_ylim(min(levels) - margin, max(levels) + margin)
    axes.ticklabel_format(axis="y", scilimits=(-3, 4))
    axes.set(xlabel=axis, ylabel="Signal")


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Keep the lowest and the highest point of each stretch, so that the noise still shows."""
    if len(x) <= _MOST_POINTS:
        return x, y
    parts = np.array_split(np.arange(len(x)), _MOST_POINTS // 2)
    kept = np.unique([(part[y[part].argmin()], part[y[part].argmax()]) for part in parts])
    return x[kept], y[kept]
