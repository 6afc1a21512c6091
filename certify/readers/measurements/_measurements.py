"""The records that a homogeneity, stability or monitoring table is read into."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from .._limits import Limit, read_limit
from ..tables import TableOptions
from ._dates import DateOrder

Purpose = Literal["homogeneity", "stability", "monitoring"]
TimeUnit = Literal["hours", "days", "weeks", "months", "years"]


@dataclass(frozen=True)
class Reading(TableOptions):
    """The study file's options for reading a table.

    `date_order` and `time_unit` settle dates and times that the table leaves open. `split_by` names
    a column whose groups are evaluated apart, and `block_by` one that tells the run of each result.
    """

    purpose: Purpose
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None
    split_by: str | None = None
    block_by: str | None = None


@dataclass(frozen=True)
class Measurement:
    """One result. `value` is None where the cell's `text` is no number; a `reason` excludes it.

    `place` names the file and row. `item` is the bottle, and `part` the study that it belongs to
    where a table holds several. `block` names the run or day in which it was measured. `run` and
    `fill` are its positions in the order of measuring and of filling. `elapsed` is the time of
    storage, `temperature` is in °C, and `u` is a standard uncertainty in `unit`.
    """

    place: str
    measurand: str | None
    value: float | None
    text: str
    unit: str = ""
    reason: str | None = None
    item: str | None = None
    part: str | None = None
    replicate: str | None = None
    block: str | None = None
    run: float | None = None
    fill: float | None = None
    day: date | None = None
    elapsed: tuple[float, TimeUnit] | None = None
    temperature: float | None = None
    u: float | None = None
    is_completed: bool = False
    """Whether `value` is an estimate for a result that was reported as a limit."""

    @property
    def counts(self) -> bool:
        """Whether the result is a number and is not excluded."""
        return self.value is not None and self.reason is None

    @property
    def limit(self) -> Limit | None:
        """What the cell states in place of a number, such as "<0.1"."""
        return read_limit(self.text) if self.value is None else None


@dataclass(frozen=True)
class Measurements:
    """A table's results, and `notes` on anything in its reading that the user should confirm."""

    rows: tuple[Measurement, ...]
    notes: tuple[str, ...]

    @property
    def by_measurand(self) -> dict[str | None, list[Measurement]]:
        groups: dict[str | None, list[Measurement]] = {}
        for row in self.rows:
            groups.setdefault(row.measurand, []).append(row)
        return groups
