"""The lists `properties` and `comparisons` of results.json."""

from collections.abc import Sequence
from dataclasses import dataclass

from certify.interface import Status
from certify.uncertainty import BudgetLine, Quantity

from .evaluate import PARTS, Comparison, Property


class PropertyBudgetLine(BudgetLine):
    """One source of uncertainty, with the part of the budget that it belongs to."""

    part: str
    """One of characterisation, homogeneity, stability and other."""


@dataclass(frozen=True)
class Parts:
    """The standard uncertainty of each part of a budget; null where it has no such part."""

    characterisation: float | None
    homogeneity: float | None
    stability: float | None
    other: float | None


@dataclass(frozen=True)
class StatedLimit:
    """A property that is known only to lie below or above a limit."""

    text: str
    """As it is printed, such as "< 0.01"."""
    unit: str


@dataclass(frozen=True)
class PropertyRecord:
    """A property of the material, with its assigned value."""

    measurand: str
    status: Status
    origin: str
    """The section that measured it, or "stated"."""
    assigned: Quantity | None
    """The value with all parts of its budget; null where the data give none."""
    u: Parts
    budget: Sequence[PropertyBudgetLine]
    limit: StatedLimit | None = None
    """The limit that is stated in place of a value."""
    lacks_dof: bool = False
    """Whether U was stated with a coverage factor but without degrees of freedom. Its dof then
    takes that term's as infinite, and is not printed."""


@dataclass(frozen=True)
class ComparisonRecord:
    """An independent method's value of a property."""

    measurand: str
    method: str
    value: float
    u: float
    difference: Quantity
    """The method's value less the assigned one."""
    agrees: bool
    """Whether the difference lies within its U."""


def property_record(assigned: Property) -> PropertyRecord:
    plan, parts = assigned.plan, [assigned.part(name) for name in PARTS]
    return PropertyRecord(
        plan.measurand,
        plan.status,
        plan.origin,
        assigned.quantity,
        Parts(*(part.u if part else None for part in parts)),
        [
            {"part": name, **line.to_dict()}
            for name, lines in assigned.parts.items()
            for line in lines
        ],
        StatedLimit(assigned.limit, plan.unit) if assigned.limit else None,
        assigned.lacks_degrees,
    )


def comparison_record(comparison: Comparison) -> ComparisonRecord:
    other = comparison.other
    return ComparisonRecord(
        comparison.of.plan.measurand,
        comparison.method,
        other.value,
        other.u,
        comparison.difference,
        comparison.agrees,
    )
