"""Units in the notation of the Digital System of Units (D-SI)."""

import re
import unicodedata

_PREFIXES = {
    "p": "pico", "n": "nano", "μ": "micro", "u": "micro", "m": "milli", "c": "centi",
    "d": "deci", "h": "hecto", "k": "kilo", "M": "mega", "G": "giga",
}  # fmt: skip
# Only with the prefixes in common use: Mg is more likely magnesium, and ft is no femtotonne.
_UNITS = {
    "g": ("gram", "pnμum"),
    "kg": ("kilogram", ""),
    "mol": ("mole", "pnμumck"),
    "m": ("metre", "pnμumcdk"),
    "L": ("litre", "nμumd"),
    "l": ("litre", "nμumd"),
    "s": ("second", "nμum"),
    "min": ("minute", ""),
    "h": ("hour", ""),
    "K": ("kelvin", "m"),
    "Pa": ("pascal", "mhkMG"),
    "J": ("joule", "mkM"),
    "W": ("watt", "mk"),
    "V": ("volt", "m"),
    "S": ("siemens", "μumd"),
    "Hz": ("hertz", "kM"),
    "Bq": ("becquerel", "mkM"),
    "Da": ("dalton", "k"),
}
_SYMBOLS = {symbol: f"\\{name}" for symbol, (name, _) in _UNITS.items()} | {
    prefix + symbol: f"\\{_PREFIXES[prefix]}\\{name}"
    for symbol, (name, prefixes) in _UNITS.items()
    for prefix in prefixes
}
_ALONE = {"1": r"\one", "%": r"\percent", "ppm": r"\ppm", "°C": r"\degreecelsius"}
_FACTOR = re.compile(r"([^\W\d]+)(?:\^?(-?[1-4]))?")
# A blank multiplies only in Pa s and before a negative power: mg K/kg is potassium, not kelvin.
_TIMES = re.compile(r" ?[·⋅*] ?| (?=[^\W\d]+\^?-\d)|(?<=Pa) (?=s$)")


def dsi_unit(text: str) -> str:
    """A unit in D-SI notation.

    One that is not surely understood stays as written, behind the bar that marks a unit outside
    D-SI.
    """
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").strip()
    return _ALONE.get(plain) or _product(plain) or f"|{text or 'not stated'}"


def _product(text: str) -> str | None:
    """D-SI for a product or quotient of known units with powers, or None for anything else."""
    above, slash, below = (part.strip() for part in text.partition("/"))
    factors = [] if slash and above == "1" else [(factor, 1) for factor in _TIMES.split(above)]
    if below.startswith("(") and below.endswith(")"):
        factors += [(factor, -1) for factor in _TIMES.split(below[1:-1])]
    elif slash:
        factors.append((below, -1))
    written = ""
    for factor, sign in factors:
        match = _FACTOR.fullmatch(factor)
        if not match or match[1] not in _SYMBOLS:
            return None
        power = sign * int(match[2] or 1)
        written += _SYMBOLS[match[1]] + ("" if power == 1 else f"\\tothe{{{power}}}")
    return written
