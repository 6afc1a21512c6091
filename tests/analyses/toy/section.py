"""The section [toy]."""

from collections.abc import Iterator
from typing import Annotated

from certify.fields import Name, NonNegative, Positive, Section, table_of
from certify.interface import AnalysisSection, Measurand, References

UNIT = "g/mL"


class Reading(Section):
    """One filling of the density meter."""

    filling: Name
    """Its number or name."""
    density: Positive
    """The reading, in g/mL."""


class Toy(AnalysisSection):
    """The density of a liquid, from repeated readings."""

    readings: Annotated[list[Reading], table_of(Reading)]
    """A table of two readings or more."""
    calibration_u: NonNegative
    """The standard uncertainty of the meter's calibration, in g/mL."""

    def problems(self, references: References) -> Iterator[str]:
        if len(self.readings) < 2:
            yield "toy.readings: one reading shows no scatter. Give two or more."

    def measurands(self, references: References) -> list[Measurand]:
        return [Measurand("Density", UNIT)]


SECTION = Toy
