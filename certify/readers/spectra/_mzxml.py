"""Spectra in mzXML 2 and 3."""

from functools import partial

import numpy as np

from certify._arrays import Floats

from ._processing import Step, accepted_processing, is_switched_on, steps_of_operations
from ._scan import NO_TIME_UNIT, FormatError, Scan, StoredSpectrum, acquisition_notes, point_count
from ._xml import Element, decode_array, is_placeholder

_TRUE = ("1", "true")
_FLAGS: dict[str, Step] = {
    "deisotoped": "deisotoped",
    "chargeDeconvoluted": "deconvoluted",
    "intensityCutoff": "thresholded",
}


def mzxml_spectra(root: Element) -> list[StoredSpectrum]:
    """The scans of a parsed mzXML file, named "scan=…" by their number."""
    sources = [source.get("value").lower() for source in root.descendants("msIonisation")]
    is_esi = bool(sources) and all(name in ("esi", "nsi") or "spray" in name for name in sources)
    flags = [processing.get("centroided") for processing in root.descendants("dataProcessing")]
    centroided = "1" if any(flag in _TRUE for flag in flags) else next(filter(None, flags), None)
    run_steps = _steps_of_run(root)
    return [
        StoredSpectrum(
            f"scan={scan.get('num')}",
            partial(_scan, scan, centroided, is_esi, run_steps),
            scan.get("peaksCount"),
            _is_fragments(scan),
        )
        for scan in root.descendants("scan")
    ]


def _is_fragments(scan: Element) -> bool:
    return scan.get("msLevel", "1") != "1"


def _flags(element: Element) -> dict[Step, bool]:
    """The steps that an element's attributes declare as taken or as not taken."""
    stated = {step: element.get(flag) for flag, step in _FLAGS.items()}
    return {step: is_switched_on(setting) for step, setting in stated.items() if setting}


def _steps_of_run(root: Element) -> dict[Step, bool]:
    """The processing steps that the file declares for all its scans, in the form of `_flags`."""
    steps: set[Step] = set()
    for processing in root.descendants("dataProcessing"):
        steps |= {step for step, is_on in _flags(processing).items() if is_on}
        operations = processing.descendants("processingOperation")
        steps |= steps_of_operations(operation.attributes for operation in operations)
    return dict.fromkeys(steps, True)


def _scan(scan: Element, centroided: str | None, is_esi: bool, run_steps: dict[Step, bool]) -> Scan:
    """Decode a scan. Its own attributes override the run's `centroided` and `run_steps`."""
    steps = {step for step, is_on in (run_steps | _flags(scan)).items() if is_on}
    as_scan = partial(Scan, has_heights="heights" in steps, processing=accepted_processing(steps))
    count = point_count(scan.get("peaksCount"), "peaksCount")
    centroided = scan.attributes.get("centroided", centroided)
    is_profile = None if centroided is None else centroided not in _TRUE
    notes = acquisition_notes(
        electrospray=is_esi,
        negative=scan.get("polarity") == "-",
        fragments=_is_fragments(scan),
        centroids=is_profile is False,
    )

    arrays = {_content_type(child): child for child in scan.children if child.tag == "peaks"}
    if count == 0 and all(map(is_placeholder, arrays.values())):
        return Scan(np.empty(0), np.empty(0))
    if "m/z-int" in arrays:
        pairs = _decode(arrays["m/z-int"], 2 * count)
        return as_scan(pairs[::2], pairs[1::2], is_profile, notes=notes)
    axis = next((name for name in ("m/z", "TOF") if name in arrays), None)
    if axis is None or "intensity" not in arrays:
        raise FormatError(
            f"the scan holds {', '.join(arrays)[:60] or 'no peaks'}, not m/z and intensity. "
            "Export it as mzML."
        )
    position, intensity = _decode(arrays[axis], count), _decode(arrays["intensity"], count)
    if axis == "TOF":
        return as_scan(position, intensity, is_profile, "time", notes=(*notes, NO_TIME_UNIT))
    return as_scan(position, intensity, is_profile, notes=notes)


def _content_type(peaks: Element) -> str:
    return peaks.get("contentType", peaks.get("pairOrder", "m/z-int"))


def _decode(peaks: Element, count: int) -> Floats:
    """The numbers of one peaks element, whose attributes give their type and compression."""
    dtype = {"32": ">f4", "64": ">f8"}.get(peaks.get("precision", "32"))
    if dtype is None or peaks.get("byteOrder", "network") != "network":
        raise FormatError(
            "the peaks are not numbers of 32 or 64 bits in network byte order. Export the file "
            "as mzML."
        )
    compression = peaks.get("compressionType", "none")
    if compression not in ("none", "zlib"):
        raise FormatError(
            f'the compression "{compression[:40]}" is unknown. Convert the file again with zlib '
            "or no compression."
        )
    return decode_array(peaks, dtype, count, compressed=compression == "zlib")
