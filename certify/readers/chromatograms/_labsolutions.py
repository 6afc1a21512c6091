"""Shimadzu LabSolutions' ASCII export: sections in brackets, one for each channel."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np

from certify._errors import InputError

from ._chromatogram import AxisUnit, Chromatogram, Trace
from ._detectors import choose_detector
from ._headings import axis_unit
from ._rows import Rows, require_declared_count, setting_number
from ._trace import MAX_VALUE, checked_trace, nan_if_huge

_CHANNEL = re.compile(r"(?:LC |GPC |PDA Multi )?Chromatogram ?\((.+)\)")
_SLICES = re.compile(r"GPC Slice Data Table ?\((.+)\)")
_AVERAGES = re.compile(r"Average Molecular Weight Table ?\((.+)\)")
_DETAILS = ("Acquired", "Operator Name", "Sample ID", "Injection Volume", "Instrument Name")


def is_labsolutions(rows: Rows) -> bool:
    """Whether the file begins with one of LabSolutions' section titles."""
    return rows.find(r"\[Header\]|\[LC Chromatogram.*", 10) is not None


def read_labsolutions(rows: Rows, detector: str | None) -> Chromatogram:
    """Read one channel's trace, scaled by its intensity multiplier, and its GPC tables."""
    sections = _sections(rows)
    channels = [(title[1], part) for name, part in sections if (title := _CHANNEL.fullmatch(name))]
    # An export may have a detector's slices without its chromatogram.
    channels = channels or [
        (t[1], part[:0]) for name, part in sections if (t := _SLICES.fullmatch(name))
    ]
    if not channels:
        raise InputError(
            f"{rows.label}: this LabSolutions file has no chromatogram. Export it again with "
            '"Chromatogram" among the items.'
        )
    position, notes = choose_detector([name for name, _ in channels], detector, rows.label)
    name, section = channels[position]
    settings, unit, raw = _raw_trace(section, name) if section else ({}, None, None)
    corrected, stated = None, {}
    try:
        if averages := _evaluation(sections, _AVERAGES, name):
            stated = _stated(averages)
        if (slices := _evaluation(sections, _SLICES, name)) and (unit == "min" or not raw):
            corrected = _slices(slices)
    except InputError as error:
        if not raw:
            raise
        notes += (f"Its GPC tables are not used. {error.problems[0]}",)
    if not (raw or corrected):
        raise InputError(f'{rows.label}: "{name}" has no points. Export the file again.')
    # As in "[Sample Information]" and "[Configuration]".
    header = (part for title, part in sections if title.endswith(("Information", "ration")))
    fields = {key: value for part in header for key, value in part.settings().items()}
    details = {key: fields[key] for key in _DETAILS if key in fields}
    if "Intensity Units" in settings:
        details["Signal unit"] = settings["Intensity Units"]
    return Chromatogram(
        name=fields.get("Sample Name"),
        unit=unit if raw else "min",
        raw=raw,
        corrected=corrected,
        limits=(float(corrected.elution[0]), float(corrected.elution[-1])) if corrected else None,
        stated=stated,
        detector=name,
        details={"Format": "LabSolutions", **details},
        notes=notes,
    )


def _raw_trace(section: Rows, name: str) -> tuple[dict[str, str], AxisUnit | None, Trace]:
    """A channel's settings, the unit of its times, and its trace."""
    start = section.find(r"R\.Time.*")
    if start is None:
        raise InputError(
            f'{section.label}: "{name}" has no column "R.Time". The file is cut short. Export or '
            "copy it again."
        )
    settings, body = section[:start].settings(), section[start + 1 :]
    require_declared_count(body, settings, "# of Points")
    time, signal = map(nan_if_huge, body.columns([0, 1], 2))
    key = "Intensity Multiplier"
    scale = setting_number(settings.get(key, "1"), key, section.label)
    if scale is None or not 0 < scale < MAX_VALUE:
        raise InputError(
            f'{section.label}: "{key}" is not a positive factor. Export the file again.'
        )
    unit, factor = axis_unit(section.words(start)[0])
    return settings, unit, checked_trace(body, time * factor, signal * scale)


def _evaluation(
    sections: list[tuple[str, Rows]], kind: re.Pattern[str], channel: str
) -> Rows | None:
    """The table of this kind for a channel, from its headings on; None if it has no rows.

    A table may name only the detector, which does not tell which of its channels was evaluated.
    """
    detector = channel.rpartition("-Ch")[0]
    titles = [title[1] for name, _ in sections if (title := _CHANNEL.fullmatch(name))]
    is_alone = sum(title.rpartition("-Ch")[0] == detector for title in titles) == 1
    for name, part in sections:
        title = kind.fullmatch(name)
        if title and (title[1] == channel or (is_alone and title[1] == detector)):
            start = part.find("Peak#")
            if start is not None and start + 1 < len(part):
                require_declared_count(part[start + 1 :], part[:start].settings(), "# of Slices")
                return part[start:]
    return None


def _slices(table: Rows) -> Trace:
    """The slices' heights above the vendor's baseline and their masses, against minutes."""
    headings, body = table.words(0), table[1:]
    wanted = ("R.Time", "Height", "M.W.")
    if missing := [heading for heading in wanted if heading not in headings]:
        raise InputError(
            f'{table.place(0)}: the slices have no column "{missing[0]}". Export them with it, or '
            "export the chromatogram alone."
        )
    columns = body.columns([headings.index(heading) for heading in wanted], len(headings))
    time, height, masses = map(nan_if_huge, columns)
    # Neighbouring peaks share the slice at which they are split.
    kept = np.append(True, np.diff(time) != 0)
    body = replace(body, lines=list(compress(body.lines, kept)))
    time, height, masses = time[kept], height[kept], masses[kept]
    trace = checked_trace(body, time, height, masses)
    steps = np.diff(trace.elution)
    if steps.max() < 2 * np.median(steps):
        return trace
    # Nothing was integrated between separate peaks, so a slice at a gap is no wider than others.
    widths = np.minimum(np.append(steps[0], steps), np.append(steps, steps[-1]))
    return replace(trace, signal=trace.signal * widths, areas=True)


def _stated(table: Rows) -> dict[str, float]:
    """The averages over all peaks."""
    total = table.find("Total") or (1 if len(table) == 2 else None)
    cells = dict(zip(table.words(0), table.words(total), strict=False)) if total else {}
    values = {key: setting_number(cells.get(key), key, table.label) for key in ("Mn", "Mw", "Mz")}
    return {key.lower(): value for key, value in values.items() if value and value > 0}


def _sections(rows: Rows) -> list[tuple[str, Rows]]:
    """Each section's title without its brackets, and the rows below it."""
    starts = [i for i, (_, row) in enumerate(rows.lines) if str(row[0]).startswith("[")]
    return [
        (rows.words(start)[0].strip("[]"), rows[start + 1 : stop])
        for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True)
    ]
