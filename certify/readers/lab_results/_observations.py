"""The records that a round robin's results are read into, whatever the tables' layout."""

from dataclasses import dataclass
from typing import Literal

from certify._arrays import Floats, Ints, Mask

from ..tables import Labels

ROWS_AS_LABS = "so each row is taken as a laboratory of its own."


@dataclass(frozen=True)
class Unusable:
    """A result that is no number, such as "<0.1". `place` names its file and row or cell."""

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
    """A round robin's results as columns of shape (results,), one entry for each finite number.

    A cell, as in ISO 5725, is one laboratory's results for one material and measurand. An entry
    with `n` over 1 is the mean of that many results, with their standard deviation `sd`, and is its
    cell's only entry. `u` is the standard uncertainty, with `dof` degrees of freedom, and
    `expanded` the expanded one; the entries of a cell that state them agree. Gaps are NaN, and a
    column that no table has is None.

    `file` and `row` say where each entry stands. `notes` tell the user what to confirm.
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
    limit_units: tuple[tuple[str, str], ...] = ()
    """The place and unit of each censored entry that has both a number and a unit."""

    @property
    def names_labs(self) -> bool:
        """Whether the laboratories are named. If not, each row was taken as a laboratory."""
        return not any(note.endswith(ROWS_AS_LABS) for note in self.notes)

    def place(self, index: int) -> str:
        """An entry's file and row, to begin a message with."""
        return f"{self.file[index]}, row {self.row[index]}"
