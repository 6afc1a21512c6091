"""Assigned values against those of independent methods (as in ASTM D7134, 17.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

from certify.interface import find_name
from certify.uncertainty import Contribution, Quantity

from ..section import Plan
from ._properties import Characterised, Property


@dataclass(frozen=True)
class Comparison:
    """`difference` is the other method's value less the assigned one. `k` is that method's."""

    of: Property
    method: str
    other: Quantity
    k: float
    difference: Quantity

    @property
    def expanded(self) -> float:
        return self.k * self.other.u

    @property
    def agrees(self) -> bool:
        return abs(self.difference.value) <= self.difference.expanded


def compare_methods(
    plan: Plan, properties: Sequence[Property], measured: Characterised
) -> list[Comparison]:
    """The rows of [[comparisons]], and the analyses' values of properties assigned by others."""
    if not properties:
        return []
    by_name = {assigned.plan.measurand: assigned for assigned in properties}
    comparisons = []
    for row in plan.keys.comparisons:
        if assigned := by_name.get(find_name(row.measurand, by_name) or ""):
            line = Contribution(row.method, "B", row.standard_u or 0.0, row.degrees)
            stated = Quantity(row.value, (line,), assigned.plan.unit)
            comparisons += _compare(assigned, row.method, stated, row.k)
    for origin, measurand in plan.offers:
        assigned = by_name.get(find_name(measurand.name, by_name) or "")
        other = measured[origin].get(measurand.name)
        if not (measurand.is_compared and assigned and other) or assigned.plan.origin == origin:
            continue
        # The plan has refused a default measurand in another unit.
        if measurand.is_default or other.quantity.unit == assigned.plan.unit:
            comparisons += _compare(assigned, other.label or other.method, other.quantity)
    return comparisons


def _compare(
    assigned: Property, method: str, other: Quantity, k: float | None = None
) -> list[Comparison]:
    if (quantity := assigned.quantity) is None:
        return []
    budget = (*other.budget, *quantity.budget)
    difference = Quantity(other.value - quantity.value, budget, quantity.unit)
    return [Comparison(assigned, method, other, k or other.k, difference)]
