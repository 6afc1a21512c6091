"""Recognise a chromatogram's format by the file's content, and call that format's reader."""

import re
from dataclasses import replace
from pathlib import Path

from certify._errors import InputError

from .._text import decode, read_bytes
from ..tables import is_workbook, workbook_grids
from ._andi import read_andi
from ._choices import TableChoices, text_option
from ._chromatogram import Chromatogram
from ._chromeleon import is_chromeleon, read_chromeleon
from ._detectors import matching
from ._labsolutions import is_labsolutions, read_labsolutions
from ._layout import headings_and_body, holds_table
from ._polymer_char import is_polymer_char, read_polymer_char
from ._rows import Rows, text_rows
from ._table import read_plain_table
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


def read_chromatogram(
    path: Path, label: str, *, detector: str | None = None, choices: TableChoices | None = None
) -> Chromatogram:
    """Read one injection from a text export, a workbook or an ANDI file.

    `label` names the file in messages. `detector` picks a channel, column or sheet by name.
    `choices` apply to plain tables; a vendor's format says itself what its columns are.
    """
    data, choices = read_bytes(path, label, MAX_BYTES), choices or TableChoices()
    if data.startswith((b"CDF\x01", b"CDF\x02")):
        return read_andi(data, label, detector)
    if data.startswith((b"CDF\x05", b"\x89HDF")):
        raise InputError(
            f"{label}: this is netCDF-4, CDF-5 or HDF5, which ANDI does not use. Export the "
            "chromatogram as ANDI (AIA) or as text."
        )
    if is_workbook(data, label):
        return _read_workbook(data, label, detector, choices)
    try:
        text, notes = decode(data, label), []
    except InputError:
        # The numbers and keywords are ASCII in every encoding; other letters are not guessed.
        text = re.sub(r"[^\x00-\x7f]+", "\ufffd", decode(data, label, numbers_only=True))
        notes = ["Its encoding is not known, so letters outside ASCII are shown as \ufffd."]
    return _with_notes(_read_rows(text_rows(text, label), detector, choices), *notes)


def _with_notes(chromatogram: Chromatogram, *notes: str) -> Chromatogram:
    return replace(chromatogram, notes=(*chromatogram.notes, *notes))


def _read_rows(rows: Rows, detector: str | None, choices: TableChoices) -> Chromatogram:
    read = next((read for fits, read in _EXPORTS if fits(rows)), None)
    if read is None:
        return read_plain_table(rows, detector, choices)
    if not (choices.columns or choices.ignored):
        return read(rows, detector)
    note = "It is a vendor's export, so the choice of columns does not apply to it."
    return _with_notes(read(rows, detector), note)


def _read_workbook(
    data: bytes, label: str, detector: str | None, choices: TableChoices
) -> Chromatogram:
    """Read the chosen sheet, a Polymer Char workbook, or the one sheet that fits the detector.

    A hidden sheet is read only if it or a detector is named, or if no other has a table.
    """
    grids = workbook_grids(data, label)
    sheets = {
        name: Rows(f'{label}, sheet "{name}"', list(grid.without_copies().rows.items()), None)
        for name, grid in grids.items()
    }

    def read(name: str, signal: str | None) -> Chromatogram:
        return _with_notes(_read_rows(sheets[name], signal, choices), *grids[name].hidden_notes())

    if is_polymer_char(sheets) and not choices.sheet:
        return _with_notes(read_polymer_char(sheets, detector), *grids["Data"].hidden_notes())
    names = [name for name, rows in sheets.items() if holds_table(rows)]
    if detector is None and not choices.sheet:
        names = [name for name in names if not grids[name].is_hidden] or names
    if not names:
        raise InputError(
            f"{label}: no sheet has two columns of numbers. Give a table of elution and signal."
        )
    if choices.sheet in names:
        return read(choices.sheet, detector)
    if choices.sheet:
        raise InputError(
            f'{label}: there is no sheet "{choices.sheet}" with a table, only {", ".join(names)}. '
            f"Name one, as in {text_option('sheet', names[0])}."
        )
    if len(names) == 1:
        return read(names[0], None if detector == names[0] else detector)
    if detector and len(named := matching(names, detector)) == 1:
        return read(names[named[0]], None)
    having = [n for n in names if detector and matching(headings_and_body(sheets[n])[0], detector)]
    if len(having) != 1:
        raise InputError(
            f"{label}: there are tables on several sheets: {', '.join(names)}. Name one, as in "
            f"{text_option('sheet', (having or names)[0])}."
        )
    note = f'The sheet "{having[0]}" was read, since no other has the detector "{detector}".'
    return _with_notes(read(having[0], detector), note)
