"""A value with its uncertainty budget (JCGM 100, clauses 5, 6 and G.4)."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import GetCoreSchemaHandler, WithJsonSchema
from pydantic_core import CoreSchema
from scipy.special import stdtrit
from typing_extensions import TypedDict

from certify._records import serialised_as

Kind = Literal["A", "B"]  # the type of evaluation (JCGM 100, 4.2 and 4.3)
DegreesOfFreedom = Annotated[float, WithJsonSchema({"type": ["number", "null"]})]
"""For the field of a record that may be infinite, which results.json gives as null."""
COVERAGE = 0.95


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
    """The expanded uncertainty k u, for a coverage probability of 95 %."""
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
        return coverage_factor(self.dof)

    @property
    def expanded(self) -> float:
        """The expanded uncertainty U, for a coverage probability of 95 %."""
        return self.k * self.u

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


def finite(number: float | None) -> float | None:
    """A number for strict JSON: null in place of NaN and infinity."""
    return float(number) if number is not None and math.isfinite(number) else None
