"""A homopolymer's oligomers: their masses, and the isotope patterns of their ions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from certify._arrays import Floats, Ints

from ._formula import Formula, isotopes

Isotopes = Literal["all", "most-abundant", "monoisotopic"]  # what a peak list's areas stand for
NO_ADDUCT = "none"
ELECTRON_MASS = 0.000548580  # g/mol
ISOTOPE_STEP = 1.003  # u, from ¹²C to ¹³C

# Natural carbon holds 0.96 % to 1.16 % of carbon-13 (IUPAC), read as a rectangular distribution.
_CARBON_13_U = 0.001 / 3**0.5


def parse_cation(text: str) -> Formula:
    """What ionisation adds to a molecule, which is nothing for a radical cation."""
    return Formula(()) if text == NO_ADDUCT else Formula.parse(text)


def ion_name(cation: str) -> str:
    """The cation as it is printed, such as Ag+."""
    return "M+•" if cation == NO_ADDUCT else f"{cation}+"


@dataclass(frozen=True)
class Chemistry:
    """A homopolymer's repeat unit, and all its end groups as one formula."""

    repeat_unit: Formula
    end_groups: Formula

    @classmethod
    def parse(cls, repeat_unit: str, end_groups: list[str]) -> "Chemistry":
        """Read the formulas. A polymer without end groups is cyclic."""
        ends = sum((Formula.parse(group) for group in end_groups), Formula(()))
        return cls(Formula.parse(repeat_unit), ends)

    def masses(self, n: Ints) -> Floats:
        """The molar masses of the neutral n-mers, in g/mol (SP 960-21 eq. 4 less the adduct)."""
        return n * self.repeat_unit.mass + self.end_groups.mass

    def distance_to(self, other: "Chemistry") -> float:
        """How far above each of these oligomers the other polymer's next one lies, in g/mol."""
        return (other.end_groups.mass - self.end_groups.mass) % self.repeat_unit.mass


@dataclass(frozen=True)
class IsotopePatterns:
    """The m/z of oligomer ions' isotope peaks, and each peak's share of its ion.

    Both have the shape (oligomers, steps of nominal mass).
    """

    mz: Floats
    share: Floats

    @cached_property
    def centre(self) -> Floats:
        """Each pattern's mean m/z."""
        return (self.mz * self.share).sum(axis=1)

    @cached_property
    def sigma(self) -> Floats:
        """Each pattern's standard deviation in m/z."""
        return np.sqrt(((self.mz - self.centre[:, None]) ** 2 * self.share).sum(axis=1))

    def quantile(self, level: float) -> Floats:
        """The m/z of the peak at which each pattern's cumulative share reaches `level`."""
        column = (np.cumsum(self.share, axis=1) >= level).argmax(axis=1)
        return self.mz[np.arange(len(column)), column]


def isotope_patterns(chemistry: Chemistry, cation: Formula, n: Ints) -> IsotopePatterns:
    """The isotope patterns of the singly charged n-mers, at natural abundance.

    A pattern is the convolution of its atoms' patterns, taken as a product of Fourier transforms.
    """
    repeat, rest = chemistry.repeat_unit, chemistry.end_groups + cation
    lightest, excess, neutrons = (n[:, None] * _mass_moments(repeat) + _mass_moments(rest)).T
    size = 2 ** int(np.ceil(np.log2(neutrons.max() + 16 * np.sqrt(neutrons.max() + 1) + 8)))
    transform = _fourier_pattern(repeat, size) ** n[:, None] * _fourier_pattern(rest, size)
    share = np.clip(np.fft.irfft(transform, size), 0, None)
    step_mass = np.divide(excess, neutrons, out=np.ones_like(excess), where=neutrons > 0)
    mz = lightest[:, None] - ELECTRON_MASS + step_mass[:, None] * np.arange(size)
    return IsotopePatterns(mz, share / share.sum(axis=1, keepdims=True))


def _mass_moments(formula: Formula) -> Floats:
    """The lightest isotopologue's mass, and the mean excess over it in mass and in neutrons."""
    total = np.zeros(3)
    for symbol, count in formula.atoms:
        number, mass, share = np.array(isotopes(symbol)).T
        total += count * np.array([mass[0], share @ (mass - mass[0]), share @ (number - number[0])])
    return total


def _fourier_pattern(formula: Formula, size: int) -> np.ndarray:
    """The Fourier transform of the isotope pattern over `size` steps of nominal mass."""
    product = np.ones(size // 2 + 1, dtype=complex)
    for symbol, count in formula.atoms:
        number, _, share = np.array(isotopes(symbol)).T
        product *= np.fft.rfft(np.bincount((number - number[0]).astype(int), share), size) ** count
    return product


@dataclass(frozen=True)
class ListedPeaks:
    """The one peak that stands for each oligomer in a peak list: its m/z and share of the ion.

    `share_u` is the relative change of the share for one standard uncertainty more carbon-13.
    """

    mz: Floats
    share: Floats
    share_u: Floats


def listed_peaks(chemistry: Chemistry, cation: Formula, n: Ints, which: Isotopes) -> ListedPeaks:
    """The peaks by which a peak list gives the singly charged n-mers (ISO 19929, 3.2).

    Where the list holds the sum of "all" isotopes, the peak lies at their mean m/z.
    """
    repeat, rest = chemistry.repeat_unit, chemistry.end_groups + cation
    carbons = n * repeat.count("C") + rest.count("C")
    if which == "monoisotopic":
        mass, log_share = (n[:, None] * repeat.monoisotopic + rest.monoisotopic).T
        return ListedPeaks(mass - ELECTRON_MASS, np.exp(log_share), -carbons * _CARBON_13_U)
    patterns = isotope_patterns(chemistry, cation, n)
    if which == "all":
        return ListedPeaks(patterns.centre, np.ones(len(n)), np.zeros(len(n)))
    rows, top = np.arange(len(n)), patterns.share.argmax(axis=1)
    padded = np.pad(patterns.share, ((0, 0), (2, 0)))
    share, one_below, two_below = padded[rows, top + np.c_[[2, 1, 0]]]
    # An atom that turns heavy moves the pattern of all the others up by one step. That pattern
    # is the whole one with one carbon divided out, here to first order in carbon-13.
    (_, _, light), (_, _, heavy) = isotopes("C")
    gain = (one_below - share - heavy / light * (two_below - one_below)) / light
    return ListedPeaks(patterns.mz[rows, top], share, carbons * _CARBON_13_U * gain / share)
