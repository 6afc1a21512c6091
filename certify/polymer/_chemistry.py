"""A homopolymer's oligomers: their masses, and the isotope patterns of their ions."""

from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints

from ._formula import Formula, isotopes

ELECTRON = 0.000548580
NO_ADDUCT = "none"


def parse_cation(text: str) -> Formula:
    """What ionisation adds to a molecule, which is nothing for a radical cation."""
    return Formula(()) if text == NO_ADDUCT else Formula.parse(text)


def ion_name(cation: str) -> str:
    return "M+•" if cation == NO_ADDUCT else f"{cation}+"


@dataclass(frozen=True)
class Chemistry:
    repeat_unit: Formula
    end_groups: Formula

    @classmethod
    def parse(cls, repeat_unit: str, end_groups: list[str]) -> "Chemistry":
        """An empty list of end groups is a ring."""
        ends = sum((Formula.parse(group) for group in end_groups), Formula(()))
        return cls(Formula.parse(repeat_unit), ends)

    def masses(self, n: Ints) -> Floats:
        """Neutral molecules in g/mol: SP 960-21 eq. 4 without the adduct."""
        return n * self.repeat_unit.mass + self.end_groups.mass

    def distance_to(self, other: "Chemistry") -> float:
        """How far above each of these oligomers the other polymer's next one lies."""
        return (other.end_groups.mass - self.end_groups.mass) % self.repeat_unit.mass


@dataclass(frozen=True)
class IsotopePatterns:
    """One row for each oligomer, one column for each step of nominal mass."""

    mz: Floats
    share: Floats

    @property
    def centre(self) -> Floats:
        return (self.mz * self.share).sum(axis=1)

    @property
    def sigma(self) -> Floats:
        return np.sqrt(((self.mz - self.centre[:, None]) ** 2 * self.share).sum(axis=1))

    def quantile(self, level: float) -> Floats:
        column = (np.cumsum(self.share, axis=1) >= level).argmax(axis=1)
        return self.mz[np.arange(len(column)), column]


def isotope_patterns(chemistry: Chemistry, cation: Formula, n: Ints) -> IsotopePatterns:
    """Singly charged ions. Repeated convolution is a power of the Fourier transform."""
    repeat, rest = chemistry.repeat_unit, chemistry.end_groups + cation
    lightest, excess, steps = (n[:, None] * _moments(repeat) + _moments(rest)).T
    size = 2 ** int(np.ceil(np.log2(steps.max() + 16 * np.sqrt(steps.max() + 1) + 8)))
    transform = _transform(repeat, size) ** n[:, None] * _transform(rest, size)
    share = np.clip(np.fft.irfft(transform, size), 0, None)
    step_mass = np.divide(excess, steps, out=np.ones_like(excess), where=steps > 0)
    mz = lightest[:, None] - ELECTRON + step_mass[:, None] * np.arange(size)
    return IsotopePatterns(mz, share / share.sum(axis=1, keepdims=True))


def _moments(formula: Formula) -> Floats:
    """The lightest isotopologue's mass, and the mean excess over it in mass and in neutrons."""
    total = np.zeros(3)
    for symbol, count in formula.atoms:
        number, mass, share = np.array(isotopes(symbol)).T
        total += count * np.array([mass[0], share @ (mass - mass[0]), share @ (number - number[0])])
    return total


def _transform(formula: Formula, size: int) -> np.ndarray:
    product = np.ones(size // 2 + 1, dtype=complex)
    for symbol, count in formula.atoms:
        number, _, share = np.array(isotopes(symbol)).T
        product *= np.fft.rfft(np.bincount((number - number[0]).astype(int), share), size) ** count
    return product
