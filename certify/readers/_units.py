"""Recognise units in headings, and compare their spellings. No unit is ever converted."""

import re
import unicodedata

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
