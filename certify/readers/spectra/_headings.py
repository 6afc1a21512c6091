"""Which columns of an export hold m/z, or the flight time, and the signal."""

import re
from dataclasses import dataclass, replace

from certify._errors import InputError

from ..tables._table import column_key
from ._scan import Axis

_MASS = re.compile(r"(centroid_|peak_)?(m_?z|mass|masse|m_q)(_.*)?")
# Keys are case-folded, which turns the micro sign into a Greek letter.
_UNIT = r"(?:[pnuμm]?s(?:ecs?)?|(?:pico|nano|micro|milli)?seconds?|min(?:utes?)?)"
_NANOSECONDS = {"p": 1e-3, "n": 1.0, "u": 1e3, "μ": 1e3, "mic": 1e3, "m": 1e6, "s": 1e9}
_TIME_WORD = r"(?:(?:flight|arrival|retention)_?)?time|tof|(?:flug)?zeit|temps|channel|bin"
_TIME = re.compile(rf"({_TIME_WORD})(_.*)?|t|rt|(t|x|rt)_(in_)?{_UNIT}|[nuμ]s")
_AREA = re.compile(r"(rel_|relative_)?(peak_?)?(area|fläche|aire)(_.*)?")
_INTENSITY = re.compile(r"(abs_|rel_|relative_)?(intens\w*|int|counts?|signal|abundance)(_.*)?")
_HEIGHT = re.compile(r"(\w+_)?(peak)?(height|höhe|hauteur)(_.*)?")
# Figures about a peak, which would pass for its mass or its amount.
_OTHER = re.compile(
    r"(\w+_)?(s_?n|snr|noise|fwhm|width|res|resolution|err|error|dev|diff|ppm|charge)(_.*)?|z"
)


@dataclass(frozen=True)
class Choice:
    """Positions in a row. `heights` says that the signal is headed as peak heights.

    `time` is a column of flight times beside m/z. `nanoseconds` is the unit of those, or of the
    column `mass` where the axis is time.
    """

    mass: int = 0
    signal: int = 1
    heights: bool = False
    axis: Axis = "mz"
    time: int | None = None
    nanoseconds: float | None = None


def names_axis(cells: list[str]) -> bool:
    keys = [column_key(cell) for cell in cells]
    if keys[:2] == ["tof", "ms"]:  # the name of the method
        return False
    return any(_MASS.fullmatch(key) or _TIME.fullmatch(key) for key in keys)


def is_time_unit(cell: str) -> bool:
    return bool(re.fullmatch(_UNIT, column_key(cell)))


def choose_columns(cells: list[str], units: list[str], place: str) -> Choice:
    """From headings that stand one above each column, and the line of units below, if any."""
    whole = [f"{cell} {units[i]}" if i < len(units) else cell for i, cell in enumerate(cells)]
    mass = _find(_MASS, cells, place)
    if mass is None:
        time = _find(_TIME, cells, place) or 0
        unit = _time_unit(whole[time], place)
        return replace(_with_signal(time, cells, place), axis="time", nanoseconds=unit)
    _refuse_kilodaltons([whole[mass]], place)
    choice = _with_signal(mass, cells, place)
    keys = [column_key(cell) for cell in cells]
    if {"intens", "sn"} <= set(keys):  # flexAnalysis, whose "Intens." is a height and time in ns
        choice = replace(choice, heights=keys[choice.signal] == "intens")
        if "time" in keys:
            return replace(choice, time=keys.index("time"), nanoseconds=1.0)
    for time, heading in enumerate(whole):
        if _TIME.fullmatch(keys[time]) and re.search(r"(^|_)[nuμ]s$", column_key(heading)):
            return replace(choice, time=time, nanoseconds=_time_unit(heading, place))
    return choice


def _with_signal(mass: int, cells: list[str], place: str) -> Choice:
    for pattern in (_AREA, _INTENSITY, _HEIGHT):
        if (signal := _find(pattern, cells, place)) is not None:
            return Choice(mass, signal, bool(_HEIGHT.fullmatch(column_key(cells[signal]))))
    if len(cells) == 2 and mass == 0 and not _OTHER.fullmatch(column_key(cells[1])):
        return Choice()
    raise InputError(
        f'{place}: none of the columns ({", ".join(cells)[:80]}) is "intensity" or "area". '
        "Export that column, or name it so."
    )


def choose_from_words(words: list[str], place: str) -> Choice:
    """For two columns whose headings cannot be matched to them one to one."""
    _refuse_kilodaltons(words, place)
    keys = column_key(" ".join(words)).split("_")
    heights = any(_HEIGHT.fullmatch(column_key(word)) for word in words)
    # "Time (ns) Counts" heads columns; "TOF spectrum" and "Time: 12 s" do not.
    is_time = (
        keys[:2] != ["tof", "ms"]
        and any(_TIME.fullmatch(key) for key in keys[:2])
        and not any(_MASS.fullmatch(key) or key == "z" or key.isdigit() for key in keys)
        and any(
            re.fullmatch(pattern, key)
            for key in keys
            for pattern in (_UNIT, _AREA, _INTENSITY, _HEIGHT)
        )
    )
    if is_time:
        return Choice(heights=heights, axis="time", nanoseconds=_time_unit(" ".join(words), place))
    return Choice(heights=heights)


def _time_unit(heading: str, place: str) -> float | None:
    keys = column_key(heading).split("_")
    unit = next((key for key in keys if re.fullmatch(_UNIT, key)), "")
    if unit.startswith("min") or keys[0] == "rt" or keys[0].startswith("retention"):
        raise InputError(
            f'{place}: "{heading.strip()[:40]}" is the axis of a chromatogram. Export a mass '
            "spectrum."
        )
    return _NANOSECONDS.get(unit[:3], _NANOSECONDS.get(unit[:1]))


def _find(pattern: re.Pattern[str], cells: list[str], place: str) -> int | None:
    keys = [column_key(cell) for cell in cells]
    found = [
        i for i, key in enumerate(keys) if pattern.fullmatch(key) and not _OTHER.fullmatch(key)
    ]
    found = [i for i in found if "%" not in cells[i] and not keys[i].startswith("rel")] or found
    if len(found) > 1:
        raise InputError(
            f'{place}: both "{cells[found[0]]}" and "{cells[found[1]]}" could be the column to '
            "read. Keep one; a file holds one spectrum."
        )
    return found[0] if found else None


def _refuse_kilodaltons(cells: list[str], place: str) -> None:
    if any("kda" in column_key(cell).split("_") for cell in cells):
        raise InputError(f"{place}: the masses are in kDa. Export them as m/z.")
