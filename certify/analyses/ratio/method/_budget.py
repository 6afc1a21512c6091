"""Relative budgets, in which a worse make-up of the standards never gives a smaller U."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from certify.uncertainty import Contribution, Quantity, coverage_factor

_LEAST_DOF, _MOST_DOF = 0.5, 1e15


@dataclass(frozen=True)
class CappedQuantity(Quantity):
    """A quantity with no more degrees of freedom than `most_dof`."""

    most_dof: float = _MOST_DOF

    @property
    def dof(self) -> float:
        return min(super().dof, self.most_dof)


def scaled(
    value: float, relative: Sequence[Contribution], further: Sequence[Contribution] = ()
) -> Quantity:
    """The value with a budget that was drawn up in relative terms; empty lines are left out.

    The `further` lines raise U by at least their standard uncertainties, in quadrature. By
    Welch-Satterthwaite alone, a small type B line beside a scatter of few degrees of freedom would
    lower k by more than it raises u.
    """
    without, added = (
        tuple(replace(line, u=line.u * abs(value)) for line in lines if line.u)
        for lines in (relative, further)
    )
    whole = Quantity(value, without + added)
    floor = math.hypot(Quantity(value, without).expanded, *(line.u for line in added))
    if whole.expanded >= floor:
        return whole
    from scipy.optimize import brentq

    inverse = brentq(
        lambda x: coverage_factor(1 / x) * whole.u - floor, 1 / _MOST_DOF, 1 / _LEAST_DOF
    )
    return CappedQuantity(value, whole.budget, most_dof=1 / float(inverse))


def as_fraction(ratio: Quantity) -> Quantity:
    """The numerator's share in the two together."""
    slope = 1 / (1 + ratio.value) ** 2
    budget = tuple(replace(line, u=line.u * slope) for line in ratio.budget)
    return replace(ratio, value=ratio.value / (1 + ratio.value), budget=budget)
