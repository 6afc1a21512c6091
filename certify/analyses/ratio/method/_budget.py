"""Budgets of ratios, whose lines are relative standard uncertainties."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from certify.uncertainty import Contribution, Quantity, coverage_factor

_LEAST_DOF, _MOST_DOF = 0.5, 1e15


@dataclass(frozen=True)
class _CappedQuantity(Quantity):
    """A quantity with no more degrees of freedom than `most_dof`."""

    most_dof: float = _MOST_DOF

    @property
    def dof(self) -> float:
        return min(super().dof, self.most_dof)


def with_relative_budget(
    value: float, relative: Sequence[Contribution], further: Sequence[Contribution] = ()
) -> Quantity:
    """A quantity from relative standard uncertainties. Lines of zero are left out.

    The `further` lines raise U by at least their standard uncertainties, in quadrature. By
    Welch-Satterthwaite alone, a small type B line beside a scatter of few degrees of freedom would
    lower k by more than it raises u, so that worse dosing would give a smaller U. Where that would
    happen, the degrees of freedom are capped.
    """
    base, added = (
        tuple(replace(line, u=line.u * abs(value)) for line in lines if line.u)
        for lines in (relative, further)
    )
    quantity = Quantity(value, base + added)
    least_expanded = math.hypot(Quantity(value, base).expanded, *(line.u for line in added))
    if quantity.expanded >= least_expanded:
        return quantity
    from scipy.optimize import brentq

    def excess(inverse_dof: float) -> float:
        return coverage_factor(1 / inverse_dof) * quantity.u - least_expanded

    inverse_dof = float(brentq(excess, 1 / _MOST_DOF, 1 / _LEAST_DOF))
    return _CappedQuantity(value, quantity.budget, most_dof=1 / inverse_dof)


def with_dof_in_budget(quantity: Quantity) -> Quantity:
    """The same value, u and U, with any cap on the degrees of freedom carried by the budget.

    Value assignment joins budgets line by line, and would lose the cap. Scaling the degrees of
    freedom of all lines by one factor scales the Welch-Satterthwaite result by that factor.
    """
    uncapped = Quantity(quantity.value, quantity.budget)
    if quantity.dof == uncapped.dof:
        return uncapped
    factor = quantity.dof / uncapped.dof
    return Quantity(quantity.value, tuple(replace(c, dof=c.dof * factor) for c in quantity.budget))


def as_fraction(ratio: Quantity) -> Quantity:
    """The fraction R / (1 + R) for a ratio R, with the same lines in its budget."""
    slope = 1 / (1 + ratio.value) ** 2
    budget = tuple(replace(line, u=line.u * slope) for line in ratio.budget)
    return replace(ratio, value=ratio.value / (1 + ratio.value), budget=budget)
