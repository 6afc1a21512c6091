"""The residuals of the mass axis."""

import numpy as np

from certify.reporting import Figure
from certify.reporting._canvas import BLUE, GREY, ORANGE, as_image, canvas
from certify.spectra.method.axis import Curve
from certify.uncertainty import coverage_factor


@as_image
def residual_plot(curve: Curve) -> Figure:
    masses = curve.masses
    mz = np.linspace(masses[0], masses[-1], 100)
    band = coverage_factor(curve.fit.dof) * curve.u_at(mz)
    figure = canvas(2.4, top=0.3)
    axes = figure.subplots()
    axes.fill_between(mz, -band, band, color=GREY, alpha=0.25, linewidth=0, label="$U$ of the axis")
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.plot(masses, curve.residuals, "o", color=BLUE, label="Residual")
    axes.plot(masses, curve.left_out, "x", color=ORANGE, label="Left out of the fit")
    axes.set(xlabel="$m/z$", ylabel="Calibrated less true / u")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, borderaxespad=0)
    return figure
