"""Spectra in mzML 1.1, whose terms are recognised by their accession in the PSI-MS vocabulary."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ._numpress import Encoding, Unpacked, most_bytes, unpack
from ._processing import Step, accepted_processing, steps_of_operations, steps_of_terms
from ._scan import FormatError, Scan, StoredSpectrum, acquisition_notes, point_count
from ._xml import Element, array_bytes, decode_array, is_placeholder

Terms = dict[str, dict[str, str]]  # the attributes of each cvParam, by its accession
Methods = dict[str | None, set[Step]]  # by the id of a dataProcessing

_MZ, _INTENSITY, _TIME = "MS:1000514", "MS:1000515", "MS:1000595"
_PROFILE, _CENTROID = "MS:1000128", "MS:1000127"
_LEVEL, _MSN, _NEGATIVE = "MS:1000511", "MS:1000580", "MS:1000129"
_ZLIB, _UNCOMPRESSED = "MS:1000574", "MS:1000576"
_ELECTROSPRAY_SOURCES = {"MS:1000073", "MS:1000397", "MS:1000398"}
_DTYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
# Each term's encoding, and whether zlib follows it.
_NUMPRESS: dict[str, tuple[Encoding, bool]] = {
    "MS:1002312": ("linear prediction", False),
    "MS:1002313": ("positive integer", False),
    "MS:1002314": ("short logged float", False),
    "MS:1002746": ("linear prediction", True),
    "MS:1002747": ("positive integer", True),
    "MS:1002748": ("short logged float", True),
}
# The most rounding by MS-Numpress, as a share of an array's largest value.
_MOST_AXIS_ROUNDING, _UNREMARKABLE_ROUNDING = 1e-6, 1e-3
_NANOSECONDS = {"UO:0000150": 1.0, "UO:0000029": 1e3, "UO:0000028": 1e6, "UO:0000010": 1e9}


def mzml_spectra(root: Element) -> list[StoredSpectrum]:
    """The spectra of a parsed mzML file, named by their id."""
    groups = {
        group.get("id"): _terms(group, {}) for group in root.descendants("referenceableParamGroup")
    }
    sources = [_terms(source, groups) for source in root.descendants("source")]
    is_esi = bool(sources) and all(_ELECTROSPRAY_SOURCES & source.keys() for source in sources)
    methods = _processing_methods(root, groups)
    return [
        StoredSpectrum(
            spectrum.get("id"),
            partial(_scan, spectrum, groups, methods, is_esi),
            spectrum.get("defaultArrayLength"),
            _is_fragments(_terms(spectrum, groups)),
        )
        for spectrum in root.descendants("spectrum")
    ]


def _terms(element: Element, groups: Mapping[str, Terms]) -> Terms:
    """An element's cvParams, with those of the parameter groups that it refers to."""
    terms: Terms = {}
    references = (child for child in element.children if child.tag == "referenceableParamGroupRef")
    for reference in dict.fromkeys(child.get("ref") for child in references):
        terms |= groups.get(reference, {})
    stated = (child for child in element.children if child.tag == "cvParam")
    return terms | {term.get("accession"): term.attributes for term in stated}


def _is_fragments(terms: Terms) -> bool:
    if _LEVEL in terms:
        return terms[_LEVEL].get("value", "1").strip() != "1"
    return _MSN in terms


def _steps(processing: Element, groups: Mapping[str, Terms]) -> set[Step]:
    """The processing steps that one dataProcessing element declares."""
    terms = (
        (accession, term.get("value", ""))
        for method in processing.descendants("processingMethod")
        for accession, term in _terms(method, groups).items()
    )
    # OpenMS lists every setting of a program, used or not, as "parameter: …".
    operations = (
        operation.attributes
        for operation in processing.descendants("userParam")
        if not operation.get("name").startswith("parameter")
    )
    return steps_of_terms(terms) | steps_of_operations(operations)


def _processing_methods(root: Element, groups: Mapping[str, Terms]) -> Methods:
    """The steps of each dataProcessing element.

    The key None has those of the spectrum list's default or, if it names none, of the whole file.
    """
    methods: Methods = {
        processing.get("id"): _steps(processing, groups)
        for processing in root.descendants("dataProcessing")
    }
    spectra = next(root.descendants("spectrumList"), root)
    default = spectra.attributes.get("defaultDataProcessingRef")
    return methods | {None: methods.get(default, set().union(*methods.values()))}


