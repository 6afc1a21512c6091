"""The text export of PSS WinGPC: a header, then blocks of raw, elution and distribution data."""

import re
from dataclasses import replace

from certify._errors import InputError

from ._chromatogram import Chromatogram, MarkHouwink, StoredCalibration, Trace
from ._detectors import choose_detector
from ._headings import role
from ._rows import HEAD_ROWS, Rows, setting_number
from ._trace import (
    SLICES_NUMBERED,
    checked_trace,
    confirmed_calibration,
    distribution_trace,
    nan_if_huge,
    slice_weights,
)

_DETAILS = ("Inject date", "Inject volume", "Concentration", "Eluent", "Operator", "Calibration")
_BLOCKS = ("RAW", "ELU", "MWD")  # raw trace, corrected elugram, molar mass distribution
_NO_SIGNAL = ("time", "volume", "mass", "unused")
_RESULTS = {
    "Mn": "mn",
    "Mw": "mw",
    "Mz": "mz",
    "Mp": "mp",
    "Mv": "mv",
    "[n]": "intrinsic_viscosity",
}
_COEFFICIENTS = ("Const.", *(f"Coef.{n}" for n in range(2, 9)))


def is_wingpc(rows: Rows) -> bool:
    """Whether the first rows have a block's start or a header line that only WinGPC writes."""
    marks = r"(RAW|ELU|MWD)start\b.*|Calibration MH-K.*|Internal Standard Calibration.*"
    return rows.find(marks, HEAD_ROWS) is not None


def read_wingpc(rows: Rows, detector: str | None) -> Chromatogram:
    """Read one detector's traces against volume in mL, and the evaluation stored in the header.

    The distribution block is read only if the file has no other.
    """
    label = rows.label
    blocks = {name: block for name in _BLOCKS if (block := _block(rows, name))}
    if not blocks:
        raise InputError(
            f"{label}: this WinGPC file has no RAW, ELU or MWD block. Export it with its raw data "
            "and elugram."
        )
    header = rows[: rows.find(r"(RAW|ELU|MWD)start\b.*")]
    settings = header.settings()
    first_block = next(iter(blocks.values()))
    names = [heading for heading in first_block.words(0)[1:] if role(heading) not in _NO_SIGNAL]
    if not names:
        raise InputError(f"{first_block.place(0)}: no detector is named. Export the file again.")
    position, notes = choose_detector(names, detector, label)
    name = names[position]
    flow = setting_number(settings.get("Flow"), "Flow", label)
    if flow is not None and not 0 < flow < 1000:
        raise InputError(f"{label}: a flow of {flow:g} mL/min is not possible. Mend the header.")
    chromatogram = Chromatogram(
        name=settings.get("Sample"),
        unit=None,
        raw=None,
        detector=name,
        flow_ml_min=flow,
        stated=_vendor_results(header, name),
        details=_details(header),
    )
    if list(blocks) == ["MWD"]:
        body, width = first_block[1:], len(first_block.words(0))
        masses, density = body.columns([0, _column(first_block, name)], width)
        trace = distribution_trace(body, masses, slice_weights(body, masses, density))
        return replace(
            chromatogram, corrected=trace, has_elution=False, notes=(*notes, SLICES_NUMBERED)
        )
    raw = _trace(blocks["RAW"], name, flow) if "RAW" in blocks else None
    corrected = _trace(blocks["ELU"], name, flow) if "ELU" in blocks else None
    calibration, calibration_notes = _calibration(header, corrected)
    constants = calibration.mark_houwink if calibration else None
    keys = ("Internal Standard Calibration", "Internal Standard Acquisition")
    reference, in_run = (setting_number(settings.get(key), key, label) or 0.0 for key in keys)
    return replace(
        chromatogram,
        unit="mL",
        raw=raw,
        corrected=corrected,
        calibration=calibration,
        baseline=_volume_range(header, "Baseline from", flow),
        limits=_volume_range(header, "Integration from", flow),
        marker=(reference, in_run) if min(reference, in_run) > 0 else None,
        mark_houwink=constants[1] if constants else None,
        notes=notes + calibration_notes,
    )


def _block(rows: Rows, name: str) -> Rows | None:
    """The headings and values between "NAMEstart" and "NAMEstop", if the file has that block."""
    start = rows.find(rf"{name}start\b.*")
    if start is None:
        return None
    rest = rows[start + 1 :]
    stop = rest.find(rf"{name}stop\b.*")
    if stop is None:
        raise InputError(
            f'{rows.place(start)}: the block has no "{name}stop". The file is cut short. Export or '
            "copy it again."
        )
    if (again := rest.find(rf"{name}start\b.*")) is not None:
        raise InputError(f"{rest.place(again)}: a second injection begins. Export one to a file.")
    return rest[:stop]


def _column(block: Rows, detector: str) -> int:
    if detector not in block.words(0):
        raise InputError(
            f'{block.place(0)}: this block has no column "{detector}". Export the file with that '
            "detector evaluated, or name another."
        )
    return block.words(0).index(detector)


