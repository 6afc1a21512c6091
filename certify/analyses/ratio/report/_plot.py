"""The calibration curve with its residuals."""

from collections.abc import Sequence

import numpy as np

from certify.reporting import Figure
from certify.reporting._canvas import BLUE, GREY, INK, ORANGE, as_image, canvas

from ..method import Curve, Found


@as_image
def plot_curve(curve: Curve, unknowns: Sequence[Found]) -> Figure:
    figure = canvas(2.5)
    line, residuals = figure.subplots(1, 2, gridspec_kw={"wspace": 0.28})
    k10 = curve.k10.value
    read = np.array([u.mass_ratio.value for u in unknowns if u.mass_ratio])
    end = 1.05 * max([*curve.weighed, *read])
    line.plot([0, end], [0, k10 * end], color=INK)
    line.plot(curve.weighed, curve.detected, "o", color=BLUE, label="Standards")
    if len(read):
        line.plot(read, k10 * read, "D", color=ORANGE, fillstyle="none", label="Unknowns")
    line.set(xlabel="$W_1/W_0$", ylabel=r"$(A_1/A_0)(M_\mathrm{n,1}/M_\mathrm{n,0})$")
    line.legend()
    residuals.axhline(0, color=INK)
    for standard, x in zip(curve.standards, curve.weighed, strict=True):
        deviations = 100 * (standard.spots / (k10 * x) - 1)
        residuals.plot(np.full(len(deviations), x), deviations, ".", color=GREY)
    residuals.plot(curve.weighed, 100 * curve.residuals, "o", color=BLUE)
    residuals.set(xlabel="$W_1/W_0$", ylabel="Residual / %")
    return figure
