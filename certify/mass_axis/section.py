"""The section [mass_axis]."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field, model_validator

from certify._errors import suggest
from certify.fields import (
    DataFile,
    FormulaText,
    Name,
    OneSpectrum,
    Positive,
    Section,
    rows_field,
    table_of,
)
from certify.interface import AnalysisSection, References
from certify.polymer import NO_ADDUCT, Chemistry, Formula, parse_cation
from certify.spectra.method.axis import CALIBRANTS, LEAST_POINTS, Axis, Ion, calibrant_named
from certify.spectra.plan import SpectraRequest
from certify.spectra.section import Cation

Method = Literal["calibrants", "standard", "self"]


class Calibrant(Section):
    """A calibrant ion, given by its name, its formula or its mass."""

    name: Name | None = None
    """A [named calibrant](mass-axis.md#named-calibrants), or a label beside `formula` or `mass`."""
    formula: FormulaText | None = None
    """The formula of the neutral molecule."""
    mass: Annotated[Positive, Field(le=200_000)] | None = None
    """The m/z of the ion itself, in place of `formula`, `cation` and `charge`."""
    cation: Cation | None = None
    """What the molecule gains for each charge, or `"none"`. By default, it is `"H"`."""
    charge: Annotated[int, Field(ge=1, le=5)] = 1
    """The ion's charge, which is the number of cations that the molecule gains."""
    time: Positive | None = None
    """The peak's flight time in ns. With `spectrum` it is optional, and need only be rough."""
    mz: Positive | None = None
    """The peak's observed m/z, in place of `time`. With `spectrum` it is optional, and need only be
    rough."""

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
        name = (self.name or text) + (adduct if self.cation or self.charge > 1 else "")
        return Ion(name, formula, self.charge)


class PolymerStandard(Section):
    """A polymer of known chemistry whose oligomers are the calibration points. The one row of
    `calibrants` is a biopolymer that tells which oligomer is which."""

    repeat_unit: FormulaText
    """The formula of the standard's repeat unit."""
    end_groups: Annotated[list[FormulaText], Field(max_length=20)]
    """The formulas of its end groups."""
    cation: Cation
    """The formula of the cation that its oligomers carry, such as `"Ag"`."""
    spectrum: OneSpectrum
    """The path of the standard's spectrum."""

    @property
    def chemistry(self) -> Chemistry:
        return Chemistry.parse(self.repeat_unit, self.end_groups)


class MassAxis(AnalysisSection):
    """The calibration that puts every spectrum of the study on an m/z axis. See
    [Calibrating the mass axis](mass-axis.md)."""

    calibrants: Annotated[list[Calibrant], table_of(Calibrant)] = rows_field(200)
    """A table of four calibrants or more, or of one with `standard`."""
    spectrum: OneSpectrum | None = None
    """The calibrants' spectrum, in which their peaks are found. Without it, each calibrant needs
    its `time` or `mz`."""
    standard: PolymerStandard | None = None
    """A polymer standard whose oligomers are the calibration points."""
    self_calibration: Name | None = None
    """The name of the polymer that refines its own m/z axis, in place of `calibrants`, `spectrum`
    and `standard`."""
    masses: Literal["auto", "average", "monoisotopic"] = "auto"
    """`"average"` takes the centroid of each isotope pattern, and `"monoisotopic"` its first peak.
    `"auto"` takes the first peak where the spectrum resolves it and it is strong enough."""
    higher_term: bool = False
    """`true` adds the term b to the curve m/z = a (t − t0)² (1 + b (t − t0))²."""
    search_ppm: Annotated[Positive, Field(le=50_000)] = 2000.0
    """How far a peak may lie from where it is expected, in ppm of its m/z."""
    residual_limit_ppm: Annotated[Positive, Field(le=5000)] = 200.0
    """The largest residual that passes, in ppm."""

    polymer_keys = ("self_calibration",)

    @property
    def method(self) -> Method:
        return "self" if self.self_calibration else "standard" if self.standard else "calibrants"

    @property
    def stated_axis(self) -> Axis | None:
        """The kind of axis on which the table gives the calibrants' positions, if it gives any."""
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
            yield "mass_axis.calibrants: some have a time and some an mz. Use one kind for all."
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
                '"average" for the centroids of whole patterns, or "monoisotopic" for their first '
                "peaks."
            )


SECTION = MassAxis