def _trace(block: Rows, detector: str, flow: float | None) -> Trace:
    """The trace of a RAW or ELU block. Times are converted to mL by the `flow` in mL/min."""
    headings, body = block.words(0), block[1:]
    roles = [role(heading) for heading in headings]
    factor = {"volume": 1.0, "time": flow}.get(roles[0])
    if factor is None:
        raise InputError(
            f"{block.place(0)}: the block gives no volume, nor a time with a flow. Export the file "
            "with its header."
        )
    picked = [0, _column(block, detector)]
    body = body.filled(picked[1])  # a detector's delay leaves blank cells at an end
    if "mass" in roles:
        # Only the slices between the integration limits have a mass.
        column = roles.index("mass")
        if any(row[column:][:1] not in ([], [""]) for _, row in body.lines):
            body, picked = body.filled(column), [*picked, column]
    elution, signal, *masses = map(nan_if_huge, body.columns(picked, len(headings)))
    return checked_trace(body, elution * factor, signal, *masses)


def _details(header: Rows) -> dict[str, str]:
    """The header's descriptive lines, with one for each SEC column."""
    details = {"Format": "WinGPC"}
    for index in range(len(header)):
        key, *values = header.words(index)
        key = key.rstrip(" :")
        if values and (key in _DETAILS or key.startswith("Column ")):
            details.setdefault(key, " ".join(" ".join(values).split()))
    return details


def _volume_range(header: Rows, key: str, flow: float | None) -> tuple[float, float] | None:
    """The two volumes, in mL, of a line such as "Baseline from : 5.9 to : 9.3 ml", if it is set."""
    index = header.find(rf"{key}\s*:?")
    if index is None:
        return None
    cells = [*header.words(index), "", "", "", ""]
    low, high = (setting_number(cells[i], key, header.place(index)) for i in (1, 3))
    if low is None and high is None:
        return None
    factor = {"ml": 1.0, "min": flow}.get(cells[4].lower())
    if low is None or high is None or factor is None or low > high:
        raise InputError(
            f'{header.place(index)}: "{key}" needs two rising values in ml. Export the file again.'
        )
    return (low * factor, high * factor) if low < high else None


def _vendor_results(header: Rows, detector: str) -> dict[str, float]:
    """The detector's molar mass averages and [η]. WinGPC writes 0 for what it did not compute."""
    start = header.find(r"Mn\s*:?")
    names = [name for name in header.words(start - 1) if name] if start else []
    if detector not in names:
        return {}
    stated: dict[str, float] = {}
    for index in range(start or 0, len(header)):
        key, *cells = header.words(index)
        cells = [cell for cell in cells if not re.fullmatch(r"g/mol|ml/g|Da", cell)]
        if (name := _RESULTS.get(key.rstrip(" :"))) and len(cells) == len(names):
            value = setting_number(cells[names.index(detector)], key, header.place(index))
            if value:
                stated.setdefault(name, value)
    return stated


def _calibration(
    header: Rows, corrected: Trace | None
) -> tuple[StoredCalibration | None, tuple[str, ...]]:
    """The stored calibration, or None with a note if it cannot be confirmed.

    It must give the masses of the elugram's slices. If the file has none, the header must state a
    polynomial fit and no universal calibration.
    """
    lines = (" ".join(header.words(index)).partition(":") for index in range(len(header)))
    settings = {key.strip(): value.strip() for key, _, value in lines}
    coefficients = [
        setting_number(settings.get(key), key, header.label) or 0.0 for key in _COEFFICIENTS
    ]
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    if len(coefficients) < 2:
        return None, ()
    low, high = (setting_number(settings.get(k), k, header.label) for k in ("Vol. min", "Vol. max"))
    span = (low, high) if low is not None and high is not None and low < high else None
    calibration = StoredCalibration(
        tuple(coefficients),
        degree=len(coefficients) - 1,
        span=span,
        mark_houwink=_mark_houwink(header),
    )
    fit = settings.get("Fit", "")
    is_polynomial = re.fullmatch(r"linear|polynom\w* ?\d", fit, re.IGNORECASE)
    if corrected is not None and corrected.masses is not None:
        if confirmed := confirmed_calibration(calibration, corrected.elution, corrected.masses):
            return confirmed, ()
        reason = "do not give the masses of the file's slices"
    elif is_polynomial and not calibration.mark_houwink:
        return calibration, ()
    else:
        reason = "cannot be interpreted without the masses of the elugram"
    return None, (f'The stored coefficients (fit "{fit}") {reason}, and are not used.',)


def _mark_houwink(header: Rows) -> tuple[MarkHouwink, MarkHouwink] | None:
    """The constants of the standards and of the sample, if the header sets them all.

    One line has both K and another both a. The sample's are zero where they are not used.
    """
    values = []
    for key in ("Calibration MH-K", "Calibration MH-A"):
        index = header.find(rf"{key}\s*:?")
        if index is None or len(cells := header.words(index)) < 5:
            return None
        values.append([setting_number(cells[i], key, header.place(index)) or 0.0 for i in (1, 4)])
    (k_standards, k_sample), (a_standards, a_sample) = values
    if min(k_standards, k_sample, a_standards, a_sample) <= 0:
        return None
    return (k_standards, a_standards), (k_sample, a_sample)
