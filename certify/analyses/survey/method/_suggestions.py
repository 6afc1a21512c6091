"""Suggest common repeat units, end groups and cations that fit the measured masses.

These are only suggestions, since other structures have the same masses.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from certify._records import Internal
from certify.polymer import Formula

Basis = Literal["average", "monoisotopic"]
_POLAR, _APOLAR = ("Na", "K", "H", "Li"), ("Ag", "Cu")
# End groups are written as a pair, and "" is a ring.
_ETHER = ("H,OH", "CH3,OH", "CH3,OCH3", "C4H9,OH", "C12H25,OH", "")
_ESTER = ("H,OH", "", "H,OCH3", "H,OC2H5", "H,OC7H7")
_VINYL = ("H,H", "C4H9,H", "C4H6N,H", "C4H6N,C4H6N")
_ANIONIC = ("C4H9,H", "H,H", "C8H17,H", "C4H9,C2H4OH")
_ADDUCT_TOLERANCE = 0.4  # u, on the distance between two adducts of one chain


@dataclass(frozen=True)
class RepeatUnit:
    """A repeat unit with its usual end groups and cations, the commonest first."""

    formula: str
    name: str
    end_groups: tuple[str, ...] = ("H,OH", "H,H", "C4H9,H", "CH3,OH", "")
    cations: tuple[str, ...] = (*_POLAR, "Ag")


_COMMON_UNITS = (
    RepeatUnit("C2H4", "ethylene", _ANIONIC, _APOLAR),
    RepeatUnit("C3H6", "propylene", _ANIONIC, _APOLAR),
    RepeatUnit("C2H5N", "ethylenimine", ("H,NH2",), _POLAR),
    RepeatUnit("C2H4O", "ethylene oxide or vinyl alcohol", _ETHER, _POLAR),
    RepeatUnit("CF2", "difluoromethylene"),
    RepeatUnit("C3H3N", "acrylonitrile", _VINYL, _POLAR),
    RepeatUnit("C4H6", "butadiene", _ANIONIC, _APOLAR),
    RepeatUnit("C4H8", "isobutylene", _ANIONIC, _APOLAR),
    RepeatUnit("C3H6O", "propylene oxide", _ETHER, _POLAR),
    RepeatUnit("C2H2O2", "glycolic acid", _ESTER, _POLAR),
    RepeatUnit("C5H8", "isoprene", _ANIONIC, _APOLAR),
    RepeatUnit("C3H4O2", "lactic or acrylic acid", _ESTER, _POLAR),
    RepeatUnit("C4H8O", "tetrahydrofuran", _ETHER, _POLAR),
    RepeatUnit("C2H6OSi", "dimethylsiloxane", ("CH3,Si(CH3)3", "", "H,OH"), _POLAR),
    RepeatUnit("C4H7NO", "methyloxazoline", ("CH3,OH", "H,OH"), _POLAR),
    RepeatUnit("C4H6O2", "methyl acrylate, vinyl acetate or hydroxybutyrate"),
    RepeatUnit("C5H9NO", "ethyloxazoline", ("CH3,OH", "H,OH"), _POLAR),
    RepeatUnit("C5H8O2", "methyl methacrylate", _VINYL, _POLAR),
    RepeatUnit("C8H8", "styrene", _ANIONIC, _APOLAR),
    RepeatUnit("C7H7N", "vinylpyridine", _ANIONIC, _POLAR),
    RepeatUnit("C6H9NO", "vinylpyrrolidone", _VINYL, _POLAR),
    RepeatUnit("C6H11NO", "caprolactam or isopropylacrylamide"),
    RepeatUnit("C6H10O2", "caprolactone", _ESTER, _POLAR),
    RepeatUnit("C9H10", "methylstyrene", _ANIONIC, _APOLAR),
    RepeatUnit("C7H12O2", "butyl acrylate", _VINYL, _POLAR),
    RepeatUnit("C8H14O2", "butyl methacrylate", _VINYL, _POLAR),
    RepeatUnit("C6H8O4", "lactide", _ESTER, _POLAR),
    RepeatUnit("C6H10O5", "hexose", _ESTER, _POLAR),
    RepeatUnit("C10H8O4", "ethylene terephthalate", _ESTER, _POLAR),
    RepeatUnit("C16H14O3", "bisphenol A carbonate", _ESTER, _POLAR),
)


@dataclass(frozen=True)
class IonSuggestion:
    """A cation and end groups that fit a series' residual mass."""

    cation: str
    end_groups: tuple[str, ...] | None = None
    """Empty for a ring, and null if only the cation is suggested."""
    deviation: float | None = None
    """The observed minus the calculated mass, in u."""


