"""What homogeneity and stability hand to value assignment, and what their checks share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, Finding, findings_on, verdict
from certify._errors import InputError
from certify.interface import Result
from certify.readers import Measurement, Measurements
from certify.uncertainty import Contribution

_CLEAR_OF_ZERO = 5  # times the mean's standard uncertainty


@dataclass(frozen=True)
class Evidence:
    """One measurand's budget terms from a study of the material, in the table's `unit`.

    If `relative`, value assignment scales them by the assigned value over the study's `mean`.
    """

    measurand: str | None
    mean: float
    unit: str
    relative: bool
    terms: tuple[Contribution, ...]


@dataclass(frozen=True)
class EvidenceResult(Result):
    """The result of a study of the material's homogeneity or stability."""

    relative: bool
    """Whether the terms are carried over to the certified value in proportion to the mean."""

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        """The terms for value assignment, for each measurand that has any."""
        raise NotImplementedError


@dataclass(frozen=True)
class LeftOutEntry:
    """An entry of a table that does not count, since it is excluded or is not a number."""

    place: str
    """Where it stands in the table."""
    measurand: str | None
    entry: str
    """The cell's text."""
    reason: str | None
    """Why it is excluded; null if it is not."""


def left_out_entries(rows: Iterable[Measurement]) -> list[LeftOutEntry]:
    return [LeftOutEntry(r.place, r.measurand, r.text, r.reason) for r in rows if not r.counts]


def values_of(rows: Sequence[Measurement]) -> Floats:
    return np.array([row.value for row in rows], float)


def require_nonzero_mean(section: str, label: str, mean: float, u_mean: float) -> None:
    """Refuse relative terms for a mean that does not differ clearly from zero."""
    if abs(mean) <= _CLEAR_OF_ZERO * u_mean:
        raise InputError(
            f"{section}.relative: the mean of {label}, {mean:.3g}, is too near zero to relate an "
            "uncertainty to it. Add relative = false, and give the results in the unit of the "
            "certified value."
        )


def warn_for(text: str, cases: Iterable[str]) -> list[Finding]:
    """A warning that names each case once in place of {}, or nothing if there are no cases."""
    return findings_on("warn", text, dict.fromkeys(cases))


def fail_for(text: str, cases: Iterable[str]) -> list[Finding]:
    """The same as `warn_for`, as a failure."""
    return findings_on("fail", text, dict.fromkeys(cases))


def table_findings(table: Measurements) -> list[Finding]:
    """Warnings on how a table was read, and on its entries that do not count."""
    unusable = [
        f'{row.place} ("{row.text}")' if row.text else row.place
        for row in table.rows
        if row.value is None and row.reason is None
    ]
    excluded = [f"{row.place} ({row.reason})" for row in table.rows if row.reason]
    return [
        *(Finding("warn", note) for note in table.notes),
        *warn_for("These entries are not numbers and do not count: {}.", unusable),
        *warn_for("These results are excluded: {}.", excluded),
    ]


def check_table(check_id: str, table: Measurements, *further: Finding) -> Check:
    return verdict(
        check_id,
        [*table_findings(table), *further],
        passed="Every entry was read as a result and counts.",
        remedy="Confirm that this is meant, or correct the table.",
    )
