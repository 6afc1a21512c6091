"""A Bruker flex acquisition: the counts in `fid`, and the time base and calibration in `acqu`."""

import math
import os
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError

from .._text import decode, read_bytes
from ._scan import FormatError, Scan, ion_notes, point_count

FID = "fid"
_MAX_PARAMETER_BYTES = 2_000_000
_MOST_MISSING = 0.05  # of the points; a fid that lacks more is taken for a broken copy
_MOST_PADDING = 4096  # bytes of zeros, which fill a last block
_DEEPEST = 6  # folders above a fid
_EXPORT = "Export the spectrum from flexAnalysis as mzXML, mzML or text."
_HPC = re.compile(
    r"VectorDouble (\d{1,2}) ([^c]*) c2 \S+ c0 \S+ minMass (\S+) maxMass (\S+) bUse 1"
)
_LARGEST_CORRECTION = 1e-3  # of m/z; high-precision calibration moves peaks by tens of ppm


def fids_in(folder: Path) -> list[Path]:
    found = []
    for parent, folders, files in os.walk(folder):
        if FID in files:
            found.append(Path(parent, FID))
        if len(Path(parent).relative_to(folder).parts) >= _DEEPEST:
            folders.clear()
    return sorted(found)


def only_fid(folder: Path, label: str) -> Path:
    fids = fids_in(folder)
    if not fids:
        raise InputError(
            f"{label}: this is a folder, and holds no Bruker fid. Write "
            f'"{label.rstrip("/")}/*.txt" for the files in it.'
        )
    if len(fids) > 1:
        shown = ", ".join(fid.parent.relative_to(folder).as_posix() for fid in fids[:5])
        raise InputError(
            f"{label}: the folder holds {len(fids)} Bruker spectra ({shown}"
            f'{", …" * (len(fids) > 5)}). Name one, or write "{label.rstrip("/")}/**/fid" for all.'
        )
    return fids[0]


def parameter_file(path: Path) -> Path | None:
    """The file without which `path` cannot be read, if it is a fid and has one."""
    beside = (path.with_name(name) for name in ("acqu", "acqus") if path.name == FID)
    return next((file for file in beside if file.is_file()), None)


def bruker_scan(fid: Path, label: str) -> Scan:
    acqu = parameter_file(fid)
    if acqu is None:
        raise FormatError("there is no acqu beside the fid. Copy the spectrum's whole folder.")
    place = f"{label}, {acqu.name}"
    text = decode(read_bytes(acqu, place, _MAX_PARAMETER_BYTES), place, numbers_only=True)
    if "##END=" not in text:
        raise FormatError("acqu is cut short: it has no ##END=. Copy the folder again.")
    records = (record.partition("=") for record in text.split("\n##"))
    keys = {key.removeprefix("$"): " ".join(value.split()) for key, _, value in records}
    keys = {key: value for key, value in keys.items() if value not in ("", "<>")}  # not set
    if "ML1" not in keys:
        raise FormatError(f"acqu has no ML1, so this is no flex mass spectrum. {_EXPORT}")
    if _is_fragments(keys):
        raise FormatError(
            "acqu marks a fragment spectrum (LIFT or PSD) or another special type, whose "
            f"calibration certify does not decode. {_EXPORT}"
        )

    counts, notes = _counts(fid, keys)
    notes += ion_notes(electrospray=False, negative=keys.get("POLARI") == "0", fragments=False)
    with np.errstate(all="ignore"):  # what is not finite is refused
        time = _number(keys, "DELAY") + _number(keys, "DW") * np.arange(len(counts))
        if _number(keys, "ML1") == 0:
            note = "acqu holds no mass calibration, so the axis is the flight time."
            return Scan(time, counts, True, "time", notes=(*notes, note))
        _refuse_other_calibrations(keys)
        mz = _quadratic(time, keys)
        if _has_high_precision(keys):
            mz, note = _high_precision(mz, keys)
            notes += (note,)
    return Scan(mz, counts, True, time=time, notes=notes)


def _number(keys: Mapping[str, str], name: str, default: str = "") -> float:
    """flexControl writes the decimal mark of its computer, and no groups of digits."""
    try:
        if math.isfinite(value := float(keys.get(name, default).replace(",", "."))):
            return value
    except ValueError:
        pass
    raise FormatError(f"{name} in acqu is missing or no number. Copy the folder again.")


def _is_fragments(keys: Mapping[str, str]) -> bool:
    return (
        keys.get("SPType", "0") != "0"
        or _number(keys, "TLift", "0") != 0
        or all(_number(keys, name, "0") != 0 for name in ("Lift1", "Lift2"))
    )


