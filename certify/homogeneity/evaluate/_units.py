"""From one measurand's results to the differences between its units."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints
from certify._errors import InputError
from certify.evidence.evaluate import coded, label_of, require_level, values_of
from certify.readers import Measurement

from ..method import BetweenUnits, Sufficiency, between_units, minimum_mass, sufficiency
from ..section import Homogeneity

_NUMBERED = re.compile(r"(\D*)([0-9]{1,12})(?:\.0)?")


@dataclass(frozen=True)
class UnitStudy:
    """`item_of` gives each result's position in `items`, and `filled` each item's place.

    `later_mean` is that of items tested for stability, as in a proficiency test.
    """

    measurand: str | None
    part: str | None
    unit: str
    items: Sequence[str]
    item_of: Ints
    filled: Floats | None
    found: BetweenUnits
    u_with_excluded: float | None
    minimum_mg: float | None
    sufficiency: Sufficiency | None
    later_mean: float | None

    @property
    def label(self) -> str:
        return label_of(self.measurand, self.part)

    @property
    def is_flat(self) -> bool:
        """All results are equal, which is no evidence."""
        return self.found.u <= 1e-13 * abs(self.found.mean)


def is_later(row: Measurement) -> bool:
    return (row.part or "").casefold().startswith("stabilit")


def study_units(
    section: Homogeneity, rows: Sequence[Measurement], later: Sequence[Measurement]
) -> UnitStudy | None:
    """None with fewer than two units."""
    kept, first = [row for row in rows if row.counts], rows[0]
    items = list(dict.fromkeys(str(row.item) for row in kept))
    if len(items) < 2:
        return None
    found, filled = _analyse(section, kept)
    if section.relative or section.sample_u_percent or section.sigma_pt_percent:
        u_mean = float(found.units.mean.std(ddof=1)) / math.sqrt(len(items))
        label = label_of(first.measurand, first.part)
        if section.relative:
            require_level("homogeneity", label, found.mean, u_mean)
        elif abs(found.mean) <= u_mean:
            raise InputError(
                f"homogeneity: the mean of {label} is too near zero for a percentage of it. Remove "
                "sample_u_percent and sigma_pt_percent."
            )
    numbers = [row for row in rows if row.value is not None]
    percent, minimum = abs(found.mean) / 100, None
    if section.sample_mg and section.sample_u_percent:
        minimum = minimum_mass(found, section.sample_mg, section.sample_u_percent * percent)
    stated = section.sigma_pt
    sigma_pt = stated.get(first.measurand or "") if isinstance(stated, dict) else stated
    sigma_pt = sigma_pt or (section.sigma_pt_percent or 0) * percent
    return UnitStudy(
        measurand=first.measurand,
        part=first.part,
        unit=first.unit or section.unit or "",
        items=items,
        item_of=coded(row.item for row in kept),
        filled=filled,
        found=found,
        u_with_excluded=_analyse(section, numbers)[0].u if len(numbers) > len(kept) else None,
        minimum_mg=minimum,
        sufficiency=sufficiency(found, sigma_pt) if sigma_pt else None,
        later_mean=float(values_of(later).mean()) if later else None,
    )


def _analyse(
    section: Homogeneity, rows: Sequence[Measurement]
) -> tuple[BetweenUnits, Floats | None]:
    filled, runs = _filling_order(section, rows), [row.run for row in rows]
    if filled is not None and section.batch_size and np.ptp(filled) >= section.batch_size:
        raise InputError(
            f"homogeneity.batch_size: the units run from {filled.min():g} to {filled.max():g}, "
            f"which is more than {section.batch_size}. Correct it, or the filling order."
        )
    found = between_units(
        coded(row.item for row in rows),
        values_of(rows),
        filled=filled,
        batch_size=section.batch_size,
        run=None if None in runs else np.array(runs, float),
        correct_run=section.correct_run_trend,
    )
    return found, filled


def _filling_order(section: Homogeneity, rows: Sequence[Measurement]) -> Floats | None:
    places: dict[str, float | None] = {}
    for row in rows:
        if places.setdefault(str(row.item), row.fill) != row.fill:
            raise InputError(
                f'{row.place}: unit "{row.item}" has another place in the filling order above. '
                "Give each unit one."
            )
    if None not in places.values():
        return np.array(list(places.values()), float)
    numbered = [found for name in places if (found := _NUMBERED.fullmatch(name))]
    if section.numbered_as_filled and len(numbered) == len(places):
        alike = len({found[1] for found in numbered}) == 1
        return np.array([found[2] for found in numbered], float) if alike else None
    return None
