"""The section [homogeneity]."""

from typing import Annotated

from pydantic import Field, model_validator

from certify._errors import InputError, suggest
from certify.evidence.section import FlagOrAuto, MaterialStudy, Percent, measurements
from certify.fields import Name, Positive, Scale, one_message
from certify.readers import Measurements

_ONE_OR_EACH = one_message(
    "this must be a positive number, or one for each measurand, as in { Cu = 0.5 }."
)


class Homogeneity(MaterialStudy):
    """Results on several units of the batch, which give the uncertainty from differences between
    units. See [Homogeneity](homogeneity.md)."""

    split_by: Name | None = None
    """The heading of a column that divides the results into parts, which are evaluated apart."""
    block_by: Name | None = None
    """The heading of the column that tells the run in which each result was measured. A column
    headed run, day or date needs no naming."""
    results: Annotated[Measurements, measurements("homogeneity", "homogeneity.results")]
    """The [table of results](homogeneity.md#the-table): a CSV or xlsx file, or a list of rows."""
    numbered_as_filled: bool = True
    """`false` if the units' numbers are not their filling order."""
    batch_size: Annotated[int, Field(ge=2, le=10**9, strict=True)] | None = None
    """The number of units in the batch, over which a filling trend is extended. By default, the
    trend covers the span of the measured units."""
    correct_run_trend: FlagOrAuto = "auto"
    """Whether a significant drift during the run is removed. `"auto"` does so where the table has a
    run order, and `true` insists on one."""
    sample_mg: Positive | None = None
    """The mass of a test portion, in mg. Without it, no minimum sample size is derived."""
    sample_u_percent: Percent | None = None
    """The standard uncertainty from sampling that the minimum sample may add, in per cent of the
    value. By default, the minimum sample is the test portion."""
    sigma_pt: Annotated[dict[Name, Scale] | Scale | None, _ONE_OR_EACH] = None
    """The standard deviation for proficiency assessment, in the unit of the results, for the
    criterion of ISO 13528. It is a number, or one for each measurand, as in `{ Cu = 0.5 }`."""
    sigma_pt_percent: Percent | None = None
    """In place of `sigma_pt`, that standard deviation in per cent of each measurand's mean."""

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
                "sigma_pt: the table has several measurands. Give one for each, as in "
                f'sigma_pt = {{ "{names[0]}" = 0.5 }}, or use sigma_pt_percent.'
            )
        if self.correct_run_trend is True and all(row.run is None for row in self.results.rows):
            problems.append('correct_run_trend: the table has no column "run order". Add it.')
        if problems:
            raise InputError(*(f"homogeneity.{problem}" for problem in problems))
        return self


SECTION = Homogeneity
