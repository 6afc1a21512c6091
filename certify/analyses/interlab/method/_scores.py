"""Performance scores (ISO 13528, clause 9), degrees of equivalence, and the consensus's bias."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from certify._arrays import Floats, Mask
from certify.uncertainty import Quantity

from ._cells import Cells
from ._consensus import Consensus

ScoreName = Literal["pa", "z", "z_prime", "zeta", "en"]
Signal = Literal["acceptable", "warning", "action"]

# A warning is given over the first limit, an action signal from the second on.
_LIMITS = {"pa": (100, 100), "z": (2, 3), "z_prime": (2, 3), "zeta": (2, 3), "en": (1, 1)}
# A score that is on a limit in decimal arithmetic must not cross it in binary.
_DECIMALS = 9
_COVERAGE_FACTOR = 2.0  # of a degree of equivalence


@dataclass(frozen=True)
class Scores:
    """Each laboratory's scores; NaN where a score cannot be computed.

    `d` is its mean less the assigned value. `d_percent` gives that in percent of the assigned
    value, and `pa` in percent of an allowed deviation of 3 sigma_pt. `u_is_negligible` says whether
    the assigned value's standard uncertainty is at most 0.3 sigma_pt (9.2.1).
    """

    d: Floats
    d_percent: Floats
    pa: Floats
    z: Floats
    z_prime: Floats
    zeta: Floats
    en: Floats
    u_is_negligible: bool | None


def scores(
    cells: Cells,
    assigned: float,
    u_assigned: float,
    expanded_assigned: float,
    sigma_pt: float | None,
) -> Scores:
    """Score the cells against an assigned value and its standard and expanded uncertainties."""
    d = cells.offset - (assigned - cells.origin)
    sigma = sigma_pt or math.nan

    def deviation_over(scale: float | Floats) -> Floats:
        return np.divide(d, scale, np.full(len(d), np.nan), where=np.not_equal(scale, 0))

    return Scores(
        d=d,
        d_percent=100 * deviation_over(assigned),
        pa=100 * deviation_over(3 * sigma),
        z=deviation_over(sigma),
        z_prime=deviation_over(math.hypot(sigma, u_assigned)),
        zeta=deviation_over(np.hypot(cells.stated_u, u_assigned)),
        en=deviation_over(np.hypot(_expanded(cells), expanded_assigned)),
        u_is_negligible=bool(round(u_assigned / sigma, _DECIMALS) <= 0.3) if sigma_pt else None,
    )


def signal(score_name: ScoreName, score: float) -> Signal | None:
    """The signal that a score gives; None for a score that could not be computed."""
    if math.isnan(score):
        return None
    warning, action = _LIMITS[score_name]
    size = round(abs(score), _DECIMALS)
    return "action" if size >= action else "warning" if size > warning else "acceptable"


def _expanded(cells: Cells) -> Floats:
    """Each cell's expanded uncertainty: as stated, else t u with stated dof, else 2 u."""
    k = np.full(len(cells), 2.0)
    has_dof = np.isfinite(cells.stated_dof)
    k[has_dof] = stdtrit(cells.stated_dof[has_dof], 0.975)
    return np.where(np.isnan(cells.stated_expanded), k * cells.stated_u, cells.stated_expanded)


@dataclass(frozen=True)
class Equivalence:
    """Degrees of equivalence: each mean less the consensus, with the uncertainty of that `d`.

    `expanded` is 2 `u`. Both are NaN for a mean without an uncertainty.
    """

    d: Floats
    u: Floats
    expanded: Floats


@dataclass(frozen=True)
class Bias:
    """The consensus less a reference value; `significant` if beyond its expanded uncertainty."""

    quantity: Quantity
    significant: bool


def degrees_of_equivalence(cells: Cells, consensus: Consensus, included: Mask) -> Equivalence:
    """Compare each laboratory with the consensus, allowing for its own part in that value.

    `cells` holds all laboratories, and `included` marks those that made the consensus.
    """
    u_lab = cells.u.astype(float)
    if weighting := consensus.weighting:
        if weighting.pooled_sd is not None:
            u_lab = weighting.pooled_sd / np.sqrt(cells.n)
        u_lab[included] = weighting.u
    weights = np.zeros(len(cells))
    # A robust mean of normal results has the same covariance with each as the plain mean.
    weights[included] = 1 / included.sum() if consensus.weights is None else consensus.weights
    variance = u_lab**2 + (consensus.tau or 0.0) ** 2
    u = np.sqrt(np.maximum((1 - 2 * weights) * variance + consensus.quantity.u**2, 0.0))
    d = cells.offset - (consensus.quantity.value - cells.origin)
    return Equivalence(d, u, _COVERAGE_FACTOR * u)


def bias(consensus: Quantity, reference: Quantity) -> Bias:
    """Compare the consensus with a reference value that is independent of it."""
    budget = tuple(
        replace(term, source=f"{name}: {term.source}")
        for name, quantity in (("Consensus", consensus), ("Reference", reference))
        for term in quantity.budget
    )
    difference = Quantity(consensus.value - reference.value, budget, consensus.unit)
    return Bias(difference, abs(difference.value) > difference.expanded)
