"""A distribution with its uncertainty band, and the effect of the correction."""

from collections.abc import Sequence

import numpy as np

from certify._arrays import Floats
from certify.polymer import Distribution
from certify.reporting import BLUE, GREY, INK, Figure, as_image, canvas
from certify.uncertainty import Quantity

MASS_AXIS = "Molar mass $M$ / (g/mol)"
_FRACTION_AXIS = "Number fraction $x$ / %"


@as_image
def plot_distribution(distribution: Distribution) -> Figure:
    """The number fractions with their 95 % band, which a lower panel shows alone as it is thin."""
    figure = canvas(2.9)
    main, band = figure.subplots(
        2, sharex=True, height_ratios=[3.2, 1], gridspec_kw={"hspace": 0.1}
    )
    masses, value = distribution.masses, _percent(distribution.number_fractions)
    low, high = _band(distribution)
    main.plot(masses, value, "o", color=BLUE, markersize=1.8, label="Oligomer", zorder=3)
    shade = {"color": BLUE, "alpha": 0.28, "linewidth": 0}
    main.fill_between(masses, low, high, label="95 % interval", **shade)
    main.set(ylabel=_FRACTION_AXIS, ylim=(0, None))
    main.legend(loc="upper right")
    band.fill_between(masses, low - value, high - value, **shade)
    band.axhline(0, color=BLUE, linewidth=0.5)
    band.set(xlabel=MASS_AXIS, ylabel="Band / %")
    figure.align_ylabels()
    return figure


@as_image
def plot_correction(before: Distribution, after: Distribution) -> Figure:
    """The number fractions as measured and as corrected, above their difference."""
    figure = canvas(3.0)
    main, change = figure.subplots(
        2, sharex=True, height_ratios=[2.2, 1], gridspec_kw={"hspace": 0.1}
    )
    masses, measured = after.masses, _percent(before.number_fractions)
    corrected = _percent(after.number_fractions)
    main.plot(masses, measured, "o-", color=GREY, markersize=2, label="As measured")
    main.plot(masses, corrected, "o-", color=BLUE, markersize=2, label="Corrected")
    main.set(ylabel=_FRACTION_AXIS, ylim=(0, None))
    main.legend(loc="upper right")
    change.axhline(0, color=INK, linewidth=0.4)
    change.plot(masses, corrected - measured, "o", color=BLUE, markersize=2)
    change.set(xlabel=MASS_AXIS, ylabel="Δ$x$ / %")
    figure.align_ylabels()
    return figure


def _percent(fractions: Sequence[Quantity]) -> Floats:
    return 100 * np.array([x.value for x in fractions])


def _band(distribution: Distribution) -> Floats:
    """The ends of each number fraction's 95 % interval, in per cent; shape (2, oligomers)."""
    ends = [
        distribution.interval("number_fraction", index)
        or (x.value - x.expanded, x.value + x.expanded)
        for index, x in enumerate(distribution.number_fractions)
    ]
    return 100 * np.array(ends).T
