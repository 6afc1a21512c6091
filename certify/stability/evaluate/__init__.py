"""From the section [stability] to each measurand's terms for storage and transport."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from certify._records import Internal, Json
from certify.evidence.evaluate import Evidence, EvidenceResult, LeftOutEntry, left_out_entries
from certify.evidence.method import label_of
from certify.interface import Inputs
from certify.uncertainty import Quantity

from ..section import Stability
from ._checks import check_stability
from ._forecasts import TRANSPORT, Forecast, MeasurandStability, ShelfLife, study_measurand
from ._monitoring import MonitoringPoint, compare_monitoring


@dataclass(frozen=True)
class StabilityResult(EvidenceResult):
    """The change of the material with time.

    Figures are in the unit of the table, times in months and temperatures in °C.
    """

    start: date | None
    """The date from which the shelf life runs."""
    shelf_life_months: float | None
    measurands: Sequence[MeasurandStability]
    monitoring: Sequence[MonitoringPoint]
    """Later results against the certified values, for each measurand in the order of dates."""
    left_out: Sequence[LeftOutEntry]
    section: Internal[Stability]
    life: Internal[ShelfLife]

    def settled(self) -> Json:
        return {"stability": {"shelf_life_months": self.shelf_life_months}}

    def monitored(self, certified: Mapping[str, Quantity]) -> "StabilityResult":
        """This result with its monitoring, which needs the `certified` values by measurand."""
        if not self.section.monitoring:
            return self
        points, check = compare_monitoring(self.section.monitoring, certified)
        return replace(self, monitoring=points, checks=[*self.checks, check])

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        """The terms of the measurands that have a storage term. Transport alone gives none."""
        return tuple(
            Evidence(study.measurand, study.mean, study.unit, self.relative, study.terms)
            for study in self.measurands
            if study.storage and study.storage.u
        )


def evaluate(section: Stability, inputs: Inputs) -> StabilityResult:
    life = ShelfLife.of(section, inputs.references.validity)
    studies, without_results = [], []
    for measurand, rows in section.results.by_measurand.items():
        if kept := [row for row in rows if row.counts]:
            studies.append(study_measurand(section, kept, life.months))
        else:
            without_results.append(label_of(measurand))
    monitoring_rows = section.monitoring.rows if section.monitoring else ()
    return StabilityResult(
        relative=section.relative,
        start=life.start,
        shelf_life_months=life.months,
        measurands=studies,
        monitoring=[],
        left_out=left_out_entries(section.results.rows + monitoring_rows),
        section=section,
        life=life,
        checks=check_stability(section, life, studies, without_results),
    )
