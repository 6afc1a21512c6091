"""The section [mass_axis]."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field, model_validator

from certify._errors import suggest
from certify.fields._fields import (
    FormulaText,
    Name,
    OneSpectrum,
    Positive,
    Section,
    rows_field,
    table_of,
)
from certify.fields._sources import DataFile
from certify.interface import AnalysisSection, References
from certify.polymer import NO_ADDUCT, Chemistry, Formula, parse_cation
from certify.spectra.method.axis import CALIBRANTS, LEAST_POINTS, Axis, Ion, calibrant_named
from certify.spectra.plan import SpectraRequest
from certify.spectra.section import Cation


class Calibrant(Section):
    name: Name | None = None
    formula: FormulaText | None = None
    mass: Annotated[Positive, Field(le=200_000)] | None = None
    cation: Cation | None = None
    charge: Annotated[int, Field(ge=1, le=5)] = 1
    time: Positive | None = None
    mz: Positive | None = None

    @model_validator(mode="after")
    def _is_one_ion(self) -> "Calibrant":
        if self.mass and (self.formula or self.cation or self.charge > 1):
            raise ValueError(
                "mass is the m/z of the ion itself. Give it without formula, cation and charge."
            )
        if self.time and self.mz:
            raise ValueError("give the peak's time or its observed mz, not both.")
        if not (self.mass or self.formula):
            if not self.name:
                raise ValueError("give a calibrant's name, its formula or its mass.")
            calibrant_named(self.name)
        return self

    @property
    def ion(self) -> Ion:
        if self.mass:
            return Ion(self.name or f"m/z {self.mass:g}", stated=self.mass)
        text = self.formula or CALIBRANTS[calibrant_named(self.name or "")]
        formula = sum([parse_cation(self.cation or "H")] * self.charge, Formula.parse(text))
        adduct = f" + {self.charge} {self.cation or 'H'}".replace(" 1 ", " ")
        if self.cation == NO_ADDUCT:
            adduct = f", charge {self.charge} without an adduct"
        return Ion(
            (self.name or text) + (adduct if self.cation or self.charge > 1 else ""),
            formula,
            self.charge,
        )


class Standard(Section):
    repeat_unit: FormulaText
    end_groups: Annotated[list[FormulaText], Field(max_length=20)]
    cation: Cation
    spectrum: OneSpectrum

    @property
    def chemistry(self) -> Chemistry:
        return Chemistry.parse(self.repeat_unit, self.end_groups)


class MassAxis(AnalysisSection):
    calibrants: Annotated[list[Calibrant], table_of(Calibrant)] = rows_field(200)
    spectrum: OneSpectrum | None = None
    standard: Standard | None = None
    self_calibration: Name | None = None
    masses: Literal["auto", "average", "monoisotopic"] = "auto"
    higher_term: bool = False
    search_ppm: Annotated[Positive, Field(le=50_000)] = 2000.0
    residual_limit_ppm: Annotated[Positive, Field(le=5000)] = 200.0

    polymer_keys = ("self_calibration",)

    @property
    def method(self) -> str:
        return "self" if self.self_calibration else "standard" if self.standard else "calibrants"

    @property
    def stated_axis(self) -> Axis | None:
        """That of the positions in the table, if it has any."""
        if any(row.time for row in self.calibrants):
            return "time"
        return "mz" if any(row.mz for row in self.calibrants) else None

    @property
    def files(self) -> Sequence[DataFile]:
        return [file for file in (self.spectrum, self.standard and self.standard.spectrum) if file]

    def spectra_request(self, references: References) -> SpectraRequest:
        return SpectraRequest(separate_sets=[([file], None) for file in self.files])

    def problems(self, references: References) -> Iterator[str]:
        rows = self.calibrants
        if self.self_calibration:
            if rows or self.spectrum or self.standard:
                yield (
                    "mass_axis: self_calibration uses the polymer alone. Remove it, or remove "
                    "calibrants, spectrum and standard."
                )
            if self.self_calibration not in references.polymers:
                yield (
                    f'mass_axis.self_calibration: there is no polymer "{self.self_calibration}". '
                    f"{suggest(self.self_calibration, references.polymers)}"
                )
            return
        if self.standard and len(rows) != 1:
            yield (
                "mass_axis.calibrants: a polymer standard is anchored by one biopolymer, and "
                f"{len(rows)} are listed. List one."
            )
        if not self.standard and len(rows) < LEAST_POINTS:
            yield (
                f"mass_axis.calibrants: {len(rows)} are listed, and {LEAST_POINTS} or more are "
                "needed (ASTM D7134, 13.1.1.1; ISO 19929, 8.3). "
                "Add some, or use standard or self_calibration."
            )
        if any(row.time for row in rows) and any(row.mz for row in rows):
            yield (
                "mass_axis.calibrants: some have a time and some an mz. Use one of the two for all."
            )
        if self.spectrum:
            return
        if missing := [row.ion.name for row in rows if not (row.time or row.mz)]:
            yield (
                f"mass_axis.calibrants: {missing[0]} has no time or mz. Give one, or name the "
                "calibrants' spectrum."
            )
        if self.masses == "auto" and not all(row.mass for row in rows):
            yield (
                "mass_axis.masses: a table does not show whether isotopes were resolved. State "
                '"average" '
                'for the centroids of whole patterns, or "monoisotopic" for their first peaks.'
            )


SECTION = MassAxis
