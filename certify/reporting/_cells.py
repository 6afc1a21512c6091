"""The cells of a table, with their numbers lined up at the decimal point."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ._numbers import Entry, Numeral, printed

# Widths in em in the documents' font, whose digits all take 0.5.
_WIDTHS = {".": 0.25, "−": 0.685, "<": 0.685, "∞": 0.926, "\N{NO-BREAK SPACE}": 0.25}


@dataclass(frozen=True)
class Cell:
    """A cell of a printed table."""

    text: str
    padding: tuple[float, float] | None = None
    """In em, left and right, to align a column's decimal points. None in a column of text."""


def table(rows: Iterable[Sequence[Entry]]) -> list[list[Cell]]:
    """Rows of entries as rows of cells, for the macro `table`. None prints as a dash."""
    columns = [_aligned(column) for column in zip(*rows, strict=True)]
    return [list(row) for row in zip(*columns, strict=True)]


def _aligned(column: Sequence[Entry]) -> list[Cell]:
    texts = [_numeral(entry) for entry in column]
    if not any(text and entry is not None for text, entry in zip(texts, column, strict=True)):
        return [Cell("–", (0, 0)) if entry is None else Cell(_text(entry)) for entry in column]
    sides = [_sides(text or "") for text in texts]
    left, right = (max(widths) for widths in zip(*sides, strict=True))
    return [
        Cell(text, (round(left - before, 3), round(right - after, 3)))
        if text
        else Cell(_text(entry), (0, 0))
        for entry, text, (before, after) in zip(column, texts, sides, strict=True)
    ]


def _text(entry: Entry) -> str:
    return entry if isinstance(entry, str) else ""  # str() would strip Markup of its type


def _numeral(entry: Entry) -> str | None:
    """The entry as printed if it lines up as a number, or None for other text."""
    if entry is None:
        return "–"
    if isinstance(entry, str):
        return entry if isinstance(entry, Numeral) else None
    return printed(entry)


def _sides(text: str) -> tuple[float, float]:
    """A number's widths in em: before its decimal point, and from there on."""
    whole, point, fraction = text.partition(".")
    before, after = (sum(_WIDTHS.get(c, 0.5) for c in part) for part in (whole, point + fraction))
    return before, after
