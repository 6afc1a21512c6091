"""The quantities that an analysis offers for certification, and the spelling of their names."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from certify.polymer import AVERAGES
from certify.readers import unit_key
from certify.uncertainty import Quantity

Status = Literal["certified", "information", "omitted"]

AVERAGE_KEYS = {"Mn": "mn", "Mw": "mw", "Mz": "mz", "Mw/Mn": "dispersity"}
_SPELLINGS = {
    **{name.lower(): name for name in AVERAGE_KEYS},
    **dict.fromkeys(("dispersity", "pdi", "đ"), "Mw/Mn"),
    **dict.fromkeys(("q/k0", "qoverk0"), "Q/k0"),
}
_MOLAR_MASSES = ("g/mol", "kg/mol", "Da", "kDa", "MDa", "u")


@dataclass(frozen=True)
class Measurand:
    """A quantity that an analysis will measure, as far as is known before it runs."""

    name: str
    """Empty for the one measurand of a table that does not name it."""
    unit: str
    is_default: bool = False
    """It becomes a property of the material even if [[properties]] does not list it."""
    is_compared: bool = False
    """It is compared with the property of its name, if that has its value from elsewhere."""
    takes_material_terms: bool = False
    """The analysis uses its `Inputs.material_terms`, even where the property is omitted."""


@dataclass(frozen=True)
class Characterisation:
    """A measurand's value as one analysis gives it, before homogeneity and stability are added."""

    quantity: Quantity
    method: str
    """The method's name on the certificate."""
    description: str
    """Full sentences for the certificate, on what the value holds for and how it was measured."""
    lacks: str = ""
    """What the budget has no term for, such as "a response that is not linear". The value is
    certified only if the study states a term for that."""
    caution: str = ""
    """A sentence for a warning if the value is certified, with {} for the measurand."""
    interval: tuple[float, float] | None = None
    """The shortest 95 % interval, where Monte Carlo does not bear out the value ± U."""
    label: str = ""
    """The method's name in a table of comparisons, where that is not `method`."""
    is_adjusted: bool = False
    """Whether the value or its U is not the one that the analysis's summary gives."""
    untested: str = ""
    """A clause on a fault that the data could not have shown, for a warning if it is certified."""


@dataclass(frozen=True)
class Assigned:
    """A property of the material, and where its value comes from."""

    measurand: str
    unit: str
    status: Status
    origin: str
    """The name of an analysis, or "stated"."""
    offered_as: str
    """The name of the analysis's `Measurand`."""

    @property
    def average_key(self) -> str | None:
        """The key in `AVERAGES` if this is a polymer's average. Mn in mg/kg is manganese."""
        key = AVERAGE_KEYS.get(self.measurand)
        return key if key == "dispersity" or is_molar_mass(self.unit) else None


def offered_averages(*, is_default: bool = False, is_compared: bool = False) -> list[Measurand]:
    """Mn, Mw, Mz and Mw/Mn as measurands."""
    return [
        Measurand(name, AVERAGES[key], is_default, is_compared)
        for name, key in AVERAGE_KEYS.items()
    ]


def joined_gaps(gaps: Iterable[str]) -> str:
    """Several things that a budget has no term for, as `Characterisation.lacks`."""
    *others, last = list(gaps) or [""]
    return f"{', for '.join(others)} and for {last}" if others else last


def canonical(measurand: str) -> str:
    """One spelling for a polymer's averages, which tables write in many ways."""
    return _SPELLINGS.get(re.sub(r"[\s_]", "", measurand).lower(), measurand)


def is_molar_mass(unit: str) -> bool:
    return unit_key(unit) in _MOLAR_MASSES


def find_name(name: str | None, known: Iterable[str]) -> str | None:
    """The known measurand that `name` is a spelling of. No name means the only one there is."""
    names = list(known)
    if name is None:
        return names[0] if len(names) == 1 else None
    return next((spelt for spelt in names if canonical(spelt) == canonical(name)), None)


def group_name(key: tuple[str | None, str | None]) -> str:
    """Words for the results of one material and measurand, of which a table may lack either."""
    material, measurand = key
    if material is not None and measurand is not None:
        return f"{measurand} in {material}"
    return measurand or (f"material {material}" if material else "the measurand")
