"""The tables [[properties]], [[terms]], [[correlations]] and [[comparisons]], and [uncertainty]."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, model_validator

from certify.fields import (
    Degrees,
    Flag,
    Name,
    Number,
    Scale,
    Section,
    Size,
    Stated,
    Text,
    one_message,
    rows_field,
    table_of,
)
from certify.interface import Status
from certify.readers import sure_conversion
from certify.uncertainty import DIVISORS, Shape, coverage_factor

_NORMAL_K = 1.96
_LIMIT = r"^\s*([<>≤≥])\s*(-?[0-9]{1,30}(?:\.[0-9]{1,30})?)\s*$"
_NumberOrLimit = Annotated[
    Number | Annotated[str, Field(pattern=_LIMIT)],
    one_message(
        "this must be a number without unit or quotation marks, such as 0.02, or a limit with a "
        'decimal point, such as "<0.01".'
    ),
]


class _AsCertified(Stated):
    """An uncertainty whose U is for 95 % or more, and is to be printed as it was stated."""

    dof: Degrees | None = None
    """The uncertainty's degrees of freedom. Give them if `k` is Student's t."""

    @property
    def lacks_degrees(self) -> bool:
        """Whether k may be Student's t for degrees of freedom that are not stated."""
        return bool(self.U and self.k and self.k > _NORMAL_K and not self.dof)

    @property
    def fewest_degrees(self) -> float:
        """The degrees of freedom, or else those at which Student's t would be the stated k."""
        if not (self.lacks_degrees and self.k):
            return self.degrees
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
    """A row with a `value` states a property, and a row without one is about a quantity that the
    study measures. See [Value assignment](value-assignment.md).
    """

    measurand: Name
    """The name that the analysis or the tables of results give it. For a polymer it is `"Mn"`,
    `"Mw"`, `"Mz"` or `"Mw/Mn"`."""
    name: Name | None = None
    """What the certificate calls it."""
    status: Status = "certified"
    """`"certified"`, `"information"` or `"omitted"`."""
    value: _NumberOrLimit | None = None
    """A value that was measured elsewhere. It needs an uncertainty unless it is for information.
    For information it may also be a limit, such as `"<0.01"`."""
    unit: Name | None = None
    """The unit of `value`."""
    method: Text | None = None
    """How `value` was measured."""
    evidence_from: Name | None = None
    """The measurand whose homogeneity and stability stand in where this one has none."""
    value_from: Name | None = None
    """The section that gives the value, such as `"blend"`, where several measure it."""
    target_U: Scale | None = None
    """The largest expanded uncertainty with which the material is fit for its use, in the
    property's unit. A larger one fails a check."""
    target_U_percent: Scale | None = None
    """In place of `target_U`, that uncertainty in per cent of the value."""

    @property
    def limit(self) -> str | None:
        """A value that is a limit, as it is printed: "< 0.01"."""
        parts = re.match(_LIMIT, self.value) if isinstance(self.value, str) else None
        return f"{parts[1]} {parts[2]}" if parts else None

    @model_validator(mode="after")
    def _is_complete(self) -> "PropertyEntry":
        if self.target_U and self.target_U_percent:
            raise ValueError("give either target_U or target_U_percent.")
        if self.limit and (self.status == "certified" or self.standard_u is not None or self.dof):
            raise ValueError(
                'a limit has no uncertainty, and so is not certified. Add status = "information", '
                "and leave out u, U and dof."
            )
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
    """Further [terms of the budgets](value-assignment.md#stated-values-and-own-terms), one in each
    row.
    """

    source: Name
    """The term's name in the budget."""
    measurand: Annotated[list[Name], Field(min_length=1), BeforeValidator(_one_or_more)] | None = (
        None
    )
    """One or a list of the measurands that it bears on, or `"Q/k0"`. It is needed where there are
    several. Those of a list have one unit, unless the term is relative or names its own."""
    distribution: Shape = "normal"
    """`"normal"`, `"rectangular"` or `"triangular"`."""
    half_width: Size | None = None
    """The half-width of a rectangular or triangular distribution, in place of `u`."""
    unit: Name | None = None
    """By default the property's unit. `"%"` is per cent of the value, and a unit that does not
    [convert](workbooks.md#units) needs `sensitivity`."""
    relative: Flag | None = None
    """Whether `"%"` is per cent of the value. It is needed for a property that is itself in %, wt%
    or g/100 g."""
    sensitivity: Number | None = None
    """The property's change for one of the term's unit."""
    type: Literal["A", "B"] = "B"
    """`"A"` or `"B"`."""
    completes_budget: Flag = False
    """`true` declares that the term covers [what the method's budget
    lacks](value-assignment.md#what-can-be-certified)."""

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

    def sensitivity_in(self, unit: str) -> float:
        """The stated sensitivity, or else the factor from the term's unit to a measurand's."""
        if self.sensitivity is not None:
            return self.sensitivity
        to_unit = None if self.is_relative else sure_conversion(self.unit or unit, unit)
        return float(to_unit.factor) if to_unit else 1.0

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
    """Each row correlates two of the study's terms."""

    first: Name
    """The `source` of one term."""
    second: Name
    """The `source` of the other."""
    r: Annotated[float, Field(ge=-1, le=1, strict=True)]
    """Their correlation coefficient."""


class ComparisonEntry(_AsCertified):
    """Each row is a value by an [independent method](value-assignment.md#independent-methods)."""

    measurand: Name | None = None
    """The property that it is compared with. It is needed where there are several."""
    method: Name
    """The method's name."""
    value: Number
    """The method's value."""
    unit: Name | None = None
    """The value's unit, which must [convert](workbooks.md#units) to the property's."""

    @model_validator(mode="after")
    def _has_uncertainty(self) -> "ComparisonEntry":
        if self.standard_u is None:
            raise ValueError("a comparison needs the value's uncertainty. Give u, or U with k.")
        return self


class Uncertainty(Section):
    """How the properties' uncertainties are [expanded](value-assignment.md#the-coverage-factor)."""

    coverage: Literal["monotonic", "welch-satterthwaite"] = "monotonic"
    """`"welch-satterthwaite"` takes Student's t at the effective degrees of freedom. `"monotonic"`
    raises that factor where a term would otherwise lower U."""

    before_the_setting: ClassVar[Mapping[str, Any]] = {"coverage": "welch-satterthwaite"}


class AssignmentKeys(Section):
    """The tables with which a study steers value assignment."""

    properties: Annotated[list[PropertyEntry], table_of(PropertyEntry)] = rows_field(1000)
    terms: Annotated[list[TermEntry], table_of(TermEntry)] = rows_field(200)
    correlations: Annotated[list[Correlation], table_of(Correlation)] = rows_field(1000)
    comparisons: Annotated[list[ComparisonEntry], table_of(ComparisonEntry)] = rows_field(1000)
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
