"""The section [sec_ms]."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from certify._errors import suggest
from certify.fields._fields import File, FormulaText, Name, NonNegative, Positive, Section, Text
from certify.interface import AnalysisSection, References
from certify.polymer import Chemistry, Formula

Signed = Annotated[float, Field(ge=-1e6, le=1e6, strict=True)]
Zone = tuple[Signed, Signed]


class EndGroupSeries(Section):
    end_groups: Annotated[list[FormulaText], Field(max_length=20)]
    ionisation: Annotated[float, Field(ge=0.01, le=100, strict=True)] = 1.0
    ionisation_u_percent: Annotated[NonNegative, Field(le=50)] = 5.0
    dndc_mass: Signed = 0.0
    dndc_mass_u: Annotated[NonNegative, Field(le=1e4)] = 0.0


class ExcludedProfile(Section):
    series: Name | None = None
    n: Annotated[int, Field(ge=1, strict=True)]
    charge: Annotated[int, Field(ge=1, strict=True)] | None = None
    reason: Text


class SecMs(AnalysisSection):
    trace: File
    profiles: File
    repeat_unit: FormulaText
    series: Annotated[dict[Name, EndGroupSeries], Field(min_length=1, max_length=6)]
    delay: Signed
    delay_u: NonNegative
    width_u_percent: Annotated[NonNegative, Field(le=30)] = 0.0
    detector: Name | None = None
    degree: Annotated[int, Field(ge=1, le=4, strict=True)] = 2
    baseline: tuple[Zone, Zone] | None = None
    noise: Positive | None = None
    certified: File | None = None
    exclude: Annotated[list[ExcludedProfile], Field(default_factory=list, max_length=1000)]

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
        for own in self.exclude:
            if own.series is not None and own.series not in self.series:
                yield (
                    f'sec_ms.exclude: there is no series "{own.series}". '
                    f"{suggest(own.series, self.series)}"
                )


SECTION = SecMs
