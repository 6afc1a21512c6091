"""What a consensus must withstand before it is certified.

Its uncertainty may not be less than the laboratories' own uncertainties allow, and its value may
not depend on a few laboratories that stand apart.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtr

from certify._arrays import Floats, Mask
from certify.uncertainty import Contribution, Quantity, coverage_factor, outlying_group

from ._cells import Cells
from ._consensus import Consensus
from ._robust import robust_repeatability

_POOLED_DOF = 4  # the weight of the pooled variance beside a cell's, in degrees of freedom
_WILD = 20  # a cell's variance over the robust one
_IMPRECISE = 3  # a stated uncertainty over the median one
_MOST_MINORITY = 1 / 3  # a larger group that stands apart is a second population
# Groups that are too close to prove still bias a mean, so a mere sign of them widens U.
_SUSPECT_LEVEL = 0.2


@dataclass(frozen=True)
class RobustComparison:
    """A consensus against estimates that outliers do not move."""

    outlying: Mask
    """The cells that stand apart at the cut that divides them best."""
    p: float
    """The p value of the difference between the two groups."""
    shift: float
    """The distance of the consensus from the larger group's mean."""
    expanded: float
    """The U of that mean."""
    is_beyond_algorithm_a: bool
    """Whether the consensus lies beyond the U of Algorithm A's value."""

    def has_two_populations(self, level: float) -> bool:
        return self.p < level and self.outlying.sum() > max(1, _MOST_MINORITY * len(self.outlying))

    def is_pulled(self, level: float) -> bool:
        return self.is_beyond_algorithm_a or (self.p < level and self.shift > self.expanded)

    def covering(self, quantity: Quantity) -> Quantity:
        """The quantity with a further term if its U must hold the larger group's interval."""
        needed = self.shift + self.expanded
        if self.p >= _SUSPECT_LEVEL or needed <= quantity.expanded:
            return quantity
        u = math.sqrt(needed**2 - quantity.expanded**2) / quantity.k
        term = Contribution("Laboratories that may stand apart", "A", u, len(self.outlying) - 2)
        return Quantity(quantity.value, (*quantity.budget, term), quantity.unit).widened_to(needed)


def within_variances(cells: Cells) -> Floats:
    """The variance of each cell's mean from within its laboratory; zero where nothing tells it.

    A stated uncertainty counts unless the replicates scatter more. Without one, a few replicates'
    variance is drawn towards the pooled one.
    """
    observed, dof = np.nan_to_num(cells.sd) ** 2, cells.replicate_dof
    moderated = (dof * observed + _POOLED_DOF * (cells.pooled_sd or 0) ** 2) / (dof + _POOLED_DOF)
    stated = np.fmax(cells.stated_u**2, observed / cells.n)
    return np.where(cells.stated_u > 0, stated, moderated / cells.n)


def agree_too_well(cells: Cells, level: float) -> bool:
    """Whether the means scatter less than their uncertainties allow, by a chi-square test."""
    variances = within_variances(cells)
    if len(cells) < 3 or not (variances > 0).all():
        return False
    mean = np.average(cells.offset, weights=variances.min() / variances)
    return bool(chdtr(len(cells) - 1, np.sum((cells.offset - mean) ** 2 / variances)) < level)


def with_least_uncertainty(
    quantity: Quantity, cells: Cells, weights: Floats | None, tau: float = 0.0
) -> Quantity:
    """The quantity with a further term if its u is below that which its weights carry over.

    That least u is √Σ a²(u² + τ²), with the shares a in `weights`. A robust value has none, and
    gets equal shares of a typical variance.
    """
    shares = np.full(len(cells), 1 / len(cells)) if weights is None else weights
    parts = shares**2 * (_typical_variance(cells) if weights is None else within_variances(cells))
    within, between = float(parts.sum()), float(shares @ shares) * tau**2
    if within + between <= quantity.u**2 * (1 + 1e-6):
        return quantity
    shortfall = math.sqrt(within + between - quantity.u**2)
    if within <= quantity.u**2 * (1 + 1e-6):
        term = Contribution("Scatter between laboratories", "A", shortfall, len(cells) - 1)
    elif cells.states_uncertainties:
        inverse = float(np.sum((parts / within) ** 2 / np.maximum(cells.dof, 1)))
        source = "Stated uncertainties, beyond the scatter"
        term = Contribution(source, "B", shortfall, 1 / inverse if inverse else math.inf)
    else:
        source = "Repeatability, beyond the scatter"
        term = Contribution(source, "A", shortfall, float(cells.replicate_dof.sum()))
    widened = replace(quantity, budget=(*quantity.budget, term))
    return widened.widened_to(quantity.expanded)


def compare_with_robust(
    cells: Cells, consensus: Consensus, algorithm_a: Consensus | None
) -> RobustComparison:
    """Compare the consensus of two or more cells with robust values, whatever Grubbs' test says."""
    least_sd, value = math.sqrt(_typical_variance(cells)), consensus.quantity.value
    # A laboratory that owns up to a large uncertainty may lie far out, if it gets no weight.
    is_tested = np.ones(len(cells), bool)
    if consensus.weighting and cells.states_uncertainties:
        is_tested = cells.stated_u <= _IMPRECISE * np.median(cells.stated_u)
    outlying = np.zeros(len(cells), bool)
    outlying[is_tested], p = outlying_group(cells.offset[is_tested], least_sd)
    others = cells.offset[is_tested & ~outlying]
    sd = max(float(others.std(ddof=1)), least_sd)
    is_beyond = False
    if algorithm_a and (u := max(algorithm_a.quantity.u, least_sd / math.sqrt(len(cells)))):
        is_beyond = abs(value - algorithm_a.quantity.value) > coverage_factor(len(cells) - 1) * u
    return RobustComparison(
        outlying,
        p,
        abs(value - cells.origin - float(others.mean())),
        coverage_factor(len(others) - 1) * sd / math.sqrt(len(others)),
        is_beyond,
    )


def _typical_variance(cells: Cells) -> float:
    """A value for `within_variances` that no wild cell moves."""
    if cells.states_uncertainties:
        return float(np.median(within_variances(cells)))
    robust = (robust_repeatability(cells) or 0.0) ** 2
    observed = np.where(cells.replicate_dof > 0, cells.sd**2, robust)
    return float(np.mean(np.minimum(observed, _WILD * robust) / cells.n))
