"""Rounding of a value and its uncertainty for print, in decimal arithmetic."""

from decimal import ROUND_CEILING, ROUND_HALF_UP, Context, Decimal
from typing import Literal

Rounding = Literal["two-digits", "din-1333"]

_WIDE = Context(prec=700)  # digits enough to round any float at the decimal place of any other


def round_uncertainty(uncertainty: float, policy: Rounding = "two-digits") -> Decimal:
    """Round an uncertainty up to two significant digits.

    After DIN 1333 it keeps two digits only if the first is 1 or 2, and otherwise one.
    """
    # Twelve digits shed the binary noise that would lift 0.14 to 0.15.
    exact = Decimal(f"{uncertainty:.11e}")
    if not exact:
        return Decimal(0)
    digits = 1 if policy == "din-1333" and exact.as_tuple().digits[0] > 2 else 2
    rounded = _to_digits(exact, digits, ROUND_CEILING)
    return _to_digits(rounded, 2, ROUND_CEILING) if digits == 2 else rounded  # 0.100 is 0.10


def round_result(
    value: float, uncertainty: float, policy: Rounding = "two-digits"
) -> tuple[Decimal, Decimal]:
    """Round an uncertainty up, and its value to the same decimal place."""
    rounded = round_uncertainty(uncertainty, policy)
    if not rounded:
        return Decimal(f"{value:.12g}"), rounded
    return round_like(value, rounded), rounded


def round_like(value: float, pattern: Decimal) -> Decimal:
    """Round to the last decimal place of `pattern`, halves away from zero."""
    rounded = Decimal(f"{value:.15g}").quantize(pattern, ROUND_HALF_UP, _WIDE)
    return rounded if rounded else abs(rounded)


def round_significant(value: float, digits: int) -> Decimal:
    """Round to a number of significant digits, halves away from zero."""
    exact = Decimal(f"{value:.15g}")
    if not exact:
        return Decimal(0)
    # Twice, since a carry adds a digit: 9.96 becomes 10.0 and then 10.
    return _to_digits(_to_digits(exact, digits, ROUND_HALF_UP), digits, ROUND_HALF_UP)


def _to_digits(number: Decimal, digits: int, rounding: str) -> Decimal:
    return number.quantize(Decimal(1).scaleb(number.adjusted() - digits + 1), rounding)
