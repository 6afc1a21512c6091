"""A series' line with its residuals, and the response."""

import numpy as np

from certify.reporting import BLUE, GREY, INK, ORANGE, Figure, as_image, canvas
from certify.spectra.report import MASS_AXIS

from ..method import ResponseCalibration, SeriesLine

_WEIGHED_AXIS = "Weighed mass ratio $G$"


@as_image
def plot_line(line: SeriesLine) -> Figure:
    """The detected against the weighed ratios, and beside them their residuals in per cent."""
    figure = canvas(2.05)
    main, residuals = figure.subplots(1, 2, gridspec_kw={"wspace": 0.25})
    series, slope = line.series, line.slope
    reach = np.array([0, 1.06 * series.weighed.max()])
    main.plot(reach, reach, ":", color=GREY, label="No bias")
    main.plot(reach, slope.value * reach, color=BLUE, label="Fit")
    main.plot(series.weighed, series.detected, "o", color=BLUE, label="Mixture")
    main.set(xlabel=_WEIGHED_AXIS, ylabel="Detected mass ratio $D$", xlim=reach, ylim=(0, None))
    main.legend(loc="upper left")

    x, y = np.array([(m.weighed_ratio, spot) for m in series.mixtures for spot in m.detected]).T
    band = 100 * slope.expanded / slope.value
    residuals.axhspan(-band, band, color=BLUE, alpha=0.15, linewidth=0)
    residuals.axhline(0, color=BLUE, linewidth=0.6)
    residuals.plot(x, 100 * (y / x / slope.value - 1), "x", color=GREY, markeredgewidth=0.6)
    means = 100 * (series.detected / series.weighed / slope.value - 1)
    residuals.plot(series.weighed, means, "o", color=BLUE)
    residuals.set(xlabel=_WEIGHED_AXIS, ylabel="Residual / %", xlim=reach)
    return figure


@as_image
def plot_response(calibration: ResponseCalibration) -> Figure:
    """The response against mass, with each series at its partner's Mw, offset by its misfit."""
    response, design = calibration.response, calibration.design
    assert response is not None and calibration.distribution is not None
    figure = canvas(2.5)
    axes = figure.subplots()
    masses = np.linspace(design.all_masses.min(), design.all_masses.max(), 60)
    level, band = response.at(masses), response.expanded_at(masses)
    first, last = design.candidate.masses[[0, -1]]
    axes.axvspan(first, last, color=GREY, alpha=0.15, linewidth=0, label="Candidate's range")
    axes.axhline(1, color=INK, linewidth=0.4)
    axes.plot(masses, level, color=BLUE, label="Fit")
    axes.fill_between(
        masses, level - band, level + band, color=BLUE, alpha=0.28, linewidth=0, label="±$U$ (95 %)"
    )
    lines = calibration.lines
    centres = np.array([line.partner_mw for line in lines], float)
    seen = response.at(centres) * np.exp([-(line.misfit or 0.0) for line in lines])
    bars = seen * [line.slope.expanded / line.slope.value for line in lines]
    axes.errorbar(centres, seen, bars, fmt="o", color=ORANGE, capsize=2, label="Series")
    axes.set(xlabel=MASS_AXIS, ylabel="Response $k(M)/k_0$")
    axes.legend(loc="upper right" if level[-1] < level[0] else "upper left")
    return figure
