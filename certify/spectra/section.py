"""The sections [polymers] and [maldi] of the study file."""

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

from certify.fields import (
    DataFile,
    FormulaText,
    NonNegative,
    OneSpectrum,
    Section,
    Spectra,
    Text,
    context_of,
)
from certify.polymer import NO_ADDUCT, Chemistry, Isotopes, parse_cation

_LIGHTEST_REPEAT_UNIT, _HEAVIEST_PART = 14, 20_000
_MOST_CATIONS, _LONGEST_FORMULA = 4, 200


class Chain(Section):
    """A series of oligomers with one repeat unit and the same end groups."""

    repeat_unit: FormulaText
    """The repeat unit's formula, such as `"C8H8"`. Brackets and `D` are understood; abbreviations
    such as Bu are not."""
    end_groups: Annotated[list[FormulaText], Field(max_length=20)]
    """The end groups' formulas, such as `["C4H9", "H"]`, or `[]` for a ring."""
    oligomers: tuple[int, int] | None = None
    """The first and the last number of repeat units to use, as `[first, last]`. By default, the
    [range](spectra.md#range) is found from the spectra."""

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
    """One polymer of the study. A single polymer without `[gravimetric]` gives its uncorrected
    distribution, which cannot be certified. Mixed polymers with the same end groups need no
    `oligomers`; if both have that key, the two ranges must not overlap.
    """

    spectra: Spectra = ()
    """The pure polymer's spectra: a path, a glob or a list of them, which only a polymer that
    `[ratio]` alone uses can do without. Each file is one spot, unless it holds
    [several](files.md#several-spectra-in-a-file)."""
    purity: Annotated[float, Field(gt=0, strict=True)] = 1.0
    """The polymer's mass fraction in what is weighed, such as 0.998."""
    purity_u: Annotated[NonNegative, Field(le=0.2)] = 0.0
    """The standard uncertainty of `purity`. With `[gravimetric]` or `[ratio]`, a check names any
    polymer without it."""

    @field_validator("purity")
    @classmethod
    def _is_fraction(cls, purity: float) -> float:
        if purity > 1:
            raise ValueError(f"{purity:g} is over 1. Write the mass fraction: 0.998 for 99.8 %.")
        return purity


def _without_charge(cation: Any) -> Any:
    """A cation's formula without its plus sign. Anions and higher charges are refused."""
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
    """One to four different cations, from a list or a text, joined by commas."""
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
    """How the MALDI-TOF spectra were taken, and how their peaks are to be integrated."""

    cation: Cations
    """The singly charged cation: a formula such as `"Ag"`, or up to four, as `["Na", "K"]` or
    `"Na, K"`, whose areas are summed. `"none"` declares ions without an adduct."""
    blank: Blank | None = None
    """A spectrum of matrix and salt, with as many shots as the others, whose peaks are subtracted.
    By default, there is none."""
    kind: Kind = "auto"
    """Whether the files hold a `"profile"` or a list of `"peaks"`. `"auto"` tells it from the
    data."""
    isotopes: Isotopes | None = None
    """What the areas of [peak lists](spectra.md#lists-of-one-isotope) hold: `"all"` isotopes, or
    the `"most-abundant"` or `"monoisotopic"` peak alone. By default, all are assumed, and a check
    asks if the masses suggest otherwise."""
    sampling: Sampling = "auto"
    """What a profile's [points](spectra.md#areas) are: equal steps of flight `"time"`, heights
    `"interpolated"` onto another axis, or `"binned"` counts. `"auto"` tells the first two apart by
    the steps of m/z."""
    integration: Literal["auto", "fit", "windows", "segmentation"] = "auto"
    """The [method](spectra.md#choosing-the-method) that gives the areas: sums in `"windows"`, or,
    for profiles only, the `"fit"` of a line shape or a `"segmentation"`. `"auto"` takes the fit
    where windows would lose area."""
    budget_rules: Literal[1, 2] = 2
    """2 for the present rules, or 1 for those of version 0.1.0, with which its dossiers are
    verified. Under 1, the [range](spectra.md#range) ends sooner, and small [faults](faults.md) get
    no budget terms."""
    mass_tolerance_ppm: TolerancePpm = 1000.0
    """The largest error of the mass axis that is allowed for, in ppm; at most 5000."""
    instrument: Text | None = None
    """The instrument, as text for the report (ASTM D7134, 16.1.1)."""
    preparation: Text | None = None
    """How the samples were prepared, as text for the report."""
    mass_calibration: Text | None = None
    """How the mass axis was calibrated, as text for the report."""
    settings: Text | None = None
    """The instrument's settings, as text for the report."""

    before_the_setting: ClassVar[Mapping[str, Any]] = {"budget_rules": 1}

    @property
    def cations(self) -> list[str]:
        """The single cations; `cation` holds them joined by commas."""
        return self.cation.split(", ")
