"""The molar ratio of each repeat unit."""

from certify.reporting import Figure
from certify.reporting._canvas import BLUE, INK, ORANGE, as_image, canvas

from ..method import MolarResult


@as_image
def plot_units(result: MolarResult) -> Figure:
    figure = canvas(2.3)
    axes = figure.subplots()
    axes.axhline(result.overall.value, color=INK, label="Overall")
    axes.plot(result.n, result.plain, "s", color=ORANGE, fillstyle="none", label="Nearest peaks")
    values, bars = zip(*((q.value, q.expanded) for q in result.units), strict=True)
    axes.errorbar(result.n, values, bars, fmt="o", color=BLUE, label="At equal mass")
    axes.set(xlabel="$n$", ylabel="Molar ratio")
    axes.locator_params(axis="x", integer=True)
    axes.legend(ncols=3)
    return figure
