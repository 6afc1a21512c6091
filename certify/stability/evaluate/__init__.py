"""From the section [stability] to each measurand's terms for storage and transport."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from certify._records import Internal, Json
from certify.evidence.evaluate import Evidence, EvidenceResult, LeftOutEntry, left_out_entries
from certify.interface import Inputs, canonical
from certify.uncertainty import Quantity

from ..section import Stability
from ._checks import check_stability
from ._forecasts import Cause, Forecast, MeasurandStability, study_measurand
from ._monitoring import MonitoringPoint, compare_monitoring
from ._shelf_life import ShelfLife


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
    transport_measurands: Sequence[MeasurandStability] = ()
    """The same as `measurands` for the table `transport_results`."""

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
        studies = (*self.measurands, *self.transport_measurands)
        evidence = [terms for study in studies for terms in study.evidence]
        stored = {canonical(e.measurand or "") for e in evidence if e.cause == "storage"}
        return tuple(e for e in evidence if canonical(e.measurand or "") in stored)


def evaluate(section: Stability, inputs: Inputs) -> StabilityResult:
    life, separate = ShelfLife.of(section, inputs.references.validity), section.transport_study
    causes: list[Cause] = ["storage"] if separate else ["storage", "transport"]
    studies = _study_table(section, life, causes)
    in_transport = _study_table(separate, life, ["transport"]) if separate else []
    left_out = [
        entry
        for table, of_table in (
            (section.results, studies),
            (section.transport_results, in_transport),
            (section.monitoring, []),
        )
        if table
        for entry in left_out_entries(table, (row for study in of_table for row in study.rows))
    ]
    return StabilityResult(
        relative=section.relative is not False
        and all(study.is_proportional for study in (*studies, *in_transport)),
        start=life.start,
        shelf_life_months=life.months,
        measurands=studies,
        monitoring=[],
        left_out=left_out,
        section=section,
        life=life,
        transport_measurands=in_transport,
        checks=check_stability(section, life, studies, in_transport),
    )


def _study_table(
    section: Stability, life: ShelfLife, causes: Sequence[Cause]
) -> list[MeasurandStability]:
    """A study for each measurand that has a measured result."""
    return [
        study_measurand(
            section,
            [r for r in rows if r.counts or (r.limit and not r.reason)],
            life.months,
            causes,
        )
        for rows in section.results.by_measurand.values()
        if any(row.counts for row in rows)
    ]
