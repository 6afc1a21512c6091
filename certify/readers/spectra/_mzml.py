"""mzML 1.1, whose terms are known by their accession in the PSI-MS vocabulary."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from certify._arrays import Floats

from ._processing import Step, accepted_processing, steps_of_operations, steps_of_terms
from ._scan import CENTROIDS, Entry, FormatError, Scan, ion_notes, point_count
from ._xml import Element, decode_array, is_placeholder

Terms = dict[str, dict[str, str]]
Methods = dict[str | None, set[Step]]  # by the id of a dataProcessing

_MZ, _INTENSITY, _TIME = "MS:1000514", "MS:1000515", "MS:1000595"
_PROFILE, _CENTROID = "MS:1000128", "MS:1000127"
_LEVEL, _MSN, _NEGATIVE = "MS:1000511", "MS:1000580", "MS:1000129"
_ZLIB, _UNPACKED = "MS:1000574", "MS:1000576"
_SPRAYS = {"MS:1000073", "MS:1000397", "MS:1000398"}
_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_NUMPRESS = {f"MS:100{n}" for n in (2312, 2313, 2314, 2746, 2747, 2748)}
_NANOSECONDS = {"UO:0000150": 1.0, "UO:0000029": 1e3, "UO:0000028": 1e6, "UO:0000010": 1e9}


def mzml_entries(root: Element) -> list[Entry]:
    groups = {
        group.attributes.get("id", ""): _terms(group, {})
        for group in root.below("referenceableParamGroup")
    }
    sources = [_terms(source, groups) for source in root.below("source")]
    sprayed = bool(sources) and all(_SPRAYS & source.keys() for source in sources)
    methods = _processing_methods(root, groups)
    return [
        Entry(
            spectrum.attributes.get("id", ""),
            partial(_scan, spectrum, groups, methods, sprayed),
            spectrum.attributes.get("defaultArrayLength"),
            _is_fragments(_terms(spectrum, groups)),
        )
        for spectrum in root.below("spectrum")
    ]


def _terms(element: Element, groups: Mapping[str, Terms]) -> Terms:
    terms: Terms = {}
    for reference in dict.fromkeys(
        child.attributes.get("ref", "")
        for child in element.children
        if child.tag == "referenceableParamGroupRef"
    ):
        terms |= groups.get(reference, {})
    own = (child.attributes for child in element.children if child.tag == "cvParam")
    return terms | {term.get("accession", ""): term for term in own}


def _is_fragments(terms: Terms) -> bool:
    if _LEVEL in terms:
        return terms[_LEVEL].get("value", "1").strip() != "1"
    return _MSN in terms


def _steps(processing: Element, groups: Mapping[str, Terms]) -> set[Step]:
    terms = (
        (accession, term.get("value", ""))
        for method in processing.below("processingMethod")
        for accession, term in _terms(method, groups).items()
    )
    # OpenMS lists every setting of a program, used or not, as "parameter: …".
    operations = (
        operation.attributes
        for operation in processing.below("userParam")
        if not operation.attributes.get("name", "").startswith("parameter")
    )
    return steps_of_terms(terms) | steps_of_operations(operations)


def _processing_methods(root: Element, groups: Mapping[str, Terms]) -> Methods:
    """Under None is the list's default or, if it names none, all that the file declares."""
    methods: Methods = {
        processing.attributes.get("id", ""): _steps(processing, groups)
        for processing in root.below("dataProcessing")
    }
    spectra = next(root.below("spectrumList"), root)
    default = spectra.attributes.get("defaultDataProcessingRef")
    return methods | {None: methods.get(default, set().union(*methods.values()))}


def _scan(spectrum: Element, groups: Mapping[str, Terms], methods: Methods, sprayed: bool) -> Scan:
    count = point_count(spectrum.attributes.get("defaultArrayLength"), "defaultArrayLength")
    if count == 0 and all(map(is_placeholder, spectrum.below("binary"))):
        return Scan(np.empty(0), np.empty(0))
    arrays = {}
    for array in spectrum.below("binaryDataArray"):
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
    notes = ion_notes(
        electrospray=sprayed,
        negative=_NEGATIVE in terms,
        fragments=_is_fragments(terms),
    ) + (CENTROIDS,) * (is_profile is False)
    steps = methods.get(spectrum.attributes.get("dataProcessingRef"), methods[None])
    for array, _ in arrays.values():
        if reference := array.attributes.get("dataProcessingRef"):
            steps = steps | methods.get(reference, set())
    scan = partial(
        Scan, heights="heights" in steps, notes=notes, processing=accepted_processing(steps)
    )
    intensity = _values(*arrays[_INTENSITY], count)
    if _MZ in arrays:
        return scan(_values(*arrays[_MZ], count), intensity, is_profile)
    factor = _NANOSECONDS.get(arrays[_TIME][1][_TIME].get("unitAccession", ""))
    if factor is None:
        raise FormatError(
            "the spectrum has no m/z array, and its times are not in ns, µs, ms or s. Export it "
            "against m/z."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        time = _values(*arrays[_TIME], count) * factor
    return scan(time, intensity, is_profile, "time")


def _values(array: Element, terms: Terms, count: int) -> Floats:
    if _NUMPRESS & terms.keys():
        raise FormatError(
            "the arrays are packed with MS-Numpress, which certify does not decode. Convert the "
            "file again with zlib or no compression."
        )
    unknown = [
        term.get("name", "")
        for accession, term in terms.items()
        if accession not in (_ZLIB, _UNPACKED) and "compression" in term.get("name", "")
    ]
    if unknown or (_ZLIB in terms) == (_UNPACKED in terms):
        raise FormatError(
            f"the compression of an array ({', '.join(unknown)[:80] or 'not stated'}) is unknown. "
            "Convert the file again with zlib or no compression."
        )
    types = [dtype for accession, dtype in _TYPES.items() if accession in terms]
    binary = next(array.below("binary"), None)
    if len(types) != 1 or binary is None:
        raise FormatError("an array holds no numbers of 32 or 64 bits. Export the file again.")
    return decode_array(binary, types[0], count, packed=_ZLIB in terms)
