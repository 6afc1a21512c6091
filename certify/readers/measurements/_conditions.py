"""Storage times and temperatures, with their units in the cell or in the heading."""

import re
import unicodedata

from .._numbers import parse_number
from ..tables import Column, Findings, Place, column_key, quoted
from ._measurements import TimeUnit

_TIME_UNITS: dict[TimeUnit, str] = {
    "hours": "h|hrs?|hours?|stunden?",
    "days": "d|days?|tag(?:en?)?|jours?",
    "weeks": "w|wks?|weeks?|wochen?|semaines?",
    "months": "mo|mos|mon|mths?|months?|monat(?:en?)?|mois",
    "years": "a|y|yrs?|years?|jahr(?:en?)?|ans?",
}
_LONGEST_TIME = {"hours": 1e6, "days": 2e4, "weeks": 5e3, "months": 1200, "years": 100}
_AMOUNT = re.compile(r"([+\-−–]? ?[\d.,]+) ?(.*)")
_SCALE = re.compile(r"(?:[°o]|deg(?:rees?)?\.?|grad)? ?(c|f|k|celsius|kelvin|fahrenheit)?", re.I)
_HEADED_SCALE = re.compile(r"(?:_|deg)(c|f|k|celsius|kelvin|fahrenheit)$")


def time_unit_in(heading: str) -> TimeUnit | None:
    """The last unit of time that a heading names, if any."""
    for word in reversed(column_key(heading).split("_")):
        for unit, pattern in _TIME_UNITS.items():
            if re.fullmatch(pattern, word):
                return unit
    return None


def is_temperature(text: str) -> bool:
    """Whether a heading or a sheet's name is a temperature, such as "20 °C"."""
    amount, unit = _amount(text, ".")
    return amount is not None and bool(unit and _SCALE.fullmatch(unit))


def read_times(
    column: Column, unit: TimeUnit | None, mark: str, place: Place, findings: Findings
) -> list[tuple[float, TimeUnit]]:
    """Each cell's time of storage and its unit. `unit` holds for cells that name none."""
    times = []
    for index in range(len(column)):
        amount, word = _cell_amount(column, index, mark)
        cell_unit = time_unit_in(word) if word.rstrip(".").isalpha() else None if word else unit
        cell_unit = cell_unit or ("days" if amount == 0 else None)
        if amount is not None and cell_unit and 0 <= amount <= _LONGEST_TIME[cell_unit]:
            times.append((amount, cell_unit))
            continue
        start = f"{place(index)}: {quoted(column[index])}"
        findings.problems.append(
            f'{start} is a time without a unit. Head the column like "time (months)", or add '
            'time_unit = "months" (or hours, days, weeks, years) to the section.'
            if amount is not None and not cell_unit and not word
            else f"{start} is no time of storage. Write the time since the study began, such as "
            '0 or "6 months"; dates stand under "date".'
        )
        findings.stop_if_refused()
    return times


def read_temperatures(
    column: Column, heading: str, mark: str, place: Place, findings: Findings
) -> list[float | None]:
    """Each cell's temperature in °C, or None if it is empty. Without a unit, °C is assumed."""
    headed = _HEADED_SCALE.search(column_key(heading))
    temperatures: list[float | None] = []
    for index in range(len(column)):
        amount, word = _cell_amount(column, index, mark)
        celsius = None
        if amount is not None and (scale := _SCALE.fullmatch(word)):
            letter = (scale[1] or (headed[1] if headed else "c"))[0].lower()
            celsius = round(
                {"c": amount, "k": amount - 273.15, "f": (amount - 32) / 1.8}[letter], 2
            )
        if column[index] and (celsius is None or not -273 < celsius < 2000):
            findings.problems.append(
                f"{place(index)}: {quoted(column[index])} is no temperature. Write one number in "
                "°C, such as 20."
            )
            findings.stop_if_refused()
        temperatures.append(celsius)
    return temperatures


def _cell_amount(column: Column, index: int, mark: str) -> tuple[float | None, str]:
    is_stored = column.numbers is not None and column.numbers[index] == column.numbers[index]
    return _amount(column[index], "." if is_stored else mark)


def _amount(text: str, mark: str) -> tuple[float | None, str]:
    """The number that begins a text such as "6 months", or None, and the words after it."""
    text = " ".join(unicodedata.normalize("NFKC", text[:60]).split())
    if (number := parse_number(text, mark)) is not None:
        return number, ""
    if not (parts := _AMOUNT.fullmatch(text)):
        return None, ""
    digits = parts[1].replace("–", "-").replace(" ", "")
    number = parse_number(digits, mark)
    return parse_number(digits, "," if mark == "." else ".") if number is None else number, parts[2]
