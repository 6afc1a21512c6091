"""Stability monitoring: later results against the certified values (ISO Guide 35, 8.10.3.2)."""

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from certify._checks import Check, verdict
from certify._errors import InputError, suggest
from certify._records import Internal
from certify.evidence.evaluate import fail_for, table_findings, values_of, warn_for
from certify.evidence.method import label_of
from certify.interface import canonical
from certify.readers import Conversion, Measurement, Measurements, conversion, unit_key
from certify.uncertainty import CONTRADICTING, Contribution, Quantity

_MOST_OVER_CERTIFIED = 3  # the U of a difference over the certified U, for a test with power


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

    @property
    def has_power(self) -> bool:
        return self.difference.expanded <= _MOST_OVER_CERTIFIED * self.certified.expanded

    @property
    def contradicts(self) -> bool:
        """Beyond chance, plainly outside the certified interval, or too far out to be excused."""
        distance, interval = abs(self.difference.value), self.certified.expanded
        is_outside = distance > interval + CONTRADICTING * self.measured.expanded
        is_far = bool(interval) and distance > _MOST_OVER_CERTIFIED * interval
        return self.difference.contradicts_zero or is_outside or is_far


def compare_monitoring(
    table: Measurements, certified: Mapping[str, Quantity]
) -> tuple[list[MonitoringPoint], Check]:
    """Compare each result with its measurand's certified value, and give the check on them all."""
    spelling = {canonical(name): name for name in table.by_measurand if name}
    certified = {spelling.get(canonical(name), name): value for name, value in certified.items()}
    points, unmatched, failed, beyond, weak = [], [], [], [], []
    notes = []
    for measurand, rows in table.by_measurand.items():
        name = next(iter(certified)) if measurand is None and len(certified) == 1 else measurand
        if name is None or name not in certified:
            hint = suggest(name or "", certified)
            unmatched.append(label_of(name) + (f" ({hint})" if hint.startswith("Did") else ""))
            continue
        unit = certified[name].unit
        to = conversion(rows[0].unit or unit, unit)
        assert to  # the study's plan has refused any other pair
        if unit_key(rows[0].unit) not in ("", unit_key(unit)):
            notes.append(f"The results for {name} were converted from {rows[0].unit} to {unit}.")
        results = _results_by_date([_converted(row, to) for row in rows if row.counts], unit)
        history = [_compare(name, day, measured, certified[name]) for day, measured in results]
        latest = [point for point in history if point.date == history[-1].date]
        if _is_refuted(history):
            failed.append(name)
        if not all(point.has_power for point in latest):
            weak.append(name)
        beyond += [f'"{r.text}" ({r.place})' for r in rows if _is_beyond(r, to, certified[name])]
        points += history
    differing = [f"{point.measurand} on {point.date}" for point in points if not point.agrees]
    check = verdict(
        "monitoring",
        fail_for("The latest results contradict the certified value of {}.", failed)
        + fail_for("These limits exclude the whole certified interval: {}.", beyond)
        + warn_for(
            "The latest result is too uncertain to show a change of "
            f"{_MOST_OVER_CERTIFIED} times the certified U of {{}}.",
            weak,
        )
        + warn_for("The difference from the certified value exceeds its U for {}.", differing)
        + warn_for("There is no certified value to compare with for {}.", unmatched)
        + table_findings(table, limits="are only compared with the certified interval"),
        passed="Every monitoring result agrees with the certified value within U at 95 %.",
        remedy="Measure again, with more replicates. If a difference stays, withdraw or revise "
        "the certificate.",
    )
    return points, replace(check, message=" ".join([*notes, check.message]))


def _converted(row: Measurement, to: Conversion) -> Measurement:
    assert row.value is not None
    return replace(row, value=to.value(row.value), u=row.u and to.difference(row.u))


def _is_refuted(history: Sequence[MonitoringPoint]) -> bool:
    """Whether the results since the last one that agrees, and has power, contradict the value."""
    cleared = max((p.date for p in history if p.agrees and p.has_power), default=datetime.date.min)
    since = [point for point in history if point.date >= cleared]
    differing = [point for point in since if not point.agrees]
    return len(differing) > 1 or any(point.contradicts for point in since)


def _is_beyond(row: Measurement, to: Conversion, certified: Quantity) -> bool:
    """Whether the row is a limit that leaves no room for the certified value ± U.

    Without a number, a limit is taken to deny a value that is clearly above zero.
    """
    if row.reason or not (limit := row.limit):
        return False
    if limit.bound is None:
        return limit.side < 0 and certified.value > _MOST_OVER_CERTIFIED * certified.expanded
    return limit.side * (to.value(limit.bound) - certified.value) > certified.expanded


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
    """A result with an uncertainty stands alone; the others of one date are replicates.

    Their repeatability is pooled over all dates, since a pair alone would give k = 12.7.
    """
    by_date: dict[datetime.date, list[Measurement]] = {}
    for row in rows:
        assert row.day
        by_date.setdefault(row.day, []).append(row)
    replicates = {day: [row for row in of_day if not row.u] for day, of_day in by_date.items()}
    sets = [values_of(of_day) for of_day in replicates.values() if of_day]
    dof = sum(len(values) - 1 for values in sets)
    if sets and not dof:
        raise InputError(
            f"{next(row for row in rows if not row.u).place}: the result has no uncertainty. Give "
            "u, U with k, or replicates of the same date."
        )
    squares = sum(len(values) * float(values.var()) for values in sets)
    for day in sorted(by_date):
        for row in by_date[day]:
            if row.u and row.value is not None:
                yield day, Quantity(row.value, (Contribution("Stated", "B", row.u),), unit)
        if replicates[day]:
            values = values_of(replicates[day])
            line = Contribution("Replicates", "A", math.sqrt(squares / dof / len(values)), dof)
            yield day, Quantity(float(values.mean()), (line,), unit)
