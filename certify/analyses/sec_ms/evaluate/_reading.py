"""Read the table of elution profiles, and an earlier study's certified distribution."""

import unicodedata
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError, suggest
from certify.fields import DataFile
from certify.polymer import Chemistry, Formula
from certify.readers import Row, read_certified_distribution, read_table

from ..method import LONGEST_CHAIN, Profile
from ..section import SecMs

_ELUTIONS = ("elution", "elution_min", "elution_ml")
_NUMBERS = ("n", "mass", "charge", *_ELUTIONS, "intensity")
_COLUMNS: dict[str, type] = {"series": str, **dict.fromkeys(_NUMBERS, float)}
_MOST_PROFILES = 1000


@dataclass(frozen=True)
class CertifiedFractions:
    """Oligomers' masses in g/mol, with their certified mass fractions and the U of those.

    `remark` is what a reader must know of their origin.
    """

    masses: Floats
    fractions: Floats
    expanded: Floats
    remark: str

    def has_repeat_unit(self, formula: str) -> bool:
        """Whether the masses are spaced by this repeat unit. Only then do the fractions compare."""
        steps = np.diff(np.sort(self.masses))
        return not len(steps) or bool(abs(steps.min() - Formula.parse(formula).mass) < 0.01)


def read_certified(file: DataFile, repeat_unit: str) -> CertifiedFractions:
    run = read_certified_distribution(file.path, file.name)
    remarks = ["It comes from simulated data."] if run.simulated else []
    remarks += ["Its run failed a check."] if run.failed else []
    certified = CertifiedFractions(run.masses, run.fractions, run.expanded, " ".join(remarks))
    if not certified.has_repeat_unit(repeat_unit):
        raise InputError(
            f"{file.name}: its oligomers are not spaced by the repeat unit {repeat_unit}, so it is "
            "of another polymer. Correct sec_ms.certified, or remove it."
        )
    return certified


def read_profiles(section: SecMs, unit: str | None, notes: list[str]) -> list[Profile]:
    """Gather the table's rows, one reading each, into profiles. `unit` is that of the trace."""
    label = section.profiles.name
    rows = read_table(section.profiles.path, label, _COLUMNS, ["intensity"], notes=notes)
    column = _elution_column(rows, unit, label)
    chemistries = {name: section.chemistry(name) for name in section.series}
    charged = any("charge" in row.cells for row in rows)
    readings: dict[tuple[str, int, int | None], dict[float, float]] = defaultdict(dict)
    for row in rows:
        place = f"{label}, row {row.number}"
        series = _series(row, list(chemistries), place)
        n = _chain_length(row, chemistries[series], place)
        charge = _whole_number(row, "charge", 100, place) if charged else None
        intensities, elution = readings[series, n, charge], _number(row, column, place)
        if elution in intensities:
            raise InputError(
                f"{place}: {series} n = {n} already has a reading at {elution:g}. Remove one, or "
                "tell charge states apart in a column named charge."
            )
        intensities[elution] = _number(row, "intensity", place)
    if len(readings) > _MOST_PROFILES:
        raise InputError(f"{label}: it has more than {_MOST_PROFILES} profiles. Keep fewer.")
    return [Profile(*key, *np.array(sorted(readings[key].items())).T) for key in sorted(readings)]


def _elution_column(rows: list[Row], unit: str | None, label: str) -> str:
    filled = [key for key in _ELUTIONS if any(key in row.cells for row in rows)]
    if len(filled) != 1:
        raise InputError(f"{label}: fill exactly one of the columns {', '.join(_ELUTIONS)}.")
    if unit and filled[0] not in ("elution", f"elution_{unit.lower()}"):
        raise InputError(
            f"{label}: its column is {filled[0]}, but the trace is in {unit}. Convert the profiles."
        )
    return filled[0]


def _series(row: Row, known: list[str], place: str) -> str:
    name = unicodedata.normalize("NFC", row.cells.get("series", "")).strip()
    if not name and len(known) == 1:
        return known[0]
    if name not in known:
        cause = f'[sec_ms.series] has no "{name}"' if name else "the series is missing"
        raise InputError(f"{place}: {cause}. {suggest(name, known)}")
    return name


def _number(row: Row, key: str, place: str) -> float:
    cell = row.cells.get(key)
    if isinstance(cell, bool) or not isinstance(cell, int | float) or not abs(cell) < 1e30:
        cause = "is missing" if cell is None else f'is "{cell}", which is no usable number'
        raise InputError(f"{place}: {key} {cause}. Give a number, or remove the row.")
    return float(cell)


def _whole_number(row: Row, key: str, most: int, place: str) -> int:
    value = _number(row, key, place)
    if not (value.is_integer() and 1 <= value <= most):
        raise InputError(f"{place}: {key} is {value:g}. Give a whole number from 1 to {most}.")
    return int(value)


def _chain_length(row: Row, chemistry: Chemistry, place: str) -> int:
    """The row's n, or that which its mass implies. If it gives both, they must agree."""
    if "mass" not in row.cells:
        return _whole_number(row, "n", LONGEST_CHAIN, place)
    mass, repeat = _number(row, "mass", place), chemistry.repeat_unit.mass
    exact = (mass - chemistry.end_groups.mass) / repeat
    n = _whole_number(row, "n", LONGEST_CHAIN, place) if "n" in row.cells else round(exact)
    # A monoisotopic mass lies up to 0.1 % below the average one.
    if abs(exact - n) * repeat > min(1 + 1e-3 * mass, repeat / 3) or not 1 <= n <= LONGEST_CHAIN:
        raise InputError(
            f"{place}: the mass {mass:g} is not that of the oligomer n = {n} of this series. Give "
            "the neutral molecule's average mass, not m/z, or n alone."
        )
    return n
