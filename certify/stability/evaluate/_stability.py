"""From the section [stability] to all that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from certify._checks import Check
from certify.evidence.evaluate import Evidence, label_of

from ..section import Stability
from ._series import Stored, forecasts_of, study_storage
from ._shelf_life import ShelfLife, shelf_life_of
from ._stability_checks import check_stability


@dataclass(frozen=True)
class StabilityResult:
    section: Stability
    life: ShelfLife
    stored: Sequence[Stored]
    checks: Sequence[Check]

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        """Of the measurands that have a storage term. Points that are all equal give no term."""
        return tuple(
            Evidence(
                own.measurand,
                own.mean,
                own.unit,
                self.section.relative,
                tuple(
                    term
                    for source, forecast in forecasts_of(own)
                    if forecast.months and forecast.u
                    for term in forecast.rate.terms(source, forecast.months)
                ),
            )
            for own in self.stored
            if own.storage and own.storage.u
        )


def evaluate_stability(section: Stability, validity: tuple[date, date] | None) -> StabilityResult:
    """`validity` holds the certificate's dates of issue and expiry."""
    life, stored, lacking = shelf_life_of(section, validity), [], []
    for measurand, rows in section.results.by_measurand.items():
        if kept := [row for row in rows if row.counts]:
            stored.append(study_storage(section, kept, life.months))
        else:
            lacking.append(label_of(measurand))
    checks = check_stability(section, life, stored, lacking)
    return StabilityResult(section, life, stored, checks)
