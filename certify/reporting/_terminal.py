"""Quantities and limits for the summary in the terminal."""

from certify.uncertainty import Quantity, Rounding

from ._numbers import power_of_ten, stated

MOST_LINES = 40  # that one part of the summary may list
SYMBOLS = {
    "mn": "Mn",
    "mw": "Mw",
    "mz": "Mz",
    "mp": "Mp",
    "mv": "Mv",
    "intrinsic_viscosity": "Intrinsic viscosity",
    "dispersity": "Mw/Mn",
    "mz_over_mw": "Mz/Mw",
    "mz_over_mn": "Mz/Mn",
    "theta": "Theta",
    "q_over_k0": "Q/k0",
}


def stated_text(quantity: Quantity, policy: Rounding) -> str:
    """A quantity as plain text, such as "8210 ± 35 g/mol  (k = 2.03)"."""
    unit = "" if quantity.unit in ("", "1") else f" {quantity.unit}"
    if not quantity.budget:
        return f"{quantity.value:.12g}{unit}"
    power = power_of_ten(quantity)
    value, expanded = stated(quantity, policy, power)
    text = f"({value:f} ± {expanded:f})e{power}" if power else f"{value:f} ± {expanded:f}"
    return f"{text}{unit}  (k = {quantity.k:.2f})"


def rest_line(count: int) -> list[str]:
    """A line on those of `count` entries that are beyond `MOST_LINES`, if any are."""
    return [f"results.json has {count - MOST_LINES} more."] if count > MOST_LINES else []
