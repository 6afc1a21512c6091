"""From balance and pipette readings to the mass of polymer in a mixture.

Masses are `uncertainties` numbers, so a stock solution or purity that several mixtures share stays
one error throughout.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from uncertainties import UFloat, nominal_value, ufloat

from certify._arrays import Floats
from certify._checks import Check, Finding, listing, percent, verdict

Uncertain = Any  # a float, or a number of the uncertainties package

_LEAST_MG = 25.0  # SP 960-21 section 4, step 3
_WORST_RELATIVE_U = 0.001
_OVERDRAWN = 3.0  # standard uncertainties
PORTIONS = "Weighing and dosing"  # the budget source of the readings for a single mixture


@dataclass(frozen=True)
class BenchReading:
    """One reading of a balance, pipette or flask. `label` names it in a message."""

    label: str
    value: float
    u: float
    unit: Literal["mg", "mL"]


@dataclass(frozen=True)
class StockUse:
    """How much of a stock solution was `made` and `taken`; `u` is that of the difference."""

    name: str
    made: float
    taken: float
    u: float
    unit: Literal["mg", "mL"]


@dataclass
class Bench:
    """Makes up portions of polymer, and keeps every reading that went into them."""

    balance_u_mg: float
    readings: list[BenchReading] = field(default_factory=list)

    def purity(self, polymer: str, value: float, u: float) -> Uncertain:
        """A polymer's mass fraction in the material that was weighed."""
        return _uncertain(value, u, f"Purity of {polymer}")

    def stock_by_mass(self, name: str, polymer_mg: float, solution_mg: float) -> Uncertain:
        """Milligrams of polymer in a milligram of solution."""
        source = f"Stock solution {name}"
        polymer = self.weigh(f"polymer for stock {name}", polymer_mg, source)
        return polymer / self.weigh(f"stock {name}", solution_mg, source)

    def stock_by_volume(self, name: str, polymer_mg: float, ml: float, u_ml: float) -> Uncertain:
        """Milligrams of polymer in a millilitre of solution."""
        source = f"Stock solution {name}"
        polymer = self.weigh(f"polymer for stock {name}", polymer_mg, source)
        return polymer / self.dose(f"stock {name}", ml, u_ml, source)

    def weigh(self, label: str, mg: float, source: str = PORTIONS) -> Uncertain:
        """Record a weighing, and return it with its uncertainty under the budget's `source`."""
        self.readings.append(BenchReading(label, mg, self.balance_u_mg, "mg"))
        return _uncertain(mg, self.balance_u_mg, source)

    def dose(self, label: str, ml: float, u_ml: float, source: str = PORTIONS) -> Uncertain:
        """Record a volume, and return it with its uncertainty under the budget's `source`."""
        self.readings.append(BenchReading(label, ml, u_ml, "mL"))
        return _uncertain(ml, u_ml, source)


def relative_shifts(ratios: Sequence[Uncertain]) -> dict[str, Floats]:
    """The weighed ratios' relative errors by budget source; shape (independent errors, ratios)."""
    rows: dict[Any, Floats] = {}
    for index, ratio in enumerate(ratios):
        if isinstance(ratio, UFloat):
            for error, derivative in ratio.derivatives.items():
                row = rows.setdefault(error, np.zeros(len(ratios)))
                row[index] = derivative * error.std_dev / nominal_value(ratio)
    sources = sorted({error.tag for error in rows})
    # A fixed order of rows keeps sums the same to the last bit.
    return {
        source: np.array(sorted(row.tolist() for error, row in rows.items() if error.tag == source))
        for source in sources
    }


def check_weighings(readings: Sequence[BenchReading]) -> Check:
    """Warn of weighings under 25 mg, and of readings less certain than 0.1 %."""
    small = [
        f"{r.label} ({r.value:g} mg)" for r in readings if r.unit == "mg" and r.value < _LEAST_MG
    ]
    coarse = [
        f"{r.label} ({percent(r.u / r.value, 2)})"
        for r in readings
        if r.u / r.value > _WORST_RELATIVE_U and not math.isclose(r.u / r.value, _WORST_RELATIVE_U)
    ]
    findings = []
    if small:
        findings.append(Finding("warn", f"Weighings are under {_LEAST_MG:g} mg: {listing(small)}."))
    if coarse:
        text = f"Readings are less certain than {percent(_WORST_RELATIVE_U)}: {listing(coarse)}."
        findings.append(Finding("warn", text))
    return verdict(
        "weighings",
        findings,
        passed=f"The smallest weighing is {min(r.value for r in readings if r.unit == 'mg'):g} mg "
        f"and the largest relative uncertainty {percent(max(r.u / r.value for r in readings), 3)} "
        f"(limits {_LEAST_MG:g} mg and {percent(_WORST_RELATIVE_U)}).",
        remedy="Weigh more, use a finer balance, or weigh out stock solutions "
        "(SP 960-21 section 4, step 3).",
    )


def check_stocks(stocks: Sequence[StockUse]) -> Check:
    """Fail if the mixtures take significantly more from a stock solution than was made."""
    overdrawn = [
        f"The mixtures take {s.taken:g} {s.unit} from stock {s.name}, of which {s.made:g} {s.unit} "
        "was made."
        for s in stocks
        if s.taken - s.made > _OVERDRAWN * s.u and not math.isclose(s.taken, s.made)
    ]
    return verdict(
        "stocks",
        [Finding("fail", text) for text in overdrawn],
        passed="The mixtures take no more from any stock solution than was made.",
        remedy="One of these figures is wrong: check them and their units. Enter a stock that was "
        "made twice as two stocks.",
    )


def _uncertain(value: float, u: float, source: str) -> Uncertain:
    return ufloat(value, u, source) if u else value
