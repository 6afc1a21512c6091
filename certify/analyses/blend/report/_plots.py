"""The mixtures against the fitted curve, and the sums of squares."""

import numpy as np

from certify.reporting import Axes, Figure
from certify.reporting._canvas import BLUE, GREY, INK, ORANGE, as_image, canvas
from certify.uncertainty import Quantity

from ..method import THETA_LIMITS, Curve, Solution


@as_image
def plot_mixtures(found: Solution) -> Figure:
    assert found.theta and found.theta_curve
    figure = canvas(3.0)
    main, misfit = figure.subplots(
        2, sharex=True, height_ratios=[2.2, 1], gridspec_kw={"hspace": 0.1}
    )
    design, x = found.design, np.linspace(0, 1, 101)
    own, other = design.measured_mw[:2]
    for theta, colour, label in ((1.0, GREY, "No bias"), (found.theta.value, BLUE, "Fitted")):
        mw = (own * x + theta * other * (1 - x)) / (x + theta * (1 - x))
        main.plot(x, mw, color=colour, label=label)
    main.plot(design.shares, design.measured_mw[2:], "o", color=BLUE, label="Mixture")
    main.plot([1, 0], [own, other], "s", color=ORANGE, label="Pure polymer")
    main.set(ylabel=r"Measured $M_\mathrm{w}$ / (g/mol)")
    main.legend()
    misfit.axhline(0, color=INK, linewidth=0.4)
    misfit.plot(design.shares, found.theta_curve.residuals, "o", color=BLUE)
    misfit.set(xlabel="Mass fraction of the candidate, $X$", ylabel="Δ / (g/mol)")
    figure.align_ylabels()
    return figure


@as_image
def plot_sums(found: Solution) -> Figure:
    assert found.theta and found.theta_curve
    figure = canvas(2.3)
    left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.28})
    _sums(left, found.theta_curve, found.theta, 1.0, r"$\theta$")
    for limit in THETA_LIMITS:
        left.axvline(limit, color=GREY, linestyle="--", linewidth=0.6)
    if found.q_curve and found.q_over_k0:
        _sums(right, found.q_curve, found.q_over_k0, 1e5, "$Q/k_0$ / ($10^{-5}$ mol/g)")
    else:
        right.remove()
    return figure


def _sums(axes: Axes, curve: Curve, best: Quantity, scale: float, label: str) -> None:
    axes.plot(scale * curve.at, curve.sums / 1e3, color=BLUE)
    axes.plot(
        scale * best.value, np.sum(curve.residuals**2) / 1e3, "o", color=ORANGE, clip_on=False
    )
    axes.set(xlabel=label, ylabel="$SS$ / ($10^3$ g²/mol²)", ylim=(0, None))
