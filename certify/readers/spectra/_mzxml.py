"""mzXML 2 and 3."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ._processing import Step, accepted_processing, is_switched_on, steps_of_operations
from ._scan import CENTROIDS, NO_TIME_UNIT, Entry, FormatError, Scan, ion_notes, point_count
from ._xml import Element, decode_array, is_placeholder

_TRUE = ("1", "true")
_FLAGS: dict[str, Step] = {
    "deisotoped": "deisotoped",
    "chargeDeconvoluted": "deconvoluted",
    "intensityCutoff": "thresholded",
}


def mzxml_entries(root: Element) -> list[Entry]:
    sources = [e.attributes.get("value", "").lower() for e in root.below("msIonisation")]
    sprayed = bool(sources) and all(s in ("esi", "nsi") or "spray" in s for s in sources)
    steps = [e.attributes.get("centroided") for e in root.below("dataProcessing")]
    centroided = "1" if any(step in _TRUE for step in steps) else next(filter(None, steps), None)
    declared = _declared_steps(root)
    return [
        Entry(
            f"scan={scan.attributes.get('num', '')}",
            partial(_scan, scan, centroided, sprayed, declared),
            scan.attributes.get("peaksCount"),
            _is_fragments(scan),
        )
        for scan in root.below("scan")
    ]


def _is_fragments(scan: Element) -> bool:
    return scan.attributes.get("msLevel", "1") != "1"


def _flags(attributes: Mapping[str, str]) -> dict[Step, bool]:
    return {
        step: is_switched_on(attributes[flag])
        for flag, step in _FLAGS.items()
        if attributes.get(flag)
    }


def _declared_steps(root: Element) -> dict[Step, bool]:
    steps: set[Step] = set()
    for processing in root.below("dataProcessing"):
        steps |= {step for step, is_on in _flags(processing.attributes).items() if is_on}
        steps |= steps_of_operations(e.attributes for e in processing.below("processingOperation"))
    return dict.fromkeys(steps, True)


def _scan(scan: Element, centroided: str | None, sprayed: bool, declared: dict[Step, bool]) -> Scan:
    # A scan's word goes before the run's.
    steps = {step for step, is_on in (declared | _flags(scan.attributes)).items() if is_on}
    as_scan = partial(Scan, heights="heights" in steps, processing=accepted_processing(steps))
    count = point_count(scan.attributes.get("peaksCount"), "peaksCount")
    centroided = scan.attributes.get("centroided", centroided)
    is_profile = None if centroided is None else centroided not in _TRUE
    notes = ion_notes(
        electrospray=sprayed,
        negative=scan.attributes.get("polarity") == "-",
        fragments=_is_fragments(scan),
    ) + (CENTROIDS,) * (is_profile is False)

    arrays = {_content(child): child for child in scan.children if child.tag == "peaks"}
    if count == 0 and all(map(is_placeholder, arrays.values())):
        return Scan(np.empty(0), np.empty(0))
    if "m/z-int" in arrays:
        pairs = arrays["m/z-int"]
        values = decode_array(pairs, _dtype(pairs), 2 * count, packed=_is_packed(pairs))
        return as_scan(values[::2], values[1::2], is_profile, notes=notes)
    axis = next((name for name in ("m/z", "TOF") if name in arrays), None)
    if axis is None or "intensity" not in arrays:
        raise FormatError(
            f"the scan holds {', '.join(arrays)[:60] or 'no peaks'}, not m/z and intensity. "
            "Export it as mzML."
        )
    x, y = (
        decode_array(array, _dtype(array), count, packed=_is_packed(array))
        for array in (arrays[axis], arrays["intensity"])
    )
    if axis == "TOF":
        return as_scan(x, y, is_profile, "time", notes=(*notes, NO_TIME_UNIT))
    return as_scan(x, y, is_profile, notes=notes)


def _content(peaks: Element) -> str:
    return peaks.attributes.get("contentType", peaks.attributes.get("pairOrder", "m/z-int"))


def _dtype(peaks: Element) -> str:
    precision = peaks.attributes.get("precision", "32")
    if precision not in ("32", "64") or peaks.attributes.get("byteOrder", "network") != "network":
        raise FormatError(
            "the peaks are not numbers of 32 or 64 bits in network byte order. Export the file "
            "as mzML."
        )
    return ">f4" if precision == "32" else ">f8"


def _is_packed(peaks: Element) -> bool:
    compression = peaks.attributes.get("compressionType", "none")
    if compression not in ("none", "zlib"):
        raise FormatError(
            f'the compression "{compression[:40]}" is unknown. Convert the file again with zlib '
            "or no compression."
        )
    return compression == "zlib"
