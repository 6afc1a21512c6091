"""The section [sec]."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import PurePosixPath
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from certify._errors import InputError, suggest
from certify.fields._fields import (
    File,
    Files,
    Flag,
    Name,
    NonNegative,
    Positive,
    Section,
    Text,
    rows_field,
    table_of,
)
from certify.fields._sources import DataFile
from certify.interface import (
    AnalysisSection,
    Assigned,
    Measurand,
    References,
    offered_averages,
)
from certify.readers import read_bytes
from certify.readers.chromatograms import Chromatogram, read_chromatogram


@lru_cache(maxsize=64)
def _read(file: DataFile, detector: str | None, digest: bytes) -> Chromatogram:
    """Kept by its content, as both the study's check and its evaluation need it."""
    return read_chromatogram(file.path, file.name, detector=detector)


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError("the first elution must be below the second. Write [from, to].")
    return pair


def _constants(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > 100 or not 0.1 <= pair[1] <= 2:
        raise ValueError("write K in mL/g and then a, from 0.1 to 2, as in [0.016, 0.706].")
    return pair


Interval = Annotated[tuple[NonNegative, NonNegative], AfterValidator(_ascending)]
Constants = Annotated[tuple[Positive, Positive], AfterValidator(_constants)]
Percent = Annotated[float, Field(ge=0, le=50, strict=True)]
Coefficient = Annotated[float, Field(ge=-1e9, le=1e9, strict=True)]


class SecStandard(Section):
    """Rows that name the same `file` are the peaks of one injection."""

    name: Name | None = None
    source: Name | None = None
    elution: Positive | None = None
    file: File | None = None
    mp: Positive | None = None
    mw: Positive | None = None
    mn: Positive | None = None
    u_percent: Percent | None = None
    width: Positive | None = None
    exclude: Text | None = None

    @model_validator(mode="after")
    def _complete(self) -> "SecStandard":
        if (self.elution is None) == (self.file is None):
            raise ValueError("give either the standard's elution or the file of its chromatogram.")
        if not (self.mp or (self.mw and self.mn)):
            raise ValueError("the standard has no molar mass. Give mp, or both mw and mn.")
        if self.mw and self.mn and self.mw < self.mn:
            raise ValueError("mw is below mn. Check whether they are swapped.")
        return self

    @property
    def mass(self) -> float:
        """D5296, 13.4."""
        return self.mp or math.sqrt((self.mw or 0) * (self.mn or 0))


class SecSample(Section):
    name: Name
    injections: Files
    lab: Name | None = None
    material: Name | None = None
    baseline: Interval | None = None
    limits: Interval | None = None
    concentration_mg_ml: Positive | None = None


class SecCertified(Section):
    results: File
    chromatogram: File
    baseline: Interval | None = None
    limits: Interval | None = None


class SecPlates(Section):
    length_mm: Positive
    solute: Name | None = None
    file: File | None = None
    search: Interval | None = None
    elution: Positive | None = None
    width: Positive | None = None

    @model_validator(mode="after")
    def _complete(self) -> "SecPlates":
        if [self.elution is None, self.width is None] != [self.file is not None] * 2:
            raise ValueError("give either the test solute's file, or its elution and width.")
        return self


class SecResponse(Section):
    mass_mg: Positive
    response: Positive


class SecApparatus(Section):
    system: Text | None = None
    columns: Text | None = None
    temperature_c: Annotated[float, Field(ge=-100, le=400, strict=True)] | None = None
    solvent: Text | None = None
    detector_model: Text | None = None
    internal_standard: Text | None = None
    injection_ul: Positive | None = None


class Sec(AnalysisSection):
    samples: list[SecSample] = rows_field(500)
    files: Files | None = None
    replicates: Flag = False
    lab: Name | None = None
    compare: Name | None = None
    detector: Name | None = None
    unit: Literal["min", "mL"] | None = None
    trace: Literal["auto", "raw"] = "auto"
    baseline: Interval | None = None
    limits: Interval | None = None
    standards: Annotated[list[SecStandard], table_of(SecStandard)] = rows_field(500)
    standard_files: Files | None = None
    search: Interval | None = None
    degree: Annotated[int, Field(ge=1, le=7, strict=True)] | None = None
    coefficients: Annotated[list[Coefficient], Field(min_length=2, max_length=8)] | None = None
    span: Interval | None = None
    certified: SecCertified | None = None
    standards_u_percent: Percent | None = None
    standards_common_u_percent: Percent | None = None
    mark_houwink: Constants | None = None
    standards_mark_houwink: Constants | None = None
    universal_u_percent: Percent | None = None
    marker: Positive | None = None
    flow_ml_min: Positive | None = None
    calibration_flow_ml_min: Positive | None = None
    flow_u_percent: Annotated[float, Field(gt=0, le=10, strict=True)] | None = None
    plates: SecPlates | None = None
    linearity: Annotated[list[SecResponse], table_of(SecResponse)] = rows_field(200)
    apparatus: SecApparatus = Field(default_factory=SecApparatus)

    @property
    def all_samples(self) -> list[SecSample]:
        """Those of `samples`, then those of `files`, which are named after the files."""
        files = self.files or ()
        stems = [PurePosixPath(file.name).stem for file in files]
        names = stems if len(set(stems)) == len(stems) else [file.name for file in files]
        groups = [files] if self.replicates and files else [(file,) for file in files]
        return self.samples + [
            SecSample.model_construct(name=name, injections=own)
            for name, own in zip(names, groups, strict=False)
        ]

    @property
    def chromatograms(self) -> list[DataFile]:
        files = [
            *(file for sample in self.all_samples for file in sample.injections),
            *(standard.file for standard in self.standards),
            *(self.standard_files or ()),
            self.certified.chromatogram if self.certified else None,
            self.plates.file if self.plates else None,
        ]
        return list(dict.fromkeys(filter(None, files)))

    def read(self, file: DataFile) -> Chromatogram:
        digest = hashlib.sha256(read_bytes(file.path, file.name)).digest()
        return _read(file, self.detector, digest)

    def problems(self, references: References) -> Iterator[str]:
        yield from (f"sec{problem}" for problem in self._key_problems())
        for file in self.chromatograms:
            try:
                self.read(file)
            except InputError as error:
                yield from error.problems

    def measurands(self, references: References) -> list[Measurand]:
        return offered_averages(is_compared=True) if self.compare else []

    def assignment_problems(
        self, properties: Sequence[Assigned], references: References
    ) -> Iterator[str]:
        if self.compare and not any(assigned.unit == "g/mol" for assigned in properties):
            yield (
                "sec.compare: the study assigns no average in g/mol to compare with. Add "
                "[gravimetric], state one under [[properties]], or remove compare."
            )

    def _key_problems(self) -> Iterator[str]:
        names = [sample.name for sample in self.all_samples]
        if not names:
            yield ": there is no sample. Give files, or [[sec.samples]] with name and injections."
        for name in (name for name, count in Counter(names).items() if count > 1):
            yield f'.samples: several are named "{name}". Give each its own name.'
        if self.compare and self.compare not in names:
            yield f'.compare: there is no sample "{self.compare}". {suggest(self.compare, names)}'
        ways = (self.standards or self.standard_files, self.coefficients, self.certified)
        if sum(map(bool, ways)) > 1:
            yield ": there are several calibrations. Keep standards, coefficients or certified."
        if self.coefficients and self.degree not in (None, len(self.coefficients) - 1):
            yield ".degree: the coefficients already fix it. Leave it out."
        if self.span and not self.coefficients:
            yield ".span: this says where coefficients hold. Give those, or leave it out."
        if self.calibration_flow_ml_min and not self.flow_ml_min:
            yield ".flow_ml_min: this is missing. Give the flow measured with the samples."
        for file in {row.file for row in self.standards} & set(self.standard_files or ()):
            assert file is not None
            yield f".standard_files: {file.name} is also in standards. Name it once."


SECTION = Sec
