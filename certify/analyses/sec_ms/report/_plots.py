"""Profiles, calibration, trace and distributions."""

from collections.abc import Sequence

import numpy as np

from certify._arrays import Floats
from certify.reporting import Axes, Figure
from certify.reporting._canvas import BLUE, GREY, INK, ORANGE, as_image, axis_label, canvas, literal
from certify.spectra.report._distribution_plots import MASS_AXIS
from certify.uncertainty import Quantity

from ..evaluate import Certified, SecMsResult

_FRACTION_AXIS = "Mass fraction $w$ / %"
_COLOURS = (BLUE, ORANGE, INK, GREY, "#2a9d8f", "#9b4f96")


@as_image
def plot_profiles(own: SecMsResult) -> Figure:
    figure = canvas(1.9, top=0.25)
    ranked = sorted(own.found.fits, key=lambda fit: fit.misfit)
    shown = {"Best": ranked[0], "Median": ranked[len(ranked) // 2], "Worst": ranked[-1]}
    for axes, (rank, fit) in zip(figure.subplots(1, 3, sharey=True), shown.items(), strict=True):
        t = fit.profile.elution
        fine = np.linspace(t[0], t[-1], 300)
        height = fit.curve(fine).max()
        axes.plot(t, fit.profile.intensity / height, "o", color=GREY, markersize=2)
        axes.plot(fine, fit.curve(fine) / height, color=BLUE)
        axes.set_title(f"{rank}: {literal(fit.profile.name, 28)}", size=9)
        axes.set(xlabel=axis_label("Elution", own.unit or ""))
    figure.axes[0].set(ylabel="Relative intensity")
    return figure


@as_image
def plot_spreading(own: SecMsResult) -> Figure:
    figure, found, unit = canvas(3.3), own.found, own.unit or ""
    panels = figure.subplots(
        2, 2, sharex=True, gridspec_kw={"wspace": 0.3, "hspace": 0.1}
    ).T.ravel()
    fits, n = found.fits, found.n[own.listed]
    centroid, width, skewness = found.spreading.at(n)
    parts = [
        ("Centroid", unit, np.array([fit.centroid for fit in fits]), centroid),
        ("Residual", unit, found.spreading.residuals, 0 * centroid),
        ("Width $s$", unit, np.array([fit.width for fit in fits]), width),
        ("Skewness", "", np.array([fit.skewness for fit in fits]), skewness),
    ]
    lengths, names = (
        np.array([f.profile.n for f in fits]),
        np.array([f.profile.series for f in fits]),
    )
    for axes, (name, own_unit, points, curve) in zip(panels, parts, strict=True):
        for series, colour in zip(own.section.series, _COLOURS, strict=False):
            axes.plot(
                lengths[names == series], points[names == series], "o", color=colour, markersize=2
            )
        axes.plot(n, curve, color=INK, linewidth=0.6)
        axes.set(ylabel=f"{name} / {own_unit}" if own_unit else name)
    panels[0].legend(panels[0].lines[:-1], [literal(name, 20) for name in own.section.series])
    for axes in panels[1::2]:
        axes.set(xlabel="Repeat units $n$")
    figure.align_ylabels()
    return figure


@as_image
def plot_trace(own: SecMsResult) -> Figure:
    figure, found = canvas(3.0), own.found
    main, rest = figure.subplots(
        2, sharex=True, height_ratios=[2.5, 1], gridspec_kw={"hspace": 0.1}
    )
    baseline, t, y = found.baseline, found.slices.elution, found.slices.signal
    shown = found.slices.within((baseline.zones[0][0], baseline.zones[1][1]))
    residuals = (y - baseline.level) / found.noise
    residuals[baseline.inside] = found.choices["maximum_entropy"].chosen.residuals
    main.plot(t[shown], y[shown], "o", color=GREY, markersize=2, label="Slices")
    main.plot(t[shown], (y - found.noise * residuals)[shown], color=BLUE, label="Maximum entropy")
    main.plot(t[shown], baseline.level[shown], "--", color=ORANGE, label="Baseline")
    for axes in (main, rest):
        for zone in baseline.zones:
            axes.axvspan(max(zone[0], t[0]), min(zone[1], t[-1]), color=ORANGE, alpha=0.1, lw=0)
    main.set(ylabel="Signal")
    main.legend(loc="upper right")
    rest.axhline(0, color=INK, linewidth=0.4)
    rest.plot(t[shown], residuals[shown], "o", color=BLUE, markersize=2)
    rest.set(xlabel=axis_label("Elution", own.unit or ""), ylabel="Residual / $σ$")
    figure.align_ylabels()
    return figure


@as_image
def plot_distribution(own: SecMsResult, certified: Certified | None) -> Figure:
    figure, found = canvas(2.9), own.found
    axes, masses = figure.subplots(), found.masses[0]
    entropy, tikhonov = (estimate.mass_fractions for estimate in found.estimates.values())
    axes.plot(masses, 100 * found.plain_fractions, color=GREY, label="Uncorrected")
    _band(axes, masses, entropy, BLUE, "Maximum entropy")
    axes.plot(masses, [100 * w.value for w in tikhonov], "--", color=ORANGE, label="Tikhonov")
    seen = masses[found.plain_fractions > 0.01 * found.plain_fractions.max()]
    if certified:
        w, expanded = 100 * certified.fractions, 100 * np.abs(certified.expanded)
        axes.errorbar(
            certified.masses, w, expanded, fmt="o", color=INK, ms=1.5, lw=0.4, label="Certified"
        )
        seen = np.concatenate([seen, certified.masses])
    axes.set(
        xlabel=MASS_AXIS,
        ylabel=_FRACTION_AXIS,
        xlim=(0.9 * seen.min(), 1.1 * seen.max()),
        ylim=(0, None),
    )
    axes.legend(loc="upper right")
    return figure


@as_image
def plot_series(own: SecMsResult) -> Figure:
    figure, found = canvas(2.4), own.found
    axes, shown = figure.subplots(), slice(own.listed.start, own.listed.stop)
    for masses, part, colour in zip(found.masses, found.series.values(), _COLOURS, strict=False):
        _band(axes, masses[shown], part.mass_fractions[shown], colour, "")
    axes.set(xlabel=MASS_AXIS, ylabel=_FRACTION_AXIS, ylim=(0, None))
    axes.legend(axes.lines, [literal(name) for name in found.series], loc="upper right")
    return figure


def _band(
    axes: Axes, masses: Floats, fractions: Sequence[Quantity], colour: str, label: str
) -> None:
    w, expanded = 100 * np.array([(own.value, own.expanded) for own in fractions]).T
    axes.plot(masses, w, color=colour, label=label)
    axes.fill_between(masses, w - expanded, w + expanded, color=colour, alpha=0.22, linewidth=0)
