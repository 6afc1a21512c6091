"""The sections [polymers] and [maldi]."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from certify.fields._fields import (
    FormulaText,
    NonNegative,
    OneSpectrum,
    Section,
    Spectra,
    Text,
    context_of,
)
from certify.fields._sources import DataFile
from certify.polymer import NO_ADDUCT, Chemistry, Isotopes, parse_cation

_LIGHTEST_REPEAT_UNIT, _HEAVIEST_PART = 14, 20_000
_MOST_CATIONS, _LONGEST_FORMULA = 4, 200


class Chain(Section):
    repeat_unit: FormulaText
    end_groups: Annotated[list[FormulaText], Field(max_length=20)]
    oligomers: tuple[int, int] | None = None

    @property
    def chemistry(self) -> Chemistry:
        return Chemistry.parse(self.repeat_unit, self.end_groups)

    @field_validator("oligomers")
    @classmethod
    def _ascends(cls, bounds: tuple[int, int] | None) -> tuple[int, int] | None:
        if bounds and not 1 <= bounds[0] <= bounds[1] - 2:
            raise ValueError(
                "give the first and the last n of three oligomers or more, such as [40, 130]."
            )
        return bounds

    @model_validator(mode="after")
    def _has_plausible_masses(self) -> "Chain":
        repeat, ends = self.chemistry.repeat_unit.mass, self.chemistry.end_groups.mass
        if repeat < _LIGHTEST_REPEAT_UNIT or max(repeat, ends) > _HEAVIEST_PART:
            raise ValueError(
                f"the repeat unit weighs {repeat:g} g/mol and the end groups {ends:g}; the limits "
                f"are {_LIGHTEST_REPEAT_UNIT} for the first and {_HEAVIEST_PART} for either. Check "
                "the formulas."
            )
        return self


class Polymer(Chain):
    spectra: Spectra = ()  # only [ratio] can do without
    purity: Annotated[float, Field(gt=0, strict=True)] = 1.0
    purity_u: Annotated[NonNegative, Field(le=0.2)] = 0.0

    @field_validator("purity")
    @classmethod
    def _is_fraction(cls, purity: float) -> float:
        if purity > 1:
            raise ValueError(f"{purity:g} is over 1. Write the mass fraction: 0.998 for 99.8 %.")
        return purity


def _without_charge(cation: Any) -> Any:
    if not isinstance(cation, str):
        return cation
    plain = re.sub(r"[\s^]", "", unicodedata.normalize("NFKC", cation))
    if plain.lower() == NO_ADDUCT:
        return NO_ADDUCT
    if not plain.removesuffix("+"):
        raise ValueError(
            'an empty name cannot be read. Name a cation such as "Na", or "none" for ions without '
            "an adduct."
        )
    # A formula may hold hyphens, so an anion's sign would be dropped unseen.
    if re.fullmatch(r"[A-Z][a-z]?\d\+|.*(\+\+|\+\d|[-−])", plain):
        raise ValueError(
            f'"{cation}": only singly charged cations are evaluated. Name one, such as "Na".'
        )
    return plain.removesuffix("+")


def _is_small(cation: str) -> str:
    if parse_cation(cation).mass > _HEAVIEST_PART:
        raise ValueError(f"the cation weighs over {_HEAVIEST_PART} g/mol. Check the formula.")
    return cation


def _listed_cations(given: Any) -> str:
    names = given.split(",") if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise ValueError('write a formula in quotes, such as "Na", or a list, such as ["Na", "K"].')
    if not 1 <= len(names) <= _MOST_CATIONS or max(map(len, names)) > _LONGEST_FORMULA:
        raise ValueError(
            f"name 1 to {_MOST_CATIONS} cations of at most {_LONGEST_FORMULA} characters, such as "
            '"Na" or ["Na", "K"].'
        )
    cations = [_is_small(_without_charge(name)) for name in names]
    if len(set(map(parse_cation, cations))) < len(cations):
        raise ValueError("a cation is named twice, and would be counted twice. Name each once.")
    return ", ".join(cations)


def _counts_as_spectrum(blank: DataFile, info: ValidationInfo) -> DataFile:
    use = (f"blank = {blank.name}", blank)
    if use not in context_of(info).spectra:  # one blank may serve several samples
        context_of(info).spectra.append(use)
    return blank


Cation = Annotated[
    str,
    Field(max_length=_LONGEST_FORMULA),
    BeforeValidator(_without_charge),
    AfterValidator(_is_small),
]
Cations = Annotated[str, BeforeValidator(_listed_cations, json_schema_input_type=str | list[str])]
Blank = Annotated[OneSpectrum, AfterValidator(_counts_as_spectrum)]
Kind = Literal["auto", "profile", "peaks"]
Sampling = Literal["auto", "time", "interpolated", "binned"]
TolerancePpm = Annotated[NonNegative, Field(le=5000)]


class Maldi(Section):
    cation: Cations
    blank: Blank | None = None
    kind: Kind = "auto"
    isotopes: Isotopes | None = None
    sampling: Sampling = "auto"
    integration: Literal["auto", "fit", "windows", "segmentation"] = "auto"
    budget_rules: Literal[1, 2] = 2
    mass_tolerance_ppm: TolerancePpm = 1000.0
    instrument: Text | None = None
    preparation: Text | None = None
    mass_calibration: Text | None = None
    settings: Text | None = None

    before_the_setting: ClassVar[Mapping[str, Any]] = {"budget_rules": 1}

    @property
    def cations(self) -> list[str]:
        """`cation` holds them as one text."""
        return self.cation.split(", ")
