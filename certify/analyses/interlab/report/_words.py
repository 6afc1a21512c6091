"""Names and marks that a round robin's tables share."""

from collections.abc import Iterable, Sequence
from typing import Any

from markupsafe import Markup

from certify.reporting._cells import table
from certify.reporting._numbers import Entry, fixed, marked
from certify.uncertainty import finite

from ..evaluate import METHOD_NAMES as METHOD_NAMES
from ..evaluate import Group
from ..method import ScoreName, signal
from ..section._names import GroupKey

TEST_NAMES = {
    "cochran": "Cochran",
    "grubbs-low": "Grubbs, lowest",
    "grubbs-high": "Grubbs, highest",
    "grubbs-double-low": "Grubbs, two lowest",
    "grubbs-double-high": "Grubbs, two highest",
}
SCORE_HEADS: dict[ScoreName, Markup] = {
    "z": Markup("<i>z</i>"),
    "z_prime": Markup("<i>z</i>′"),
    "zeta": Markup("<i>ζ</i>"),
    "en": Markup("<i>E</i><sub>n</sub>"),
}
_MARKS = {"warning": "*", "action": "**"}


def label(group: Group) -> str:
    """Empty for the only group of a table that names neither material nor measurand."""
    return key_label(group.key)


def key_label(key: GroupKey) -> str:
    material, measurand = key
    if material and not measurand and (len(material) < 3 or material.isdigit()):
        return f"Material {material}"
    return ", ".join(name for name in (measurand, material) if name)


def filled(rows: Iterable[Sequence[Entry]]) -> dict[str, Any] | None:
    """A table without its empty columns; `columns` gives the positions of the others."""
    every = list(zip(*rows, strict=True))
    kept = [i for i, column in enumerate(every) if any(e not in (None, "") for e in column)]
    if not kept:
        return None
    return {"columns": kept, "rows": table(zip(*(every[i] for i in kept), strict=True))}


def unbroken(text: str) -> Markup:
    return Markup('<span style="white-space:nowrap">{}</span>').format(text)


def score(name: ScoreName, value: float) -> Entry:
    """Marked with one star for a warning signal and two for an action signal."""
    return marked(fixed(finite(value), 2), _MARKS.get(signal(name, value) or "", ""))
