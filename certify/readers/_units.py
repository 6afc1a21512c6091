"""Recognise units in headings, compare their spellings, and convert where that is exact."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

from certify._arrays import Floats

_SIMPLE = (
    r"[fpnuμmcdhkMG]?(?:g|[lL]|m|mol|M|Pa|Bq|Da|J|eV|Hz|Ω)[23]?|[mkμu][sVAWNS]|pp[mbt][vw]?"
    r"|°[CF]?|s|min|h|K|V|W|IU|NTU|cP|cSt|bar|mbar|psi|mcg"
)
_UNIT = re.compile(rf"{_SIMPLE}|[^\d]*[%‰].*|\S*[^\W\d] ?/ ?[\w°].*|.*[^\W\d]\^?[-−]\d")
_BRACKETED = re.compile(r"(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")
_SEPARATOR = re.compile(r"\s+in\s+|\s*[,/]\s+|\s+/|\s+|(?=%)")
_PER = re.compile(r"[ ·⋅*.]+([^\W\d]+)\^?-([123])")
_LITRE = re.compile(r"(?<![A-Za-z])([pnumcdhk]?)l(?![A-Za-z])")
_LONGEST = 40

_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "d": -1, "h": 2, "k": 3}
_PREFIXES |= {"K": 3}  # as in mg/Kg and KDa
# "Mg/L" and "mg/ML" are slips for milli far more often than they mean mega.
_LARGE_PREFIXES = {"M": 6, "G": 9}
_DAY = Fraction(86_400)
_YEAR = _DAY * Fraction(1461, 4)

# A symbol's size, and the dimensions above and below its fraction bar.
_Symbol = tuple[Fraction, str, str]
_METRIC: dict[str, _Symbol] = {
    "g": (Fraction(1), "g", ""),
    "m": (Fraction(1), "m", ""),
    "L": (Fraction(1, 1000), "m m m", ""),
    "mol": (Fraction(1), "mol", ""),
    "M": (Fraction(1000), "mol", "m m m"),
    "s": (Fraction(1), "s", ""),
    "K": (Fraction(1), "K", ""),
    "bar": (Fraction(100_000), "Pa", ""),
    **{name: (Fraction(1), name, "") for name in ("S", "V", "A", "N", "U", "IU", "kat", "eq")},
}
_LARGE: dict[str, _Symbol] = {
    "Da": (Fraction(1), "g", "mol"),
    **{name: (Fraction(1), name, "") for name in ("Pa", "Bq", "J", "eV", "Hz", "W", "Ω")},
}
_TIMES = {
    "sec second seconds": Fraction(1),
    "min minute minutes": Fraction(60),
    "h hr hour hours": Fraction(3600),
    "d day days": _DAY,
    "wk week weeks": 7 * _DAY,
    "mo month months": _YEAR / 12,
    "a y yr year years": _YEAR,
}
_SYMBOLS: dict[str, _Symbol] = {
    **{
        prefix + name: (size * Fraction(10) ** power, above, below)
        for symbols, prefixes in ((_METRIC, _PREFIXES), (_LARGE, _PREFIXES | _LARGE_PREFIXES))
        for name, (size, above, below) in symbols.items()
        for prefix, power in {"": 0, **prefixes}.items()
    },
    **{name: (size, "s", "") for names, size in _TIMES.items() for name in names.split()},
    "°C": (Fraction(1), "K", ""),
    "°F": (Fraction(5, 9), "K", ""),
}
_ZEROS = {"°C": Fraction("273.15"), "°F": Fraction("459.67") * Fraction(5, 9)}  # in K

_PARTS = {"%": 2, "‰": 3, "ppm": 6, "ppb": 9, "ppt": 12}
# What a number of parts is of, with the unit that one part in one then is.
_BASES = {
    r"m/m|w/w|g/g|wt?|mass|m|ma|gew": "g/g",
    r"v/v|vol|v": "L/L",
    r"n/n|mol/mol|mol|mole": "mol/mol",
    r"m/v|w/v": "g/mL",
}
_IN_PARTS = re.compile(rf"([a-z]*)[ .-]*({'|'.join(_PARTS)}) ?\(?([a-z/]*)\)?", re.IGNORECASE)
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_POWER_OF_TEN = re.compile(r"10\^(-?\d\d?)(?!\d)|1(0*)(?![\d.,^])")
_FACTOR = re.compile(r"(.*?[^\d^-])\^?(-?[1-4])?")
_LOGARITHM = re.compile(r"log|\b(lg|ln)|dB", re.IGNORECASE)

_Values = TypeVar("_Values", float, Floats)


class AmbiguousUnitError(ValueError):
    """Two units convert only under an assumption. The caller adds the file and the place."""


@dataclass(frozen=True)
class Conversion:
    """A value in the new unit is `factor` times that in the old one, plus `offset`."""

    factor: Fraction
    offset: Fraction = Fraction(0)

    @property
    def is_identity(self) -> bool:
        """Whether the numbers stay as they are, as from µg/g to mg/kg."""
        return self.factor == 1 and not self.offset

    def value(self, old: _Values) -> _Values:
        """A result, or an array of them, in the new unit."""
        return self.difference(old) + float(self.offset)

    def difference(self, old: _Values) -> _Values:
        """An uncertainty, standard deviation or range in the new unit. It takes no offset."""
        # Dividing by 1000 is correctly rounded, and multiplying by 0.001 is not.
        return old * float(self.factor.numerator) / float(self.factor.denominator)


@dataclass(frozen=True)
class _Measure:
    """A unit's size, and its dimensions above and below the fraction bar.

    The two are not cancelled, since a mass fraction is no volume fraction. A number of parts that
    does not say of what, such as %, has none.
    """

    size: Fraction
    above: tuple[str, ...] = ()
    below: tuple[str, ...] = ()
    zero: Fraction = Fraction(0)

    @property
    def kind(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return self.above, self.below


_MASS_FRACTION = (("g",), ("g",))
_MOLAR_MASS = (("g",), ("mol",))
_CONTENTS = {("g",), ("mol",), ("m", "m", "m")}


def is_unit(text: str) -> bool:
    """Whether the text is plainly a unit. Under the heading "unit", any text is one."""
    return len(text) <= _LONGEST and bool(_UNIT.fullmatch(unicodedata.normalize("NFKC", text)))


def bare_unit(text: str) -> str:
    """A unit without the brackets around it: "mg/kg" for "[mg/kg]"."""
    bracketed = _BRACKETED.fullmatch(text[: 2 * _LONGEST])
    return (bracketed[2] or bracketed[3] or "").strip() if bracketed and not bracketed[1] else text


def split_brackets(heading: str) -> tuple[str, str]:
    """A heading's name, and the text in the brackets that end it, if any."""
    parts = _BRACKETED.fullmatch(heading)
    return (parts[1], (parts[2] or parts[3] or "").strip()) if parts and parts[1] else (heading, "")


