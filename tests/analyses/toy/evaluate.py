"""The mean of the readings, with its budget."""

import math
import statistics
from dataclasses import dataclass

from certify._checks import Finding, verdict
from certify.interface import Characterisation, Inputs, Result
from certify.uncertainty import Contribution, Quantity

from .section import UNIT, Toy


@dataclass(frozen=True)
class ToyResult(Result):
    """The density of a liquid."""

    density: Quantity
    """The mean of the readings."""
    readings: list[float]

    def quantities(self) -> dict[str, Characterisation]:
        method = "The density is the mean of repeated readings of a density meter."
        return {"Density": Characterisation(self.density, "Density meter", method)}


def evaluate(section: Toy, inputs: Inputs) -> ToyResult:
    readings = [row.density for row in section.readings]
    scatter = statistics.stdev(readings) / math.sqrt(len(readings))
    budget = (
        Contribution("Repeatability", "A", scatter, len(readings) - 1),
        Contribution("Calibration", "B", section.calibration_u),
    )
    check = verdict(
        "toy-scatter",
        [] if scatter else [Finding("fail", "All readings are equal.")],
        passed="The readings scatter.",
        remedy="Record more digits.",
    )
    return ToyResult(Quantity(statistics.fmean(readings), budget, UNIT), readings, checks=[check])
