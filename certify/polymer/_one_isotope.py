"""The one isotope peak by which a peak list may stand for a whole ion (ISO 19929, 3.2)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from certify._arrays import Floats, Ints

from ._chemistry import ELECTRON, Chemistry, isotope_patterns
from ._formula import Formula, isotopes

Isotopes = Literal["all", "most-abundant", "monoisotopic"]

# Natural carbon holds 0.96 % to 1.16 % of carbon-13 (IUPAC), read as a rectangular distribution.
_CARBON_13_U = 0.001 / 3**0.5


@dataclass(frozen=True)
class ListedPeaks:
    """For each oligomer: the peak's m/z, and its share of the ion's area.

    `share_u` is the relative change of the share for one standard uncertainty more carbon-13.
    """

    mz: Floats
    share: Floats
    share_u: Floats


def listed_peaks(chemistry: Chemistry, cation: Formula, n: Ints, which: Isotopes) -> ListedPeaks:
    """Of singly charged ions. The peak of "all" isotopes lies at their mean m/z."""
    repeat, rest = chemistry.repeat_unit, chemistry.end_groups + cation
    carbons = n * repeat.count("C") + rest.count("C")
    if which == "monoisotopic":
        mass, log_share = (n[:, None] * _commonest(repeat) + _commonest(rest)).T
        return ListedPeaks(mass - ELECTRON, np.exp(log_share), -carbons * _CARBON_13_U)
    patterns = isotope_patterns(chemistry, cation, n)
    if which == "all":
        return ListedPeaks(patterns.centre, np.ones(len(n)), np.zeros(len(n)))
    rows, top = np.arange(len(n)), patterns.share.argmax(axis=1)
    share, before, second = np.pad(patterns.share, ((0, 0), (2, 0)))[rows, top + np.c_[[2, 1, 0]]]
    # An atom that turns heavy moves the pattern of all the others up by one step. That pattern
    # is the whole one with one carbon divided out, here to first order in carbon-13.
    (_, _, light), (_, _, heavy) = isotopes("C")
    gain = (before - share - heavy / light * (second - before)) / light
    return ListedPeaks(patterns.mz[rows, top], share, carbons * _CARBON_13_U * gain / share)


def _commonest(formula: Formula) -> Floats:
    """The mass with each element's commonest isotope alone, and the logarithm of its share."""
    total = np.zeros(2)
    for symbol, count in formula.atoms:
        _, mass, share = max(isotopes(symbol), key=lambda isotope: isotope[2])
        total += count * np.array([mass, np.log(share)])
    return total
