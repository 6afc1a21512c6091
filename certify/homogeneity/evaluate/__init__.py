"""From the section [homogeneity] to each measurand's term u_bb and the minimum sample size."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify._arrays import Floats, Ints
from certify._errors import InputError
from certify._records import Internal
from certify.evidence.evaluate import (
    Evidence,
    EvidenceResult,
    LeftOutEntry,
    clear_of_zero,
    is_proportional,
    left_out_entries,
    values_of,
)
from certify.evidence.limits import complete_limits
from certify.evidence.method import OUTLIER_LEVEL, label_of, number_groups
from certify.interface import Inputs
from certify.readers import Measurement
from certify.uncertainty import round_uncertainty

from ..method import BetweenUnitStudy, between_units, minimum_mass, proficiency_limits
from ..section import Homogeneity
from ._checks import check_homogeneity, is_stability_item

_NUMBERED = re.compile(r"(\D*)([0-9]{1,12})(?:\.0)?")  # a unit's name as prefix and number
_NUMBER_OR_LETTER = re.compile(r"\d|\b\w$")


@dataclass(frozen=True)
class HomogeneityResult(EvidenceResult):
    """The differences between the units of the batch. Figures are in the unit of the table."""

    minimum_sample_mg: float | None
    """Rounded up, and never below the test portion, since nothing is known of smaller ones."""
    studies: Sequence[BetweenUnitStudy]
    """One for each measurand and part of the table."""
    left_out: Sequence[LeftOutEntry]
    section: Internal[Homogeneity]

    @property
    def counted(self) -> list[BetweenUnitStudy]:
        """Each measurand's study with the largest term."""
        return [study for study in self.studies if study.counts]

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        return tuple(
            Evidence(
                study.measurand,
                "homogeneity",
                study.mean,
                study.is_clear_of_zero,
                study.unit,
                self.section.relative,
                (study.term,),
                study.is_observed,
                outlying_units=self._outlying_units(study),
            )
            for study in self.counted
            if not study.is_flat
        )

    def _outlying_units(self, counted: BetweenUnitStudy) -> dict[str, float]:
        """Those of all the measurand's parts, on the scale of the part that counts."""
        return {
            unit: reach * (abs(counted.mean / study.mean) if self.relative else 1)
            for study in self.studies
            if study.measurand == counted.measurand
            for unit, reach in study.outlying_units.items()
        }

    @property
    def minimum_sample(self) -> str | None:
        """The minimum sample size and its reason, as the certificate states them."""
        if (mg := self.minimum_sample_mg) is None:
            return None
        mass = f"{mg:.12g} mg" if mg < 1000 else f"{mg / 1000:.12g} g"
        if mg == self.section.sample_mg:
            return f"{mass}, the test portion with which homogeneity was assessed."
        return (
            f"{mass}, to keep the standard uncertainty from sampling within "
            f"{self.section.sample_u_percent:g} % of the value."
        )


def evaluate(section: Homogeneity, inputs: Inputs) -> HomogeneityResult:
    def relative(study: BetweenUnitStudy) -> bool:
        return is_proportional(section.relative, study.mean, study.is_clear_of_zero)

    studies, too_few_units, limit_problems, entries = [], [], [], []
    by_measurand = section.results.by_measurand
    # One level for the whole table, or a material with many measurands would seldom pass.
    outlier_level = OUTLIER_LEVEL / len(by_measurand)
    for measurand, rows in by_measurand.items():
        parts: dict[str | None, list[Measurement]] = {}
        for row in rows:
            if not is_stability_item(row):
                parts.setdefault(row.part, []).append(row)
        stability_items = [row for row in rows if row.counts and is_stability_item(row)]
        by_part = {}
        for part, rows_of_part in parts.items():
            completed = complete_limits(rows_of_part)
            entries += completed.rows
            if completed.problem:
                limit_problems.append(f"{label_of(measurand, part)}, as {completed.problem}")
            by_part[part] = _study_part(section, completed.rows, stability_items, outlier_level)
        too_few_units += [label_of(measurand, p) for p in parts or [None] if not by_part.get(p)]
        usable = [study for study in by_part.values() if study]
        by_share = all(map(relative, usable))
        largest = max(usable, key=lambda s: s.u_bb / (abs(s.mean) if by_share else 1), default=None)
        studies += [replace(study, counts=study is largest) for study in usable]

    minimum_mg = section.sample_mg
    needed_mg = max((study.minimum_sample_mg or 0 for study in studies), default=0)
    if minimum_mg and needed_mg > minimum_mg:
        minimum_mg = float(round_uncertainty(needed_mg))
    return HomogeneityResult(
        all(map(relative, studies)) and section.relative is not False,
        minimum_mg,
        studies,
        left_out_entries(section.results, entries),
        section,
        checks=check_homogeneity(section, studies, too_few_units, limit_problems),
    )


