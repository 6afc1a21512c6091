"""Monte Carlo beside the first-order results, and the intervals that stand in for ±U."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from certify.polymer import AVERAGES, FRACTIONS, Distribution
from certify.reporting._cells import Cell, table
from certify.reporting._numbers import Entry, fixed, power_of_ten, stated, unit
from certify.reporting._quantities import symbol
from certify.uncertainty import Rounding, round_like, round_significant, round_uncertainty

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


def printed_interval(
    distribution: Distribution, name: str, index: int, policy: Rounding
) -> tuple[float, float] | None:
    """The distribution's own; also where only rounding U up would reach below zero."""
    fraction = distribution.outputs[name][index]
    value, expanded = stated(fraction, policy)
    plain = (fraction.value - fraction.expanded, fraction.value + fraction.expanded)
    return distribution.interval(name, index) or (plain if value < expanded else None)


def fraction_intervals(
    distribution: Distribution, policy: Rounding, kept: slice = slice(None)
) -> list[list[Cell]]:
    """n, mass, and the ends for both fractions in per cent, where either has an interval."""
    rows: list[list[Entry]] = []
    for index in range(len(distribution.n))[kept]:
        found = [printed_interval(distribution, name, index, policy) for name in FRACTIONS]
        if any(found):
            ends = [end for interval in found for end in interval_ends(interval, policy, -2)]
            rows.append([int(distribution.n[index]), fixed(distribution.masses[index], 1), *ends])
    return table(rows)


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


def interval_ends(
    interval: tuple[float, float] | None, policy: Rounding, power: int
) -> list[Entry]:
    """Rounded outwards, to the place that the half-width would have as a U."""
    if interval is None:
        return [None, None]
    place = round_uncertainty((interval[1] - interval[0]) / 2, policy) or Decimal("1e-9")
    return [
        Decimal(repr(end)).quantize(place, way).scaleb(-power)
        for end, way in zip(interval, (ROUND_FLOOR, ROUND_CEILING), strict=True)
    ]
