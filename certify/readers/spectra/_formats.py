"""The spectra in a file, whose format is known by its content."""

import re
from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path

from .._text import decode, read_bytes
from ..tables._grid import is_workbook
from ._along_lines import data_analysis_entries, is_data_analysis
from ._bruker import FID, bruker_scan, only_fid
from ._exports import sheet_entries, text_scan
from ._jcamp import is_jcamp, jcamp_entries
from ._mzml import mzml_entries
from ._mzxml import mzxml_entries
from ._scan import MAX_SCANS, Entry, FormatError
from ._xml import parse_xml

_XML = re.compile(rb"\s*<(\?xml|!DOCTYPE|!--|(\w+:)?(indexedmzML|mzML|mzXML|msRun)\b)")
_VENDOR_FILES = {
    b"\x01\xa1F\x00i\x00n\x00n": "a Thermo raw file",
    b"CDF\x01": "a netCDF file",
    b"\x89HDF": "an HDF5 file, such as mz5 or mzMLb",
    b"SQLite format": "a database, such as Bruker's tsf or tdf",
}


def entries_of(path: Path, label: str) -> Sequence[Entry]:
    if path.is_dir():
        path = only_fid(path, label)
    if path.name == FID and path.is_file():  # bare counts, with no mark of their own
        return [Entry("", partial(bruker_scan, path, label))]
    data = read_bytes(path, label)
    for mark, name in _VENDOR_FILES.items():
        if data.startswith(mark):
            raise FormatError(f"this is {name}. Convert it to mzML, or export it as text.")
    entries: Sequence[Entry]
    if is_workbook(data, label):
        entries = sheet_entries(data, label)
    elif _XML.match(data[:1000].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")):
        entries = _xml_entries(data)
    elif is_jcamp(text := decode(data, label, numbers_only=True)):
        entries = jcamp_entries(text)
    elif is_data_analysis(text):
        entries = data_analysis_entries(text)
    else:
        entries = [Entry("", partial(text_scan, text, label))]
    if len(entries) > MAX_SCANS:
        raise FormatError(f"the file holds more than {MAX_SCANS} spectra. Export fewer.")
    return entries


@lru_cache(maxsize=1)  # the spots of one file are read one after another
def _xml_entries(data: bytes) -> Sequence[Entry]:
    root = parse_xml(data, ("indexedmzML", "mzML", "mzXML", "msRun"))
    return mzml_entries(root) if root.tag.endswith("mzML") else mzxml_entries(root)
