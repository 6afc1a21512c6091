"""JCAMP-DX mass spectra: peak tables, XYDATA and the pages of NTUPLES, in one block or several."""

import re
from collections import ChainMap
from collections.abc import Mapping
from functools import partial

import numpy as np

from certify._arrays import Floats

from ._asdf import decode_ordinates
from ._processing import accepted_processing, steps_in_words
from ._scan import (
    NO_TIME_UNIT,
    Axis,
    FormatError,
    Scan,
    StoredSpectrum,
    acquisition_notes,
    point_count,
)

Labels = Mapping[str, str]  # a block's records ##LABEL=value, by `_key` of the label

_TABLES = ("PEAKTABLE", "XYDATA", "XYPOINTS", "DATATABLE")
# Keys have lost their spaces and slashes: M/Z, MASS UNITS, MASS-TO-CHARGE RATIO.
_MASS_UNIT = re.compile(
    r"M[ZEQ]|A?MU|U|DA(LTONS?)?|TH(OMSONS?)?|(ATOMIC)?MASS(UNITS?|(TO)?CHARGE(RATIO)?)?"
)
_NANOSECONDS = {"NANOSECONDS": 1.0, "MICROSECONDS": 1e3, "MILLISECONDS": 1e6, "SECONDS": 1e9}
_EVENLY_SPACED = re.compile(r"\((?P<x>[A-Z])\+\+\((?P<y>[A-Z])\.\.(?P=y)\)\)")
_TUPLES = re.compile(r"\((?P<all>(?P<x>[A-Z])(?P<y>[A-Z])W?)(?:\.\.(?P=all))?\)")
# Labels of a simple table, each with the NTUPLES label that lists it and the variable it is of.
_BY_VARIABLE = {
    "XUNITS": ("UNITS", "X"),
    "XFACTOR": ("FACTOR", "X"),
    "YFACTOR": ("FACTOR", "Y"),
    "YTYPE": ("VARTYPE", "Y"),
    "FIRSTX": ("FIRST", "X"),
    "LASTX": ("LAST", "X"),
    "NPOINTS": ("VARDIM", "X"),
}


def is_jcamp(text: str) -> bool:
    """Whether the text begins with JCAMP-DX labels, among them ##JCAMP-DX=."""
    top = text[:5000].lstrip()
    return top.startswith(("##", "$$")) and bool(re.search(r"##\s?JCAMP.?DX\s*=", top, re.I))


def jcamp_spectra(text: str) -> list[StoredSpectrum]:
    """A spectrum for each table of the file, named by its page or by its block's title."""
    blocks: list[dict[str, str]] = []
    page: dict[str, str] | None = None
    tables = []
    for record in re.split(r"(?m)^[ \t]*##", re.sub(r"\$\$.*", "", text))[1:]:
        name, _, value = record.partition("=")
        if (key := _key(name)) == "TITLE":
            blocks.append({})
            page = None
        if not blocks:
            if key in _TABLES:
                raise FormatError("a table stands outside ##TITLE= and ##END=. Export it again.")
        elif key == "END":
            blocks.pop()
            page = None
        elif key == "PAGE":
            page = {key: value.strip()}
        elif key in _TABLES:
            tables.append((ChainMap(page or {}, blocks[-1]), key, value))
        else:
            (blocks[-1] if page is None else page)[key] = value.strip()
    if blocks:
        raise FormatError("the JCAMP-DX file is cut short: it lacks ##END=. Copy it again.")
    return [
        StoredSpectrum(
            labels.get("PAGE", labels["TITLE"]),
            partial(_scan, labels, key, table),
            labels.get("NPOINTS"),
        )
        for labels, key, table in tables
    ]


def _key(text: str) -> str:
    """A label or a keyword in upper case, without spaces, slashes, underscores and hyphens."""
    return re.sub(r"[\s/_-]", "", text).upper()


