"""Recognise a chromatogram's format by the file's content, and call that format's reader."""

from dataclasses import replace
from pathlib import Path

from certify._errors import InputError

from .._text import decode, read_bytes
from ..tables import is_workbook, workbook_grids
from ._andi import read_andi
from ._chromatogram import Chromatogram
from ._chromeleon import is_chromeleon, read_chromeleon
from ._detectors import choose_detector
from ._labsolutions import is_labsolutions, read_labsolutions
from ._polymer_char import is_polymer_char, read_polymer_char
from ._rows import Rows, text_rows
from ._table import holds_table, read_plain_table
from ._tosoh import is_tosoh, read_tosoh
from ._waters import is_waters, read_waters
from ._wingpc import is_wingpc, read_wingpc

MAX_BYTES = 30_000_000

# For each vendor's export, a test that recognises it and its reader. Other rows are a plain table.
_EXPORTS = (
    (is_wingpc, read_wingpc),
    (is_labsolutions, read_labsolutions),
    (is_chromeleon, read_chromeleon),
    (is_tosoh, read_tosoh),
    (is_waters, read_waters),
)


def read_chromatogram(path: Path, label: str, *, detector: str | None = None) -> Chromatogram:
    """Read one injection from a text export, a workbook or an ANDI file.

    `label` names the file in messages. `detector` picks a channel, column or sheet by name.
    """
    data = read_bytes(path, label, MAX_BYTES)
    if data.startswith((b"CDF\x01", b"CDF\x02")):
        return read_andi(data, label, detector)
    if data.startswith((b"CDF\x05", b"\x89HDF")):
        raise InputError(
            f"{label}: this is netCDF-4, CDF-5 or HDF5, which ANDI does not use. Export the "
            "chromatogram as ANDI (AIA) or as text."
        )
    if is_workbook(data, label):
        return _read_workbook(data, label, detector)
    return _read_rows(text_rows(decode(data, label), label), detector)


def _read_rows(rows: Rows, detector: str | None) -> Chromatogram:
    read = next((read for fits, read in _EXPORTS if fits(rows)), read_plain_table)
    return read(rows, detector)


def _read_workbook(data: bytes, label: str, detector: str | None) -> Chromatogram:
    """Read a Polymer Char workbook, or else the one sheet with a table, or the named one.

    A hidden sheet is read only if it is named, or if no other has a table.
    """
    grids = workbook_grids(data, label)
    sheets = {
        name: Rows(f'{label}, sheet "{name}"', list(grid.without_copies().rows.items()), None)
        for name, grid in grids.items()
    }

    def noted(read: Chromatogram, name: str) -> Chromatogram:
        return replace(read, notes=read.notes + grids[name].hidden_notes())

    if is_polymer_char(sheets):
        return noted(read_polymer_char(sheets, detector), "Data")
    names = [name for name, rows in sheets.items() if holds_table(rows)]
    if detector is None:
        names = [name for name in names if not grids[name].is_hidden] or names
    if not names:
        raise InputError(
            f"{label}: no sheet has two columns of numbers. Give a table of elution and signal."
        )
    if len(names) == 1:
        (name,) = names
        return noted(_read_rows(sheets[name], None if detector == name else detector), name)
    if detector is None:
        raise InputError(
            f"{label}: there are tables on several sheets: {', '.join(names)}. Name one as the "
            "detector, or save it alone."
        )
    name = names[choose_detector(names, detector, label)[0]]
    return noted(_read_rows(sheets[name], None), name)
