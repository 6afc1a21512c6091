"""Columns of names, such as laboratories', and the grouping of rows by them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Ints

from ._frame import Column

MAX_NAME = 200
ELEMENTS = frozenset(
    re.findall(
        "[A-Z][a-z]?",
        "HHeLiBeBCNOFNeNaMgAlSiPSClArKCaScTiVCrMnFeCoNiCuZnGaGeAsSeBrKrRbSrYZrNbMoTcRuRhPdAgCdInSn"
        "SbTeIXeCsBaLaCePrNdPmSmEuGdTbDyHoErTmYbLuHfTaWReOsIrPtAuHgTlPbBiPoAtRnFrRaAcThPaUNpPuAmCm",
    )
)
_IGNORED_SPACE = re.compile(r"(?<!\d) | (?!\d)")
# Invisible characters go, and full-width ones become their usual forms.
_PLAIN = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u00ad\ufeff")) | {
    code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)
}


@dataclass(frozen=True)
class Labels:
    """A column of text: `names[codes[i]]`. Names stand in the order of first appearance.

    The name None stands for no text, and is the only one where the table has no such column.
    """

    codes: Ints
    names: tuple[str | None, ...]

    def __getitem__(self, index: int) -> str | None:
        return self.names[self.codes[index]]


def tidy_name(text: str) -> str:
    """A name with single spaces, in one Unicode form and without invisible characters."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_PLAIN)
    return " ".join(text.split())


def without_spaces(name: str) -> str:
    """A name without spaces or a closing full stop. Spaces between digits stay, as in "1 12".

    This is the form in which two spellings are compared.
    """
    return (_IGNORED_SPACE.sub("", name) if " " in name else name).removesuffix(".")


def labels_of(column: Column) -> Labels:
    """A column's cells as tidied names."""
    length = len(column)
    if len(column.texts) == 1:
        return Labels(column.codes, (tidy_name(column.texts[0]) or None,))
    first = np.full(len(column.texts), length, np.int32)
    np.minimum.at(first, column.codes, np.arange(length, dtype=np.int32))
    index: dict[str | None, int] = {}
    recoded = np.zeros(len(first), np.int32)
    for code in np.argsort(first)[: np.count_nonzero(first < length)].tolist():
        recoded[code] = index.setdefault(tidy_name(column.texts[code]) or None, len(index))
    return Labels(recoded.take(column.codes), tuple(index))


def renamed(labels: Labels, names: Sequence[str | None]) -> Labels:
    """The labels with `names` in place of their names. Those that become equal share a code."""
    index: dict[str | None, int] = {}
    recoded = np.array([index.setdefault(name, len(index)) for name in names], np.int32)
    codes = labels.codes if len(index) == len(names) else recoded.take(labels.codes)
    return Labels(codes, tuple(index))


def join_labels(parts: Sequence[Labels]) -> Labels:
    """The labels end to end."""
    offsets = np.cumsum([0, *(len(part.names) for part in parts)]).tolist()
    codes = np.concatenate([part.codes + at for part, at in zip(parts, offsets, strict=False)])
    names = tuple(name for part in parts for name in part.names)
    return renamed(Labels(codes, names), names)


def group_codes(*columns: Labels) -> tuple[Ints, int]:
    """For each row, a code for its combination of names; and a bound above all the codes.

    The bound is at most a few times the number of rows, so the codes can index an array.
    """
    length = len(columns[0].codes)
    key, size = np.zeros(length, np.int64), 1
    for column in columns:
        if len(column.names) > 1:
            key *= len(column.names)
            key += column.codes
            size *= len(column.names)
        if size > 4 * length + 1000:
            distinct, key = np.unique(key, return_inverse=True)
            size = len(distinct)
    return key, size


def first_in_group(key: Ints, size: int) -> Ints:
    """For each row, the index of the first row with the same key. All keys are below `size`."""
    first = np.full(size, len(key), np.int32)
    np.minimum.at(first, key, np.arange(len(key), dtype=np.int32))
    return first.take(key)
