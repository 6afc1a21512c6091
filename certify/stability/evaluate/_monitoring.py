"""Later measurements against the certified values."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from certify._checks import Check, verdict
from certify._errors import InputError, suggest
from certify.evidence.evaluate import found_once, label_of, table_findings, values_of
from certify.readers import Measurement, Measurements
from certify.uncertainty import Contribution, Quantity

from ..method._stability import compare_with_certified
from ..section import Stability

# One result in twenty exceeds U by chance, so a single one fails only well beyond it.
_FAR = 1.5


@dataclass(frozen=True)
class Monitored:
    measurand: str
    day: date
    measured: Quantity
    certified: Quantity
    difference: Quantity

    def exceeds(self, times: float = 1) -> bool:
        return abs(self.difference.value) > times * self.difference.expanded


@dataclass(frozen=True)
class MonitoringResult:
    """Each measurand's `points` stand in the order of their dates."""

    table: Measurements
    points: Sequence[Monitored]
    checks: Sequence[Check]


def evaluate_monitoring(
    section: Stability, certified: Mapping[str, Quantity]
) -> MonitoringResult | None:
    if not (table := section.monitoring):
        return None
    points, unmatched, failed = [], [], []
    for measurand, rows in table.by_measurand.items():
        name = next(iter(certified)) if measurand is None and len(certified) == 1 else measurand
        if name is None or name not in certified:
            hint = suggest(name or "", certified)
            unmatched.append(label_of(name) + (f" ({hint})" if hint.startswith("Did") else ""))
            continue
        value = certified[name]
        own = [
            Monitored(name, day, measured, value, compare_with_certified(measured, value))
            for day, measured in _measured([row for row in rows if row.counts], value.unit)
        ]
        latest = [point for point in own if point.day == own[-1].day]
        twice = len(own) > 1 and own[-1].exceeds() and own[-2].exceeds()
        if twice or any(point.exceeds(_FAR) for point in latest):
            failed.append(name)
        points += own
    check = verdict(
        "monitoring",
        [
            *found_once("fail", "The latest results contradict the certified value of {}.", failed),
            *found_once(
                "warn",
                "The difference from the certified value exceeds its U for {}.",
                [f"{point.measurand} on {point.day}" for point in points if point.exceeds()],
            ),
            *found_once("warn", "There is no certified value to compare with for {}.", unmatched),
            *table_findings(table),
        ],
        passed="Every monitoring result agrees with the certified value within U at 95 %.",
        remedy="Measure again. If a difference stays, withdraw or revise the certificate.",
    )
    return MonitoringResult(table, points, [check])


def _measured(rows: Sequence[Measurement], unit: str) -> Iterator[tuple[date, Quantity]]:
    """A result with an uncertainty stands alone; the others of one date are replicates."""
    days: dict[date, list[Measurement]] = {}
    for row in rows:
        assert row.day
        days.setdefault(row.day, []).append(row)
    for day, own in sorted(days.items()):
        for row in own:
            if row.u and row.value is not None:
                yield day, Quantity(row.value, (Contribution("Stated", "B", row.u),), unit)
        if len(bare := [row for row in own if not row.u]) == 1:
            raise InputError(
                f"{bare[0].place}: the result has no uncertainty. Give u, U with k, or replicates "
                "of the same date."
            )
        if bare:
            values = values_of(bare)
            u = float(values.std(ddof=1)) / math.sqrt(len(bare))
            line = Contribution("Replicates", "A", u, len(bare) - 1)
            yield day, Quantity(float(values.mean()), (line,), unit)
