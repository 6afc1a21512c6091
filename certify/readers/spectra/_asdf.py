"""Decode the Y values of a JCAMP-DX table (X++(Y..Y)), plain or compressed (ASDF)."""

import math
import re
from collections.abc import Iterator

from ._scan import FormatError

# A letter stands for a sign and a first digit: of a value, of a difference or of a repeat count.
_LETTERS = {
    letter: (form, f"{sign}{digit}")
    for form, sign, letters, first in (
        ("value", "", "@ABCDEFGHI", 0),
        ("value", "-", "abcdefghi", 1),
        ("difference", "", "%JKLMNOPQR", 0),
        ("difference", "-", "jklmnopqr", 1),
        ("repeat", "", "STUVWXYZs", 1),
    )
    for digit, letter in enumerate(letters, start=first)
}
_PLAIN = re.compile(r"[+-]?[\d.]+(?:[eE][+-]?\d+)?|[^\s,;]")
_COMPRESSED = re.compile(r"[@%A-Za-s+-][\d.]*|[\d.]+|[^\s,;]")
# E and e stand for 5 and -5 wherever they cannot be an exponent.
_SIGN_OF_COMPRESSION = re.compile(
    r"""[@%A-DF-Za-df-s]
    | (?<![\d.])[eE] | [eE](?![+-]?\d)  # without a number before or after
    | [eE][\d.]+[eE]                    # twice in one number
    | ^[ \t]*[\d.]+[eE]\d+[ \t]*$       # the line would hold an X and no Y
    """,
    re.M | re.X,
)


def decode_ordinates(table: str, count: int) -> tuple[list[float], dict[int, float]]:
    """The Y values of a table that declares `count` points, and the X that begins each line.

    Those X are keyed by the index of their line's first Y.
    """
    compressed = bool(_SIGN_OF_COMPRESSION.search(table))
    values: list[float] = []
    starts = {}
    repeats_last = False
    for line in filter(str.strip, table.split("\n")):
        try:
            (_, x), *tokens = _tokens(line, compressed)
            ys, ends_in_difference = _expand(tokens, count + 1 - len(values))
        except (ValueError, OverflowError):
            raise FormatError(
                f'the line "{line[:40]}" is damaged, or goes past NPOINTS. Export the file again.'
            ) from None
        # After a difference, the next line repeats the last value as a check.
        if repeats_last and not math.isclose(values.pop(), ys[0], rel_tol=1e-9, abs_tol=1e-9):
            raise FormatError(
                f'the line "{line[:40]}" fails the check of its first value. Export the file again.'
            )
        starts[len(values)] = x
        values += ys
        repeats_last = ends_in_difference
    return values, starts


def _tokens(line: str, compressed: bool) -> Iterator[tuple[str, float]]:
    """Each number of a line with its form: "value", "difference" or "repeat"."""
    for token in (_COMPRESSED if compressed else _PLAIN).findall(line):
        form, first = _LETTERS.get(token[0], ("value", token[0]))
        yield form, float(first + token[1:])


def _expand(tokens: list[tuple[str, float]], room: int) -> tuple[list[float], bool]:
    """A line's Y values, and whether it ends in a difference. `room` bounds its expansion."""
    if not tokens or tokens[0][0] != "value":
        raise ValueError
    values: list[float] = []
    step = None
    for form, number in tokens:
        if form == "value":
            values.append(number)
            step = None
            continue
        if form == "difference":
            step = number
        more = int(number) - 1 if form == "repeat" else 1
        if len(values) + more > room:
            raise ValueError
        last = values[-1]
        values += [last + (step or 0) * k for k in range(1, more + 1)]
    return values, step is not None
