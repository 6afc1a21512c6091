"""What a column of a chromatogram's table holds, by its heading."""

import math
import re
from typing import Literal

from ._chromatogram import AxisUnit

Role = Literal[
    "spare", "differential", "lg mass", "mass", "area", "height", "volume", "time", "signal"
]

_UNITS: dict[str, tuple[AxisUnit, float]] = {
    "min|mins|minutes?|minuten": ("min", 1.0),
    "s|secs?|seconds?|sekunden": ("min", 1 / 60),
    "ms|msec|milliseconds?": ("min", 1 / 60_000),
    "h|hours?": ("min", 60.0),
    "ml|cm3|cm³|millilit(?:re|er)s?": ("mL", 1.0),
    "[uµμ]l": ("mL", 1e-3),
}
_MASS = r"(?:m|mi|mw|mwt|(?:molar|mol|molecular) ?(?:mass|weight|wt)|molmasse|mass)"
_LOG = r"(?:log|lg|ln) ?(?:10)? ?"
# The first that fits decides.
_ROLES: tuple[tuple[Role, str], ...] = (
    ("spare", r".*\b(?:cum\w*|integral|percent)\b.*|(?:slice|point|index|no|nr|i)(?: no| number)?"),
    ("differential", rf"(?:d ?)?(?:w|wt|wf|weight fraction) (?:d ?)?(?:log|lg) ?(?:10)? ?{_MASS}"),
    ("lg mass", rf"(?:slice )?{_LOG}{_MASS}(?: (?:k?g mol(?: 1)?|k?da))?"),
    ("mass", rf"(?:slice )?{_MASS}(?: (?:k?g mol(?: 1)?|k?da|daltons?))?"),
    ("area", r".*\barea\b.*|(?:weight|mass) fraction"),
    ("height", r".*\bheight\b.*"),
    ("volume", r".*\b(?:\w*volumen?|vol)\b.*|(?:(?:v[er]?|elution|retention) )?ml|v[er]"),
    (
        "time",
        r".*\b(?:time|\w*zeit)\b.*|(?:rt|t|tr|elution|retention)(?: \w+)?|min|minutes|sec|seconds",
    ),
)


def role(heading: str) -> Role:
    words = _words(heading)
    return next((name for name, pattern in _ROLES if re.fullmatch(pattern, words)), "signal")


def axis_unit(heading: str) -> tuple[AxisUnit | None, float]:
    """The unit that the heading names, and the factor that converts its column to it."""
    words = _words(heading).split()
    units = {unit for names, unit in _UNITS.items() for w in words if re.fullmatch(names, w)}
    return units.pop() if len(units) == 1 else (None, 1.0)


def is_unit(cell: str) -> bool:
    return bool(re.fullmatch("|".join([*_UNITS, "k?g mol|k?da"]), _words(cell)))


def mass_factor(heading: str) -> float:
    return 1000.0 if {"kg", "kda"} & set(_words(heading).split()) else 1.0


def logarithm_factor(heading: str) -> float:
    """Converts the column to logarithms to base ten."""
    return math.log10(math.e) if re.search(r"\bln", _words(heading)) else 1.0


def _words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading[:200].lower()))
