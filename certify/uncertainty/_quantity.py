"""A value with its uncertainty budget (JCGM 100, clauses 5, 6 and G.4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from pydantic import GetCoreSchemaHandler, WithJsonSchema
from pydantic_core import CoreSchema
from scipy.special import stdtr, stdtrit
from typing_extensions import TypedDict

from certify._records import serialised_as

Kind = Literal["A", "B"]  # the type of evaluation (JCGM 100, 4.2 and 4.3)
DegreesOfFreedom = Annotated[float, WithJsonSchema({"type": ["number", "null"]})]
"""For the field of a record that may be infinite, which results.json gives as null."""
COVERAGE = 0.95
_MOST_SELECTED = 8  # terms that `largest_expanded` tries one by one; smaller ones go together
CONTRADICTING = 1.5  # times U; one difference in twenty exceeds U itself by chance


def coverage_factor(dof: float) -> float:
    """Student's t for 95 %. Fractional degrees of freedom are used as they are."""
    return float(stdtrit(min(dof, 1e15), (1 + COVERAGE) / 2))


class BudgetLine(TypedDict):
    """One term of an uncertainty budget, in the unit of the result."""

    source: str
    type: Kind
    u: float
    dof: float | None
    """Degrees of freedom; null if they are infinite."""


class Estimate(TypedDict):
    """An unrounded value with its uncertainty."""

    value: float
    u: float
    """The combined standard uncertainty: the root sum of squares of u_a and u_b."""
    u_a: float
    u_b: float
    dof: float | None
    """Effective degrees of freedom; null if they are infinite."""
    k: float
    U: float
    """The expanded uncertainty k u. It is for a coverage probability of 95 % or more, except for
    a property of a certificate that fixes k."""
    unit: str


@dataclass(frozen=True)
class Contribution:
    """One line of a budget, in the unit of the result and independent of the other lines."""

    source: str
    kind: Kind
    u: float
    dof: float = math.inf

    def to_dict(self) -> BudgetLine:
        return {"source": self.source, "type": self.kind, "u": self.u, "dof": finite(self.dof)}

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return serialised_as(BudgetLine, cls.to_dict, handler)


@dataclass(frozen=True)
class Quantity:
    """A value and the terms of its uncertainty, all in `unit`."""

    value: float
    budget: tuple[Contribution, ...] = ()
    unit: str = "1"
    given_k: float | None = None
    """The coverage factor, where that is not Student's t."""

    @property
    def u(self) -> float:
        """The combined standard uncertainty."""
        return math.hypot(*(line.u for line in self.budget))

    @property
    def u_a(self) -> float:
        return math.hypot(*(line.u for line in self.budget if line.kind == "A"))

    @property
    def u_b(self) -> float:
        return math.hypot(*(line.u for line in self.budget if line.kind == "B"))

    @property
    def dof(self) -> float:
        """The effective degrees of freedom, after Welch and Satterthwaite (equation G.2b)."""
        u = self.u
        inverse = sum((line.u / u) ** 4 / line.dof for line in self.budget) if u else 0.0
        return 1 / inverse if inverse > 1e-12 else math.inf

    @property
    def k(self) -> float:
        return self.given_k or coverage_factor(self.dof)

    @property
    def probability(self) -> float:
        """The coverage probability of value ± U, by Student's distribution."""
        return float(2 * stdtr(min(self.dof, 1e15), self.k) - 1)

    @property
    def expanded(self) -> float:
        """The expanded uncertainty U; for a coverage probability of 95 % unless k is given."""
        return self.k * self.u

    @property
    def contradicts_zero(self) -> bool:
        """For a difference of two values: whether it is too large to be put down to chance."""
        return abs(self.value) > CONTRADICTING * self.expanded

    def widened_to(self, expanded: float) -> "Quantity":
        """The quantity with its coverage factor raised, if need be, to reach this U."""
        if not self.u or expanded <= self.expanded * (1 + 1e-9):
            return self
        return replace(self, given_k=expanded / self.u)

    def to_dict(self) -> Estimate:
        return {
            "value": self.value,
            "u": self.u,
            "u_a": self.u_a,
            "u_b": self.u_b,
            "dof": finite(self.dof),
            "k": self.k,
            "U": self.expanded,
            "unit": self.unit,
        }

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return serialised_as(Estimate, cls.to_dict, handler)


def largest_expanded(quantity: Quantity, terms: Sequence[Contribution]) -> float:
    """The largest U that the quantity has with any selection of further terms, or with none.

    By the Welch–Satterthwaite formula, a well-known term can lower k by more than it raises u. A U
    that is at least this one never falls when a term is added.
    """
    # Terms with infinite degrees of freedom give their largest U all together or not at all.
    known = [term for term in terms if math.isinf(term.dof)]
    others = sorted((term for term in terms if term not in known), key=lambda term: -term.u)
    choices = [known, others[_MOST_SELECTED:], *([term] for term in others[:_MOST_SELECTED])]
    budgets = [quantity.budget]
    for choice in filter(None, choices):
        budgets += [(*budget, *choice) for budget in budgets]
    return max([quantity.expanded, *(Quantity(0, budget).expanded for budget in budgets)])


def finite(number: float | None) -> float | None:
    """A number for strict JSON: null in place of NaN and infinity."""
    return float(number) if number is not None and math.isfinite(number) else None
