"""The pattern of a column's labels, such as "Lab 01", and the labels that do not follow it."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from certify._arrays import Ints, Mask

from ._frame import Column

_FEWEST = 3  # labels that make a pattern
_MOST_EXCEPTIONS = 12
_LONGEST_CODE = 3  # letters, up to which a statistic's name may be a laboratory's code
_NUMBER = re.compile(r"\d+[a-z]?\b|\d+|\b[A-Z]\b")
_CAPITALS = re.compile(r"(?<![^\0])[A-Z]{2,}(?![^\0])")


class Naming(IntEnum):
    """How far a label is that of a statistic: "Alpha", "Median Analytics", "Robust mean"."""

    NOT = 0
    PARTLY = 1
    WHOLLY = 2


@dataclass(frozen=True)
class LabelPattern:
    """What each distinct text of a column looks like; the arrays have the shape (texts,)."""

    shapes: list[str]
    """With 9 for a number or a lone capital, and A for an acronym: "Lab 9" for "Lab 07"."""
    naming: Ints
    fits: Mask
    """Whether it is a code like the others."""
    is_foreign: Mask
    """Whether the others have a pattern, and it has not."""
    is_uniform: bool
    """Whether the exceptions to the pattern are few, and stand before or after the others."""


def are_numbered_alike(column: Column, naming: Callable[[str], Naming]) -> bool:
    """Whether the labels differ only in their digits. This is quick for the longest table."""
    stems = "\0".join(filter(None, column.texts)).encode(errors="replace")
    stem, *others = set(stems.translate(None, b"0123456789").split(b"\0"))
    return not others and not naming(stem.decode())


def label_pattern(column: Column, naming: Callable[[str], Naming]) -> LabelPattern:
    texts = column.texts
    joined = "\0".join(text.replace("\0", " ") for text in texts)
    shapes = _CAPITALS.sub("A", _NUMBER.sub("9", joined)).split("\0")
    is_number = {shape: not any(map(str.isalpha, shape)) for shape in set(shapes)}
    # Of codes such as "Lab 9", one tells of all; a lone capital may be the count N.
    of_shape = {shape: naming(shape) for shape, no in is_number.items() if "9" in shape and not no}
    # What most rows are called is no statistic, as among "Ref 1", "Ref 2" and "Ref 3".
    commonest, times = Counter(shapes).most_common(1)[0]
    if commonest in of_shape and 2 * times > len(shapes) + 1:
        of_shape[commonest] = Naming.NOT
    names = [
        of_shape[s] if s in of_shape else naming(t) if t.isalpha() or not is_number[s] else 0
        for t, s in zip(texts, shapes, strict=True)
    ]
    is_plain = np.array(names) == Naming.NOT
    plain = Counter(shape for shape, name in zip(shapes, names, strict=True) if shape and not name)
    pattern, count = plain.most_common(1)[0] if plain else ("", 0)
    has_pattern = count >= _FEWEST or (pattern in ("9", "A") and count >= min(plain.total(), 2))
    codes = {shape for shape in plain if is_number[shape] or (plain[shape] > 1 and "9" in shape)}
    codes |= {pattern} if has_pattern else set()
    fits = np.array([shape in codes for shape in shapes]) & is_plain
    if named := np.flatnonzero(names).tolist():
        unnamed = np.flatnonzero(is_plain).tolist()
        lettered = {shapes[i] for i in unnamed if texts[i].isalpha()} & {"9", "A"}
        fits[named] = [len(texts[i]) <= _LONGEST_CODE and shapes[i] in lettered for i in named]
    is_foreign = ~fits & np.array(list(map(bool, texts))) & has_pattern
    is_uniform = has_pattern and _stand_outside(column, is_foreign & is_plain, fits)
    return LabelPattern(shapes, np.array(names), fits, is_foreign, is_uniform)


def _stand_outside(column: Column, exceptions: Mask, fitting: Mask) -> bool:
    """Whether the exceptions are few, and none first appears among the fitting labels."""
    if not exceptions.any() or exceptions.sum() > _MOST_EXCEPTIONS:
        return not exceptions.any()
    first = np.full(len(column.texts), len(column))
    np.minimum.at(first, column.codes, np.arange(len(column)))
    used, others = first[fitting & (first < len(column))], first[exceptions]
    return bool(len(used) and ((others > used.max()) | (others < used.min())).all())
