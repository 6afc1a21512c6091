"""Waters Empower's .arw export: fields down or across the top, then minutes and signal."""

import re
from decimal import Decimal

from certify._errors import InputError

from ._chromatogram import Chromatogram
from ._detectors import confirm_detector
from ._rows import HEAD_ROWS, Rows, is_numeric, setting_number
from ._trace import checked_trace

_FIELDS = {"SampleName", "Sample Set Name", "Sample Set Id", "Instrument Method Name"}
_POLYMER = r"PS|PMMA|PEG|PEO|PI|PB|PE|PAA|PSS|P2VP|PDMS|pullulan|dextran|polystyrene"
# A bare number may be a lot or a vial, and 1,100k may be either of two masses.
_STANDARD = re.compile(
    rf"(?:{_POLYMER})[ _-]?(?P<value>\d{{1,8}}(?:\.\d{{1,6}})?) ?(?P<unit>kDa|k|Da|(?-i:MDa))",
    re.IGNORECASE | re.ASCII,
)
_FACTORS = {"da": 1, "k": 1000, "kda": 1000, "mda": 1_000_000}


def is_waters(rows: Rows) -> bool:
    """Whether the first row or the first column names one of Empower's fields."""
    if not rows:
        return False
    return bool(_FIELDS & {*rows.words(0), *(str(row[0]) for _, row in rows.lines[:40])})


def read_waters(rows: Rows, detector: str | None) -> Chromatogram:
    """Read the trace and the fields. A trace that stops short of "Data End" is refused."""
    fields, body = _fields_and_body(rows)
    time, signal = body.columns([0, 1], 2)
    trace = checked_trace(body, time, signal)
    end = setting_number(fields.get("Data End"), "Data End", rows.label)
    # The field is rounded to a tenth of a minute.
    if end is not None and trace.elution[-1] < end - 0.05 - (trace.elution[1] - trace.elution[0]):
        raise InputError(
            f'{rows.label}: the trace ends at {trace.elution[-1]:g} min, but "Data End" is {end:g}.'
            " The file is cut short. Export or copy it again."
        )
    name = fields.get("SampleName") or None
    channel = fields.get("Channel Description") or fields.get("Channel") or None
    return Chromatogram(
        name=name,
        unit="min",
        raw=trace,
        detector=channel,
        standards_mp=_mp_from_name(name or ""),
        details={"Format": "Waters Empower", **fields},
        notes=confirm_detector(channel, detector, rows.label),
    )


def _fields_and_body(rows: Rows) -> tuple[dict[str, str], Rows]:
    """The fields by name, whether they run across or down, and the rows of the trace."""
    first = rows.words(0)
    if len(rows) > 1 and (len(first) > 2 or first[1:] in (["Channel"], *([f] for f in _FIELDS))):
        return dict(zip(first, rows.words(1), strict=False)), rows[2:]
    numeric = (i for i, (_, row) in enumerate(rows.lines[:HEAD_ROWS]) if is_numeric(row[0]))
    start = next(numeric, len(rows))
    if any(re.match(r"(?i)(time|volume)\b", cell) for cell in rows.words(start - 1)):
        raise InputError(
            f"{rows.place(start - 1)}: Empower's fields are followed by headings, so this is no "
            "plain .arw export. Export one channel, or remove the lines above the headings."
        )
    return rows[:start].settings(), rows[start:]


def _mp_from_name(name: str) -> tuple[float, ...]:
    """A standard's Mp in g/mol, from a sample name such as "PS 10k"; empty for any other name."""
    standard = _STANDARD.fullmatch(name)
    if not standard:
        return ()
    mass = float(Decimal(standard["value"]) * _FACTORS[standard["unit"].lower()])
    return (mass,) if 100 <= mass <= 1e8 else ()
