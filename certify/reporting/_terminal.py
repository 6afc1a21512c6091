"""What the parts of the summary for the terminal share."""

from certify.uncertainty import Quantity, Rounding

from ._numbers import power_of_ten, stated

MOST_LINES = 40  # of one part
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
    unit = "" if quantity.unit in ("", "1") else f" {quantity.unit}"
    if not quantity.budget:
        return f"{quantity.value:.12g}{unit}"
    power = power_of_ten(quantity)
    value, expanded = stated(quantity, policy, power)
    text = f"({value:f} ± {expanded:f})e{power}" if power else f"{value:f} ± {expanded:f}"
    return f"{text}{unit}  (k = {quantity.k:.2f})"


def rest_line(count: int) -> list[str]:
    """Where to find those of `count` entries that are past the limit."""
    return [f"results.json has {count - MOST_LINES} more."] if count > MOST_LINES else []