def _scan(labels: Labels, key: str, table: str) -> Scan:
    """Decode the table that stands under the label `key`. Its first line names its form."""
    if "MASS" not in (kind := labels.get("DATATYPE", "MASS")).upper():
        raise FormatError(f'the data type is "{kind[:40]}". Pick or export a mass spectrum.')
    form, _, body = table.partition("\n")
    form = _key(form)
    variables = _EVENLY_SPACED.match(form) or _TUPLES.match(form)
    if variables and key == "DATATABLE":
        labels = {**_labels_of_variables(labels, variables["x"], variables["y"]), **labels}
    if not variables or not _is_signal_on_axis(variables["x"], variables["y"], labels):
        raise FormatError(
            f'the table has the form "{form[:40]}". Export it as (XY..XY) or (X++(Y..Y)).'
        )
    axis, factor, notes = _axis(labels)
    with np.errstate(all="ignore"):  # what is not finite is refused
        if variables.re is _EVENLY_SPACED:
            x, y = _evenly_spaced_points(body, labels)
        else:
            x, y = _listed_points(body, len(variables["all"]), labels)
        x, y = x * factor, y * _number(labels, "YFACTOR", "1")
    mode = labels.get(".IONIZATIONMODE", "").upper()
    is_peak_table = key == "PEAKTABLE" or form.endswith("PEAKS")
    notes += acquisition_notes(
        electrospray="ESI" in mode,
        negative=mode.endswith("-") or "NEG" in mode,
        fragments=False,
        centroids=is_peak_table,
    )
    processing = accepted_processing(steps_in_words(labels.get("DATAPROCESSING", "")))
    is_profile = not is_peak_table if is_peak_table or variables.re is _EVENLY_SPACED else None
    return Scan(x, y, is_profile, axis, notes=notes, processing=processing)


def _symbols(labels: Labels) -> list[str]:
    return _key(labels.get("SYMBOL", "")).split(",")


def _is_signal_on_axis(x: str, y: str, labels: Labels) -> bool:
    """Whether the variables `x` and `y` are an axis and the intensity along it.

    ##SYMBOL= may give them any letters. Without it, Y or I is the intensity.
    """
    if x == "X" and y in "YI":
        return True
    is_dependent = _key(labels.get("YTYPE", "DEPENDENT")) == "DEPENDENT"
    return x != y and {x, y} <= set(_symbols(labels)) and is_dependent


def _labels_of_variables(labels: Labels, x: str, y: str) -> dict[str, str]:
    """A simple table's labels, taken from the NTUPLES lists for the variables `x` and `y`."""
    symbols = _symbols(labels)
    letters = {"X": x, "Y": y if y in symbols else "Y"}
    single = {}
    for name, (source, role) in _BY_VARIABLE.items():
        cells = dict(zip(symbols, labels.get(source, "").split(","), strict=False))
        if cell := cells.get(letters[role], "").strip():
            single[name] = cell
    return single


def _axis(labels: Labels) -> tuple[Axis, float, tuple[str, ...]]:
    """What X is, the factor that converts it to m/z or ns, and a note if it has no unit."""
    unit = _key(labels.get("XUNITS", ""))
    if _MASS_UNIT.fullmatch(unit):
        return "mz", 1.0, ()
    if unit in _NANOSECONDS:
        return "time", _NANOSECONDS[unit], ()
    if unit in ("TIME", "CHANNELNUMBER"):
        return "time", 1.0, (NO_TIME_UNIT,)
    raise FormatError(
        f'the unit of X is "{labels.get("XUNITS", "")[:40]}", neither M/Z nor a flight time. '
        "Export the spectrum against m/z."
    )


def _number(labels: Labels, name: str, default: str = "") -> float:
    try:
        return float(labels.get(name, default))
    except ValueError:
        raise FormatError(f"##{name}= is missing or no number. Export the file again.") from None


def _require_count(points: float, labels: Labels) -> None:
    if points != (declared := point_count(labels.get("NPOINTS"), "##NPOINTS=")):
        raise FormatError(
            f"the table holds {points:.10g} points, and ##NPOINTS= says {declared}. Export the "
            "file again."
        )


def _listed_points(body: str, width: int, labels: Labels) -> tuple[Floats, Floats]:
    """X and Y of a table (XY..XY) or (XYW..XYW), which has `width` numbers for each point."""
    try:
        values = np.array(re.sub(r"[,;()]", " ", body).split(), dtype=np.float64)
    except ValueError:
        raise FormatError("a value of the table is no number. Export the file again.") from None
    _require_count(len(values) / width, labels)
    return values[::width] * _number(labels, "XFACTOR", "1"), values[1::width]


def _evenly_spaced_points(body: str, labels: Labels) -> tuple[Floats, Floats]:
    """X and Y of a table (X++(Y..Y)), whose X run evenly from FIRSTX to LASTX."""
    values, starts = decode_ordinates(body, point_count(labels.get("NPOINTS"), "##NPOINTS="))
    _require_count(len(values), labels)
    x, step = np.linspace(
        _number(labels, "FIRSTX"), _number(labels, "LASTX"), len(values), retstep=True
    )
    factor = _number(labels, "XFACTOR", "1")
    for index, written in starts.items():
        # Writers round X, and some give that of the point after the repeated value.
        if abs(written * factor - x[index]) > 1.5 * abs(step) + abs(factor) * (written % 1 == 0):
            raise FormatError(
                f"the line at X = {written * factor:g} should start at {x[index]:g}: the points "
                "are not evenly spaced from FIRSTX to LASTX. Export the spectrum as text."
            )
    return x, np.array(values, dtype=np.float64)
