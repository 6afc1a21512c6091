"""The keys of results.json that belong to no analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NotRequired

from typing_extensions import TypedDict

from certify._checks import Check
from certify.assignment.results import ComparisonRecord, PropertyRecord
from certify.spectra.results import DistributionRecord, SpectraRecord


class MaterialRecord(TypedDict):
    """The material, as the study file names it."""

    id: str
    name: str
    simulated: NotRequired[Literal[True]]


@dataclass(frozen=True, kw_only=True)
class CommonRecords:
    """A field that is None is left out of the file."""

    format: Literal[1] = 1
    material: MaterialRecord | None
    checks: Sequence[Check]
    properties: Sequence[PropertyRecord] | None
    comparisons: Sequence[ComparisonRecord] | None
    spectrum: DistributionRecord | None
    """The uncorrected distribution, in a study of one polymer."""
    spectra: SpectraRecord | None
