"""What the views of homogeneity and stability share."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TypeVar

from certify.readers import Measurement
from certify.reporting._cells import Cell, table
from certify.reporting._numbers import Entry, Numeral, marked, probability, significant

from ..method import Trend

MOST_ROWS = 150
MOST_PANELS = 24
_PANELS_A_FIGURE = 12

Shown = TypeVar("Shown")


def figures(draw: Callable[[Sequence[Shown]], str], shown: Sequence[Shown]) -> list[str]:
    starts = range(0, min(len(shown), MOST_PANELS), _PANELS_A_FIGURE)
    return [draw(shown[start : start + _PANELS_A_FIGURE]) for start in starts]


def scaled(u: float | None, mean: float, relative: bool, digits: int = 3) -> Decimal | None:
    """In per cent of the mean, if `relative`."""
    if u is None or (relative and not mean):
        return None
    return significant(100 * u / abs(mean) if relative else u, digits)


def tested(trend: Trend | None) -> Entry:
    """The probability, starred where it is significant."""
    shown = probability(trend.p if trend else None)
    if trend and trend.significant:
        return marked(shown, "*") if isinstance(shown, Decimal) else Numeral(f"{shown}*")
    return shown


def left_out(rows: Sequence[Measurement]) -> list[list[Cell]]:
    return table(
        [row.place, row.measurand or "", row.text or "empty", row.reason or "Not a number"]
        for row in [row for row in rows if not row.counts][:MOST_ROWS]
    )
