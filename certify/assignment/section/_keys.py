"""The tables [[properties]], [[terms]], [[correlations]] and [[comparisons]]."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from certify.fields._fields import Flag, Name, Section, Text, rows_field, table_of
from certify.fields._stated import Number, Size, Stated
from certify.interface import Status
from certify.uncertainty import DIVISORS, Shape, coverage_factor

_NORMAL_K = 1.96


class _AsCertified(Stated):
    """Its U is for 95 %, and is printed again."""

    @property
    def implies_degrees(self) -> bool:
        return bool(self.U and self.k and self.k > _NORMAL_K and not self.dof)

    @property
    def degrees(self) -> float:
        """Without dof, those at which Student's t is the stated k, so that U stays as stated."""
        if not (self.implies_degrees and self.k):
            return super().degrees
        # Bisection in 1/dof ends below k, where rounding up cannot lift U by a digit.
        below, above = 1e-6, 1.0
        for _ in range(60):
            middle = (below + above) / 2
            if coverage_factor(1 / middle) <= self.k:
                below = middle
            else:
                above = middle
        return 1 / below


class PropertyEntry(_AsCertified):
    """With a value it states a property; without, it is about one that the study measures."""

    measurand: Name
    name: Name | None = None
    status: Status = "certified"
    value: Number | None = None
    unit: Name | None = None
    method: Text | None = None
    evidence_from: Name | None = None
    value_from: Name | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> "PropertyEntry":
        if self.value is None:
            if self.standard_u is not None or self.dof or self.unit or self.method:
                raise ValueError(
                    "u, U, dof, unit and method go with a stated value. Give the value too; an "
                    "uncertainty for a measured property belongs under [[terms]]."
                )
        elif self.value_from:
            raise ValueError("give either value or value_from.")
        elif not (self.unit and self.method):
            raise ValueError(
                'a stated value needs its unit ("1" for a pure number) and its method. Add them.'
            )
        elif self.status == "certified" and not self.standard_u:
            raise ValueError(
                "a certified value needs an uncertainty. Give u, or U with k, or status = "
                '"information".'
            )
        return self


def _one_or_more(value: Any) -> Any:
    """A table's cell cannot hold a list, so there the names stand between semicolons."""
    return value.strip("; ").split(";") if isinstance(value, str) else value


class TermEntry(Stated):
    source: Name
    measurand: Annotated[list[Name], Field(min_length=1), BeforeValidator(_one_or_more)] | None = (
        None
    )
    distribution: Shape = "normal"
    half_width: Size | None = None
    unit: Name | None = None
    relative: Flag | None = None
    sensitivity: Number | None = None
    type: Literal["A", "B"] = "B"
    completes_budget: Flag = False

    @property
    def size(self) -> float:
        """The standard uncertainty, in the term's own unit."""
        if self.half_width is None:
            return self.standard_u or 0.0
        return self.half_width / DIVISORS[self.distribution]

    @property
    def is_relative(self) -> bool:
        return (
            (self.unit == "%" and self.sensitivity is None)
            if self.relative is None
            else self.relative
        )

    @model_validator(mode="after")
    def _has_one_size(self) -> "TermEntry":
        if (self.half_width is None) == (self.standard_u is None):
            raise ValueError("give one of u, U with k, and half_width.")
        if self.half_width is not None and self.distribution == "normal":
            raise ValueError(
                'half_width needs its distribution. Add distribution = "rectangular" or '
                '"triangular".'
            )
        if self.relative and self.unit != "%":
            raise ValueError('a relative term is in per cent of the value. Write unit = "%".')
        return self


class Correlation(Section):
    first: Name
    second: Name
    r: Annotated[float, Field(ge=-1, le=1, strict=True)]


class ComparisonEntry(_AsCertified):
    measurand: Name | None = None
    method: Name
    value: Number
    unit: Name | None = None

    @model_validator(mode="after")
    def _has_uncertainty(self) -> "ComparisonEntry":
        if self.standard_u is None:
            raise ValueError("a comparison needs the value's uncertainty. Give u, or U with k.")
        return self


class AssignmentKeys(Section):
    """The four tables with which a study steers value assignment."""

    properties: Annotated[list[PropertyEntry], table_of(PropertyEntry)] = rows_field(1000)
    terms: Annotated[list[TermEntry], table_of(TermEntry)] = rows_field(200)
    correlations: Annotated[list[Correlation], table_of(Correlation)] = rows_field(1000)
    comparisons: Annotated[list[ComparisonEntry], table_of(ComparisonEntry)] = rows_field(1000)
