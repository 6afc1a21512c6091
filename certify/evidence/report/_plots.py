"""The figures of homogeneity and stability: a small panel for each measurand."""

from collections.abc import Sequence

from certify.reporting import Axes, Figure
from certify.reporting._canvas import BLUE, GREY, INK, ORANGE, canvas, literal

_MOST_NAMED = 12
_MARKS = list(zip((BLUE, ORANGE, INK, GREY) * 3, "os^vD<>phPX*", strict=True))


def panel_title(label: str, unit: str) -> str:
    return literal(label, 22) + (f" in {literal(unit, 14)}" if unit not in ("", "1") else "")


def panels(titles: Sequence[str], x: str, *, legend: bool = False) -> tuple[Figure, list[Axes]]:
    from matplotlib.ticker import MaxNLocator

    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows, top = -(-len(titles) // columns), 0.46 if legend else 0.24
    figure = canvas((1.9 if rows == 1 else 1.45 * rows) + top + 0.1, top=top)
    figure.subplots_adjust(wspace=0.13 * columns, hspace=0.55)
    panels = [figure.add_subplot(rows, columns, i + 1) for i in range(len(titles))]
    for i, (axes, title) in enumerate(zip(panels, titles, strict=True)):
        # A title placed by hand saves matplotlib measuring every tick label for it.
        axes.set_title(title, fontsize=9, y=1, pad=4)
        axes.tick_params(labelsize=7.5, length=2, pad=2)
        axes.yaxis.set_major_locator(MaxNLocator(4))
        if i >= len(titles) - columns:
            axes.set_xlabel(x)
    return figure, panels
