"""Tell from a heading what a column of a chromatogram's table holds, and in which unit."""

import math
import re
from typing import Literal

from ._chromatogram import AxisUnit

Role = Literal[
    "unused",
    "differential",
    "log_mass",
    "mass",
    "area",
    "height",
    "volume",
    "time",
    "signal",
    "extrapolated",
]

AXES: tuple[Role, ...] = ("volume", "time", "mass", "log_mass")

# The spellings of each unit, with the unit that it is converted to and the factor.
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
# The first pattern that fits decides. "differential" is dw/d(lg M).
_ROLES: tuple[tuple[Role, str], ...] = (
    (
        "unused",
        r".*\b(?:cum\w*|integral|percent)\b.*|(?:slice|point|index|no|nr|i)(?: no| number)?",
    ),
    ("extrapolated", r".*\b(?:extrapolat\w*|out(?:side| of) (?:the )?(?:cal\w*|range))\b.*"),
    ("differential", rf"(?:d ?)?(?:w|wt|wf|weight fraction) (?:d ?)?(?:log|lg) ?(?:10)? ?{_MASS}"),
    ("log_mass", rf"(?:slice )?{_LOG}{_MASS}(?: (?:k?g mol(?: 1)?|k?da))?"),
    (
        "mass",
        rf"(?:slice )?{_MASS}(?: (?:k?g mol(?: 1)?|k?da|daltons?))?|k?g mol(?: 1)?|k?da|daltons?",
    ),
    ("area", r".*\barea\b.*|(?:weight|mass) fraction"),
    ("height", r".*\bheight\b.*"),
    ("volume", r".*\b(?:\w*volumen?|vol)\b.*|(?:(?:v[er]?|elution|retention) )?ml|v[er]"),
    (
        "time",
        r".*\b(?:time|\w*zeit)\b.*|(?:rt|t|tr|elution|retention)(?: \w+)?|min|minutes|sec|seconds",
    ),
)


def role(heading: str) -> Role:
    """What the column holds. Any heading that is not known is taken for a detector's name."""
    words = _words(heading)
    return next((name for name, pattern in _ROLES if re.fullmatch(pattern, words)), "signal")


def axis_unit(heading: str) -> tuple[AxisUnit | None, float]:
    """The unit, min or mL, to which a column of elution converts, and the factor that does it.

    It is (None, 1) unless the heading names exactly one unit.
    """
    words = _words(heading).split()
    units = {unit for names, unit in _UNITS.items() for w in words if re.fullmatch(names, w)}
    return units.pop() if len(units) == 1 else (None, 1.0)


def is_unit(cell: str) -> bool:
    """Whether a cell holds only a unit of time, volume or molar mass."""
    return bool(re.fullmatch("|".join([*_UNITS, "k?g mol|k?da"]), _words(cell)))


def mass_factor(heading: str) -> float:
    """The factor that converts a column of molar masses to g/mol."""
    return 1000.0 if {"kg", "kda"} & set(_words(heading).split()) else 1.0


def logarithm_factor(heading: str) -> float:
    """The factor that converts a column of log M or ln M to base ten."""
    return math.log10(math.e) if re.search(r"\bln", _words(heading)) else 1.0


def _words(heading: str) -> str:
    """The heading's words in lower case, without punctuation."""
    return " ".join(re.findall(r"[^\W_]+", heading[:200].lower()))
