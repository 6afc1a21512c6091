"""Assigned values against those of independent methods (as in ASTM D7134, 17.3)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from certify._checks import Check, findings_on, verdict
from certify.interface import find_name
from certify.readers import read_limit, sure_conversion, unit_key
from certify.uncertainty import CONTRADICTING, Contribution, Quantity

from ..section import Plan
from ._properties import Characterised, Property


@dataclass(frozen=True)
class Comparison:
    """Another method's value of a property, with that method's own coverage factor."""

    of: Property
    method: str
    other: Quantity
    is_complete: bool = True
    """Whether that method's budget covers all that is known to bias it."""
    converted_from: str = ""
    """That method's own unit, if `other` was converted from it."""

    @property
    def difference(self) -> Quantity:
        """The other method's value less the assigned one."""
        assigned = self.of.quantity
        assert assigned is not None
        budget = (*self.other.budget, *assigned.budget)
        return Quantity(self.other.value - assigned.value, budget, assigned.unit)

    @property
    def agrees(self) -> bool:
        return abs(self.difference.value) <= self.difference.expanded

    @property
    def contradicts(self) -> bool:
        """Judged without the terms for stability, which are for a change that is yet to come."""
        today = self.of.part(*(part for part in self.of.parts if part != "stability"))
        assert today is not None
        return replace(self.difference, budget=self.other.budget + today.budget).contradicts_zero


def compare_methods(
    plan: Plan, properties: Sequence[Property], measured: Characterised
) -> tuple[list[Comparison], list[Check]]:
    """The comparisons with properties that have a value, and the check on these and on limits."""
    every = list(_independent_values(plan, properties, measured)) if properties else []
    comparisons = [comparison for comparison in every if comparison.of.quantity]
    with_limits = [comparison for comparison in every if comparison.of.limit]
    refuting, apart = [], []
    for comparison in comparisons:
        name = f"{comparison.of.plan.measurand} by {comparison.method}"
        is_binding = comparison.of.is_certified and comparison.is_complete
        if is_binding and comparison.contradicts:
            refuting.append(name)
        elif not comparison.agrees:
            apart.append(name)
    for assigned in properties:
        binding = [c for c in comparisons if c.of is assigned and c.is_complete and c.other.u]
        is_new = assigned.is_certified and not any(c.contradicts for c in binding)
        if is_new and len(binding) > 1 and _joined(binding).contradicts:
            refuting.append(f"{assigned.plan.measurand} by its methods together")
    beyond = [f"{c.of.plan.measurand} by {c.method}" for c in with_limits if _is_beyond_limit(c)]
    differ = "These differ from the assigned value by more than"
    check = verdict(
        "comparison",
        findings_on(
            "fail",
            f"{differ} {CONTRADICTING} times the U of the difference, stability aside: {{}}.",
            refuting,
        )
        + findings_on("fail", "These lie beyond the stated limit by more than their U: {}.", beyond)
        + findings_on("warn", f"{differ} the U of the difference: {{}}.", apart),
        passed="The independent values agree with the assigned ones within the U of the "
        "difference.",
        remedy="Look for an error that one of the budgets lacks.",
    )
    return comparisons, [check] if comparisons or with_limits else []


def _independent_values(
    plan: Plan, properties: Sequence[Property], measured: Characterised
) -> Iterator[Comparison]:
    """The rows of [[comparisons]], and the analyses' values of properties assigned by others."""
    by_name = {assigned.plan.measurand: assigned for assigned in properties}
    for row in plan.keys.comparisons:
        if assigned := by_name.get(find_name(row.measurand, by_name) or ""):
            line = Contribution(row.method, "B", row.standard_u or 0.0, row.degrees)
            stated = Quantity(row.value, (line,), row.unit or assigned.plan.unit, row.k)
            yield _converted(Comparison(assigned, row.method, stated))
    for origin, measurand in plan.offers:
        assigned = by_name.get(find_name(measurand.name, by_name) or "")
        other = measured[origin].get(measurand.name)
        if not (measurand.is_compared and assigned and other) or assigned.plan.origin == origin:
            continue
        # The plan has refused a default measurand in a unit that does not convert.
        if measurand.is_default or other.quantity.unit == assigned.plan.unit:
            method = other.label or other.method
            comparison = Comparison(assigned, method, other.quantity, not other.lacks)
            is_other = measurand.unit and unit_key(measurand.unit) != unit_key(assigned.plan.unit)
            yield _converted(comparison) if is_other else comparison


def _converted(comparison: Comparison) -> Comparison:
    """The comparison with the other method's value in the property's unit."""
    other, unit = comparison.other, comparison.of.plan.unit
    if unit_key(other.unit) == unit_key(unit):
        return replace(comparison, other=replace(other, unit=unit))
    to = sure_conversion(other.unit, unit)
    assert to  # the plan has refused any other pair
    budget = tuple(replace(line, u=to.difference(line.u)) for line in other.budget)
    converted = Quantity(to.value(other.value), budget, unit, other.given_k)
    return replace(comparison, other=converted, converted_from=other.unit)


def _joined(comparisons: Sequence[Comparison]) -> Comparison:
    """One property's comparisons as one, with the weighted mean of their values."""
    others = [comparison.other for comparison in comparisons]
    weights = [(others[0].u / other.u) ** 2 for other in others]
    shares = [(weight / sum(weights), other) for weight, other in zip(weights, others, strict=True)]
    budget = (replace(line, u=share * line.u) for share, other in shares for line in other.budget)
    mean = Quantity(sum(share * other.value for share, other in shares), tuple(budget))
    return replace(comparisons[0], other=mean)


def _is_beyond_limit(comparison: Comparison) -> bool:
    limit, other = read_limit(comparison.of.limit or ""), comparison.other
    assert limit and limit.bound is not None
    return limit.side * (limit.bound - other.value) > other.expanded
