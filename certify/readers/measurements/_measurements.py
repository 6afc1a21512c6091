"""The results of a homogeneity, stability or monitoring study, whatever their table's shape."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from ._dates import DateOrder

Purpose = Literal["homogeneity", "stability", "monitoring"]
TimeUnit = Literal["hours", "days", "weeks", "months", "years"]


@dataclass(frozen=True)
class Reading:
    """What a study says about its table."""

    purpose: Purpose
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None
    split_by: str | None = None
    ignore_columns: Sequence[str] = ()


@dataclass(frozen=True)
class Measurement:
    """`value` is None where `text` is no number. A `reason` excludes the result.

    `item` is the bottle, and `part` the study that it belongs to where a table holds several.
    `temperature` is in °C, and `u` a standard uncertainty.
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
    run: float | None = None
    fill: float | None = None
    day: date | None = None
    elapsed: tuple[float, TimeUnit] | None = None
    temperature: float | None = None
    u: float | None = None

    @property
    def counts(self) -> bool:
        return self.value is not None and self.reason is None


@dataclass(frozen=True)
class Measurements:
    """`notes` tell the user of anything read in a way that they should confirm."""

    rows: tuple[Measurement, ...]
    notes: tuple[str, ...]

    @property
    def by_measurand(self) -> dict[str | None, list[Measurement]]:
        groups: dict[str | None, list[Measurement]] = {}
        for row in self.rows:
            groups.setdefault(row.measurand, []).append(row)
        return groups
