"""The tables within [interlab]: the layout of forms, and rows about materials and measurands."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, model_validator

from certify._arrays import Ints
from certify.fields import Files, Name, Number, Scale, Section, Stated, Text
from certify.readers import FormLayout, Observations, check_range, read_forms

TABLES = ("exclusions", "references", "proficiency", "differences")  # of `ForGroups` rows


def _cell_range(text: str) -> str:
    check_range(text)
    return text


CellRange = Annotated[Name, AfterValidator(_cell_range)]


class Forms(Section):
    """One workbook for each laboratory, all laid out alike.

    Cells are written as `"B2"` or `"C8:H29"`.
    """

    files: Files
    """The workbooks: a path, a glob or a list of them."""
    values: CellRange
    """The cells with the results."""
    sheet: Name | None = None
    """The name of the worksheet. By default, the first that is not empty is read."""
    lab: CellRange | None = None
    """The cell with the laboratory's name. By default, the file's name is used."""
    measurands: CellRange | None = None
    """The cells with the measurands' names, along one side of the results."""
    material: CellRange | None = None
    """The cells with the materials' names, along one side of the results."""
    units: CellRange | None = None
    """The cells with the units, along one side of the results."""
    u: CellRange | None = None
    """The cells with the stated standard uncertainties, along one side of the results."""
    U: CellRange | None = None
    """The cells with the stated expanded uncertainties, along one side of the results."""
    k: CellRange | None = None
    """The cells with the coverage factors of `U`."""

    @cached_property
    def observations(self) -> Observations:
        return self.read(())

    def read(self, missing_values: Sequence[float | str]) -> Observations:
        ranges = self.model_dump(exclude={"files", "U"})
        layout = FormLayout(**ranges, expanded=self.U)
        return read_forms([(file.path, file.name) for file in self.files], layout, missing_values)

    @model_validator(mode="after")
    def _can_be_read(self) -> "Forms":
        _ = self.observations
        return self


class ForGroups(Section):
    """A row that applies to some materials and measurands."""

    material: Name | None = None
    """The material to which the row applies. By default, it applies to all."""
    measurand: Name | None = None
    """The measurand to which the row applies. By default, it applies to all."""


class ExclusionRow(ForGroups):
    """Results that are [left out](round-robin.md#exclusions) of the statistics."""

    lab: Name
    """The laboratory's name, as in its results."""
    replicate: Name | None = None
    """The one replicate to leave out; a polymer's spots count from 1 in the order of their files.
    By default, all are left out."""
    reason: Text
    """The technical cause, which the report prints."""

    def matches(self, observations: Observations) -> tuple[Ints, list[int]]:
        """The positions of the results that it names, and of such entries in `unusable`."""
        names = self.model_dump(exclude={"reason"}, exclude_none=True)

        def code(column: str) -> int:
            known = getattr(observations, column).names
            return known.index(names[column]) if names[column] in known else -1

        rows = np.flatnonzero(observations.lab.codes == code("lab"))
        for column in names.keys() - {"lab"}:
            rows = rows[getattr(observations, column).codes[rows] == code(column)]
        return rows, [
            index
            for index, entry in enumerate(observations.unusable)
            if entry.lab == self.lab and all(getattr(entry, c) == name for c, name in names.items())
        ]


class ReferenceValue(ForGroups, Stated):
    """An independent value of one material and measurand, for the bias and the scores.

    It needs its uncertainty: `u`, or `U` with `k`.
    """

    value: Number
    """The reference value, in the unit of the results."""
    source: Text | None = None
    """Where the value comes from, as text for the report."""

    @model_validator(mode="after")
    def _has_uncertainty(self) -> "ReferenceValue":
        if self.standard_u is None:
            raise ValueError("a reference value needs its uncertainty. Give u, or U with k.")
        return self


class Proficiency(ForGroups):
    """The standard deviation for proficiency assessment, on which z scores rest (ISO 13528).

    Give either `sigma_pt` or `sigma_pt_percent`.
    """

    sigma_pt: Scale | None = None
    """The standard deviation in the unit of the results."""
    sigma_pt_percent: Scale | None = None
    """The standard deviation in percent of the assigned value."""

    @model_validator(mode="after")
    def _is_given_once(self) -> "Proficiency":
        if (self.sigma_pt is None) == (self.sigma_pt_percent is None):
            raise ValueError("give either sigma_pt or sigma_pt_percent.")
        return self


class ResultPair(ForGroups):
    """Two test results whose difference is judged by the limits r and R."""

    first: Number
    """One test result, in the unit of the round robin's results."""
    second: Number
    """The other test result, in the same unit."""
