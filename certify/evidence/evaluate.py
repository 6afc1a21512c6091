"""What homogeneity and stability hand to value assignment, and what their checks share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, Finding, findings_on, verdict
from certify._errors import InputError
from certify.interface import Result
from certify.readers import Measurement, Measurements
from certify.uncertainty import Contribution

from .section import FlagOrAuto

_CLEAR_OF_ZERO = 5  # times the mean's standard uncertainty


@dataclass(frozen=True)
class Evidence:
    """One measurand's budget terms for one cause of variation, in the table's `unit`."""

    measurand: str | None
    cause: Literal["homogeneity", "storage", "transport"]
    level: float
    """The value in this study to which a proportional term refers."""
    is_clear_of_zero: bool
    """Whether the level differs from zero by far more than its uncertainty."""
    unit: str
    relative: FlagOrAuto
    """As the study states it."""
    terms: tuple[Contribution, ...]
    is_observed: bool
    """Whether the study shows the variation, or could only not rule it out."""
    change: float | None = None
    """The significant change by the end of the time that the terms cover; a loss is negative."""
    has_start: bool = True
    """Whether the series behind a term for storage or transport has results at time zero."""
    outlying_units: Mapping[str, float] = field(default_factory=dict)
    """The units that stand apart from the others, each with how far such units reach from them."""

    @property
    def u(self) -> float:
        """The combined standard uncertainty of the terms."""
        return math.hypot(*(term.u for term in self.terms))


@dataclass(frozen=True)
class EvidenceResult(Result):
    """The result of a study of the material's homogeneity or stability."""

    relative: bool
    """Whether the terms are given in proportion to the results' level. For "auto", that is so if
    every level is clearly above zero; each property's budget shows how they were carried over."""

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        """The terms for value assignment, for each measurand that has any."""
        raise NotImplementedError


@dataclass(frozen=True)
class LeftOutEntry:
    """An entry of a table that is excluded or is not a number."""

    place: str
    """Where it stands in the table."""
    measurand: str | None
    entry: str
    """The cell's text."""
    reason: str | None
    """Why it is excluded; null if it is not."""
    taken_as: float | None = None
    """The value with which a limit enters as a censored result; null if the entry does not count.
    """


def left_out_entries(
    table: Measurements, completed: Iterable[Measurement] = ()
) -> list[LeftOutEntry]:
    """The table's entries that are no results. Rows of `completed` give the values of limits."""
    taken_as = {
        replace(row, value=None, is_completed=False): row.value
        for row in completed
        if row.is_completed
    }
    return [
        LeftOutEntry(row.place, row.measurand, row.text, row.reason, taken_as.get(row))
        for row in table.rows
        if not row.counts
    ]


def values_of(rows: Sequence[Measurement]) -> Floats:
    return np.array([row.value for row in rows], float)


def clear_of_zero(
    key: str, relative: FlagOrAuto, label: str, level: float, u_level: float, results: Floats
) -> bool:
    """Whether a level differs clearly from zero. If not, `relative = true` is refused.

    For "auto", so does that of results which are all positive, however widely they scatter.
    """
    is_clear = abs(level) > _CLEAR_OF_ZERO * u_level
    if relative is True and not is_clear:
        raise InputError(
            f"{key}.relative: the mean of {label}, {level:.3g}, is too near zero to relate an "
            "uncertainty to it. Write relative = false, and give the results in the unit of the "
            "certified value."
        )
    return is_clear or bool(relative == "auto" and level > 0 and results.min() > 0)


def is_proportional(relative: FlagOrAuto, level: float, is_clear_of_zero: bool) -> bool:
    """Whether a share of the level means anything, as far as the study alone can tell."""
    return (is_clear_of_zero and level > 0) if relative == "auto" else relative


def warn_for(text: str, cases: Iterable[str]) -> list[Finding]:
    """A warning that names each case once in place of {}, or nothing if there are no cases."""
    return findings_on("warn", text, dict.fromkeys(cases))


def fail_for(text: str, cases: Iterable[str]) -> list[Finding]:
    """The same as `warn_for`, as a failure."""
    return findings_on("fail", text, dict.fromkeys(cases))


def table_findings(
    table: Measurements, limits: str = "are taken as censored results"
) -> list[Finding]:
    """Warnings on how a table was read, and on its entries that are not plain results.

    `limits` says what becomes of entries such as "<0.1".
    """
    censored: list[str] = []
    unusable: list[str] = []
    for row in table.rows:
        if row.value is None and row.reason is None:
            entry = f'{row.place} ("{row.text}")' if row.text else row.place
            (censored if row.limit else unusable).append(entry)
    excluded = [f"{row.place} ({row.reason})" for row in table.rows if row.reason]
    return [
        *(Finding("warn", note) for note in table.notes),
        *warn_for(f"These limits {limits}: {{}}.", censored),
        *warn_for("These entries are not numbers and do not count: {}.", unusable),
        *warn_for("These results are excluded: {}.", excluded),
    ]


def check_table(
    check_id: str,
    tables: Sequence[Measurements],
    limit_problems: Sequence[str],
    *further: Finding,
) -> Check:
    """`limit_problems` names the studies whose limits cannot serve as results, with the reasons."""
    return verdict(
        check_id,
        [
            *fail_for("No term can be trusted for {}.", limit_problems),
            *(finding for table in tables for finding in table_findings(table)),
            *further,
        ],
        passed="Every entry was read as a result and counts.",
        remedy="Ask for the measured values, also below the limit, or measure again with a more "
        "sensitive method. Leave a cell empty if nothing was measured."
        if limit_problems
        else "Confirm that this is meant, or correct the table.",
    )
