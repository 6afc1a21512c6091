"""Read a mass spectrum from a file of any supported format.

A file may hold several spectra. The text after "#" in its path, called the part, picks among
them: a number from 1, a spectrum's name, a range such as "2-5" to add up, "sum" to add up all, or
"each" to take every spectrum as a spot of its own.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache, partial, reduce
from pathlib import Path

from certify._arrays import Floats
from certify._checks import listing
from certify._errors import InputError

from .._text import decode, read_bytes
from ..tables import is_workbook
from ._bruker import FID, bruker_scan, only_fid
from ._columns import text_spectrum, workbook_spectra
from ._data_analysis import data_analysis_spectra, is_data_analysis
from ._jcamp import is_jcamp, jcamp_spectra
from ._kind import MIN_PROFILE_POINTS, SpectrumKind
from ._mzml import mzml_spectra
from ._mzxml import mzxml_spectra
from ._scan import (
    MAX_POINTS,
    MAX_SCANS,
    Axis,
    FormatError,
    Processing,
    Scan,
    StoredSpectrum,
    TextLayout,
    point_count,
)
from ._summing import add_scans
from ._validation import validated
from ._xml import parse_xml

MAX_SUMMED_POINTS = 20 * MAX_POINTS
_EACH = "each"
_TEXT, _WORKBOOK = "text", "workbook"
_NUMBER_OR_RANGE = re.compile(r"(\d{1,9})(?:\s*[-–]\s*(\d{1,9}))?", re.ASCII)
_CHOICES_SHOWN = 8
_XML_START = re.compile(rb"\s*<(\?xml|!DOCTYPE|!--|(\w+:)?(indexedmzML|mzML|mzXML|msRun)\b)")
_UNSUPPORTED_SIGNATURES = {
    b"\x01\xa1F\x00i\x00n\x00n": "a Thermo raw file",
    b"CDF\x01": "a netCDF file",
    b"\x89HDF": "an HDF5 file, such as mz5 or mzMLb",
    b"SQLite format": "a database, such as Bruker's tsf or tdf",
}


@dataclass(frozen=True)
class RawSpectrum:
    """A profile spectrum or a peak list as read from a file, in ascending order of `mz`.

    Where `axis` is "time", `mz` holds flight times: in ns, unless one of the `notes` says that the
    file names no unit. `time` holds the flight times that some files give beside m/z. `processing`
    is what the file declares to have been done to the intensities (in a sum, to those of any of
    its spectra); most formats declare nothing.
    """

    mz: Floats
    intensity: Floats
    is_profile: bool
    axis: Axis = "mz"
    time: Floats | None = None
    notes: tuple[str, ...] = ()
    processing: tuple[Processing, ...] = ()


@dataclass(frozen=True)
class SpectrumFile:
    """What is known of a file before its values are read, and so even if they are refused.

    `names` has an entry, perhaps empty, for each spectrum. `is_declared` is set where the format or
    the headings say that the file holds mass spectra.
    """

    format: str | None = None
    names: tuple[str, ...] = ()
    layout: TextLayout | None = None
    is_declared: bool = False


def read_spectrum(
    path: Path, label: str, kind: SpectrumKind = "auto", part: str | None = None
) -> RawSpectrum:
    """Read the spectrum that `part` picks, or the sum of several. `label` names the file."""
    with _refusals_naming(label):
        _, spectra = _stored_spectra(path, label)
        names = [spectrum.name for spectrum in spectra]
        picked = _pick(names, part)
        is_sum = len(picked) > 1
        empty = {index for index in picked if is_sum and _is_empty(spectra[index])}
        if len(empty) == len(picked):
            raise FormatError("all these spectra are empty. Pick or export some with a signal.")

        def scans() -> Iterator[Scan]:
            points = 0
            for index in (index for index in picked if index not in empty):
                with _refusals_naming(f"{label}, spectrum {index + 1}" if is_sum else label):
                    scan = validated(spectra[index].decode(), kind)
                if (points := points + len(scan.position)) > MAX_SUMMED_POINTS:
                    raise FormatError(f"the sum has over {MAX_SUMMED_POINTS} points. Add fewer.")
                yield scan

        total = reduce(add_scans, scans())
    notes = total.notes
    if is_sum:
        skipped = f" Empty ones add nothing: {_numbered(sorted(empty))}." if empty else ""
        notes += (f"The spectrum is the sum of spectra {picked[0] + 1} to {picked.stop}.{skipped}",)
    if part in names and list(picked) != [names.index(part)]:
        notes += (f'#{part} was not taken as a name; "{part}" is #{names.index(part) + 1}.',)
    is_profile = bool(total.is_profile)
    return RawSpectrum(
        total.position, total.intensity, is_profile, total.axis, total.time, notes, total.processing
    )


def describe_spectrum_file(path: Path, label: str, part: str | None = None) -> SpectrumFile:
    """The format, and the layout of the first spectrum that `part` picks. It refuses nothing."""
    try:
        format_name, spectra = _stored_spectra(path, label)
    except (FormatError, InputError) as error:
        # Only the reader of a spectrum's format raises a FormatError.
        return SpectrumFile(is_declared=isinstance(error, FormatError) or path.is_dir())
    names = tuple(spectrum.name for spectrum in spectra)
    if format_name not in (_TEXT, _WORKBOOK):
        return SpectrumFile(format_name, names, is_declared=True)
    layout = None
    with suppress(FormatError, InputError):
        find_layout = spectra[_pick(names, part or "sum")[0]].layout
        layout = find_layout() if find_layout else None
    return SpectrumFile(format_name, names, layout, bool(layout and layout.names_axis))


def spots_in(path: Path, label: str, part: str) -> dict[str, range]:
    """The spots that `part` stands for: each one's own part, and its spectra's indices from 0.

    Only "each" gives more than one spot. It leaves out empty spectra and those of fragments.
    """
    with _refusals_naming(label):
        _, spectra = _stored_spectra(path, label)
        names = [spectrum.name for spectrum in spectra]
        if part.lower() != _EACH:
            return {part: _pick(names, part)}
        everything = _pick(names, "sum")
        left_out = {index for indices in _left_out_of_each(spectra).values() for index in indices}
        if len(left_out) == len(spectra):
            raise FormatError(
                "every spectrum of the file is empty or of fragments (MS/MS), so #each finds no "
                "spot. Export the spectra of the intact chains."
            )
        return {str(i + 1): range(i, i + 1) for i in everything if i not in left_out}


def notes_on_spots(path: Path, label: str, part: str) -> tuple[str, ...]:
    """Notes that tell the user which spectra of the file `spots_in` leaves out, and why."""
    if part.lower() != _EACH:
        return ()
    with _refusals_naming(label):
        _, spectra = _stored_spectra(path, label)
        return tuple(
            f"#each leaves out the file's {description}: {_numbered(indices)}."
            for description, indices in _left_out_of_each(spectra).items()
            if indices
        )


@contextmanager
def _refusals_naming(label: str) -> Iterator[None]:
    try:
        yield
    except FormatError as error:
        raise InputError(f"{label}: {error}") from None


def _stored_spectra(path: Path, label: str) -> tuple[str, Sequence[StoredSpectrum]]:
    """A file's format, which is recognised by content and not by extension, and its spectra."""
    if path.is_dir():
        path = only_fid(path, label)
    if path.name == FID and path.is_file():  # bare counts, with no signature to recognise
        return "Bruker flex", [StoredSpectrum("", partial(bruker_scan, path, label))]
    data = read_bytes(path, label)
    for signature, description in _UNSUPPORTED_SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(
                f"{label}: this is {description}. Convert it to mzML, or export it as text."
            )
    if is_workbook(data, label):
        format_name, spectra = _WORKBOOK, workbook_spectra(data, label)
    elif _XML_START.match(data[:1000].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")):
        format_name, spectra = _xml_spectra(data)
    elif is_jcamp(text := decode(data, label, numbers_only=True)):
        format_name, spectra = "JCAMP-DX", jcamp_spectra(text)
    elif is_data_analysis(text):
        format_name, spectra = "Bruker DataAnalysis", data_analysis_spectra(text)
    else:
        format_name, spectra = _TEXT, [text_spectrum(text, label)]
    if len(spectra) > MAX_SCANS:
        raise FormatError(f"the file holds more than {MAX_SCANS} spectra. Export fewer.")
    return format_name, spectra


@lru_cache(maxsize=1)  # the spots of one file are read one after another
def _xml_spectra(data: bytes) -> tuple[str, list[StoredSpectrum]]:
    root = parse_xml(data)
    if root.tag.endswith("mzML"):
        return "mzML", mzml_spectra(root)
    return "mzXML", mzxml_spectra(root)


def _pick(names: Sequence[str], part: str | None) -> range:
    """The indices, from 0, of the spectra that `part` picks. A number goes before a name."""
    if not names:
        raise FormatError("the file holds no spectrum. Export it again.")
    everything = range(len(names))
    if part is None or part.lower() == _EACH:
        if len(names) > 1:
            raise FormatError(f"the file holds {len(names)} spectra. {_how_to_pick(names)}")
        return everything
    if part.lower() == "sum":
        return everything
    if numbers := _NUMBER_OR_RANGE.fullmatch(part):
        first, last = int(numbers[1]), int(numbers[2] or numbers[1])
        if 1 <= first <= last <= len(names):
            return range(first - 1, last)
    # "scan=3" is enough for "controllerType=0 controllerNumber=1 scan=3".
    named = [i for i in everything if names[i] == part] or [
        i for i in everything if "=" in part and part in names[i].split()
    ]
    if len(named) != 1:
        cause = f"{len(named)} spectra are named" if named else "there is no spectrum"
        raise FormatError(f'{cause} "{part[:60]}" in the file. {_how_to_pick(names)}')
    return range(named[0], named[0] + 1)


def _how_to_pick(names: Sequence[str]) -> str:
    if len(names) == 1:
        return "It holds one: leave out the # and what follows."
    choices = [f"#{n} ({name[:60]})" if name else f"#{n}" for n, name in enumerate(names, start=1)]
    if len(choices) > _CHOICES_SHOWN:
        choices[_CHOICES_SHOWN - 1 : -1] = ["…"]
    return (
        f"End the path with one of {', '.join(choices)}; with #1-{len(names)} or #sum to add "
        "spectra; or with #each for a spot each."
    )


def _left_out_of_each(spectra: Sequence[StoredSpectrum]) -> dict[str, list[int]]:
    """The indices of the spectra that are no spots, by their description for the user."""
    fragments = [i for i, stored in enumerate(spectra) if stored.is_fragments]
    empty = [i for i, stored in enumerate(spectra) if not stored.is_fragments and _is_empty(stored)]
    return {"spectra of fragments (MS/MS)": fragments, "empty spectra": empty}


def _is_empty(spectrum: StoredSpectrum) -> bool:
    """Whether a spectrum has no points, or only the few zeros that mark the ends of its range."""
    try:
        is_short = point_count(spectrum.declared_points, "") < MIN_PROFILE_POINTS
        return is_short and not spectrum.decode().intensity.any()
    except FormatError:
        return False  # it is refused, by its number, when it is read


def _numbered(indices: Sequence[int]) -> str:
    return listing(f"#{index + 1}" for index in indices)
