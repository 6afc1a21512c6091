"""What a number format adds to a cell: a sign such as "<", a unit, or words in the value's place.

The codes are those of ECMA-376, 18.8.31. A format's rounding is never applied.
"""

import operator
import re
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import lru_cache

from ..._units import is_unit
from .._cells import Cell

_TOKEN = re.compile(r'(?is)"[^"]*"?|[\\_*].|\[[^\]]*\]?|General|(?<=[0#?.])E[+-]|.')
_PLACEHOLDER = re.compile(r"(?i)[0#?@]|General")
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\]")
COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
# What says nothing about a number: its sign, the brackets of accountants, and currencies.
_ORNAMENT = re.compile(r"[\s()+±$€£¥−–—-]*")
_LONGEST_CODE = 255  # as in Excel


@dataclass(frozen=True)
class _Section:
    """One of a format's parts between semicolons: the text before and after the value."""

    before: str
    after: str
    has_value: bool
    condition: tuple[str, float] | None
    is_for_text: bool
    power_of_ten: int  # of a per cent sign, and of commas that stand for thousands
    digits: int  # to which a whole number is filled with zeros


def shown_text(cell: Cell, code: str) -> str | None:
    """The cell with all its digits and the text that its format adds; None if it adds nothing."""
    if (section := _section_for(cell, code)) is None:
        return None
    added = section.before + section.after
    if not section.has_value:
        # Accountants' formats show zero as a dash.
        is_zero = cell == 0 and added.strip() and _ORNAMENT.fullmatch(added)
        return None if is_zero else added.strip()
    if _ORNAMENT.fullmatch(added.replace("%", "", section.power_of_ten > 0)):
        return None
    if isinstance(cell, str):
        return f"{section.before}{cell}{section.after}".strip()
    number = Decimal(repr(cell)).scaleb(section.power_of_ten).normalize()
    digits = f"{number:f}" if abs(number.adjusted()) < 16 else str(number)
    before = section.before.rstrip("-−") if cell < 0 else section.before
    # Some laboratories enter a limit as a negative number, which 0.0;"<"0.0 shows as "<0.5".
    if section is not _sections(code)[0] and re.search("[<>≤≥] *$", section.before):
        digits = digits.removeprefix("-")
    return f"{before}{digits.zfill(section.digits)}{section.after}".strip()


def unit_in_format(cell: Cell, code: str) -> str:
    """The unit that follows a number, if the format does nothing else to it."""
    section = None if isinstance(cell, str) else _section_for(cell, code)
    if not section or not section.has_value or section.power_of_ten:
        return ""
    unit = section.after.strip()
    is_plain = _ORNAMENT.fullmatch(section.before) and (is_unit(unit) or unit.isalpha())
    return unit if is_plain else ""


def dated(number: float, code: str, epoch: datetime) -> Cell:
    """The date, time or duration that a number stands for in its format, or else the number."""
    if not (kind := _time_kind(code)):
        return number
    from openpyxl.utils.datetime import from_excel

    try:
        return from_excel(number, epoch, timedelta=kind == "duration")
    except (OverflowError, ValueError):
        return "#VALUE!"


@lru_cache(maxsize=1024)
def _time_kind(code: str) -> str:
    """Whether the format is that of a "date" or "duration", or "" if it is neither."""
    tokens = _split(code)[0]
    if any(re.fullmatch(r"(?i)\[(h+|m+|s+)\]", token) for token in tokens):
        return "duration"
    return "date" if {token.lower() for token in tokens} & set("dmyhs") else ""


def _section_for(cell: Cell, code: str) -> _Section | None:
    """The part of the format that applies to the cell."""
    sections = _sections(code)
    if isinstance(cell, str):
        is_error = cell.startswith(("#", "="))
        return sections[-1] if sections[-1].is_for_text and not is_error else None
    numeric = [section for section in sections[:3] if not section.is_for_text]
    # Without conditions the parts are for positive numbers, negative ones and zero.
    usual = {2: [(">=", 0.0)], 3: [(">", 0.0), ("<", 0.0)]}.get(len(numeric), [])
    for index, section in enumerate(numeric):
        condition = section.condition or (usual[index] if index < len(usual) else None)
        if condition is None or COMPARE[condition[0]](cell, condition[1]):
            return section
    return sections[0] if sections[0].is_for_text else None


def _split(code: str) -> list[list[str]]:
    """The tokens of each section."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:_LONGEST_CODE]):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[_Section]:
    return [_section(tokens) for tokens in _split(code or "General")]


def _section(tokens: list[str]) -> _Section:
    places = [index for index, token in enumerate(tokens) if _PLACEHOLDER.fullmatch(token)]
    start, stop = (places[0], places[-1] + 1) if places else (len(tokens), len(tokens))
    # A decimal point, a denominator and commas for thousands may lie beyond the placeholders.
    while places and start and tokens[start - 1] in set(".,123456789"):
        start -= 1
    while places and stop < len(tokens) and tokens[stop] in set(".,/123456789"):
        stop += 1
    value = "".join(tokens[start:stop])
    thousands = len(value) - len(value.rstrip(","))
    conditions = [match for token in tokens if (match := _CONDITION.fullmatch(token))]
    return _Section(
        "".join(map(_literal, tokens[:start])),
        "".join(map(_literal, tokens[stop:])),
        bool(places),
        (conditions[0][1], float(conditions[0][2])) if conditions else None,
        "@" in tokens,
        2 * ("%" in tokens) - 3 * thousands,
        0 if value.strip("0") else len(value),
    )


def _literal(token: str) -> str:
    """The text that a token shows. Colours, conditions and padding show none."""
    if token[0] == '"':
        return token.strip('"')
    if token[0] == "[":
        symbol = re.match(r"\[\$([^\]-]*)", token)
        return symbol[1] if symbol else ""
    return token[1:] if token[0] == "\\" else "" if token[0] in "_*" else token
