"""Thermo Chromeleon's text export of one channel, with either decimal mark."""

from certify._errors import InputError

from ._chromatogram import Chromatogram
from ._detectors import confirm_detector
from ._headings import axis_unit
from ._rows import HEAD_ROWS, Rows, require_declared_count
from ._trace import checked_trace, nan_if_huge

_DETAILS = ("Injection Date", "Injection Time", "Instrument Method", "Operator", "Signal Unit")


def is_chromeleon(rows: Rows) -> bool:
    """Whether the first rows have one of Chromeleon's section titles."""
    marks = r"(Injection|Chromatogram Data|Raw Data) Information:|(Chromatogram|Raw) Data:"
    return rows.find(marks, HEAD_ROWS) is not None


def read_chromeleon(rows: Rows, detector: str | None) -> Chromatogram:
    """Read the columns "Time" and "Value", and the settings above them."""
    start = rows.find("(Chromatogram|Raw) Data:", HEAD_ROWS)
    headings = rows.words(start + 1) if start is not None and start + 1 < len(rows) else []
    values = [i for i, heading in enumerate(headings) if heading.startswith("Value")]
    if start is None or not values or not headings[0].startswith("Time"):
        raise InputError(
            f'{rows.label}: this Chromeleon file has no columns "Time" and "Value" under '
            '"Chromatogram Data:". It may be cut short. Export or copy it again.'
        )
    settings, body = rows[:start].settings(), rows[start + 2 :]
    require_declared_count(body, settings, "Data Points")
    time, signal = body.columns([0, values[0]], len(headings))
    unit, factor = axis_unit(headings[0])
    channel = settings.get("Channel")
    return Chromatogram(
        name=settings.get("Injection"),
        unit=unit,
        raw=checked_trace(body, nan_if_huge(time) * factor, signal),
        detector=channel,
        details={"Format": "Chromeleon", **{k: settings[k] for k in _DETAILS if k in settings}},
        notes=confirm_detector(channel, detector, rows.label),
    )
