"""A Monte Carlo run of the calibration (JCGM 101), as a test of the first-order intervals."""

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
class ValidatedOutput:
    """One result by first-order propagation and by Monte Carlo, and whether the two agree."""

    first_order: Quantity
    summary: Summary
    agrees: bool


@dataclass(frozen=True)
class Validation:
    """A Monte Carlo run beside the first-order results.

    `compared` goes by the names of the model's outputs, and then by each output's elements.
    """

    run: MonteCarlo
    compared: Mapping[str, tuple[ValidatedOutput, ...]]

    def shortest(self, prefix: str) -> dict[tuple[str, int], tuple[float, float]]:
        """The shortest 95 % intervals where value ± U does not hold, for `Distribution`."""
        return {
            (name, index): result.summary.shortest
            for name in (*AVERAGES, *FRACTIONS)
            for index, result in enumerate(self.compared[prefix + name])
            if not result.agrees or result.first_order.value < result.first_order.expanded
            if np.isfinite(result.summary.shortest).all()
        }


def validate(
    model: Model,
    parameters: Floats,
    influences: Sequence[Influence],
    first_order: Mapping[str, Sequence[Quantity]],
) -> Validation:
    """Run Monte Carlo, and compare it with the `first_order` results of the same outputs.

    Each trial's fit starts from the fitted `parameters`. A trial fails if no positive response
    fits it.
    """
    design, warm = model.design, replace(model, start=parameters, tolerance=_TOLERANCE)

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
    compared = {name: _compare(first_order[name], run.outputs[name]) for name in first_order}
    return Validation(run, compared)


def _compare(
    quantities: Sequence[Quantity], summaries: Sequence[Summary]
) -> tuple[ValidatedOutput, ...]:
    """Compare an output's elements, with Bonferroni's allowance for the number of them."""
    widening = float(ndtri(_CHANCE / len(quantities)) / ndtri(_CHANCE))
    compared = []
    for quantity, summary in zip(quantities, summaries, strict=True):
        low, high = summary.standard_error
        widened = replace(summary, standard_error=(widening * low, widening * high))
        compared.append(ValidatedOutput(quantity, summary, agrees(quantity, widened)))
    return tuple(compared)