def _counts(fid: Path, keys: Mapping[str, str]) -> tuple[Floats, tuple[str, ...]]:
    """Also returns a note if the fid ends early."""
    count = point_count(keys.get("TD"), "TD in acqu")
    dtype = ">i4" if _number(keys, "BYTORDA") else "<i4"
    try:
        size = fid.stat().st_size
        # Not through read_bytes: the first count may look like the mark of gzip.
        with fid.open("rb") as file:
            data, padding = file.read(4 * count), file.read(_MOST_PADDING)
    except OSError as error:
        raise FormatError(f"{error.strerror}. Make the file readable.") from None
    is_in_range = 4 * count * (1 - _MOST_MISSING) <= size <= 4 * count + _MOST_PADDING
    if size % 4 or not is_in_range or any(padding):
        raise FormatError(
            f"the fid has {size} bytes, where the {count} points of acqu take {4 * count}. Copy "
            "the folder again or, if the original is the same, export the spectrum from "
            "flexAnalysis."
        )
    counts = np.frombuffer(data, dtype).astype(np.float64)
    note = (
        f"The fid holds {len(counts)} of the {count} points that acqu declares, so the spectrum "
        "ends that much earlier."
    )
    return counts, (note,) * (len(counts) < count)


def _refuse_other_calibrations(keys: Mapping[str, str]) -> None:
    """With these, ML1 to ML3 are still there and give a plausible but wrong axis."""
    model = re.search(r"V[\d.]{1,9}(C\w{1,40}Constants)", keys.get("NTBCal", ""))
    if model and model[1] != "CTOFCalibrationConstants":
        name = "cubic enhanced" if model[1] == "CTOF2CalibrationConstants" else "of an unknown kind"
        raise FormatError(
            f"the calibration is {name} (NTBCal, {model[1]}), which certify does not decode. "
            f"{_EXPORT}"
        )


def _quadratic(time: Floats, keys: Mapping[str, str]) -> Floats:
    """t = ML2 + sqrt(1e12 / ML1) sqrt(m) + ML3 m, in a form that holds for ML3 = 0 too."""
    slope = np.sqrt(1e12 / _number(keys, "ML1"))
    flight = time - _number(keys, "ML2")
    root = 2 * flight / (slope + np.sqrt(slope**2 + 4 * _number(keys, "ML3") * flight))
    mz: Floats = np.maximum(root, 0) ** 2  # recording may start before the ions leave
    if not np.isfinite(mz).all() or np.any(np.diff(mz) < 0):
        raise FormatError(f"the calibration in acqu gives no rising mass axis. {_EXPORT}")
    return mz


def _polynomial(keys: Mapping[str, str]) -> re.Match[str] | None:
    return _HPC.search(keys.get("HPCStr", "")[:5000].replace(",", "."))


def _has_high_precision(keys: Mapping[str, str]) -> bool:
    """HPClUse is often "yes" where no such calibration was made; its limits are then 0."""
    if keys.get("HPClUse") != "yes" or _number(keys, "HPClOrd", "1") <= 0:
        return False
    if _polynomial(keys):
        return True
    unstated = "1" if "HPClOrd" in keys else "0"
    return all(_number(keys, limit, unstated) > 0 for limit in ("HPClBLo", "HPClBHi"))


def _high_precision(mz: Floats, keys: Mapping[str, str]) -> tuple[Floats, str]:
    """Between two masses, a polynomial in m/z is subtracted. Also returns a note on the ends."""
    refusal = FormatError(
        f"the high-precision calibration (HPC) in acqu cannot be decoded. {_EXPORT}"
    )
    match = _polynomial(keys)
    if not match:
        raise refusal
    try:
        low, high, *coefficients = map(float, [match[3], match[4], *match[2].split()])
    except ValueError:
        raise refusal from None
    if not coefficients or len(coefficients) != int(match[1]) or not low < high:
        raise refusal
    inside = (mz >= low) & (mz <= high)
    correction = np.where(inside, np.polyval(coefficients[::-1], mz), 0.0)
    if not np.all(np.abs(correction) <= _LARGEST_CORRECTION * mz):
        raise refusal
    jump = np.abs(np.polyval(coefficients[::-1], [low, high])).max()
    note = (
        f"The high-precision calibration (HPC) was applied from m/z {low:.0f} to {high:.0f}. "
        f"Next to these ends the axis may differ from Bruker's own by {jump:.2g}; an mzXML or "
        "text export has Bruker's."
    )
    # The correction ends abruptly, and may carry a point past its neighbour there.
    return np.maximum.accumulate(mz - correction), note
