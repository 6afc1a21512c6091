"""The section [sec]."""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import PurePosixPath
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, Field, model_validator

from certify._errors import InputError
from certify.fields import (
    DataFile,
    File,
    Files,
    Flag,
    Name,
    NonNegative,
    Positive,
    Section,
    Text,
    repeated_names,
    rows_field,
    table_of,
    unknown_name,
)
from certify.interface import AVERAGE_KEYS, AnalysisSection, Assigned, Measurand, References
from certify.polymer import AVERAGES
from certify.readers import read_bytes
from certify.readers.chromatograms import (
    AxisUnit,
    Chromatogram,
    ColumnRole,
    TableChoices,
    read_chromatogram,
)

# The averages that can be certified, with their keys in results.json. Mv and the intrinsic
# viscosity are not among them, since they take the Mark-Houwink constants as exact.
CERTIFIABLE = AVERAGE_KEYS | {"Mp": "mp"}


@lru_cache(maxsize=64)
def _read(
    file: DataFile, detector: str | None, choices: TableChoices, digest: bytes
) -> Chromatogram:
    """Read a file once for both validation and evaluation. `digest` tells if it has changed."""
    return read_chromatogram(file.path, file.name, detector=detector, choices=choices)


def _as_first_read(content: Chromatogram) -> Chromatogram:
    """Without what release 0.1.0 passed over: LabSolutions' slices, and marks of extrapolation."""
    if content.raw and content.details.get("Format") == "LabSolutions":
        return replace(content, corrected=None, limits=None)
    stored = content.calibration
    return content if not stored or stored.coefficients else replace(content, calibration=None)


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
Celsius = Annotated[float, Field(ge=-100, le=400, strict=True)]
Coefficient = Annotated[float, Field(ge=-1e9, le=1e9, strict=True)]


class SecStandard(Section):
    """A narrow standard. Give either `elution` or `file`, and either `mp` or both `mw` and `mn`."""

    name: Name | None = None
    """The standard's name, for the report."""
    source: Name | None = None
    """Its supplier, for the report."""
    elution: Positive | None = None
    """The elution of its apex."""
    file: File | None = None
    """Its chromatogram. Rows that name the same file are the peaks of that injection."""
    mp: Positive | None = None
    """The molar mass at its apex, in g/mol. By default, the geometric mean of `mw` and `mn`."""
    mw: Positive | None = None
    """Its mass-average molar mass, in g/mol."""
    mn: Positive | None = None
    """Its number-average molar mass, in g/mol."""
    u_percent: Percent | None = None
    """Takes the place of `standards_u_percent` for this standard."""
    width: Positive | None = None
    """The distance between the feet of the peak's tangents, for the resolution and for band
    broadening. By default, it is measured in `file`."""
    concentration_mg_ml: Positive | None = None
    """The concentration injected, in mg/mL. Rows of one mass at several concentrations are
    extrapolated to zero (D5296, 13.3)."""
    exclude: Text | None = None
    """The reason for leaving the standard out of the calibration."""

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
        """The molar mass at the apex, in g/mol (D5296, 13.4)."""
        return self.mp or math.sqrt((self.mw or 0) * (self.mn or 0))


class SecSample(Section):
    """A sample with its injections. Its averages are the means over them."""

    name: Name
    """The sample's name."""
    injections: Files
    """Its chromatograms: a path, a pattern or a list of them."""
    lab: Name | None = None
    """The laboratory, for a round robin. By default, the section's."""
    material: Name | None = None
    """The material, for a round robin. By default, the sample's name."""
    baseline: Interval | None = None
    """Takes the place of the section's `baseline` for this sample."""
    limits: Interval | None = None
    """Takes the place of the section's `limits` for this sample."""
    concentration_mg_ml: Positive | None = None
    """The concentration injected, in mg/mL. By default, the report gives what the files state."""
    diluted: Files | None = None
    """Chromatograms of the sample at half that concentration, which [test for
    overloading](sec.md#concentration-and-conditions) (D5296, 11.5). They are not averaged."""


class SecCertified(Section):
    """A material with a certified distribution, which calibrates the columns."""

    results: File
    """The results.json of a study with `[gravimetric]` and no failed check."""
    chromatogram: File
    """An injection of that material."""
    baseline: Interval | None = None
    """The baseline's anchors for that injection. By default, the file's, or else proposed."""
    limits: Interval | None = None
    """The integration limits for that injection. By default, the file's, or else proposed."""