def _scan(spectrum: Element, groups: Mapping[str, Terms], methods: Methods, is_esi: bool) -> Scan:
    count = point_count(spectrum.get("defaultArrayLength"), "defaultArrayLength")
    if count == 0 and all(map(is_placeholder, spectrum.descendants("binary"))):
        return Scan(np.empty(0), np.empty(0))
    arrays = {}
    for array in spectrum.descendants("binaryDataArray"):
        terms = _terms(array, groups)
        for role in {_MZ, _INTENSITY, _TIME} & terms.keys():
            if role in arrays:
                raise FormatError("the spectrum has the same array twice. Export it again.")
            arrays[role] = (array, terms)
    if _INTENSITY not in arrays or len(arrays) < 2:
        raise FormatError(
            "the spectrum lacks an m/z or an intensity array. Pick or export a mass spectrum."
        )

    terms = _terms(spectrum, groups)
    is_profile = _PROFILE in terms if (_PROFILE in terms) != (_CENTROID in terms) else None
    notes = acquisition_notes(
        electrospray=is_esi,
        negative=_NEGATIVE in terms,
        fragments=_is_fragments(terms),
        centroids=is_profile is False,
    )
    steps = methods.get(spectrum.attributes.get("dataProcessingRef"), methods[None])
    for array, _ in arrays.values():
        if reference := array.get("dataProcessingRef"):
            steps = steps | methods.get(reference, set())
    processing = accepted_processing(steps)
    intensity, rounding = _decode(*arrays[_INTENSITY], count)
    if rounding > _UNREMARKABLE_ROUNDING * (highest := intensity.max(initial=0)):
        notes += (
            f"MS-Numpress rounds the intensities by up to {rounding:.2g}, and the highest is "
            f"{highest:.4g}. Unless they are whole counts, convert the file again without it.",
        )
    position, rounding = _decode(*arrays[_MZ if _MZ in arrays else _TIME], count)
    if rounding > _MOST_AXIS_ROUNDING * position.max(initial=0):
        raise FormatError(
            f"MS-Numpress has rounded the axis by up to {rounding:.2g}, which is over 1 ppm. "
            "Convert the file again without it, or with a finer linear prediction."
        )
    scan = partial(Scan, has_heights="heights" in steps, notes=notes, processing=processing)
    if _MZ in arrays:
        return scan(position, intensity, is_profile)
    factor = _NANOSECONDS.get(arrays[_TIME][1][_TIME].get("unitAccession", ""))
    if factor is None:
        raise FormatError(
            "the spectrum has no m/z array, and its times are not in ns, µs, ms or s. Export it "
            "against m/z."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        time = position * factor
    return scan(time, intensity, is_profile, "time")


def _decode(array: Element, terms: Terms, count: int) -> Unpacked:
    """The numbers of one binaryDataArray, whose `terms` give their type and compression."""
    numpress = [_NUMPRESS[accession] for accession in terms if accession in _NUMPRESS]
    encodings = {encoding for encoding, _ in numpress}
    has_zlib = _ZLIB in terms or any(is_followed for _, is_followed in numpress)
    unknown = [
        term.get("name", "")
        for accession, term in terms.items()
        if accession not in (_ZLIB, _UNCOMPRESSED, *_NUMPRESS)
        and "compression" in term.get("name", "")
    ]
    is_stated = len(encodings) == 1 if numpress else has_zlib != (_UNCOMPRESSED in terms)
    if unknown or not is_stated:
        raise FormatError(
            f"the compression of an array ({', '.join(unknown)[:80] or 'not stated'}) is unknown. "
            "Convert the file again with zlib or no compression."
        )
    types = [dtype for accession, dtype in _DTYPES.items() if accession in terms]
    binary = next(array.descendants("binary"), None)
    if numpress and binary is not None and count:
        data = array_bytes(binary, most_bytes(count), compressed=has_zlib)
        return unpack(data, encodings.pop(), count)
    if len(types) != 1 or binary is None:
        raise FormatError("an array holds no numbers of 32 or 64 bits. Export the file again.")
    return Unpacked(decode_array(binary, types[0], count, compressed=has_zlib), 0.0)
