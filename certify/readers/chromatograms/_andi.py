"""ANDI (AIA) chromatography files, which are classic netCDF."""

import io
import warnings

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError

from ._chromatogram import Chromatogram
from ._detectors import confirm_detector
from ._headings import axis_unit
from ._rows import require_point_limit
from ._trace import checked_trace, nan_if_huge

_VARIABLES = (
    "ordinate_values",
    "raw_data_retention",
    "actual_sampling_interval",
    "actual_delay_time",
)
_DETAILS = {
    "injection_date_time_stamp": "Injected",
    "operator_name": "Operator",
    "detector_unit": "Signal unit",
}
_ATTRIBUTES = ("sample_name", "detector_name", "retention_unit", *_DETAILS)
_MAX_READS = 50_000
_NULL = -9999.0  # ANDI's mark for a value that is not set


class _BoundedFile(io.BytesIO):
    """A file in memory that limits how often and how much the netCDF parser reads.

    A damaged header may claim any number of entries, each as large as the file.
    """

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._reads, self._bytes = _MAX_READS, 2 * len(data)

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self._reads -= 1
        self._bytes -= len(data)
        if min(self._reads, self._bytes) < 0:
            raise EOFError
        return data


def read_andi(data: bytes, label: str, detector: str | None) -> Chromatogram:
    """Read the raw trace from the bytes of an ANDI file."""
    texts, arrays = _load(data, label)
    signal = arrays.get("ordinate_values")
    if signal is None:
        raise InputError(
            f'{label}: this netCDF file has no "ordinate_values", so it is no ANDI chromatogram. '
            "Export the detector's trace as ANDI (AIA) chromatography."
        )
    require_point_limit(len(signal), label)
    unit, factor = axis_unit(texts["retention_unit"] or "seconds")
    notes = confirm_detector(texts["detector_name"], detector, label)
    if not texts["retention_unit"]:
        notes += ("The file names no unit of retention; seconds are assumed, as ANDI has them.",)
    return Chromatogram(
        name=texts["sample_name"] or None,
        unit=unit,
        raw=checked_trace(label, _times(arrays, len(signal), label) * factor, signal),
        detector=texts["detector_name"] or None,
        details={"Format": "ANDI", **{name: texts[k] for k, name in _DETAILS.items() if texts[k]}},
        notes=notes,
    )


def _times(arrays: dict[str, Floats], points: int, label: str) -> Floats:
    """Each point's time in the file's unit: as listed, or from the delay and sampling interval."""
    times = arrays.get("raw_data_retention")
    if times is not None and len(times) == points:
        return times
    step = arrays.get("actual_sampling_interval", np.zeros(0))
    delay = arrays.get("actual_delay_time", np.zeros(1))
    if times is not None or len(step) != 1 or len(delay) != 1 or not step[0] > 0:
        raise InputError(
            f"{label}: the file has neither a time for each point nor a sampling interval. Export "
            "it again."
        )
    return np.arange(points) * float(step[0]) + (0.0 if delay[0] == _NULL else float(delay[0]))


def _load(data: bytes, label: str) -> tuple[dict[str, str], dict[str, Floats]]:
    """The file's text attributes, blank where absent, and those of `_VARIABLES` that it has."""
    from scipy.io import netcdf_file

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about casting NaN, which is refused later
            with netcdf_file(_BoundedFile(data), mmap=False) as file:
                texts = {key: _text(getattr(file, key, b"")) for key in _ATTRIBUTES}
                arrays = {
                    key: nan_if_huge(np.array(file.variables[key].data, float).ravel())
                    for key in _VARIABLES
                    if key in file.variables and file.variables[key].data.ndim < 2
                }
    except Exception:  # the parser passes on whatever NumPy raises
        raise InputError(
            f"{label}: the netCDF file is damaged or cut short. Export or copy it again."
        ) from None
    return texts, arrays


def _text(value: object) -> str:
    if not isinstance(value, bytes):
        return ""
    try:
        return value.decode("utf-8").strip("\x00 ")
    except UnicodeDecodeError:
        return value.decode("cp1252", errors="replace").strip("\x00 ")
