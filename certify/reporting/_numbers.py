"""Rounding numbers for print. Wherever None is accepted, it gives None."""

import math
from collections.abc import Sequence
from decimal import Decimal

from markupsafe import Markup

from certify.uncertainty import Quantity, Rounding, round_like, round_result, round_significant

Entry = Decimal | int | str | None
"""What a cell of a printed table can hold."""

_SMALLEST_P = 1e-4


class Numeral(str):
    """Text that lines up like a number, such as ∞."""


def printed(number: Decimal | int) -> str:
    """A number without an exponent, and with a typeset minus sign."""
    return f"{Decimal(number):f}".replace("-", "−")


def fixed(value: float | None, decimals: int) -> Decimal | None:
    """The value rounded to a number of decimal places."""
    return None if value is None else round_like(value, Decimal(1).scaleb(-decimals))


def significant(value: float | None, digits: int = 2) -> Decimal | None:
    """The value rounded to a number of significant digits."""
    return None if value is None else round_significant(value, digits)


def marked(number: Decimal | None, mark: str) -> Entry:
    """The number followed by a mark, such as an outlier's asterisk."""
    return None if number is None else Numeral(printed(number) + mark)


def as_given(value: float | None) -> Decimal | None:
    """An input, with all the digits that it was given with."""
    return None if value is None else Decimal(f"{Decimal(repr(float(value))).normalize():f}")


def as_read(values: Sequence[float]) -> list[Decimal]:
    """Readings of one instrument, with the trailing zeros that a float forgets."""
    place = min((Decimal(repr(value)) for value in values), key=lambda d: d.as_tuple().exponent)
    return [round_like(value, place) for value in values]


def degrees(dof: float) -> Entry:
    """Degrees of freedom: ∞ above 10⁵, whole from 100 on, and otherwise to one decimal at most."""
    if dof > 1e5:
        return Numeral("∞")
    return round(dof) if dof >= 100 or math.isclose(dof, round(dof)) else fixed(dof, 1)


def probability(p: float | None) -> Entry:
    """A p-value to two significant digits, or "< 0.0001"."""
    if p is not None and p < _SMALLEST_P:
        return Numeral(f"<\N{NO-BREAK SPACE}{_SMALLEST_P}")
    return significant(p)


def power_of_ten(quantity: Quantity) -> int:
    """The power of ten to factor out of a quantity below 0.001, and otherwise 0."""
    size = max(abs(quantity.value), quantity.expanded)
    return math.floor(math.log10(size)) if 0 < size < 1e-3 else 0


def stated(quantity: Quantity, policy: Rounding, power: int = 0) -> tuple[Decimal, Decimal]:
    """The value and U, rounded by the policy, in units of ten to the `power`."""
    value, expanded = round_result(quantity.value, quantity.expanded, policy)
    return value.scaleb(-power), expanded.scaleb(-power)


def unit(text: str, power: int = 0) -> Markup:
    """A unit as HTML, after the factor ten to the `power` if that is not 0."""
    if not power:
        return Markup.escape(text)
    return Markup("10<sup>{}</sup>\N{NO-BREAK SPACE}{}").format(
        printed(power), "" if text == "1" else text
    )
