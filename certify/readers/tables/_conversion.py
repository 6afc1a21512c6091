"""Bring the results of one measurand to one unit, where the conversion is exact."""

import re
from collections.abc import Iterable

from .._numbers import is_number, parse_number
from .._units import AmbiguousUnitError, Conversion, conversion
from ._findings import Findings, quoted
from ._options import offer
from ._values import kind_of

_POWER_OF_TEN = re.compile(r"1(?:[eE][-+]?\d+)?")
_BOUND = re.compile(r"([^\d.,−-]*)([-−]?[\d.,]+(?:[eE][-+]?\d+)?)\s*")


def find_conversion(old: str, new: str, place: str, findings: Findings) -> Conversion | None:
    """The conversion for results of which the first is at `place`: noted, or else refused."""
    start = f"{place}: the unit is {quoted(old)}, but {quoted(new)} for other results"
    try:
        exact = conversion(old, new)
    except AmbiguousUnitError as error:
        findings.problems.append(f"{place}: {error}")
        return None
    if exact is None:
        findings.problems.append(f"{start}. Convert the results to one unit.")
    elif exact.is_identity:
        findings.notes.append(f"{start}. The two are equal, so the numbers stay as they are.")
    else:
        findings.notes.append(
            f"{start}. The numbers are converted: 1 {old} is {exact.value(1.0):.12g} {new}."
        )
    return exact


def refuse_numbers_as_units(units: Iterable[str | None], label: str, findings: Findings) -> None:
    """Refuse a bare number in the column of units. "1" is the unit of a pure number."""
    if numbers := [u for u in units if u and is_number(u) and not _POWER_OF_TEN.fullmatch(u)]:
        findings.problems.append(
            f"{label}: the unit {quoted(numbers[0])} is a number. If the column holds no units, "
            f"leave it out as in {offer('ignore_columns', 'unit')}, or give it its role."
        )


def converted_limit(text: str, exact: Conversion) -> str:
    """An entry such as "<500" in the new unit. Any other text stays as it is."""
    parts = _BOUND.fullmatch(text) if kind_of(text) == "censored" else None
    if not parts or exact.is_identity:
        return text
    bound = parse_number(parts[2], "," if parts[2].rfind(",") > parts[2].rfind(".") else ".")
    return text if bound is None else f"{parts[1]}{exact.value(bound):.12g}"