@dataclass(frozen=True)
class UnitMatch:
    """A repeat unit whose average or monoisotopic mass fits the measured spacing."""

    formula: str
    name: str
    mass: float
    """In u."""
    basis: Basis
    """Which kind of mass that is."""
    unit: Internal[RepeatUnit]


def match_units(
    spacing: float, tolerance: float, try_monoisotopic: bool, hint: str | None = None
) -> list[UnitMatch]:
    """The common repeat units within `tolerance` of a spacing, both in u, the nearest first.

    If the formula `hint` fits, it is the only match.
    """

    def distance(match: UnitMatch) -> float:
        return abs(match.mass - spacing)

    def on_nearest_basis(unit: RepeatUnit) -> UnitMatch:
        bases: list[Basis] = ["average", "monoisotopic"] if try_monoisotopic else ["average"]
        both = [UnitMatch(unit.formula, unit.name, _mass(unit.formula, b), b, unit) for b in bases]
        return min(both, key=distance)

    def fitting(units: Sequence[RepeatUnit]) -> list[UnitMatch]:
        matches = sorted(map(on_nearest_basis, units), key=distance)
        return [match for match in matches if distance(match) <= tolerance]

    if not hint:
        return fitting(_COMMON_UNITS)
    known = [unit for unit in _COMMON_UNITS if Formula.parse(unit.formula) == Formula.parse(hint)]
    return fitting(known or [RepeatUnit(hint, "as stated")]) or fitting(_COMMON_UNITS)


def suggest_ions(
    match: UnitMatch | None, spacing: float, residuals: Sequence[float], mean_mz: Sequence[float]
) -> list[list[IonSuggestion]]:
    """Up to three suggestions for each series, the likeliest first.

    A suggestion ranks higher if another series fits the same chain with another cation. Where no
    end groups fit, the distance to another series may still suggest Na or K.
    """
    penalties = [
        _fitting_ions(match, residual, mz) if match else {}
        for residual, mz in zip(residuals, mean_mz, strict=True)
    ]
    suggested = []
    for penalty_of, residual in zip(penalties, residuals, strict=True):
        of_other_series = [ion for ions in penalties if ions is not penalty_of for ion in ions]
        rank = {
            ion: penalty - any(_are_adducts(ion, partner) for partner in of_other_series)
            for ion, penalty in penalty_of.items()
        }
        likeliest = sorted(rank, key=rank.__getitem__)[:3]
        suggested.append(likeliest or _sodium_or_potassium(residual, residuals, spacing))
    return suggested


def _mass(formula_text: str, basis: Basis) -> float:
    formula = Formula.parse(formula_text)
    return formula.mass if basis == "average" else formula.monoisotopic[0]


def _fitting_ions(match: UnitMatch, residual: float, mz: float) -> dict[IonSuggestion, float]:
    """The ions that fit a residual mass, each with a penalty for its deviation and its rarity."""
    tolerance, penalty_of = 0.5 + 3e-4 * mz, {}
    for i, ends in enumerate(match.unit.end_groups):
        for j, cation in enumerate(match.unit.cations):
            calculated = _mass(ends.replace(",", "") + cation, match.basis)
            deviation = _wrapped(residual - calculated, match.mass)
            if abs(deviation) <= tolerance:
                ion = IonSuggestion(cation, tuple(ends.split(",")) if ends else (), deviation)
                penalty_of[ion] = abs(deviation) / tolerance + 0.2 * (i + j)
    return penalty_of


def _are_adducts(first: IonSuggestion, second: IonSuggestion) -> bool:
    """Whether two suggestions are one chain with different cations, and deviate alike."""
    alike = abs((first.deviation or 0) - (second.deviation or 0)) < _ADDUCT_TOLERANCE
    return alike and first.end_groups == second.end_groups and first.cation != second.cation


def _sodium_or_potassium(
    residual: float, residuals: Sequence[float], spacing: float
) -> list[IonSuggestion]:
    """Na if another series lies above this one by the mass of K less Na, and K if one is below."""
    step = Formula.parse("K").mass - Formula.parse("Na").mass
    distances = [partner - residual for partner in residuals if partner != residual]
    return [
        IonSuggestion(cation)
        for cation, shift in (("Na", step), ("K", -step))
        if any(abs(_wrapped(d - shift, spacing)) < _ADDUCT_TOLERANCE for d in distances)
    ]


def _wrapped(difference: float, spacing: float) -> float:
    """A mass difference less whole spacings, so that it lies within half a spacing of zero."""
    return (difference + spacing / 2) % spacing - spacing / 2
