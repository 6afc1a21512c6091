"""Laboratories' results as columns, whatever the shape of the tables that they came in."""

from dataclasses import dataclass
from typing import Literal

from certify._arrays import Floats, Ints, Mask

from ..tables import Labels

ROWS_AS_LABS = "so each row is taken as a laboratory of its own."


@dataclass(frozen=True)
class Unusable:
    """An entry that is no number. `place` names its file and row or cell."""

    place: str
    lab: str | None
    material: str | None
    measurand: str | None
    replicate: str | None
    text: str
    kind: Literal["censored", "error", "missing", "text"]
    excluded: bool = False
    reason: str | None = None


@dataclass(frozen=True)
class Observations:
    """One entry for each finite number reported; a numeric column that no table has is None.

    An entry with `n` over 1 is a mean of that many results, and its cell's only entry. `u` is
    standard and `expanded` as stated; all entries of a cell that give them agree. Gaps are NaN.
    `notes` tell the user of anything read in a way that they should confirm.
    """

    lab: Labels
    material: Labels
    measurand: Labels
    replicate: Labels
    unit: Labels
    value: Floats
    excluded: Mask
    reason: Labels
    file: Labels
    row: Ints
    n: Ints | None = None
    sd: Floats | None = None
    u: Floats | None = None
    expanded: Floats | None = None
    dof: Floats | None = None
    unusable: tuple[Unusable, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def names_labs(self) -> bool:
        """False where no column names them, so that each row stands for one."""
        return not any(note.endswith(ROWS_AS_LABS) for note in self.notes)

    def place(self, index: int) -> str:
        return f"{self.file[index]}, row {self.row[index]}"
