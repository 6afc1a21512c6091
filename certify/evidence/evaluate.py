"""What a study of the material hands to value assignment, and what its checks share."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints
from certify._checks import Finding, Status, found
from certify._errors import InputError
from certify.interface import Result
from certify.readers import Measurement, Measurements
from certify.uncertainty import Contribution

_CLEAR_OF_ZERO = 5  # times the mean's own uncertainty


@dataclass(frozen=True)
class Evidence:
    """Standard uncertainties in the table's unit; if `relative`, to be scaled by value/mean."""

    measurand: str | None
    mean: float
    unit: str
    relative: bool
    terms: tuple[Contribution, ...]


@dataclass(frozen=True)
class EvidenceResult(Result):
    """The result of a study of the material's homogeneity or stability."""

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        """The terms for value assignment, for each measurand that has any."""
        raise NotImplementedError


def label_of(measurand: str | None, part: str | None = None) -> str:
    name = measurand or "Value"
    return f"{name} ({part})" if part else name


def values_of(rows: Sequence[Measurement]) -> Floats:
    return np.array([row.value for row in rows], float)


def coded(keys: Iterable[object]) -> Ints:
    """Numbers from zero, in the order of first appearance."""
    index: dict[object, int] = {}
    return np.array([index.setdefault(key, len(index)) for key in keys])


def share(u: float | None, mean: float) -> float | None:
    return u / abs(mean) if u is not None and mean and math.isfinite(u / mean) else None


def require_level(section: str, label: str, mean: float, u_mean: float) -> None:
    if abs(mean) <= _CLEAR_OF_ZERO * u_mean:
        raise InputError(
            f"{section}.relative: the mean of {label}, {mean:.3g}, is too near zero to relate an "
            "uncertainty to it. Add relative = false, and give the results in the unit of the "
            "certified value."
        )


def found_once(status: Status, text: str, cases: Sequence[str]) -> list[Finding]:
    """A case that comes several times is named once."""
    return found(status, text, dict.fromkeys(cases))


def table_findings(table: Measurements) -> list[Finding]:
    unusable = [row for row in table.rows if row.value is None and row.reason is None]
    excluded = [f"{row.place} ({row.reason})" for row in table.rows if row.reason]
    return [
        *(Finding("warn", note) for note in table.notes),
        *found_once(
            "warn",
            "These entries are no numbers and do not count: {}.",
            [f'{row.place} ("{row.text}")' if row.text else row.place for row in unusable],
        ),
        *found_once("warn", "These results are excluded: {}.", excluded),
    ]
