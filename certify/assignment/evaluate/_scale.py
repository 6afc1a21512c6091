"""Whether a study's terms reach a property in proportion to its value, or as they are.

A proportion means something only on a scale with a true zero. A negative level, or one near zero,
speaks against such a scale. A unit that is a quotient, such as mg/kg, speaks for it.
"""

import math
import re
from dataclasses import dataclass, replace

from certify.evidence.evaluate import Evidence
from certify.interface import canonical, find_name, is_molar_mass
from certify.readers import Conversion, sure_conversion, unit_key
from certify.uncertainty import Contribution

from ..section import Plan, Planned

_FAR = 2  # a level beyond this factor from the value is hardly on the same scale
_NEAR_ZERO = 10  # times the results' level and scatter
_QUOTIENT = re.compile("^[^(‰]*[/%]")  # not in the name of a scale, as in "‰ (VSMOW/SLAP)"


@dataclass(frozen=True)
class ScaledEvidence:
    """A study's evidence, and the factor that takes its figures into the property's unit."""

    source: Evidence
    factor: float
    """Negative where the study's level and the value have opposite signs."""
    other_factor: float | None = None
    """The factor if the other of the two ways were right, where the data leave that open. It is
    infinite if neither way is possible."""
    is_of_another_quantity: bool = False
    """Whether the results seem not to be what their name and unit say."""
    converted_from: str = ""
    """The results' own unit, if `source` was converted from it."""

    @property
    def terms(self) -> tuple[Contribution, ...]:
        return tuple(replace(term, u=term.u * abs(self.factor)) for term in self.source.terms)

    @property
    def u(self) -> float:
        return self.source.u * abs(self.factor)


def scale_to(evidence: Evidence, plan: Plan, planned: Planned, value: float) -> ScaledEvidence:
    """Carry the evidence over to a property of this value."""
    name, level = planned.measurand, evidence.level
    is_borrowed = not find_name(evidence.measurand or name, [name])
    # Borrowed results without a unit are in that of their property.
    lender = find_name(evidence.measurand, plan.units) if is_borrowed else None
    unit = evidence.unit or (plan.units[lender] if lender else "")
    fits_unit = unit_key(unit) in ("", unit_key(planned.unit))
    if (
        not fits_unit
        and evidence.relative is not True
        and (to := sure_conversion(unit, planned.unit))
    ):
        # Results far from the value are not what their unit says, as recoveries in % are not.
        is_near = abs(value) / _FAR <= abs(to.value(level)) <= abs(value) * _FAR
        if is_near or to.offset or evidence.relative is False:
            scaled = scale_to(_converted(evidence, to, planned.unit), plan, planned, value)
            return replace(scaled, converted_from=unit)
    is_positive = level > 0 and value > 0
    has_true_zero = bool(_QUOTIENT.search(unit_key(planned.unit))) or (is_borrowed and is_positive)
    ratio = value / level if level else math.inf
    is_far = not 1 / _FAR <= ratio <= _FAR

    if evidence.relative is False:
        is_other = is_far and is_positive and has_true_zero and not evidence.unit
        return ScaledEvidence(evidence, 1.0, is_of_another_quantity=is_other)
    is_other = False
    if evidence.unit and not is_borrowed:
        is_manganese = canonical(name) == "Mn" and is_molar_mass(unit) != is_molar_mass(
            planned.unit
        )
        is_other = (is_far and has_true_zero) if fits_unit else is_manganese
    if evidence.relative is True:
        is_plausible = is_positive or (has_true_zero and level > 0)
        return ScaledEvidence(evidence, ratio, None if is_plausible else 1.0, is_other)
    if not (evidence.is_clear_of_zero and value):
        # Without a unit, results about zero may be deviations from the value, or raw signals.
        scatter = abs(level) + evidence.u
        is_known = fits_unit and (bool(unit) or abs(value) <= _NEAR_ZERO * scatter)
        return ScaledEvidence(evidence, 1.0, None if is_known else math.inf)
    if fits_unit and (level < 0 or not (has_true_zero or (is_positive and is_far))):
        return ScaledEvidence(evidence, 1.0 if is_far else max(ratio, 1.0))
    if has_true_zero:
        return ScaledEvidence(evidence, ratio, None, is_other)
    return ScaledEvidence(evidence, ratio, 1.0, is_other or ratio < 1 / _FAR)


def _converted(evidence: Evidence, to: Conversion, unit: str) -> Evidence:
    """The evidence in another unit. Between scales of temperature, nothing is in proportion."""
    return replace(
        evidence,
        unit=unit,
        level=to.value(evidence.level),
        relative=False if to.offset else evidence.relative,
        terms=tuple(replace(term, u=to.difference(term.u)) for term in evidence.terms),
        change=evidence.change and to.difference(evidence.change),
        outlying_units={name: to.difference(d) for name, d in evidence.outlying_units.items()},
    )
