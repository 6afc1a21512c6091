"""From the section [homogeneity] to all that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass

from certify._records import Json
from certify.evidence.evaluate import Evidence, EvidenceResult, label_of
from certify.interface import (
    Inputs,
)
from certify.readers import Measurement
from certify.uncertainty import Contribution, round_uncertainty

from ..section import Homogeneity
from ._homogeneity_checks import check_homogeneity
from ._units import UnitStudy, is_later, study_units


@dataclass(frozen=True)
class HomogeneityResult(EvidenceResult):
    """Of a measurand's `studies`, the one with the largest term is `counted`."""

    section: Homogeneity
    studies: Sequence[UnitStudy]
    counted: Sequence[UnitStudy]

    def to_json(self) -> Json:
        from ..results import homogeneity_json

        return homogeneity_json(self)

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        return tuple(
            Evidence(
                own.measurand,
                own.found.mean,
                own.unit,
                self.section.relative,
                (Contribution("Homogeneity", "A", own.found.u, own.found.dof),),
            )
            for own in self.counted
            if not own.is_flat
        )

    @property
    def minimum_mg(self) -> float | None:
        """Never below the test portion, since nothing is known of smaller ones."""
        tested = self.section.sample_mg
        needed = max((own.minimum_mg or 0 for own in self.studies), default=0)
        return tested if not tested or needed <= tested else float(round_uncertainty(needed))

    @property
    def minimum_sample(self) -> str | None:
        if (mg := self.minimum_mg) is None:
            return None
        mass = f"{mg:.12g} mg" if mg < 1000 else f"{mg / 1000:.12g} g"
        if mg == self.section.sample_mg:
            return f"{mass}, the test portion with which homogeneity was assessed."
        return (
            f"{mass}, to keep the standard uncertainty from sampling within "
            f"{self.section.sample_u_percent:g} % of the value."
        )


def evaluate(section: Homogeneity, inputs: Inputs) -> HomogeneityResult:
    def size(study: UnitStudy) -> float:
        return study.found.u / (abs(study.found.mean) if section.relative else 1)

    studies, counted, lacking = [], [], []
    for measurand, rows in section.results.by_measurand.items():
        parts: dict[str | None, list[Measurement]] = {}
        for row in (row for row in rows if not is_later(row)):
            parts.setdefault(row.part, []).append(row)
        later = [row for row in rows if row.counts and is_later(row)]
        found = {part: study_units(section, own, later) for part, own in parts.items()}
        lacking += [label_of(measurand, p) for p in found or [None] if not found.get(p)]
        if own := [study for study in found.values() if study]:
            studies += own
            counted.append(max(own, key=size))
    checks = check_homogeneity(section, studies, lacking)
    return HomogeneityResult(section, studies, counted, checks=checks)
