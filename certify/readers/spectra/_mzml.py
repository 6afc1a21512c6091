"""Spectra in mzML 1.1, whose terms are recognised by their accession in the PSI-MS vocabulary."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from certify._arrays import Floats

from ._processing import Step, accepted_processing, steps_of_operations, steps_of_terms
from ._scan import FormatError, Scan, StoredSpectrum, acquisition_notes, point_count
from ._xml import Element, decode_array, is_placeholder

Terms = dict[str, dict[str, str]]  # the attributes of each cvParam, by its accession
Methods = dict[str | None, set[Step]]  # by the id of a dataProcessing

_MZ, _INTENSITY, _TIME = "MS:1000514", "MS:1000515", "MS:1000595"
_PROFILE, _CENTROID = "MS:1000128", "MS:1000127"
_LEVEL, _MSN, _NEGATIVE = "MS:1000511", "MS:1000580", "MS:1000129"
_ZLIB, _UNCOMPRESSED = "MS:1000574", "MS:1000576"
_ELECTROSPRAY_SOURCES = {"MS:1000073", "MS:1000397", "MS:1000398"}
_DTYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_NUMPRESS = {f"MS:100{n}" for n in (2312, 2313, 2314, 2746, 2747, 2748)}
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
    scan = partial(Scan, has_heights="heights" in steps, notes=notes, processing=processing)
    intensity = _decode(*arrays[_INTENSITY], count)
    if _MZ in arrays:
        return scan(_decode(*arrays[_MZ], count), intensity, is_profile)
    factor = _NANOSECONDS.get(arrays[_TIME][1][_TIME].get("unitAccession", ""))
    if factor is None:
        raise FormatError(
            "the spectrum has no m/z array, and its times are not in ns, µs, ms or s. Export it "
            "against m/z."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        time = _decode(*arrays[_TIME], count) * factor
    return scan(time, intensity, is_profile, "time")


def _decode(array: Element, terms: Terms, count: int) -> Floats:
    """The numbers of one binaryDataArray, whose `terms` give their type and compression."""
    if _NUMPRESS & terms.keys():
        raise FormatError(
            "the arrays are packed with MS-Numpress, which certify does not decode. Convert the "
            "file again with zlib or no compression."
        )
    unknown = [
        term.get("name", "")
        for accession, term in terms.items()
        if accession not in (_ZLIB, _UNCOMPRESSED) and "compression" in term.get("name", "")
    ]
    if unknown or (_ZLIB in terms) == (_UNCOMPRESSED in terms):
        raise FormatError(
            f"the compression of an array ({', '.join(unknown)[:80] or 'not stated'}) is unknown. "
            "Convert the file again with zlib or no compression."
        )
    types = [dtype for accession, dtype in _DTYPES.items() if accession in terms]
    binary = next(array.descendants("binary"), None)
    if len(types) != 1 or binary is None:
        raise FormatError("an array holds no numbers of 32 or 64 bits. Export the file again.")
    return decode_array(binary, types[0], count, compressed=_ZLIB in terms)
