"""Monte Carlo beside the first-order results, and the intervals that stand in for ±U."""

import math
from decimal import Decimal
from typing import Any

from certify.polymer import AVERAGES, FRACTIONS
from certify.reporting._cells import table
from certify.reporting._numbers import Entry, power_of_ten, unit
from certify.reporting._quantities import symbol
from certify.uncertainty import round_like, round_significant

from ..method import Calibration, Comparison


def monte_carlo_view(calibration: Calibration) -> dict[str, Any] | None:
    validation, response = calibration.validation, calibration.response
    if validation is None or response is None:
        return None
    fractions = [one for name in FRACTIONS for one in validation.compared[name]]
    return {
        "trials": validation.run.trials,
        "seed": validation.run.seed,
        "failed": validation.run.failed,
        "rows": table(
            _compared(name, validation.compared[name][0])
            for name in (*response.named, *AVERAGES)
            if validation.compared[name][0].first_order.u
        ),
        "fractions": len(fractions),
        "agreeing": sum(one.agrees for one in fractions),
    }


def _compared(name: str, comparison: Comparison) -> list[Entry]:
    quantity, summary = comparison.first_order, comparison.summary
    power, place = power_of_ten(quantity), round_significant(quantity.u, 2)

    def rounded(number: float | None) -> Decimal | None:
        if number is None or not math.isfinite(number):
            return None
        return round_like(number, place).scaleb(-power)

    value, expanded = quantity.value, quantity.expanded
    return [
        symbol(name),
        unit(quantity.unit, power),
        *map(rounded, (quantity.u, summary.u, value - expanded, value + expanded)),
        *map(rounded, summary.shortest),
        "yes" if comparison.agrees else "no",
    ]
