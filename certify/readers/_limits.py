"""Results that are reported as a limit, such as "<0.1" or "not detected"."""

import re
from dataclasses import dataclass
from typing import Literal

from ._numbers import parse_number
from .tables import MAX_VALUE, kind_of

_ABOVE = re.compile(r"[>≥＞]|above|greater", re.IGNORECASE)
_NUMBER = re.compile(r"(?<![^\W\d_])[-−]?(?:\d(?:[\d.,]*\d)?|[.,]\d+)(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Limit:
    """What is known of a censored result."""

    side: Literal[-1, 1]
    """-1 if the result lies below the bound, and +1 if it lies above."""
    bound: float | None
    """None where the entry gives no number, as "<LOQ" does."""


def read_limit(text: str) -> Limit | None:
    """The limit that a cell's text states; None for any other text.

    A lone point or comma is taken as the decimal mark.
    """
    if kind_of(text) != "censored":
        return None
    numbers = _NUMBER.findall(text)
    bound = None
    if len(numbers) == 1:
        marks = ",." if numbers[0].rfind(",") > numbers[0].rfind(".") else ".,"
        readings = (parse_number(numbers[0], mark) for mark in marks)
        bound = next((x for x in readings if x is not None and abs(x) <= MAX_VALUE), None)
    return Limit(1 if _ABOVE.match(text) else -1, bound)
