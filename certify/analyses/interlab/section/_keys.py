"""The section [interlab]."""

from collections import defaultdict
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field, PlainValidator, ValidationInfo, model_validator

from certify._arrays import Ints
from certify._errors import InputError
from certify.fields._fields import (
    Files,
    Name,
    Section,
    Text,
    context_of,
    files_of,
    rows_field,
    table_of,
)
from certify.fields._stated import Number, Scale, Stated
from certify.interface import AnalysisSection
from certify.readers import (
    FormLayout,
    Observations,
    check_range,
    merge_observations,
    observations_from_rows,
    read_forms,
    read_observations,
)

from ..method import Method, Standard
from ._polymer import InterlabPolymer

_MOST_ROWS = 10_000
TABLES = ("exclusions", "references", "proficiency", "differences")


def _results(value: Any, info: ValidationInfo) -> Observations:
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        return observations_from_rows(value, "interlab.results")
    return read_observations([(f.path, f.name) for f in files_of(value, context_of(info))])


def _range(text: str) -> str:
    check_range(text)
    return text


Range = Annotated[Name, AfterValidator(_range)]


class Forms(Section):
    files: Files
    values: Range
    sheet: Name | None = None
    lab: Range | None = None
    measurands: Range | None = None
    material: Range | None = None
    units: Range | None = None
    u: Range | None = None
    U: Range | None = None
    k: Range | None = None

    @cached_property
    def observations(self) -> Observations:
        ranges = self.model_dump(exclude={"files", "U"})
        layout = FormLayout(**ranges, expanded=self.U)
        return read_forms([(file.path, file.name) for file in self.files], layout)

    @model_validator(mode="after")
    def _can_be_read(self) -> "Forms":
        _ = self.observations
        return self


class ForGroups(Section):
    """A row about some groups. A name that is left out stands for all."""

    material: Name | None = None
    measurand: Name | None = None

    def covers(self, material: str | None, measurand: str | None) -> bool:
        return self.material in (None, material) and self.measurand in (None, measurand)


class Exclusion(ForGroups):
    lab: Name
    replicate: Name | None = None
    reason: Text

    def hits(self, found: Observations) -> tuple[Ints, list[int]]:
        """The positions of the results that it names, and of the entries that are no numbers."""
        rows = None
        for column in ("lab", "material", "measurand", "replicate"):
            if (name := getattr(self, column)) is not None:
                labels = getattr(found, column)
                code = labels.names.index(name) if name in labels.names else -1
                if rows is None:
                    rows = np.flatnonzero(labels.codes == code)
                rows = rows[labels.codes[rows] == code]
        assert rows is not None
        return rows, [
            index
            for index, entry in enumerate(found.unusable)
            if entry.lab == self.lab
            and self.covers(entry.material, entry.measurand)
            and self.replicate in (None, entry.replicate)
        ]


class Reference(ForGroups, Stated):
    value: Number
    source: Text | None = None

    @model_validator(mode="after")
    def _has_uncertainty(self) -> "Reference":
        if self.standard_u is None:
            raise ValueError("a reference value needs its uncertainty. Give u, or U with k.")
        return self


class Proficiency(ForGroups):
    sigma_pt: Scale | None = None
    sigma_pt_percent: Scale | None = None

    @model_validator(mode="after")
    def _is_given_once(self) -> "Proficiency":
        if (self.sigma_pt is None) == (self.sigma_pt_percent is None):
            raise ValueError("give either sigma_pt or sigma_pt_percent.")
        return self


class Difference(ForGroups):
    first: Number
    second: Number


class Interlab(AnalysisSection):
    results: Annotated[Observations, PlainValidator(_results)] | None = None
    forms: Forms | None = None
    polymer: InterlabPolymer | None = None
    unit: Name | None = None
    units: dict[Name, Name] = Field(default_factory=dict)
    method: Text | None = None
    standard: Standard = "iso-5725"
    averaged: Annotated[int, Field(ge=1, le=1000, strict=True)] = 1
    consensus: Method | None = None
    candidate: Name | None = None
    assigned: Literal["reference", "consensus"] = "reference"
    anonymous: bool = False
    codes: dict[Name, Name] = Field(default_factory=dict)
    participant_sheets: bool | None = None
    pairs: list[tuple[Name, Name]] | None = None
    exclusions: Annotated[list[Exclusion], table_of(Exclusion)] = rows_field(_MOST_ROWS)
    references: Annotated[list[Reference], table_of(Reference)] = rows_field(_MOST_ROWS)
    proficiency: Annotated[list[Proficiency], table_of(Proficiency)] = rows_field(_MOST_ROWS)
    differences: Annotated[list[Difference], table_of(Difference)] = rows_field(_MOST_ROWS)

    @property
    def uses_codes(self) -> bool:
        return self.anonymous or bool(self.codes)

    @cached_property
    def reported(self) -> Observations | None:
        """What the tables and forms hold; the results of `polymer` are yet to be computed."""
        if self.results and self.forms:
            return merge_observations([self.results, self.forms.observations])
        return self.forms.observations if self.forms else self.results

    def applying(self, table: str, material: str | None, measurand: str | None) -> list[Any]:
        """The rows of one of the tables above that cover a group, the most specific first."""
        keys = dict.fromkeys((table, m, q) for m in (material, None) for q in (measurand, None))
        return [row for key in keys for row in self._by_names.get(key, ())]

    @cached_property
    def _by_names(self) -> dict[tuple[str, str | None, str | None], list[ForGroups]]:
        rows = defaultdict(list)
        for table in TABLES:
            for row in getattr(self, table):
                rows[table, row.material, row.measurand].append(row)
        return rows

    @model_validator(mode="after")
    def _has_results(self) -> "Interlab":
        if not (self.reported or self.polymer):
            raise ValueError('the section names no results. Add results = "results.csv".')
        if self.reported and self.polymer:
            raise InputError(
                "interlab.polymer: its results are processed alike, so they cannot be pooled with "
                "reported ones. Keep either it, or results and forms."
            )
        return self
