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
from ._scan import NEGATIVE, FormatError, Scan, point_count

FID = "fid"
_MAX_PARAMETER_BYTES = 2_000_000
_MAX_MISSING = 0.05  # of the points; a fid that lacks more is taken for a broken copy
_MAX_PADDING = 4096  # bytes of zeros, which fill a last block
_MAX_DEPTH = 6  # folders above a fid
_EXPORT = "Export the spectrum from flexAnalysis as mzXML, mzML or text."
_HPC = re.compile(
    r"VectorDouble (\d{1,2}) ([^c]*) c2 \S+ c0 \S+ minMass (\S+) maxMass (\S+) bUse 1"
)
_LARGEST_CORRECTION = 1e-3  # of m/z; high-precision calibration moves peaks by tens of ppm


def fids_in(folder: Path) -> list[Path]:
    """The Bruker fid files in a folder and its subfolders, sorted by path."""
    fids = []
    for parent, folders, files in os.walk(folder):
        if FID in files:
            fids.append(Path(parent, FID))
        if len(Path(parent).relative_to(folder).parts) >= _MAX_DEPTH:
            folders.clear()
    return sorted(fids)


def only_fid(folder: Path, label: str) -> Path:
    """The one fid in a folder. A folder with none or with several is refused."""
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
    """The acqu or acqus file beside `path`, if `path` is a fid and has one."""
    beside = (path.with_name(name) for name in ("acqu", "acqus") if path.name == FID)
    return next((file for file in beside if file.is_file()), None)


def bruker_scan(fid: Path, label: str) -> Scan:
    """Decode a fid to a profile: against m/z if acqu holds a calibration, else against time."""
    acqu = _read_parameters(fid, label)
    if "ML1" not in acqu:
        raise FormatError(f"acqu has no ML1, so this is no flex mass spectrum. {_EXPORT}")
    if _is_fragments(acqu):
        raise FormatError(
            "acqu marks a fragment spectrum (LIFT or PSD) or another special type, whose "
            f"calibration certify does not decode. {_EXPORT}"
        )

    counts, notes = _read_counts(fid, acqu)
    if acqu.get("POLARI") == "0":
        notes += (NEGATIVE,)
    with np.errstate(all="ignore"):  # what is not finite is refused
        time = _number(acqu, "DELAY") + _number(acqu, "DW") * np.arange(len(counts))
        if _number(acqu, "ML1") == 0:
            note = "acqu holds no mass calibration, so the axis is the flight time."
            return Scan(time, counts, True, "time", notes=(*notes, note))
        _refuse_other_calibrations(acqu)
        mz = _quadratic_calibration(time, acqu)
        if _has_hpc(acqu):
            mz, note = _apply_hpc(mz, acqu)
            notes += (note,)
    return Scan(mz, counts, True, time=time, notes=notes)


def _read_parameters(fid: Path, label: str) -> dict[str, str]:
    """The parameters that are set in the fid's acqu file, by their names without "##$"."""
    if (path := parameter_file(fid)) is None:
        raise FormatError("there is no acqu beside the fid. Copy the spectrum's whole folder.")
    place = f"{label}, {path.name}"
    text = decode(read_bytes(path, place, _MAX_PARAMETER_BYTES), place, numbers_only=True)
    if "##END=" not in text:
        raise FormatError("acqu is cut short: it has no ##END=. Copy the folder again.")
    records = (record.partition("=") for record in text.split("\n##"))
    acqu = {name.removeprefix("$"): " ".join(value.split()) for name, _, value in records}
    return {name: value for name, value in acqu.items() if value not in ("", "<>")}


def _number(acqu: Mapping[str, str], name: str, default: str = "") -> float:
    """A numeric parameter. flexControl writes its computer's decimal mark, and groups no digits."""
    try:
        if math.isfinite(value := float(acqu.get(name, default).replace(",", "."))):
            return value
    except ValueError:
        pass
    raise FormatError(f"{name} in acqu is missing or no number. Copy the folder again.")


def _is_fragments(acqu: Mapping[str, str]) -> bool:
    return (
        acqu.get("SPType", "0") != "0"
        or _number(acqu, "TLift", "0") != 0
        or all(_number(acqu, name, "0") != 0 for name in ("Lift1", "Lift2"))
    )


def _read_counts(fid: Path, acqu: Mapping[str, str]) -> tuple[Floats, tuple[str, ...]]:
    """The fid's counts, and a note if it ends before the number of points that acqu declares."""
    count = point_count(acqu.get("TD"), "TD in acqu")
    dtype = ">i4" if _number(acqu, "BYTORDA") else "<i4"
    try:
        size = fid.stat().st_size
        # Not through read_bytes: the first count may look like the mark of gzip.
        with fid.open("rb") as file:
            data, padding = file.read(4 * count), file.read(_MAX_PADDING)
    except OSError as error:
        raise FormatError(f"{error.strerror}. Make the file readable.") from None
    is_in_range = 4 * count * (1 - _MAX_MISSING) <= size <= 4 * count + _MAX_PADDING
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
    return counts, (note,) if len(counts) < count else ()


def _refuse_other_calibrations(acqu: Mapping[str, str]) -> None:
    """Refuse other calibration models, with which ML1 to ML3 give a plausible but wrong axis."""
    model = re.search(r"V[\d.]{1,9}(C\w{1,40}Constants)", acqu.get("NTBCal", ""))
    if model and model[1] != "CTOFCalibrationConstants":
        name = "cubic enhanced" if model[1] == "CTOF2CalibrationConstants" else "of an unknown kind"
        raise FormatError(
            f"the calibration is {name} (NTBCal, {model[1]}), which certify does not decode. "
            f"{_EXPORT}"
        )


def _quadratic_calibration(time: Floats, acqu: Mapping[str, str]) -> Floats:
    """m/z from flight times in ns, by t = ML2 + sqrt(1e12 / ML1) sqrt(m) + ML3 m.

    The equation is solved in a form that holds for ML3 = 0 too.
    """
    slope = np.sqrt(1e12 / _number(acqu, "ML1"))
    flight = time - _number(acqu, "ML2")
    root = 2 * flight / (slope + np.sqrt(slope**2 + 4 * _number(acqu, "ML3") * flight))
    mz: Floats = np.maximum(root, 0) ** 2  # recording may start before the ions leave
    if not np.isfinite(mz).all() or np.any(np.diff(mz) < 0):
        raise FormatError(f"the calibration in acqu gives no rising mass axis. {_EXPORT}")
    return mz


def _hpc_polynomial(acqu: Mapping[str, str]) -> re.Match[str] | None:
    return _HPC.search(acqu.get("HPCStr", "")[:5000].replace(",", "."))


def _has_hpc(acqu: Mapping[str, str]) -> bool:
    """Whether a high-precision calibration (HPC) was made.

    HPClUse is often "yes" where none was; its mass limits are then 0.
    """
    if acqu.get("HPClUse") != "yes" or _number(acqu, "HPClOrd", "1") <= 0:
        return False
    if _hpc_polynomial(acqu):
        return True
    unstated = "1" if "HPClOrd" in acqu else "0"
    return all(_number(acqu, limit, unstated) > 0 for limit in ("HPClBLo", "HPClBHi"))


def _apply_hpc(mz: Floats, acqu: Mapping[str, str]) -> tuple[Floats, str]:
    """Subtract the HPC polynomial from m/z between its mass limits; also a note for the user."""
    refusal = FormatError(
        f"the high-precision calibration (HPC) in acqu cannot be decoded. {_EXPORT}"
    )
    match = _hpc_polynomial(acqu)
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