def split_unit(heading: str) -> tuple[str, str]:
    """Name and unit of "Cu (mg/kg)", "Cu in mg/kg" or "Cu / %". "Cr (VI)" has no unit."""
    name, inside = split_brackets(heading)
    if is_unit(inside):
        return name, inside
    for gap in _SEPARATOR.finditer(heading):
        name, unit = heading[: gap.start()], heading[gap.end() :]
        # A lone letter after a space is part of a name, as in "Vitamin K" or "Lab M".
        is_word = gap[0].isspace() and re.fullmatch(r"[A-Za-z]\d?|[A-Z]+", unit)
        first = re.split(r"\s+(?![^\W\d]+\S?[-−⁻])", unit)[0]
        if name and not is_word and is_unit(first) and is_unit(unit):
            return name, unit
    return heading, ""


def unit_key(unit: str) -> str:
    """One spelling for µg/l, ug/L and μg L⁻¹. Other letters keep their case: mg is not Mg."""
    text = unicodedata.normalize("NFKC", bare_unit(unit)).replace("−", "-")
    text = text.replace("μ", "u").replace("mcg", "ug")
    text = _PER.sub(lambda per: f"/{per[1]}{per[2].strip('1')}", text)
    return re.sub(r"[\s^]", "", _LITRE.sub(r"\1L", text))


