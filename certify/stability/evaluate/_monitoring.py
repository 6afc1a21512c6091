"""Stability monitoring: later results against the certified values (ISO Guide 35, 8.10.3.2)."""

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from certify._checks import Check, verdict
from certify._errors import InputError, suggest
from certify._records import Internal
from certify.evidence.evaluate import fail_for, table_findings, values_of, warn_for
from certify.evidence.method import label_of
from certify.interface import canonical
from certify.readers import Measurement, Measurements
from certify.uncertainty import Contribution, Quantity

# One result in twenty exceeds U by chance, so a single one fails only at this multiple of U.
_FAILING_FACTOR = 1.5


@dataclass(frozen=True)
class MonitoringPoint:
    """A later result, compared with the certified value."""

    measurand: str
    date: datetime.date
    measured: Quantity
    difference: Quantity
    """The result minus the certified value, with the uncertainties of both."""
    agrees: bool
    """Whether the difference lies within its U."""
    certified: Internal[Quantity]


def compare_monitoring(
    table: Measurements, certified: Mapping[str, Quantity]
) -> tuple[list[MonitoringPoint], Check]:
    """Compare each result with its measurand's certified value, and give the check on them all."""
    spelling = {canonical(name): name for name in table.by_measurand if name}
    certified = {spelling.get(canonical(name), name): value for name, value in certified.items()}
    points, unmatched, failed = [], [], []
    for measurand, rows in table.by_measurand.items():
        name = next(iter(certified)) if measurand is None and len(certified) == 1 else measurand
        if name is None or name not in certified:
            hint = suggest(name or "", certified)
            unmatched.append(label_of(name) + (f" ({hint})" if hint.startswith("Did") else ""))
            continue
        results = _results_by_date([row for row in rows if row.counts], certified[name].unit)
        history = [_compare(name, day, measured, certified[name]) for day, measured in results]
        latest = [point.difference for point in history if point.date == history[-1].date]
        differs_twice = len(history) > 1 and not (history[-1].agrees or history[-2].agrees)
        if differs_twice or any(abs(d.value) > _FAILING_FACTOR * d.expanded for d in latest):
            failed.append(name)
        points += history
    differing = [f"{point.measurand} on {point.date}" for point in points if not point.agrees]
    return points, verdict(
        "monitoring",
        fail_for("The latest results contradict the certified value of {}.", failed)
        + warn_for("The difference from the certified value exceeds its U for {}.", differing)
        + warn_for("There is no certified value to compare with for {}.", unmatched)
        + table_findings(table),
        passed="Every monitoring result agrees with the certified value within U at 95 %.",
        remedy="Measure again. If a difference stays, withdraw or revise the certificate.",
    )


def _compare(
    measurand: str, day: datetime.date, measured: Quantity, certified: Quantity
) -> MonitoringPoint:
    budget = (
        Contribution("Monitoring", "A", measured.u, measured.dof),
        Contribution("Certified value", "B", certified.u, certified.dof),
    )
    difference = Quantity(measured.value - certified.value, budget, certified.unit)
    agrees = bool(abs(difference.value) <= difference.expanded)
    return MonitoringPoint(measurand, day, measured, difference, agrees, certified)


def _results_by_date(
    rows: Sequence[Measurement], unit: str
) -> Iterator[tuple[datetime.date, Quantity]]:
    """A result with an uncertainty stands alone; the others of one date are replicates."""
    by_date: dict[datetime.date, list[Measurement]] = {}
    for row in rows:
        assert row.day
        by_date.setdefault(row.day, []).append(row)
    for day, rows_of_day in sorted(by_date.items()):
        for row in rows_of_day:
            if row.u and row.value is not None:
                yield day, Quantity(row.value, (Contribution("Stated", "B", row.u),), unit)
        replicates = [row for row in rows_of_day if not row.u]
        if len(replicates) == 1:
            raise InputError(
                f"{replicates[0].place}: the result has no uncertainty. Give u, U with k, or "
                "replicates of the same date."
            )
        if replicates:
            values = values_of(replicates)
            u = float(values.std(ddof=1)) / math.sqrt(len(values))
            line = Contribution("Replicates", "A", u, len(values) - 1)
            yield day, Quantity(float(values.mean()), (line,), unit)
