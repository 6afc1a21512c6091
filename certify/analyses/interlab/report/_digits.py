"""The digits to which a group of a round robin is printed."""

import math
from decimal import Decimal

import numpy as np

from certify.reporting._numbers import Entry, printed, unit
from certify.uncertainty import (
    Quantity,
    Rounding,
    finite,
    round_like,
    round_result,
    round_significant,
)

from ..evaluate import Group

_PLAIN_SIZES = (1e-4, 1e7)  # beyond them, a power of ten goes into the unit


class Digits:
    """Rounds to the place at which a group's smallest sd has so many digits, in `unit`."""

    def __init__(self, group: Group, digits: int = 3, *, with_u: bool = False) -> None:
        analysis = group.kept or group.with_excluded
        scales, size = [], 0.0
        if analysis:
            found, cells = analysis.precision, analysis.cells
            scales = [sd for sd in (found.s_r, found.s_R, found.s_xbar) if sd]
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
        """The same, but a small standard deviation is not shown as zero."""
        rounded = self(value)
        return self.significant(value, 1) if rounded == 0 and value else rounded

    def given(self, value: float | None) -> Decimal | None:
        if (number := finite(value)) is None:
            return None
        return Decimal(f"{number:.12g}").scaleb(-self.power).normalize()

    def significant(self, value: float | None, digits: int = 2) -> Decimal | None:
        number = finite(value)
        return None if number is None else self.scaled(round_significant(number, digits))

    def result(self, value: float, expanded: float, policy: Rounding) -> list[Entry]:
        return [self.scaled(number) for number in round_result(value, expanded, policy)]

    def stated(self, quantity: Quantity | None, policy: Rounding) -> list[Entry]:
        return self.result(quantity.value, quantity.expanded, policy) if quantity else [None, None]

    def scaled(self, number: Decimal) -> Decimal:
        return number.scaleb(-self.power) if number or number.as_tuple().exponent else number


def span(limits: tuple[float, float] | None, rounded: Digits) -> Entry:
    ends = [rounded.spread(limit) for limit in limits or ()]
    return "\N{NO-BREAK SPACE}to ".join(printed(end) for end in ends if end is not None) or None
