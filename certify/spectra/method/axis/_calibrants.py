"""The calibrants of ASTM D7134 table 2 and ISO 19929 table A.1, as formulas."""

import math
import re
from dataclasses import dataclass

from certify._errors import suggest
from certify.polymer import ELECTRON_MASS, Formula

CALIBRANTS = {
    "dithranol": "C14H10O3",
    "DHB": "C7H6O4",
    "sinapinic acid": "C11H12O5",
    "angiotensin II": "C50H71N13O12",
    "ACTH 18-39": "C112H165N27O36",
    "insulin": "C254H377N65O75S6",
    "ubiquitin": "C378H629N105O118S",
    "cytochrome c": "C560H874FeN148O156S4",
    "apomyoglobin": "C769H1212N210O218S2",
    "myoglobin": "C803H1244FeN214O222S2",
    "trypsin": "C1012H1587N279O325S14",
    "BSA": "C2935H4583N781O898S39",
}


@dataclass(frozen=True)
class Ion:
    """A calibrant ion, given by its formula with the cations, or else by a `stated` m/z."""

    name: str
    formula: Formula | None = None
    charge: int = 1
    stated: float = math.nan

    def mz(self, monoisotopic: bool) -> float:
        """The monoisotopic or the average m/z. A stated m/z serves as either."""
        if self.formula is None:
            return self.stated
        mass = self.formula.monoisotopic[0] if monoisotopic else self.formula.mass
        return mass / self.charge - ELECTRON_MASS


def calibrant_named(name: str) -> str:
    """The key in `CALIBRANTS` for a name in any case and punctuation. Raises ValueError."""

    def key(text: str) -> str:
        return re.sub(r"[\W_]", "", text.casefold())

    for known in CALIBRANTS:
        if key(known) == key(name):
            return known
    raise ValueError(
        f'"{name}" is not a known calibrant, so it needs a formula or a mass. '
        f"{suggest(name, CALIBRANTS)}"
    )