class SecPlates(Section):
    """The columns' plate count (D5296, 12.1). Give either `file`, or `elution` and `width`."""

    length_mm: Positive
    """The length of all columns together, in mm."""
    solute: Name | None = None
    """The test solute, for the report."""
    file: File | None = None
    """The test solute's chromatogram."""
    search: Interval | None = None
    """The interval in which its peak is the most prominent. By default, the whole trace."""
    elution: Positive | None = None
    """The elution of the test solute's apex."""
    width: Positive | None = None
    """The distance between the feet of its peak's tangents."""

    @model_validator(mode="after")
    def _complete(self) -> "SecPlates":
        if [self.elution is None, self.width is None] != [self.file is not None] * 2:
            raise ValueError("give either the test solute's file, or its elution and width.")
        return self


class SecResponse(Section):
    """One injection in the test of the detector's linearity, which needs three masses or more."""

    mass_mg: Positive
    """The injected mass, in mg."""
    response: Positive
    """The area or height of its peak, in any unit."""


class SecApparatus(Section):
    """The apparatus, for the report (D5296, 16.1.1). By default, it is what the files state."""

    system: Text | None = None
    """The chromatograph's make and model."""
    columns: Text | None = None
    """The columns' type and dimensions. A certificate names them too."""
    temperature_c: Celsius | None = None
    """The columns' temperature, in °C. A certificate names it too."""
    solvent: Text | None = None
    """The eluent. A certificate names it too."""
    detector_model: Text | None = None
    """The detector's make and model."""
    internal_standard: Text | None = None
    """The compound that serves as the flow marker."""
    injection_ul: Positive | None = None
    """The injected volume, in µL."""
    calibration_temperature_c: Celsius | None = None
    """The columns' temperature at the calibration, in °C. It must be within 3 °C of the above."""
    calibration_injection_ul: Positive | None = None
    """The volume injected of the standards, in µL. It must equal that of the samples."""

    @model_validator(mode="after")
    def _paired(self) -> "SecApparatus":
        for key in ("temperature_c", "injection_ul"):
            if getattr(self, key) is None and getattr(self, f"calibration_{key}") is not None:
                raise ValueError(f"calibration_{key} is compared with {key}. Give that too.")
        return self


