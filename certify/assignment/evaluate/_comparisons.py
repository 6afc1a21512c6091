"""Assigned values against those of independent methods (as in ASTM D7134, 17.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from certify.analyses.interlab.evaluate import InterlabResult
from certify.study import Study
from certify.uncertainty import Contribution, Quantity

from ..section._plan import AVERAGE_KEYS, candidate_groups, find_name
from ._properties import Property

if TYPE_CHECKING:
    from certify.analyses.sec.evaluate import SecResult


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
    study: Study,
    properties: Sequence[Property],
    interlab: InterlabResult | None,
    sec: "SecResult | None",
) -> list[Comparison]:
    """The stated ones, SEC, and a consensus for a property that has its value from elsewhere."""
    if not properties:
        return []
    by_name = {own.plan.measurand: own for own in properties}
    found = []
    for row in study.comparisons:
        if own := by_name.get(find_name(row.measurand, by_name) or ""):
            line = Contribution(row.method, "B", row.standard_u or 0.0, row.degrees)
            found += _compare(own, row.method, Quantity(row.value, (line,), own.plan.unit), row.k)
    compared = study.sec.compare if study.sec else None
    if sample := next((s for s in sec.samples if s.name == compared), None) if sec else None:
        method = "SEC, with an incomplete budget" if sample.lacks else "SEC"
        for name, key in AVERAGE_KEYS.items():
            own, other = by_name.get(find_name(name, by_name) or ""), sample.averages[key]
            if own and other and own.plan.unit == other.unit:
                found += _compare(own, method, other)
    candidates = candidate_groups(study)
    for group in interlab.groups if interlab else ():
        own = by_name.get((group.key[1] and find_name(group.key[1], by_name)) or "")
        if own and own.group is None and group.key in candidates and group.consensus:
            found += _compare(own, "Round robin", group.consensus.quantity)
    return found


def _compare(
    own: Property, method: str, other: Quantity, k: float | None = None
) -> list[Comparison]:
    if (assigned := own.quantity) is None:
        return []
    budget = (*other.budget, *assigned.budget)
    difference = Quantity(other.value - assigned.value, budget, assigned.unit)
    return [Comparison(own, method, other, k or other.k, difference)]
