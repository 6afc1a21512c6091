"""The text, table cells and figures that the reports of homogeneity and stability share."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TypeVar

from certify._records import Json
from certify.readers import read_limit
from certify.reporting import (
    MOST_LINES,
    Axes,
    Cell,
    Entry,
    Figure,
    Numeral,
    Rows,
    canvas,
    literal,
    marked,
    printed,
    probability,
    rest_line,
    significant,
    table,
)
from certify.uncertainty import round_significant

from .evaluate import LeftOutEntry
from .method import TREND_LEVEL

MOST_ROWS = 150
MOST_PANELS = 24
_PANELS_A_FIGURE = 12

Plotted = TypeVar("Plotted")


def term_text(u: float, mean: float, unit: str, relative: bool) -> str:
    """A standard uncertainty with its unit and, if `relative`, in per cent of the mean."""
    text = f"{round_significant(u, 3):f} {'' if unit == '1' else unit}".strip()
    return f"{text} ({scaled(u, mean, True):f} %)" if relative and mean else text


def cut_short(lines: list[str]) -> list[str]:
    """As many lines as the terminal's summary takes, and where to find the rest."""
    return lines[:MOST_LINES] + rest_line(len(lines))


def inner_rows(rows: Rows, key: str, *labels: str) -> Rows:
    """The rows that each row lists under `key`, each headed by that row's `labels`."""
    return [{label: row[label] for label in labels} | inner for row in rows for inner in row[key]]


def outer_rows(rows: Sequence[Json], *dropped: str) -> Rows:
    """The rows without the `dropped` keys. A null object leaves its columns empty."""
    objects = {key for row in rows for key, cell in row.items() if isinstance(cell, dict)}
    return [
        {k: cell or {} if k in objects else cell for k, cell in row.items() if k not in dropped}
        for row in rows
    ]


def scaled(u: float | None, mean: float, relative: bool) -> Decimal | None:
    """A figure to three digits; in per cent of the mean if `relative`."""
    if u is None or (relative and not mean):
        return None
    return significant(100 * u / abs(mean) if relative else u, 3)


def starred_p(value: float | None) -> Entry:
    """A test's p value, with a star if it is significant at 5 %."""
    p = probability(value)
    if value is not None and value < TREND_LEVEL:
        return marked(p, "*") if isinstance(p, Decimal) else Numeral(f"{p}*")
    return p


def left_out_table(entries: Sequence[LeftOutEntry]) -> list[list[Cell]]:
    def treatment(entry: LeftOutEntry) -> str:
        if entry.taken_as is not None:
            return f"Censored, and taken as {printed(round_significant(entry.taken_as, 5))}"
        if entry.reason:
            return f"Excluded: {entry.reason}"
        return "A limit that is not used" if read_limit(entry.entry) else "Not a number"

    return table(
        [row.place, row.measurand or "", row.entry or "empty", treatment(row)]
        for row in entries[:MOST_ROWS]
    )


def figures(draw: Callable[[Sequence[Plotted]], str], plotted: Sequence[Plotted]) -> list[str]:
    """Draw a panel for each of the first `MOST_PANELS`, spread over as many figures as needed."""
    starts = range(0, min(len(plotted), MOST_PANELS), _PANELS_A_FIGURE)
    return [draw(plotted[start : start + _PANELS_A_FIGURE]) for start in starts]


def panel_title(label: str, unit: str) -> str:
    return literal(label, 22) + (f" in {literal(unit, 14)}" if unit not in ("", "1") else "")


def panels(
    titles: Sequence[str], x_label: str, *, legend: bool = False, whole_x: bool = False
) -> tuple[Figure, list[Axes]]:
    """A grid of small panels, with room for a `legend` above and ticks only at `whole_x`."""
    from matplotlib.ticker import MaxNLocator

    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows, top = -(-len(titles) // columns), 0.46 if legend else 0.24
    figure = canvas((1.9 if rows == 1 else 1.45 * rows) + top + 0.1, top=top)
    figure.subplots_adjust(wspace=0.13 * columns, hspace=0.55)
    grid = [figure.add_subplot(rows, columns, i + 1) for i in range(len(titles))]
    for i, (axes, title) in enumerate(zip(grid, titles, strict=True)):
        # A title placed by hand saves matplotlib measuring every tick label for it.
        axes.set_title(title, fontsize=9, y=1, pad=4)
        axes.tick_params(labelsize=7.5, length=2, pad=2)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=whole_x))
        axes.yaxis.set_major_locator(MaxNLocator(4))
        if i >= len(titles) - columns:
            axes.set_xlabel(x_label)
    return figure, grid
