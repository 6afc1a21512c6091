"""The entries of a round robin's tables: labels, rounded numbers and marked scores."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal

import numpy as np
from markupsafe import Markup

from certify.interface import View
from certify.reporting import Entry, fixed, marked, printed, table, unit
from certify.uncertainty import (
    Quantity,
    Rounding,
    finite,
    round_like,
    round_result,
    round_significant,
)

from ..evaluate import Group
from ..method import ScoreName, signal
from ..section import GroupKey

SCORE_HEADS: dict[ScoreName, Markup] = {
    "z": Markup("<i>z</i>"),
    "z_prime": Markup("<i>z</i>′"),
    "zeta": Markup("<i>ζ</i>"),
    "en": Markup("<i>E</i><sub>n</sub>"),
}
_MARKS = {"warning": "*", "action": "**"}
_PLAIN_SIZES = (1e-4, 1e7)  # beyond them, a power of ten goes into the unit


def label(key: GroupKey) -> str:
    """A group's name in a table; empty where the results name neither material nor measurand."""
    material, measurand = key
    if material and not measurand and (len(material) < 3 or material.isdigit()):
        return f"Material {material}"
    return ", ".join(name for name in (measurand, material) if name)


def filled(rows: Iterable[Sequence[Entry]]) -> View | None:
    """A table without its empty columns; `columns` gives the positions of the others."""
    every = list(zip(*rows, strict=True))
    kept = [i for i, column in enumerate(every) if any(e not in (None, "") for e in column)]
    if not kept:
        return None
    return {"columns": kept, "rows": table(zip(*(every[i] for i in kept), strict=True))}


def unbroken(text: str) -> Markup:
    """A text that is not wrapped."""
    return Markup('<span style="white-space:nowrap">{}</span>').format(text)


def score(name: ScoreName, value: float) -> Entry:
    """A score with one star for a warning signal and two for an action signal."""
    return marked(fixed(finite(value), 2), _MARKS.get(signal(name, value) or "", ""))


class Digits:
    """Rounds a group's numbers to one decimal place, and scales them to `unit`.

    At that place, the smallest of the group's standard deviations has `digits` significant digits.
    `with_u` counts the median of the stated uncertainties among them.
    """

    def __init__(self, group: Group, digits: int = 3, *, with_u: bool = False) -> None:
        statistics = group.kept or group.with_excluded
        scales, size = [], 0.0
        if statistics:
            precision, cells = statistics.precision, statistics.cells
            scales = [sd for sd in (precision.s_r, precision.s_R, precision.s_xbar) if sd]
            size = max([float(np.median(np.abs(cells.mean))), *scales])
            if with_u and len(stated := cells.stated_u[cells.stated_u > 0]):
                scales.append(float(np.median(stated)))
        is_plain = not size or _PLAIN_SIZES[0] <= size < _PLAIN_SIZES[1]
        self.power = 0 if is_plain else 3 * math.floor(math.log10(size) / 3)
        self.unit = unit(group.unit, self.power)
        # A spread that is mere rounding error must not decide it.
        smallest = max(min(scales), max(scales) / 100) if scales else None
        self._place = None if smallest is None else round_significant(smallest, digits)

    def __call__(self, value: float | None) -> Decimal | None:
        if (number := finite(value)) is None or self._place is None:
            return self.given(number)
        return self.scaled(round_like(number, self._place))

    def spread(self, value: float | None) -> Decimal | None:
        """A standard deviation at the common place, or to one digit if that would show zero."""
        rounded = self(value)
        return self.significant(value, 1) if rounded == 0 and value else rounded

    def given(self, value: float | None) -> Decimal | None:
        """A number that the user gave, with all its digits."""
        if (number := finite(value)) is None:
            return None
        return Decimal(f"{number:.12g}").scaleb(-self.power).normalize()

    def significant(self, value: float | None, digits: int = 2) -> Decimal | None:
        number = finite(value)
        return None if number is None else self.scaled(round_significant(number, digits))

    def result(self, value: float, expanded: float, policy: Rounding) -> list[Entry]:
        """A value and its U, rounded by the study's policy."""
        return [self.scaled(number) for number in round_result(value, expanded, policy)]

    def stated(self, quantity: Quantity | None, policy: Rounding) -> list[Entry]:
        return self.result(quantity.value, quantity.expanded, policy) if quantity else [None, None]

    def scaled(self, number: Decimal) -> Decimal:
        return number.scaleb(-self.power) if number or number.as_tuple().exponent else number

    def interval(self, limits: tuple[float, float] | None) -> Entry:
        ends = [self.spread(limit) for limit in limits or ()]
        return "\N{NO-BREAK SPACE}to ".join(printed(end) for end in ends if end is not None) or None