class Sec(AnalysisSection):
    """Molar mass averages by [size-exclusion chromatography](sec.md). An elution is a time or a
    volume, and an interval of elutions is written `[from, to]`."""

    samples: list[SecSample] = rows_field(500)
    """Named samples, each with its injections."""
    files: Files | None = None
    """Chromatograms that are each a sample, named after the file."""
    replicates: Flag = False
    """`true` makes `files` the injections of one sample."""
    lab: Name | None = None
    """The laboratory, where a sample names none."""
    compare: Name | None = None
    """The sample whose averages are compared with the assigned values. The plain names such as
    "Mw" under `[[properties]]` then mean [its averages](sec.md#certifying-an-average)."""
    detector: Name | None = None
    """Which trace to read, where files hold several."""
    columns: dict[ColumnRole, Name] = Field(default_factory=dict)
    """[Which column is what](chromatograms.md#choosing-columns-and-sheets) in chromatograms that
    are plain tables, by heading or number, as in `{ time = "x", signal = "2" }`."""
    ignore_columns: list[Name] = Field(default_factory=list)
    """The headings or numbers of columns in those tables that are not to be read."""
    sheet: Name | None = None
    """The sheet to read, in chromatograms that are workbooks."""
    unit: AxisUnit | None = None
    """The unit of all elutions in this section, `min` or `mL`. By default, that of the files."""
    trace: Literal["auto", "raw"] = "auto"
    """`auto` uses the vendor's baseline-corrected trace where a file has one, unless `baseline` is
    given. `raw` always uses the trace as it was recorded."""
    baseline: Interval | None = None
    """The two elutions at which the [baseline](sec.md#baseline-and-limits) meets the trace. By
    default, the file's, or else proposed."""
    limits: Interval | None = None
    """The interval that is integrated. By default, the file's, or else proposed."""
    standards: Annotated[list[SecStandard], table_of(SecStandard)] = rows_field(500)
    """A table of the narrow standards for the [calibration](sec.md#calibration)."""
    standard_files: Files | None = None
    """Chromatograms of standards that state their molar masses themselves."""
    search: Interval | None = None
    """The interval in which the standards' peaks are sought. By default, the whole trace ahead of
    any `marker`."""
    degree: Annotated[int, Field(ge=1, le=7, strict=True)] | None = None
    """The degree of the calibration's polynomial, 1 to 7. By default, the file's, or else 3 with
    six standards or more, or else 1."""
    coefficients: Annotated[list[Coefficient], Field(min_length=2, max_length=8)] | None = None
    """The calibration as a polynomial for lg M in the elution, lowest power first."""
    span: Interval | None = None
    """The interval in which `coefficients` hold. Without it, extrapolation is not checked."""
    certified: SecCertified | None = None
    """A certified material as the calibrant."""
    standards_u_percent: Percent | None = None
    """The standard uncertainty of each standard's molar mass that no other shares, in %."""
    standards_common_u_percent: Percent | None = None
    """The standard uncertainty that all standards' molar masses share, in %."""
    mark_houwink: Constants | None = None
    """The sample's Mark-Houwink constants `[K, a]`, with K in mL/g. By default, the file's."""
    standards_mark_houwink: Constants | None = None
    """The standards' Mark-Houwink constants, for a universal calibration."""
    universal_u_percent: Percent | None = None
    """The standard uncertainty that a universal calibration adds to every molar mass, in %."""
    marker: Positive | None = None
    """The internal standard's elution in the calibration. Each run's flow is corrected to it."""
    flow_ml_min: Positive | None = None
    """The flow measured with the samples, in mL/min. It also converts between `min` and `mL`."""
    calibration_flow_ml_min: Positive | None = None
    """The flow measured at the calibration, in mL/min."""
    flow_u_percent: Annotated[float, Field(gt=0, le=10, strict=True)] | None = None
    """The standard uncertainty of the flow against the calibration's, after any correction, in %.
    By default, it is [estimated](sec.md#budget)."""
    plates: SecPlates | None = None
    """The test of the columns' plate count."""
    linearity: Annotated[list[SecResponse], table_of(SecResponse)] = rows_field(200)
    """A table of the detector's responses to several injected masses."""
    apparatus: SecApparatus = Field(default_factory=SecApparatus)
    """A description of the apparatus."""
    rules: Annotated[int, Field(ge=1, le=2, strict=True)] = 2
    """`2` ends proposed limits before the system's peaks, and has terms for the tail that these
    hide, for band broadening and for the standards' apexes. `1` evaluates as release 0.1.0 did."""

    before_the_setting: ClassVar[Mapping[str, Any]] = {"rules": 1}

    @property
    def all_samples(self) -> list[SecSample]:
        """The rows of `samples`, followed by the samples that `files` make."""
        files = self.files or ()
        stems = [PurePosixPath(file.name).stem for file in files]
        names = stems if len(set(stems)) == len(stems) else [file.name for file in files]
        groups = [files] if self.replicates and files else [(file,) for file in files]
        return self.samples + [
            SecSample.model_construct(name=name, injections=injections)
            for name, injections in zip(names, groups, strict=False)
        ]

    @property
    def suffixes(self) -> dict[str, str]:
        """The samples' names, by what follows "Mw" and so on in the names of their measurands."""
        names = [sample.name for sample in self.all_samples]
        main = self.compare or (names[0] if len(names) == 1 else None)
        return ({"": main} if main else {}) | {f" of {name}": name for name in names}

    @property
    def chromatograms(self) -> list[DataFile]:
        files = [
            *(file for sample in self.all_samples for file in sample.injections),
            *(file for sample in self.samples for file in sample.diluted or ()),
            *(standard.file for standard in self.standards),
            *(self.standard_files or ()),
            self.certified.chromatogram if self.certified else None,
            self.plates.file if self.plates else None,
        ]
        return list(dict.fromkeys(filter(None, files)))

    def read(self, file: DataFile) -> Chromatogram:
        digest = hashlib.sha256(read_bytes(file.path, file.name)).digest()
        choices = TableChoices(tuple(self.columns.items()), tuple(self.ignore_columns), self.sheet)
        content = _read(file, self.detector, choices, digest)
        return _as_first_read(content) if self.rules == 1 else content

    def problems(self, references: References) -> Iterator[str]:
        yield from self._key_problems()
        for file in self.chromatograms:
            try:
                self.read(file)
            except InputError as error:
                yield from error.problems

    def measurands(self, references: References) -> list[Measurand]:
        compared = AVERAGE_KEYS if self.compare else {}
        return [
            Measurand(name + suffix, AVERAGES.get(key, "g/mol"), False, name + suffix in compared)
            for suffix in self.suffixes
            for name, key in CERTIFIABLE.items()
        ]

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
            yield "sec: there is no sample. Give files, or [[sec.samples]] with their injections."
        yield from repeated_names("sec.samples", "samples", names)
        yield from unknown_name("sec.compare", self.compare, names, "sample")
        calibrations = (self.standards or self.standard_files, self.coefficients, self.certified)
        if sum(map(bool, calibrations)) > 1:
            yield "sec: there are several calibrations. Keep standards, coefficients or certified."
        if self.coefficients and self.degree not in (None, len(self.coefficients) - 1):
            yield "sec.degree: the coefficients already fix it. Leave it out."
        if self.span and not self.coefficients:
            yield "sec.span: this says where coefficients hold. Give those, or leave it out."
        if self.calibration_flow_ml_min and not self.flow_ml_min:
            yield "sec.flow_ml_min: this is missing. Give the flow measured with the samples."
        for file in set(self.standard_files or ()).intersection(row.file for row in self.standards):
            yield f"sec.standard_files: {file.name} is also in standards. Name it once."


SECTION = Sec
