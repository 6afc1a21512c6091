"""The keys of [interlab] itself, and what the rest of the study asks of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from certify._checks import listing
from certify._errors import InputError
from certify.fields import Name, Text, context_of, files_of, rows_field, table_of
from certify.interface import Assigned, Measurand, References, TableSection, table_options
from certify.readers import (
    Observations,
    TableOptions,
    merge_observations,
    observations_from_rows,
    read_observations,
)
from certify.spectra.plan import SpectraRequest

from ..method import Method, Standard
from ._polymer import InterlabPolymer, Submission
from ._problems import interlab_problems
from ._roster import GroupKey, Roster, roster_of_results, roster_of_submissions
from ._tables import TABLES, ExclusionRow, ForGroups, Forms, Proficiency, ReferenceValue, ResultPair

_MOST_ROWS = 10_000
_OF_TABLES = ("columns", "ignore_columns", "sheet", "ignore_rows", "hidden")


def _results(value: Any, info: ValidationInfo) -> Observations:
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        return observations_from_rows(value, "interlab.results", table_options(info))
    files = [(file.path, file.name) for file in files_of(value, context_of(info))]
    return read_observations(files, table_options(info))


class Interlab(TableSection):
    """An interlaboratory comparison; see [Round robins](round-robin.md).

    It needs `results`, `forms` or both, or else `polymer`.
    """

    assigns_by_default = True
    before_the_setting: ClassVar[Mapping[str, Any]] = {
        **TableSection.before_the_setting,
        "outlying_groups": "ignored",
    }

    results: Annotated[Observations, PlainValidator(_results)] | None = None
    """[Tables of results](files.md#round-robin-tables): a path, a glob, a list of them, or inline
    rows."""
    forms: Forms | None = None
    """Results that come as one workbook for each laboratory."""
    polymer: InterlabPolymer | None = None
    """The laboratories' spectra or distributions of a polymer, in place of reported results."""
    unit: Name | None = None
    """The unit of all measurands, where the tables give none."""
    units: dict[Name, Name] = Field(default_factory=dict)
    """The unit of each measurand by its name, where the tables give none. It goes before `unit`."""
    method: Text | None = None
    """How the laboratories measured, as text for the report and the certificate."""
    standard: Standard = "iso-5725"
    """The significance levels at which Mandel's h and k flag a laboratory: 5 % and 1 % for
    `"iso-5725"`, and 0.5 % for `"astm-e691"`."""
    averaged: Annotated[int, Field(ge=1, le=1000, strict=True)] = 1
    """The number of determinations whose mean is one test result."""
    consensus: Method | None = None
    """The [method](consensus.md) whose consensus value is used: `"mean-of-means"`,
    `"weighted-mean"`, the random-effects `"dersimonian-laird"`, `"mandel-paule"` or `"reml"`, or
    the robust `"median"`, `"algorithm-a"` or `"q-hampel"`. By default, Mandel–Paule if every
    laboratory states an uncertainty, and otherwise the mean of means."""
    outlying_groups: Literal["covered", "ignored"] = "covered"
    """Whether an assigned value's U [covers the majority's
    mean](consensus.md#from-a-consensus-to-a-certified-value) where some laboratories may stand
    apart. A group that clearly does fails a check either way."""
    candidate: Name | None = None
    """The material to certify. By default, the only one, or that named like the material's `id`."""
    assigned: Literal["reference", "consensus"] = "reference"
    """What the laboratories are scored against. `"reference"` is the reference value where there is
    one and the consensus elsewhere; `"consensus"` is the consensus throughout."""
    anonymous: bool = False
    """`true` shows [drawn codes](round-robin.md#codes) in place of the laboratories' names."""
    codes: dict[Name, Name] = Field(default_factory=dict)
    """A code of your choice for each laboratory's name, to be shown in its place."""
    participant_sheets: bool | None = None
    """Whether to write a sheet for each laboratory. By default, they are written
    [for small rounds](round-robin.md#limits-of-the-report)."""
    pairs: list[tuple[Name, Name]] | None = None
    """Pairs of materials for Youden plots. By default, the two materials if there are just two."""
    exclusions: Annotated[list[ExclusionRow], table_of(ExclusionRow)] = rows_field(_MOST_ROWS)
    """A table of the results to leave out, each with its reason."""
    references: Annotated[list[ReferenceValue], table_of(ReferenceValue)] = rows_field(_MOST_ROWS)
    """A table of reference values that are independent of the round robin."""
    proficiency: Annotated[list[Proficiency], table_of(Proficiency)] = rows_field(_MOST_ROWS)
    """A table of standard deviations for proficiency assessment. Where no row applies, Algorithm
    A's standard deviation of the laboratories' means is used."""
    differences: Annotated[list[ResultPair], table_of(ResultPair)] = rows_field(_MOST_ROWS)
    """A table of pairs of test results to judge by the limits r and R."""

    @model_validator(mode="after")
    def _has_results(self) -> "Interlab":
        if not (self.reported or self.polymer):
            raise ValueError('the section names no results. Add results = "results.csv".')
        if not self.results and (unused := [key for key in _OF_TABLES if getattr(self, key)]):
            raise InputError(
                f"interlab.{unused[0]}: it says how to read results, and there are none. Remove it."
            )
        if self.reported and self.polymer:
            raise InputError(
                "interlab.polymer: its results are processed alike, so they cannot be pooled with "
                "reported ones. Keep either it, or results and forms."
            )
        return self

    @cached_property
    def reported(self) -> Observations | None:
        """What the tables and forms hold. None with `polymer`, whose results are computed later."""
        if not self.forms:
            return self.results
        codes = self.missing_values
        forms = self.forms.read(codes) if codes else self.forms.observations
        parts = [self.results, forms] if self.results else [forms]
        return merge_observations(parts, TableOptions(keep_rows=self.keep_rows))

    @property
    def submissions(self) -> Sequence[Submission]:
        return self.polymer.submissions if self.polymer else ()

    @cached_property
    def roster(self) -> Roster:
        if self.reported:
            return roster_of_results(self.reported)
        return roster_of_submissions(self.submissions)

    def stated_unit(self, key: GroupKey) -> str | None:
        return self.units.get(key[1] or "") or self.unit

    def unit_of(self, key: GroupKey) -> str:
        """A group's unit from its table or from the study; empty where neither gives one."""
        return self.roster.groups[key] or self.stated_unit(key) or ""

    def candidate_groups(self, material_id: str | None) -> list[GroupKey]:
        """The groups of the material that the study is about."""
        is_alone, candidate = len(self.roster.materials) == 1, self.candidate or material_id
        return [key for key in self.roster.groups if is_alone or key[0] == candidate]

    def rows_for(self, table: str, material: str | None, measurand: str | None) -> list[Any]:
        """The rows of one of `TABLES` that apply to a group, the most specific first."""
        keys = dict.fromkeys((table, m, q) for m in (material, None) for q in (measurand, None))
        return [row for key in keys for row in self._rows_by_names.get(key, ())]

    @cached_property
    def _rows_by_names(self) -> dict[tuple[str, str | None, str | None], list[ForGroups]]:
        rows = defaultdict(list)
        for table in TABLES:
            for row in getattr(self, table):
                rows[table, row.material, row.measurand].append(row)
        return rows

    @classmethod
    def is_confidential(cls, settings: Mapping[str, Any]) -> bool:
        return bool(settings["anonymous"] or settings["codes"])

    def problems(self, references: References) -> Iterator[str]:
        return interlab_problems(self)

    def spectra_request(self, references: References) -> SpectraRequest:
        sets = [(sent.files, sent.kind) for sent in self.submissions if sent.spectra]
        return SpectraRequest(separate_sets=sets)

    def measurands(self, references: References) -> list[Measurand]:
        return [
            Measurand(key[1] or "", self.unit_of(key), is_default=True, is_compared=True)
            for key in self.candidate_groups(references.material_id)
        ]

    def assignment_problems(
        self, properties: Sequence[Assigned], references: References
    ) -> Iterator[str]:
        if not properties:
            materials = listing(map(str, self.roster.materials))
            yield f"interlab.candidate: the results are for {materials}. Name the one to certify."
        without_unit = [p.measurand for p in properties if not p.unit and p.status != "omitted"]
        if references.validity and without_unit:
            yield (
                f"interlab.unit: a certificate's value needs a unit, and there is none for "
                f'{listing(without_unit)}. Give unit or units; "1" is that of a pure number.'
            )
