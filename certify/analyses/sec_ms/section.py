"""The section [sec_ms]."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from certify.fields import (
    File,
    FormulaText,
    Name,
    NonNegative,
    Positive,
    Section,
    Text,
    unknown_name,
)
from certify.interface import AVERAGE_KEYS, AnalysisSection, Measurand, References, offered_averages
from certify.polymer import AVERAGES, Chemistry, Formula

Signed = Annotated[float, Field(ge=-1e6, le=1e6, strict=True)]
Zone = tuple[Signed, Signed]
SHARE = "Mass fraction"  # the measurand for a series' share of the sample


class EndGroupSeries(Section):
    """The oligomers that have the same end groups."""

    end_groups: Annotated[list[FormulaText], Field(max_length=20)]
    """The end groups' formulas."""
    ionisation: Annotated[float, Field(ge=0.01, le=100, strict=True)] = 1.0
    """The factor on this series' areas that puts them in proportion to its amounts."""
    ionisation_u_percent: Annotated[NonNegative, Field(le=50)] = 5.0
    """The standard uncertainty of that factor, in %."""
    dndc_mass: Signed = 0.0
    """The end groups' effect on the refractive index: b in g/mol, where dn/dc is in proportion
    to 1 + b/M."""
    dndc_mass_u: Annotated[NonNegative, Field(le=1e4)] = 0.0
    """The standard uncertainty of b, in g/mol."""


class ExcludedProfile(Section):
    """Elution profiles to leave out."""

    series: Name | None = None
    """Their series. By default, every one."""
    n: Annotated[int, Field(ge=1, strict=True)]
    """Their number of repeat units."""
    charge: Annotated[int, Field(ge=1, strict=True)] | None = None
    """Their charge. By default, every one."""
    reason: Text
    """Why they are left out, for the report."""


class SecMs(AnalysisSection):
    """A molar mass distribution by [SEC/ESI-MS](sec-ms.md), corrected for band broadening. All
    elutions are in the unit of the trace."""

    trace: File
    """The raw trace of the refractive-index detector."""
    profiles: File
    """The table of the oligomers' [elution profiles](sec-ms.md#inputs), from the same run."""
    repeat_unit: FormulaText
    """The repeat unit's formula."""
    series: Annotated[dict[Name, EndGroupSeries], Field(min_length=1, max_length=6)]
    """A table `[sec_ms.series.NAME]` for each series of end groups, six at most."""
    delay: Signed
    """The elution at the mass spectrometer less that at the refractive-index detector."""
    delay_u: NonNegative
    """The standard uncertainty of the delay."""
    width_u_percent: Annotated[NonNegative, Field(le=30)] = 0.0
    """The standard uncertainty, in %, of taking a peak to be equally wide at both detectors."""
    detector: Name | None = None
    """The trace's channel, where its file has several."""
    degree: Annotated[int, Field(ge=1, le=4, strict=True)] = 2
    """The degree of the calibration's polynomial, 1 to 4."""
    baseline: tuple[Zone, Zone] | None = None
    """The baseline's zones before and after the peak, such as `[[12, 13], [17, 18]]`. By default,
    they are proposed."""
    noise: Positive | None = None
    """The standard deviation of one reading of the trace; readings are taken as independent. By
    default, it follows from the scatter in the baseline's zones."""
    certified: File | None = None
    """A results.json whose certified distribution, of the same repeat unit, is drawn beside the
    result. By default, this study's is drawn if it has one."""
    exclude: Annotated[list[ExcludedProfile], Field(default_factory=list, max_length=1000)]
    """Profiles to leave out."""

    def chemistry(self, series: str) -> Chemistry:
        return Chemistry.parse(self.repeat_unit, self.series[series].end_groups)

    @field_validator("repeat_unit")
    @classmethod
    def _is_a_monomer(cls, formula: str) -> str:
        if not 14 <= Formula.parse(formula).mass <= 20_000:
            raise ValueError("the repeat unit must weigh 14 to 20000 g/mol. Check the formula.")
        return formula

    @field_validator("baseline")
    @classmethod
    def _ascends(cls, zones: tuple[Zone, Zone] | None) -> tuple[Zone, Zone] | None:
        if zones and not zones[0][0] < zones[0][1] < zones[1][0] < zones[1][1]:
            raise ValueError(
                "give a zone before the peak and one after it, in ascending order, such as "
                "[[12, 13], [17, 18]]."
            )
        return zones

    @model_validator(mode="after")
    def _delay_is_known(self) -> Self:
        if self.delay_u > 1:
            raise ValueError("delay_u is over 1. Give it in the trace's unit, minutes or mL.")
        return self

    def problems(self, references: References) -> Iterator[str]:
        for entry in self.exclude:
            yield from unknown_name("sec_ms.exclude", entry.series, self.series, "series")

    def measurands(self, references: References) -> list[Measurand]:
        units = {name: AVERAGES[key] for name, key in AVERAGE_KEYS.items()} | {SHARE: "1"}
        return offered_averages() + [
            Measurand(f"{name} of {series}", unit)
            for series in (self.series if len(self.series) > 1 else ())
            for name, unit in units.items()
        ]


SECTION = SecMs
