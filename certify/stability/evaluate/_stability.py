"""From the section [stability] to all that it gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from certify._records import Json
from certify.evidence.evaluate import Evidence, EvidenceResult, label_of
from certify.interface import (
    Inputs,
    canonical,
)
from certify.uncertainty import Quantity

from ..section import Stability
from ._monitoring import MonitoringResult, evaluate_monitoring
from ._series import Stored, forecasts_of, study_storage
from ._shelf_life import ShelfLife, shelf_life_of
from ._stability_checks import check_stability


@dataclass(frozen=True)
class StabilityResult(EvidenceResult):
    section: Stability
    life: ShelfLife
    stored: Sequence[Stored]
    monitoring: MonitoringResult | None = None

    def to_json(self) -> Json:
        from ..results import stability_json

        return stability_json(self, self.monitoring)

    def settled(self) -> Json:
        return {"stability": {"shelf_life_months": self.life.months}}

    def monitored(self, certified: Mapping[str, Quantity]) -> "StabilityResult":
        """This result with the monitoring of the `certified` values, which go by measurand."""
        if not self.section.monitoring:
            return self
        spelt = {canonical(name): name for name in self.section.monitoring.by_measurand if name}
        monitoring = evaluate_monitoring(
            self.section, {spelt.get(canonical(name), name): q for name, q in certified.items()}
        )
        assert monitoring is not None
        return replace(self, monitoring=monitoring, checks=[*self.checks, *monitoring.checks])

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


def evaluate(section: Stability, inputs: Inputs) -> StabilityResult:
    life, stored, lacking = shelf_life_of(section, inputs.references.validity), [], []
    for measurand, rows in section.results.by_measurand.items():
        if kept := [row for row in rows if row.counts]:
            stored.append(study_storage(section, kept, life.months))
        else:
            lacking.append(label_of(measurand))
    checks = check_stability(section, life, stored, lacking)
    return StabilityResult(section, life, stored, checks=checks)