def _study_part(
    section: Homogeneity,
    rows: Sequence[Measurement],
    stability_items: Sequence[Measurement],
    outlier_level: float,
) -> BetweenUnitStudy | None:
    """Analyse the rows of one measurand and part; None with fewer than two units."""
    kept, first = [row for row in rows if row.counts], rows[0]
    if len({row.item for row in kept}) < 2:
        return None
    study, label = _analyse(section, kept, outlier_level), label_of(first.measurand, first.part)
    u_mean = study.s_x / math.sqrt(len(study.units))
    is_clear = clear_of_zero(
        "homogeneity", section.relative, label, study.mean, u_mean, study.values
    )
    if (section.sample_u_percent or section.sigma_pt_percent) and abs(study.mean) <= u_mean:
        raise InputError(
            f"homogeneity: the mean of {label} is too near zero for a percentage of it. Remove "
            "sample_u_percent and sigma_pt_percent."
        )
    one_percent, minimum_mg = abs(study.mean) / 100, None
    if section.sample_mg and section.sample_u_percent:
        minimum_mg = minimum_mass(study, section.sample_mg, section.sample_u_percent * one_percent)
    stated = section.sigma_pt
    sigma_pt = stated.get(first.measurand or "") if isinstance(stated, dict) else stated
    sigma_pt = sigma_pt or (section.sigma_pt_percent or 0) * one_percent
    numeric = [row for row in rows if row.value is not None]
    return replace(
        study,
        measurand=first.measurand,
        part=first.part,
        is_clear_of_zero=is_clear,
        unit=first.unit or section.unit or "",
        u_bb_with_excluded=_analyse(section, numeric).u_bb if len(numeric) > len(kept) else None,
        minimum_sample_mg=minimum_mg,
        proficiency=proficiency_limits(study, sigma_pt) if sigma_pt else None,
        stability_mean=float(values_of(stability_items).mean()) if stability_items else None,
    )


def _analyse(
    section: Homogeneity, rows: Sequence[Measurement], outlier_level: float = OUTLIER_LEVEL
) -> BetweenUnitStudy:
    filled, runs = _filling_order(section, rows), [row.run for row in rows]
    if filled is not None and section.batch_size and np.ptp(filled) >= section.batch_size:
        raise InputError(
            f"homogeneity.batch_size: the units run from {filled.min():g} to {filled.max():g}, "
            f"which is more than {section.batch_size}. Correct it, or the filling order."
        )
    block, is_block_certain = _blocks(rows)
    return between_units(
        [str(row.item) for row in rows],
        values_of(rows),
        filled=filled,
        batch_size=section.batch_size,
        block=block,
        is_block_certain=is_block_certain,
        run=None if None in runs else np.array(runs, float),
        correct_run=bool(section.correct_run_trend),
        outlier_level=outlier_level,
    )


def _blocks(rows: Sequence[Measurement]) -> tuple[Ints | None, bool]:
    """A number for each result's run, and whether the table says that these are runs.

    Places in the order of measurement that several results share are runs too. Replicates are
    often measured one to a day, but their numbers may be mere labels. Words, such as "top" and
    "bottom", are no runs.
    """
    if any(row.block for row in rows):
        return number_groups(row.block for row in rows), True
    places = {row.run for row in rows}
    if None not in places and len(places) <= len(rows) / 3:
        return number_groups(row.run for row in rows), True
    if all(_NUMBER_OR_LETTER.search(row.replicate or "") for row in rows):
        return number_groups(row.replicate for row in rows), False
    return None, False


def _filling_order(section: Homogeneity, rows: Sequence[Measurement]) -> Floats | None:
    """Each unit's place in the filling order, from that column or else from the unit's number."""
    places: dict[str, float | None] = {}
    for row in rows:
        if places.setdefault(str(row.item), row.fill) != row.fill:
            raise InputError(
                f'{row.place}: unit "{row.item}" has another place in the filling order above. '
                "Give each unit one."
            )
    if None not in places.values():
        return np.array(list(places.values()), float)
    numbered = [match for name in places if (match := _NUMBERED.fullmatch(name))]
    prefixes = {match[1] for match in numbered}
    if section.numbered_as_filled and len(numbered) == len(places) and len(prefixes) == 1:
        return np.array([match[2] for match in numbered], float)
    return None
