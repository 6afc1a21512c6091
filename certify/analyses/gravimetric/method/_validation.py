"""The calibration once more by Monte Carlo (JCGM 101), as a test of the first-order intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from certify._arrays import Floats
from certify.polymer import AVERAGES, FRACTIONS
from certify.uncertainty import (
    Arrays,
    Influence,
    MonteCarlo,
    Quantity,
    Summary,
    agrees,
    monte_carlo,
)

from ._model import Model

_CHANCE = 0.00135  # of lying over three standard errors off, as `agrees` allows
_TOLERANCE = 1e-4  # of a fit's last step; what is left after it is a hundred times smaller


@dataclass(frozen=True)
class Comparison:
    first_order: Quantity
    summary: Summary
    agrees: bool


@dataclass(frozen=True)
class Validation:
    """`compared` goes by the model's outputs, with an entry for each of an output's elements."""

    run: MonteCarlo
    compared: Mapping[str, tuple[Comparison, ...]]

    def shortest(self, prefix: str) -> dict[tuple[str, int], tuple[float, float]]:
        """For a distribution's outputs where value ± U will not do, by name and element."""
        return {
            (name, index): one.summary.shortest
            for name in (*AVERAGES, *FRACTIONS)
            for index, one in enumerate(self.compared[prefix + name])
            if not one.agrees or one.first_order.value < one.first_order.expanded
            if np.isfinite(one.summary.shortest).all()
        }


def validate(
    model: Model,
    solution: Floats,
    influences: Sequence[Influence],
    first_order: Mapping[str, Sequence[Quantity]],
) -> Validation:
    """A trial fails if no positive response fits it."""
    design, warm = model.design, replace(model, start=solution, tolerance=_TOLERANCE)

    def trial(inputs: Arrays) -> Arrays:
        outputs = warm(inputs)
        return outputs | {"mn": np.where(outputs["solved"], outputs["mn"], np.nan)}

    run = monte_carlo(
        trial,
        model.inputs,
        influences,
        trials=design.trials,
        seed=design.seed,
        outputs=list(first_order),
        positive=[design.candidate.areas_key],
    )
    compared = {name: _compared(own, run.summaries(name)) for name, own in first_order.items()}
    return Validation(run, compared)


def _compared(
    quantities: Sequence[Quantity], summaries: Sequence[Summary]
) -> tuple[Comparison, ...]:
    """Of many fractions some would disagree by chance, which Bonferroni's rule allows for."""
    widening = float(ndtri(_CHANCE / len(quantities)) / ndtri(_CHANCE))
    compared = []
    for quantity, summary in zip(quantities, summaries, strict=True):
        low, high = summary.standard_error
        widened = replace(summary, standard_error=(widening * low, widening * high))
        compared.append(Comparison(quantity, summary, agrees(quantity, widened)))
    return tuple(compared)
