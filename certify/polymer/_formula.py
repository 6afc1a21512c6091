"""Chemical formulas and their masses.

Atomic weights are the standard atomic weights of 2021 (Prohaska et al., Pure Appl. Chem. 94), as
the periodictable package lists them: the abridged value where the standard one is an interval.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from typing import Any

import periodictable

ATOMIC_WEIGHTS = "IUPAC standard atomic weights, 2021, abridged where given as intervals"

_TOKEN = re.compile(r"([A-Z][a-z]?|\(|\))([1-9]\d{0,3})?")
# A bond or space before a digit stays and is refused, or "C4H9-1" would be read as C4H91.
_SEPARATOR = re.compile(r"[\s=-]+(?![\s=\d-])")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")  # a superscript is never a count
_HOW_TO_WRITE = 'Write element symbols with their counts, such as "C8H8" or "C(CH3)3".'


@dataclass(frozen=True)
class Formula:
    """An elemental composition. Two spellings of one composition are equal."""

    atoms: tuple[tuple[str, int], ...]

    @classmethod
    def parse(cls, text: str) -> "Formula":
        """Read a plain formula. Abbreviations are refused: Pr, Ar and Ac are also elements."""
        plain = _SEPARATOR.sub("", text.translate(_SUBSCRIPTS))
        groups: list[Counter[str]] = [Counter()]
        position = 0
        while token := _TOKEN.match(plain, position):
            symbol, count = token[1], int(token[2] or 1)
            if symbol == "(" and not token[2]:
                groups.append(Counter())
            elif symbol == ")" and len(groups) > 1:
                inner = groups.pop()
                groups[-1].update({element: count * n for element, n in inner.items()})
            elif symbol in _elements():
                groups[-1][symbol] += count
            else:
                break
            position = token.end()
        if position < len(plain) or len(groups) > 1 or not groups[0]:
            place = f' at "{plain[position:]}"' if 0 < position < len(plain) else ""
            raise ValueError(f'"{text}" cannot be read as a formula{place}. {_HOW_TO_WRITE}')
        return cls(tuple(sorted(groups[0].items())))

    @property
    def mass(self) -> float:
        """The molar mass in g/mol, from the standard atomic weights."""
        return sum(count * _elements()[symbol].mass for symbol, count in self.atoms)

    @property
    def monoisotopic(self) -> tuple[float, float]:
        """The mass with each element's commonest isotope alone, and the logarithm of its share."""
        mass = log_share = 0.0
        for symbol, count in self.atoms:
            _, commonest, share = max(isotopes(symbol), key=lambda isotope: isotope[2])
            mass, log_share = mass + count * commonest, log_share + count * math.log(share)
        return mass, log_share

    def count(self, symbol: str) -> int:
        return dict(self.atoms).get(symbol, 0)

    def __str__(self) -> str:
        return "".join(f"{symbol}{count if count > 1 else ''}" for symbol, count in self.atoms)

    def __add__(self, other: "Formula") -> "Formula":
        total = Counter(dict(self.atoms)) + Counter(dict(other.atoms))
        return Formula(tuple(sorted(total.items())))


def atomic_weight_u(symbol: str) -> float:
    """An atomic weight's standard uncertainty, with the tabulated bound taken as rectangular."""
    return float(_elements()[symbol]._mass_unc) / math.sqrt(3)


def isotopes(symbol: str) -> list[tuple[int, float, float]]:
    """Mass number, mass and share of each natural isotope, the lightest first."""
    element = _elements()[symbol]
    if symbol == "D":
        return [(2, element.mass, 1.0)]
    natural = [(i.isotope, i.mass, i.abundance) for i in element if i.abundance]
    total = sum(abundance for _, _, abundance in natural)
    return [(number, mass, abundance / total) for number, mass, abundance in natural]


@cache
def _elements() -> dict[str, Any]:
    natural = {e.symbol: e for e in periodictable.elements if any(i.abundance for i in e)}
    # In a polymer's formula Pr and Ar mean propyl and aryl, not praseodymium and argon.
    del natural["Pr"], natural["Ar"]
    return natural | {"D": periodictable.D}
