"""Shimadzu LabSolutions' ASCII export: sections in brackets, one for each channel."""

import re

from certify._errors import InputError

from ._chromatogram import Chromatogram
from ._detectors import choose_detector
from ._headings import axis_unit
from ._rows import Rows, require_declared_count, setting_number
from ._trace import MAX_VALUE, checked_trace, nan_if_huge

_CHANNEL = re.compile(r"(?:LC |GPC |PDA Multi )?Chromatogram ?\((.+)\)")
_DETAILS = ("Acquired", "Operator Name", "Sample ID", "Injection Volume", "Instrument Name")


def is_labsolutions(rows: Rows) -> bool:
    """Whether the file begins with one of LabSolutions' section titles."""
    return rows.find(r"\[Header\]|\[LC Chromatogram.*", 10) is not None


def read_labsolutions(rows: Rows, detector: str | None) -> Chromatogram:
    """Read one channel's trace, scaled by its intensity multiplier."""
    sections = _sections(rows)
    channels = [(title[1], part) for name, part in sections if (title := _CHANNEL.fullmatch(name))]
    if not channels:
        raise InputError(
            f"{rows.label}: this LabSolutions file has no chromatogram. Export it again with "
            '"Chromatogram" among the items.'
        )
    position, notes = choose_detector([name for name, _ in channels], detector, rows.label)
    name, section = channels[position]
    start = section.find(r"R\.Time.*")
    if start is None:
        raise InputError(
            f'{rows.label}: "{name}" has no column "R.Time". The file is cut short. Export or copy '
            "it again."
        )
    settings, body = section[:start].settings(), section[start + 1 :]
    require_declared_count(body, settings, "# of Points")
    time, signal = map(nan_if_huge, body.columns([0, 1], 2))
    key = "Intensity Multiplier"
    scale = setting_number(settings.get(key, "1"), key, rows.label)
    if scale is None or not 0 < scale < MAX_VALUE:
        raise InputError(f'{rows.label}: "{key}" is not a positive factor. Export the file again.')
    unit, factor = axis_unit(section.words(start)[0])
    # As in "[Sample Information]" and "[Configuration]".
    header = (part for title, part in sections if title.endswith(("Information", "ration")))
    fields = {key: value for part in header for key, value in part.settings().items()}
    details = {key: fields[key] for key in _DETAILS if key in fields}
    if "Intensity Units" in settings:
        details["Signal unit"] = settings["Intensity Units"]
    return Chromatogram(
        name=fields.get("Sample Name"),
        unit=unit,
        raw=checked_trace(body, time * factor, signal * scale),
        detector=name,
        details={"Format": "LabSolutions", **details},
        notes=notes,
    )


def _sections(rows: Rows) -> list[tuple[str, Rows]]:
    """Each section's title without its brackets, and the rows below it."""
    starts = [i for i, (_, row) in enumerate(rows.lines) if str(row[0]).startswith("[")]
    return [
        (rows.words(start)[0].strip("[]"), rows[start + 1 : stop])
        for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True)
    ]
