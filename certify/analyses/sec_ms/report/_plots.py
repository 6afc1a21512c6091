"""Plots of the profiles, the calibration, the fitted trace and the distributions."""

from collections.abc import Sequence

import numpy as np

from certify._arrays import Floats
from certify.reporting import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Axes,
    Figure,
    as_image,
    axis_label,
    canvas,
    literal,
)
from certify.spectra.report import MASS_AXIS
from certify.uncertainty import Quantity

from ..evaluate import CertifiedFractions, SecMsResult
from ..method import Deconvolution

_FRACTION_AXIS = "Mass fraction $w$ / %"
_COLOURS = (BLUE, ORANGE, INK, GREY, "#2a9d8f", "#9b4f96")


@as_image
def plot_profiles(result: SecMsResult) -> Figure:
    """The profiles with the best, the median and the worst fit."""
    figure = canvas(1.9, top=0.25)
    ranked = sorted(result.profiles, key=lambda fit: fit.misfit)
    shown = {"Best": ranked[0], "Median": ranked[len(ranked) // 2], "Worst": ranked[-1]}
    for axes, (rank, fit) in zip(figure.subplots(1, 3, sharey=True), shown.items(), strict=True):
        t = fit.profile.elution
        fine = np.linspace(t[0], t[-1], 300)
        height = fit.curve(fine).max()
        axes.plot(t, fit.profile.intensity / height, "o", color=GREY, markersize=2)
        axes.plot(fine, fit.curve(fine) / height, color=BLUE)
        axes.set_title(f"{rank}: {literal(fit.name, 28)}", size=9)
        axes.set(xlabel=axis_label("Elution", result.unit or ""))
    figure.axes[0].set(ylabel="Relative intensity")
    return figure


@as_image
def plot_spreading(result: SecMsResult) -> Figure:
    """The profiles' centroids, widths and skewnesses against chain length, with their curves."""
    figure, unit, spreading = canvas(3.3), result.unit or "", result.deconvolution.spreading
    spacing = {"wspace": 0.3, "hspace": 0.1}
    panels = figure.subplots(2, 2, sharex=True, gridspec_kw=spacing).T.ravel()
    fits, n = result.profiles, result.deconvolution.n[result.listed]
    centroid, width, skewness = spreading.at(n)
    parts = [
        ("Centroid", unit, np.array([fit.centroid for fit in fits]), centroid),
        ("Residual", unit, spreading.residuals, 0 * centroid),
        ("Width $s$", unit, np.array([fit.width for fit in fits]), width),
        ("Skewness", "", np.array([fit.skewness for fit in fits]), skewness),
    ]
    lengths, names = np.array([fit.n for fit in fits]), np.array([fit.series for fit in fits])
    for axes, (label, y_unit, points, curve) in zip(panels, parts, strict=True):
        for series, colour in zip(result.series, _COLOURS, strict=False):
            members = names == series
            axes.plot(lengths[members], points[members], "o", color=colour, markersize=2)
        axes.plot(n, curve, color=INK, linewidth=0.6)
        axes.set(ylabel=f"{label} / {y_unit}" if y_unit else label)
    panels[0].legend(panels[0].lines[:-1], [literal(name, 20) for name in result.series])
    for axes in panels[1::2]:
        axes.set(xlabel="Repeat units $n$")
    figure.align_ylabels()
    return figure


@as_image
def plot_trace(result: SecMsResult) -> Figure:
    """The trace with its baseline and its fit, above the residuals in units of the noise."""
    figure, slices, noise = canvas(3.0), result.deconvolution.slices, result.noise.of_slice
    spacing = {"hspace": 0.1}
    main, lower = figure.subplots(2, sharex=True, height_ratios=[2.5, 1], gridspec_kw=spacing)
    baseline, t, y = result.deconvolution.baseline, slices.elution, slices.signal
    shown = slices.within((baseline.zones[0][0], baseline.zones[1][1]))
    residuals = (y - baseline.level) / noise
    residuals[baseline.inside] = result.deconvolution.inversions["maximum_entropy"].chosen.residuals
    main.plot(t[shown], y[shown], "o", color=GREY, markersize=2, label="Slices")
    main.plot(t[shown], (y - noise * residuals)[shown], color=BLUE, label="Maximum entropy")
    main.plot(t[shown], baseline.level[shown], "--", color=ORANGE, label="Baseline")
    for axes in (main, lower):
        for zone in baseline.zones:
            axes.axvspan(max(zone[0], t[0]), min(zone[1], t[-1]), color=ORANGE, alpha=0.1, lw=0)
    main.set(ylabel="Signal")
    main.legend(loc="upper right")
    lower.axhline(0, color=INK, linewidth=0.4)
    lower.plot(t[shown], residuals[shown], "o", color=BLUE, markersize=2)
    lower.set(xlabel=axis_label("Elution", result.unit or ""), ylabel="Residual / $σ$")
    figure.align_ylabels()
    return figure


@as_image
def plot_distribution(result: Deconvolution, certified: CertifiedFractions | None) -> Figure:
    """The mass fractions with and without the correction, and any certified ones."""
    figure, masses, uncorrected = canvas(2.9), result.masses[0], result.uncorrected_fractions
    axes = figure.subplots()
    entropy, tikhonov = (estimate.mass_fractions for estimate in result.estimates.values())
    axes.plot(masses, 100 * uncorrected, color=GREY, label="Uncorrected")
    _band(axes, masses, entropy, BLUE, "Maximum entropy")
    axes.plot(masses, [100 * w.value for w in tikhonov], "--", color=ORANGE, label="Tikhonov")
    shown = masses[uncorrected > 0.01 * uncorrected.max()]
    if certified:
        points = (certified.masses, 100 * certified.fractions, 100 * np.abs(certified.expanded))
        axes.errorbar(*points, fmt="o", color=INK, ms=1.5, lw=0.4, label="Certified")
        shown = np.concatenate([shown, certified.masses])
    span = (0.9 * shown.min(), 1.1 * shown.max())
    axes.set(xlabel=MASS_AXIS, ylabel=_FRACTION_AXIS, xlim=span, ylim=(0, None))
    axes.legend(loc="upper right")
    return figure


@as_image
def plot_series(result: SecMsResult) -> Figure:
    """Each series' mass fractions of the whole sample."""
    figure = canvas(2.4)
    axes = figure.subplots()
    for series, colour in zip(result.series.values(), _COLOURS, strict=False):
        masses = np.array([oligomer.mass for oligomer in series.oligomers])
        _band(axes, masses, [oligomer.mass_fraction for oligomer in series.oligomers], colour)
    axes.set(xlabel=MASS_AXIS, ylabel=_FRACTION_AXIS, ylim=(0, None))
    axes.legend(axes.lines, [literal(name) for name in result.series], loc="upper right")
    return figure


def _band(axes: Axes, masses: Floats, ws: Sequence[Quantity], colour: str, label: str = "") -> None:
    """Draw the mass fractions `ws` in per cent, with a band of ±U."""
    w, expanded = 100 * np.array([(fraction.value, fraction.expanded) for fraction in ws]).T
    axes.plot(masses, w, color=colour, label=label)
    axes.fill_between(masses, w - expanded, w + expanded, color=colour, alpha=0.22, linewidth=0)
