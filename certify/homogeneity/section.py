"""The section [homogeneity]."""

from typing import Annotated, Any

from pydantic import (
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from certify._errors import InputError, suggest
from certify.evidence.section import MaterialStudy, Percent, measurements
from certify.fields._fields import Name, Positive
from certify.fields._stated import Scale
from certify.readers import Measurements


class Homogeneity(MaterialStudy):
    split_by: Name | None = None
    results: Annotated[Measurements, measurements("homogeneity", "homogeneity.results")]
    numbered_as_filled: bool = True
    batch_size: Annotated[int, Field(ge=2, le=10**9, strict=True)] | None = None
    correct_run_trend: bool = False
    sample_mg: Positive | None = None
    sample_u_percent: Percent | None = None
    sigma_pt: dict[Name, Scale] | Scale | None = None
    sigma_pt_percent: Percent | None = None

    @field_validator("sigma_pt", mode="wrap")
    @classmethod
    def _has_one_message(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(
                "this must be a positive number, or one for each measurand, as in { Cu = 0.5 }."
            ) from None

    @model_validator(mode="after")
    def _keys_agree(self) -> "Homogeneity":
        names, problems = self.tested_measurands, []
        if self.sample_u_percent and not self.sample_mg:
            problems.append("sample_u_percent: it needs the test portion's mass. Add sample_mg.")
        if self.sigma_pt and self.sigma_pt_percent:
            problems.append("sigma_pt: give either this or sigma_pt_percent.")
        if isinstance(self.sigma_pt, dict):
            problems += [
                f'sigma_pt: there is no measurand "{name}". {suggest(name, filter(None, names))}'
                for name in self.sigma_pt
                if name not in names
            ]
        elif self.sigma_pt and len(names) > 1:
            problems.append(
                "sigma_pt: the table has several measurands. Give each its own, as in "
                f'sigma_pt = {{ "{names[0]}" = 0.5 }}, or use sigma_pt_percent.'
            )
        if self.correct_run_trend and all(row.run is None for row in self.results.rows):
            problems.append('correct_run_trend: the table has no column "run order". Add it.')
        if problems:
            raise InputError(*(f"homogeneity.{problem}" for problem in problems))
        return self


SECTION = Homogeneity
