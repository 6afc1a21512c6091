"""Tell from an export's headings which columns hold m/z, the flight time and the signal."""

import re
from dataclasses import dataclass, replace

from certify._errors import InputError

from ..tables import column_key
from ._scan import Axis

_MASS = re.compile(r"(centroid_|peak_)?(m_?z|mass|masse|m_q)(_.*)?")
# Keys are case-folded, which turns the micro sign into a Greek letter.
_TIME_UNIT = r"(?:[pnuμm]?s(?:ecs?)?|(?:pico|nano|micro|milli)?seconds?|min(?:utes?)?)"
_NANOSECONDS = {"p": 1e-3, "n": 1.0, "u": 1e3, "μ": 1e3, "mic": 1e3, "m": 1e6, "s": 1e9}
_TIME_WORD = r"(?:(?:flight|arrival|retention)_?)?time|tof|(?:flug)?zeit|temps|channel|bin"
_TIME = re.compile(rf"({_TIME_WORD})(_.*)?|t|rt|(t|x|rt)_(in_)?{_TIME_UNIT}|[nuμ]s")
_AREA = re.compile(r"(rel_|relative_)?(peak_?)?(area|fläche|aire)(_.*)?")
_INTENSITY = re.compile(r"(abs_|rel_|relative_)?(intens\w*|int|counts?|signal|abundance)(_.*)?")
_HEIGHT = re.compile(r"(\w+_)?(peak)?(height|höhe|hauteur)(_.*)?")
_SIGNALS = (_AREA, _INTENSITY, _HEIGHT)  # in order of preference
# Headings such as "mass error" or "signal/noise", which would pass for a mass or an intensity.
_PEAK_PROPERTY = re.compile(
    r"(\w+_)?(s_?n|snr|noise|fwhm|width|res|resolution|err|error|dev|diff|ppm|charge)(_.*)?|z"
)


@dataclass(frozen=True)
class ColumnRoles:
    """The indices of the columns to read, and what they hold.

    `position` is the column of m/z or, where `axis` is "time", of flight times. `time` is a column
    of flight times beside m/z. `nanoseconds` is the unit of either kind of time in ns, if one is
    named. `has_heights` is set where the signal is headed as peak heights.
    """

    position: int = 0
    signal: int = 1
    has_heights: bool = False
    axis: Axis = "mz"
    time: int | None = None
    nanoseconds: float | None = None


def names_axis(cells: list[str]) -> bool:
    """Whether one of the cells is a heading for m/z or for a time."""
    keys = [column_key(cell) for cell in cells]
    if keys[:2] == ["tof", "ms"]:  # the name of the method
        return False
    return any(_MASS.fullmatch(key) or _TIME.fullmatch(key) for key in keys)


def names_mz(heading: str) -> bool:
    """Whether a heading says m/z. "Mass" may also head a weighing, and "Mz" is an average."""
    return bool(re.search(r"(^|_)m_?z(_|$)", column_key(heading))) and heading.strip() != "Mz"


def is_time_unit(cell: str) -> bool:
    """Whether the cell holds only a unit of time, such as "ns" or "[µs]"."""
    return bool(re.fullmatch(_TIME_UNIT, column_key(cell)))


def roles_from_headings(cells: list[str], units: list[str], place: str) -> ColumnRoles:
    """The roles, from one heading above each column and the line of units below, if any."""
    with_units = [f"{cell} {units[i]}" if i < len(units) else cell for i, cell in enumerate(cells)]
    mass = _find_column(_MASS, cells, place)
    if mass is None:
        time = _find_column(_TIME, cells, place) or 0
        unit = _time_unit(with_units[time], place)
        return replace(_with_signal(time, cells, place), axis="time", nanoseconds=unit)
    _refuse_kilodaltons([with_units[mass]], place)
    roles = _with_signal(mass, cells, place)
    keys = [column_key(cell) for cell in cells]
    if {"intens", "sn"} <= set(keys):  # flexAnalysis, whose "Intens." is a height and time in ns
        roles = replace(roles, has_heights=keys[roles.signal] == "intens")
        if "time" in keys:
            return replace(roles, time=keys.index("time"), nanoseconds=1.0)
    for time, heading in enumerate(with_units):
        if _TIME.fullmatch(keys[time]) and re.search(r"(^|_)[nuμ]s$", column_key(heading)):
            return replace(roles, time=time, nanoseconds=_time_unit(heading, place))
    return roles


def _with_signal(position: int, cells: list[str], place: str) -> ColumnRoles:
    for pattern in _SIGNALS:
        if (signal := _find_column(pattern, cells, place)) is not None:
            return ColumnRoles(position, signal, bool(_HEIGHT.fullmatch(column_key(cells[signal]))))
    if len(cells) == 2 and position == 0 and not _PEAK_PROPERTY.fullmatch(column_key(cells[1])):
        return ColumnRoles()
    raise InputError(
        f'{place}: none of the columns ({", ".join(cells)[:80]}) is "intensity" or "area". '
        "Export that column, or name it so."
    )


def roles_from_words(words: list[str], place: str) -> ColumnRoles:
    """The roles of two columns, from words above them that cannot be matched to them one to one."""
    _refuse_kilodaltons(words, place)
    keys = column_key(" ".join(words)).split("_")
    heights = any(_HEIGHT.fullmatch(column_key(word)) for word in words)
    # "Time (ns) Counts" heads columns; "TOF spectrum" and "Time: 12 s" do not.
    is_time = (
        keys[:2] != ["tof", "ms"]
        and any(_TIME.fullmatch(key) for key in keys[:2])
        and not any(_MASS.fullmatch(key) or key == "z" or key.isdigit() for key in keys)
        and any(re.fullmatch(pattern, key) for key in keys for pattern in (_TIME_UNIT, *_SIGNALS))
    )
    unit = _time_unit(" ".join(words), place) if is_time else None
    return ColumnRoles(has_heights=heights, axis="time" if is_time else "mz", nanoseconds=unit)


def _time_unit(heading: str, place: str) -> float | None:
    """The heading's unit of time in ns, if it names one. A retention time is refused."""
    keys = column_key(heading).split("_")
    unit = next((key for key in keys if re.fullmatch(_TIME_UNIT, key)), "")
    if unit.startswith("min") or keys[0] == "rt" or keys[0].startswith("retention"):
        raise InputError(
            f'{place}: "{heading.strip()[:40]}" is the axis of a chromatogram. Export a mass '
            "spectrum."
        )
    return _NANOSECONDS.get(unit[:3], _NANOSECONDS.get(unit[:1]))


def _find_column(pattern: re.Pattern[str], cells: list[str], place: str) -> int | None:
    """The one column whose heading fits the pattern. An absolute one goes before a relative one."""
    keys = [column_key(cell) for cell in cells]
    fitting = [i for i, key in enumerate(keys) if pattern.fullmatch(key)]
    fitting = [i for i in fitting if not _PEAK_PROPERTY.fullmatch(keys[i])]
    absolute = [i for i in fitting if "%" not in cells[i] and not keys[i].startswith("rel")]
    columns = absolute or fitting
    if len(columns) > 1:
        raise InputError(
            f'{place}: both "{cells[columns[0]]}" and "{cells[columns[1]]}" could be the column to '
            "read. Keep one; a file holds one spectrum."
        )
    return columns[0] if columns else None


def _refuse_kilodaltons(cells: list[str], place: str) -> None:
    if any("kda" in column_key(cell).split("_") for cell in cells):
        raise InputError(f"{place}: the masses are in kDa. Export them as m/z.")
