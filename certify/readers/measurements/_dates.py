"""Dates as people write them. Day and month are never guessed."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import Literal, get_args

from ..tables import Findings, Place, quoted

DateOrder = Literal["day-month-year", "month-day-year", "year-month-day"]

_MONTH_NAMES = (
    "january januar janner jaenner janvier enero",
    "february februar fevrier febrero",
    "march marz maerz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_CLOCK = re.compile(
    r"(?:t|,?\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?|uhr|h)?"
    r"\s*(?:z|utc|gmt|[cm]es?[tz])?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son)[a-z]*|mo|di|mi|do|fr|sa|so)\b\W*"
)
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b")
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,]\d+)?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_EXCEL_ZERO = date(1899, 12, 30)
_YEARS = range(1950, 2200)
_MID_MONTH = 15
_LONGEST = 60


def is_date(text: str) -> bool:
    """Whether the text is a date and no plain number."""
    plain = re.fullmatch(r"\d+[.,]?\d*", text)
    return not plain and any(_read(text, order) for order in get_args(DateOrder))


def read_dates(
    texts: Sequence[str], order: DateOrder | None, place: Place, findings: Findings
) -> list[date]:
    """Each text's date. Without a stated `order` of day and month, the column must settle it.

    One order must fit the whole column, and all orders that fit must give the same dates.
    """
    orders: Sequence[DateOrder] = [order] if order else get_args(DateOrder)
    distinct = list(dict.fromkeys(texts))
    readings = [{text: _read(text, candidate) for text in distinct} for candidate in orders]

    def cell(text: str) -> str:
        return f"{place(texts.index(text))}: {quoted(text)}"

    for text in [text for text in distinct if not any(dates[text] for dates in readings)][:5]:
        findings.problems.append(
            f"{cell(text)} is no date{f' as {order}' if order else ''}. Write it like 2026-12-21."
        )
    findings.stop_if_refused()
    fitting = [
        {t: day for t, day in dates.items() if day} for dates in readings if all(dates.values())
    ]
    if not fitting:
        best = max(readings, key=lambda dates: sum(map(bool, dates.values())))
        odd = next(text for text in distinct if not best[text])
        findings.problems.append(
            f"{cell(odd)} has day and month in another order than other dates of its column. "
            "Write them all like 2026-12-21."
        )
    elif doubtful := [text for text in distinct if len({dates[text] for dates in fitting}) > 1]:
        ways = sorted({str(dates[doubtful[0]]) for dates in fitting})
        findings.problems.append(
            f"{cell(doubtful[0])} may be {' or '.join(ways)}, and no other date settles it. Add "
            'date_order = "day-month-year", "month-day-year" or "year-month-day" to the section.'
        )
    findings.stop_if_refused()
    if months := [text for text in distinct if len(_parts(text)) == 2]:
        findings.notes.append(f"{cell(months[0])} names no day; such dates count from the 15th.")
    return [fitting[0][text] for text in texts]


def half_converted(texts: Sequence[str]) -> str | None:
    """A date left as text among dates whose day and month a spreadsheet may have swapped.

    A spreadsheet that expects the other order converts the dates up to the 12th wrongly, and leaves
    the rest as text. Returns None if the column shows no such pattern.
    """
    parts = {text: _parts(text) for text in texts}
    numeric = {t: p for t, p in parts.items() if len(p) == 3 and all(map(str.isdigit, p))}
    converted = [p for p in numeric.values() if len(p[0]) == 4]
    left = {text: max(int(p[0]), int(p[1])) for text, p in numeric.items() if len(p[0]) < 4}
    swappable = all(int(p[2]) <= 12 for p in converted) and any(p[1] != p[2] for p in converted)
    return next(iter(left)) if swappable and left and min(left.values()) > 12 else None


def _parts(text: str) -> list[str]:
    """The numbers and month name of a date or an Excel serial, without weekday or time of day."""
    plain = unicodedata.normalize("NFKD", text[:_LONGEST]).casefold().strip(" '")
    plain = "".join(c for c in plain if not unicodedata.combining(c))
    plain = _FILLER.sub(" ", _WEEKDAY.sub("", _CLOCK.sub("", plain)))
    if len(text) > _LONGEST or re.search(r"[^a-z0-9\s.,/\-‐–−年月日]", plain):
        return []
    if serial := _SERIAL.fullmatch(plain):
        return str(_EXCEL_ZERO + timedelta(int(serial[1]))).split("-")
    compact = _COMPACT.fullmatch(plain)
    return list(compact.groups()) if compact else re.findall("[a-z]+|[0-9]+", plain)


def _month(word: str) -> int:
    """The number of the one month whose name the word begins, or else 0."""
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if f" {word}" in f" {names}"]
    return months[0] if len(word) > 2 and len(months) == 1 else 0


def _read(text: str, order: DateOrder) -> date | None:
    """The date that the text gives in this order, or None. Two-digit years are 1970 to 2069."""
    parts = _parts(text)
    numbers = [part for part in parts if part.isdigit()]
    words = [part for part in parts if not part.isdigit()]
    if len(parts) not in (2, 3) or len(words) > 1:
        return None
    years = [part for part in numbers if len(part) == 4]
    if len(parts) == 2:
        rest = [part for part in parts if part not in years]
        if len(rest) != 1:
            return None
        year, month, day = years[0], rest[0], str(_MID_MONTH)
    elif words:
        year_first = len(numbers[0]) == 4 or (not years and order == "year-month-day")
        month, (year, day) = words[0], numbers if year_first else numbers[::-1]
    elif len(parts[0]) == 4 or order == "year-month-day":
        year, month, day = parts
    else:
        day, month, year = parts if order == "day-month-year" else (parts[1], parts[0], parts[2])
    if len(year) not in (2, 4):
        return None
    full = int(year) if len(year) == 4 else 1970 + (int(year) - 70) % 100
    with suppress(ValueError, OverflowError):
        if full in _YEARS:
            return date(full, _month(month) if words else int(month), int(day))
    return None
