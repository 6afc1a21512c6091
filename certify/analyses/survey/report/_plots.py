"""The autocorrelation and the Kendrick plot."""

import numpy as np

from certify.reporting import Figure
from certify.reporting._canvas import BLUE, GREY, INK, ORANGE, as_image, canvas

from ..method import Findings

_LOOKS = [(colour, marker) for marker in "os^" for colour in (BLUE, ORANGE, INK)]


@as_image
def autocorrelation_plot(found: Findings) -> Figure:
    assert found.autocorrelation is not None
    lag, value = found.autocorrelation.lag, found.autocorrelation.value
    shown = lag <= (3.4 * found.base if found.series else 400)
    figure = canvas(2.2)
    axes = figure.subplots()
    axes.plot(lag[shown], value[shown], color=BLUE)
    if found.repeat_unit:
        unit = found.repeat_unit.value
        axes.plot([unit], [np.interp(unit, lag, value) + 0.05], "v", color=ORANGE)
    axes.set(xlabel="Lag $L$ / u", ylabel="$G(L)$", xlim=(0, lag[shown][-1]), ylim=(0, 1.1))
    return figure


@as_image
def kendrick_plot(found: Findings) -> Figure:
    ions, base = found.ions, found.base
    size = 1 + 45 * ions.area / ions.area.max()
    figure = canvas(3.0, right=1.0)
    axes = figure.subplots()
    left = np.ones(len(ions.mz), bool)
    for number, (series, (colour, marker)) in enumerate(zip(found.series, _LOOKS, strict=False), 1):
        own = series.members
        left[own] = False
        axes.scatter(
            ions.mz[own],
            ions.mz[own] % base,
            size[own],
            colour,
            marker=marker,
            linewidths=0,
            label=f"Series {number}",
        )
    if left.any():
        axes.scatter(
            ions.mz[left],
            ions.mz[left] % base,
            size[left],
            GREY,
            linewidths=0,
            label="Other",
            zorder=0,
        )
    axes.set(
        xlabel="$m/z$" if found.charge == 1 else f"{found.charge} $m/z$",
        ylabel="Residual mass / u",
        ylim=(-0.03 * base, 1.03 * base),
    )
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure
