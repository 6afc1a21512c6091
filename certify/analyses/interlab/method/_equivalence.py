"""Each laboratory against the consensus, and the consensus against a reference value."""

from dataclasses import dataclass, replace

import numpy as np

from certify._arrays import Floats, Mask
from certify.uncertainty import Quantity

from ._cells import Cells
from ._consensus import Consensus

_COVERAGE_FACTOR = 2.0


@dataclass(frozen=True)
class Equivalence:
    """Mean less consensus. `expanded` is 2u; both are NaN for a mean without an uncertainty."""

    d: Floats
    u: Floats
    expanded: Floats


@dataclass(frozen=True)
class Bias:
    quantity: Quantity
    significant: bool


def degrees_of_equivalence(cells: Cells, consensus: Consensus, included: Mask) -> Equivalence:
    """`cells` holds all laboratories; `included` marks those that made the consensus."""
    u_lab = cells.u.astype(float)
    if weighting := consensus.weighting:
        if weighting.pooled_sd is not None:
            u_lab = weighting.pooled_sd / np.sqrt(cells.n)
        u_lab[included] = weighting.u
    weights = np.zeros(len(cells))
    # A robust mean of normal results has the same covariance with each as the plain mean.
    weights[included] = 1 / included.sum() if consensus.weights is None else consensus.weights
    own = u_lab**2 + (consensus.tau or 0.0) ** 2
    u = np.sqrt(np.maximum((1 - 2 * weights) * own + consensus.quantity.u**2, 0.0))
    d = cells.offset - (consensus.quantity.value - cells.origin)
    return Equivalence(d, u, _COVERAGE_FACTOR * u)


def bias(consensus: Quantity, reference: Quantity) -> Bias:
    """Consensus less an independent reference value; significant beyond its 95 % uncertainty."""
    budget = tuple(
        replace(line, source=f"{name}: {line.source}")
        for name, quantity in (("Consensus", consensus), ("Reference", reference))
        for line in quantity.budget
    )
    difference = Quantity(consensus.value - reference.value, budget, consensus.unit)
    return Bias(difference, abs(difference.value) > difference.expanded)