def conversion(from_unit: str, to_unit: str) -> Conversion | None:
    """The exact conversion between two units, or None if there is none.

    Beside a mass fraction, %, ‰, ppm and ppb are mass fractions. Beside any other content they
    raise AmbiguousUnitError, and so does ppt. A month is a twelfth of 365.25 days.
    """
    if unit_key(from_unit) == unit_key(to_unit):
        return Conversion(Fraction(1))
    old, new = _measure(from_unit), _measure(to_unit)
    if old is None or new is None:
        return None
    for unit, measure, other_unit, other in (
        (from_unit, old, to_unit, new),
        (to_unit, new, from_unit, old),
    ):
        is_content = not other.above or (
            {other.above, other.below} <= _CONTENTS and other.kind != _MOLAR_MASS
        )
        if "ppt" in unit.lower() and _IN_PARTS.fullmatch(_spelling(unit)) and is_content:
            reason = "it may mean parts per thousand or per trillion"
        elif not measure.above and other.above and is_content and other.kind != _MASS_FRACTION:
            reason = "it may be by mass, by volume or by amount of substance"
        else:
            continue
        raise AmbiguousUnitError(
            f'"{unit}" beside "{other_unit}" is ambiguous: {reason}. Write the unit that is meant, '
            "such as mg/kg, mg/L or µmol/mol."
        )
    if old.kind != new.kind and {old.kind, new.kind} != {((), ()), _MASS_FRACTION}:
        return None
    return Conversion(old.size / new.size, (old.zero - new.zero) / new.size)


def sure_conversion(from_unit: str, to_unit: str) -> Conversion | None:
    """As `conversion`, but None for an ambiguous pair too."""
    try:
        return conversion(from_unit, to_unit)
    except AmbiguousUnitError:
        return None


def conversion_problem(from_unit: str, to_unit: str, remedy: str) -> str | None:
    """Why two units do not convert, with what to do; None if they do."""
    try:
        return None if conversion(from_unit, to_unit) else f"No exact factor links them. {remedy}"
    except AmbiguousUnitError as error:
        return str(error)


def is_in_parts(unit: str) -> bool:
    """Whether the unit is %, ppm or the like without a basis, and so may mean parts of a value."""
    measure = _measure(unit)
    return bool(measure and not measure.above)


def _spelling(unit: str) -> str:
    """The unit with ^ before exponents, u for micro and L for litre."""
    text = _SUPERSCRIPT.sub(r"^\g<0>", bare_unit(unit.strip())).replace("º", "°")
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("° ", "°")
    return _LITRE.sub(r"\1L", text.replace("μ", "u").replace("mcg", "ug"))


def _measure(unit: str) -> _Measure | None:
    """What a unit measures. An unknown word, as in CFU/g or mg/kg dry, is a dimension by itself."""
    text = _spelling(unit)
    if not text or len(text) > _LONGEST or _LOGARITHM.search(text):
        return None
    if parts := _IN_PARTS.fullmatch(text):
        return _parts(parts[2].lower(), (parts[1] + parts[3]).lower())
    size, sides = Fraction(1), (Counter[str](), Counter[str]())
    for index, term in enumerate(text.split("/")):
        sign = -1 if index else 1
        term = re.sub(r"[()·⋅*]|(?<!\d)\.", " ", term).strip()
        if ten := _POWER_OF_TEN.match(term):
            size *= Fraction(10) ** (sign * (int(ten[1]) if ten[1] else len(ten[2])))
            term = term[ten.end() :]
        for word in term.split():
            factor = _FACTOR.fullmatch(word)
            name, power = (factor[1], sign * int(factor[2] or 1)) if factor else (word, sign)
            # The 2 of "mg O2/L" is no exponent, but that of "mg kg-1" is.
            if name not in _SYMBOLS and power == sign * abs(power):
                name, power = word, sign
            scale, *dimensions = _SYMBOLS.get(name, (Fraction(1), f"'{name}", ""))
            size *= scale**power
            for side, names in zip(sides if power > 0 else sides[::-1], dimensions, strict=True):
                side.update(names.split() * abs(power))
    above, below = (tuple(sorted(side.elements())) for side in sides)
    if not above and not below:
        return None
    return _Measure(size, above or ("1",), below, _ZEROS.get(text, Fraction(0)))


def _parts(symbol: str, basis: str) -> _Measure | None:
    """The measure of %, ppm and the like, with the `basis` that "wt%" or "% (V/V)" states."""
    size = Fraction(1, 10 ** _PARTS[symbol])
    if not basis:
        return _Measure(size)
    whole = next((_measure(u) for names, u in _BASES.items() if re.fullmatch(names, basis)), None)
    return whole and _Measure(size * whole.size, whole.above, whole.below)
