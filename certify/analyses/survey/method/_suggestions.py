"""Common chemistries that fit measured masses. A mass never proves a structure."""

from collections.abc import Sequence
from dataclasses import dataclass

from certify.polymer import Formula, isotopes

_POLAR, _APOLAR = ("Na", "K", "H", "Li"), ("Ag", "Cu")
_ETHER = ("H,OH", "CH3,OH", "CH3,OCH3", "C4H9,OH", "C12H25,OH", "")
_ESTER = ("H,OH", "", "H,OCH3", "H,OC2H5", "H,OC7H7")
_VINYL = ("H,H", "C4H9,H", "C4H6N,H", "C4H6N,C4H6N")
_ANIONIC = ("C4H9,H", "H,H", "C8H17,H", "C4H9,C2H4OH")
_SAME_SHIFT = 0.4  # u, between two adducts of one chain


@dataclass(frozen=True)
class RepeatUnit:
    """End groups and cations are in the order of how common they are."""

    formula: str
    name: str
    end_groups: tuple[str, ...] = ("H,OH", "H,H", "C4H9,H", "CH3,OH", "")
    cations: tuple[str, ...] = (*_POLAR, "Ag")


COMMON = (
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
class Suggestion:
    """`end_groups` is None if only a cation is suggested; `deviation` is observed less theory."""

    cation: str
    end_groups: tuple[str, ...] | None = None
    deviation: float | None = None


@dataclass(frozen=True)
class Match:
    unit: RepeatUnit
    monoisotopic: bool

    def mass_of(self, text: str) -> float:
        formula = Formula.parse(text) if text else Formula(())
        if not self.monoisotopic:
            return formula.mass
        return sum(n * max(isotopes(s), key=lambda i: i[2])[1] for s, n in formula.atoms)

    @property
    def mass(self) -> float:
        return self.mass_of(self.unit.formula)


def match_units(
    spacing: float, within: float, either_basis: bool, hint: str | None = None
) -> list[Match]:
    """The nearest first, though a hint that fits stands alone."""
    hinted = [u for u in COMMON if hint and Formula.parse(u.formula) == Formula.parse(hint)]
    for units in (hinted or [RepeatUnit(hint, "as stated")] if hint else [], COMMON):
        bases = (False, True) if either_basis else (False,)
        matches = [
            min((Match(u, b) for b in bases), key=lambda m: abs(m.mass - spacing)) for u in units
        ]
        if near := [m for m in matches if abs(m.mass - spacing) <= within]:
            return sorted(near, key=lambda m: abs(m.mass - spacing))
    return []


def suggest_ions(
    match: Match | None, spacing: float, series: Sequence[tuple[float, float]]
) -> list[list[Suggestion]]:
    """For each series, given as its residual mass and its mean m/z, the likeliest first."""
    fitting = [_fitting(match, *own) if match else [] for own in series]
    suggested = []
    for own, (residual, _) in zip(fitting, series, strict=True):
        others = [other for found in fitting if found is not own for _, other in found]
        ranked = sorted(
            own, key=lambda pair: pair[0] - any(_are_adducts(pair[1], o) for o in others)
        )
        suggested.append([s for _, s in ranked[:3]] or _from_pairs(residual, spacing, series))
    return suggested


def _fitting(match: Match, residual: float, mz: float) -> list[tuple[float, Suggestion]]:
    allowed, found = 0.5 + 3e-4 * mz, []
    for i, ends in enumerate(match.unit.end_groups):
        for j, cation in enumerate(match.unit.cations):
            off = _wrapped(residual - match.mass_of(ends.replace(",", "") + cation), match.mass)
            if abs(off) <= allowed:
                groups = tuple(ends.split(",")) if ends else ()
                found.append((abs(off) / allowed + 0.2 * (i + j), Suggestion(cation, groups, off)))
    return found


def _are_adducts(one: Suggestion, other: Suggestion) -> bool:
    shift = abs((one.deviation or 0) - (other.deviation or 0))
    return one.end_groups == other.end_groups and one.cation != other.cation and shift < _SAME_SHIFT


def _from_pairs(
    residual: float, spacing: float, series: Sequence[tuple[float, float]]
) -> list[Suggestion]:
    step = Formula.parse("K").mass - Formula.parse("Na").mass
    return [
        Suggestion(cation)
        for cation, shift in (("Na", step), ("K", -step))
        if any(
            o != residual and abs(_wrapped(o - residual - shift, spacing)) < _SAME_SHIFT
            for o, _ in series
        )
    ]


def _wrapped(difference: float, spacing: float) -> float:
    return (difference + spacing / 2) % spacing - spacing / 2
