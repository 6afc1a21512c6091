"""Consensus values of one material and measurand, by every method side by side."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy.special import chdtrc

from certify._arrays import Floats
from certify.uncertainty import Contribution, Quantity

from ._cells import Cells
from ._q_hampel import hampel, q_method
from ._robust import Robust, algorithm_a, made
from ._weighted import chi_square, dersimonian_laird, mandel_paule, reml

Method = Literal[
    "mean-of-means",
    "weighted-mean",
    "dersimonian-laird",
    "mandel-paule",
    "reml",
    "median",
    "algorithm-a",
    "q-hampel",
]
METHODS: tuple[Method, ...] = get_args(Method)

_ROUNDING = 4 * float(np.finfo(float).eps)
_MADE_EFFICIENCY = 0.37


@dataclass(frozen=True)
class Unavailable:
    reason: str


@dataclass(frozen=True)
class Weighting:
    """The standard uncertainties by which the laboratories' means are weighted."""

    u: Floats
    pooled_sd: float | None = None

    @property
    def note(self) -> str | None:
        if self.pooled_sd is None:
            return None
        return (
            "A laboratory's standard deviation is zero or missing, so every mean is given the "
            "uncertainty s_r/√n from the pooled repeatability."
        )


@dataclass(frozen=True)
class Consensus:
    """`tau` is the between-laboratory standard deviation, `spread` that of the means."""

    method: Method
    quantity: Quantity
    tau: float | None = None
    spread: float | None = None
    weights: Floats | None = None
    note: str | None = None
    weighting: Weighting | None = None


@dataclass(frozen=True)
class Consistency:
    """Cochran's chi-square test of whether the uncertainties explain the scatter of the means."""

    q: float
    dof: int
    p: float
    birge: float
    note: str | None = None


def consensus_values(cells: Cells, unit: str = "1") -> dict[Method, Consensus | Unavailable]:
    if len(cells) < 2:
        return dict.fromkeys(METHODS, Unavailable("A consensus needs two or more laboratories."))
    return {method: _consensus(method, cells, unit) for method in METHODS}


def default_method(cells: Cells) -> Method:
    """Weights from a few replicates are mostly noise; stated uncertainties are information."""
    return "mandel-paule" if (cells.stated_u > 0).all() else "mean-of-means"


def consistency(cells: Cells) -> Consistency | None:
    weighting = _weighting(cells)
    if len(cells) < 2 or isinstance(weighting, Unavailable):
        return None
    q, dof = chi_square(_offsets(cells), weighting.u**2), len(cells) - 1
    return Consistency(q, dof, float(chdtrc(dof, q)), math.sqrt(q / dof), weighting.note)


def _consensus(method: Method, cells: Cells, unit: str) -> Consensus | Unavailable:
    if method == "mean-of-means":
        return _mean_of_means(cells, unit)
    if method in ("median", "algorithm-a", "q-hampel"):
        return _robust(method, cells, unit)
    weighting = _weighting(cells)
    if isinstance(weighting, Unavailable):
        return weighting
    return _weighted(method, cells, weighting, unit)


def _offsets(cells: Cells) -> Floats:
    """Means that differ by rounding alone are made equal, lest that pass for an uncertainty."""
    middle = np.sort(cells.offset)[len(cells) // 2]
    rounding = _ROUNDING * (abs(cells.origin) + abs(middle))
    return np.where(np.abs(cells.offset - middle) <= rounding, middle, cells.offset)


def _weighting(cells: Cells) -> Weighting | Unavailable:
    if (cells.u > 0).all():
        return Weighting(cells.u)
    if cells.states_uncertainties:
        return Unavailable("Not every laboratory states an uncertainty above zero.")
    replicated = (cells.n > 1) & np.isfinite(cells.sd)
    if not replicated.any():
        return Unavailable("There are no stated uncertainties or replicates to weight by.")
    pooled = math.sqrt(np.average(cells.sd[replicated] ** 2, weights=cells.n[replicated] - 1))
    if not pooled:
        return Unavailable("The replicates do not scatter, so they give no weights.")
    return Weighting(pooled / np.sqrt(cells.n), pooled)


def _mean_of_means(cells: Cells, unit: str) -> Consensus:
    x, p = _offsets(cells), len(cells)
    sd = float((x - x[0]).std(ddof=1))
    line = Contribution("Scatter of the laboratories' means", "A", sd / math.sqrt(p), p - 1)
    quantity = Quantity(cells.origin + float(x.mean()), (line,), unit)
    return Consensus("mean-of-means", quantity, spread=sd, weights=np.full(p, 1 / p))


def _weighted(method: Method, cells: Cells, weighting: Weighting, unit: str) -> Consensus:
    x, u = _offsets(cells), weighting.u
    estimator = {"dersimonian-laird": dersimonian_laird, "mandel-paule": mandel_paule, "reml": reml}
    # In units of a typical u, so that the unit of measurement cannot overflow a square.
    scale = float(np.median(u))
    tau = None
    if method in estimator:
        tau = scale * math.sqrt(estimator[method]((x - np.median(x)) / scale, u / scale))
    precision = (scale / np.hypot(u, tau or 0.0)) ** 2
    weights = precision / precision.sum()
    u_mean = scale / math.sqrt(precision.sum())
    if tau is None:
        line = _within_laboratories(cells, weighting, weights, u_mean)
    else:
        # One line: tau is fitted to make up the total, which has the p − 1 degrees of freedom.
        line = Contribution("Scatter between and within laboratories", "A", u_mean, len(x) - 1)
    quantity = Quantity(cells.origin + float(weights @ x), (line,), unit)
    return Consensus(method, quantity, tau, None, weights, weighting.note, weighting)


def _within_laboratories(
    cells: Cells, weighting: Weighting, weights: Floats, u: float
) -> Contribution:
    if weighting.pooled_sd is None:
        # Welch-Satterthwaite: a laboratory's share of the variance is its weight.
        inverse = float((weights**2 / cells.dof).sum())
        dof = 1 / inverse if inverse else math.inf
    else:
        dof = float(cells.dof[np.isfinite(cells.sd)].sum())
    if cells.states_uncertainties:
        return Contribution("Laboratories' stated uncertainties", "B", u, dof)
    return Contribution("Repeatability within laboratories", "A", u, dof)


def _robust(method: Method, cells: Cells, unit: str) -> Consensus:
    x, p = _offsets(cells), len(cells)
    dof, note = p - 1.0, None
    if method == "median":
        estimate = Robust(float(np.median(x)), made(x))
        dof = max(1.0, _MADE_EFFICIENCY * dof)
    elif method == "algorithm-a":
        found = algorithm_a(x)
        assert found is not None
        estimate = found
    else:
        if cells.results is not None and len(cells.results) > p:
            sd = q_method(cells.results, cells.n, cells.origin)
            note = "The spread is that of single results, so it includes the whole repeatability."
        else:
            sd = q_method(x, np.ones(p, int), cells.origin)
        estimate = Robust(hampel(x, sd), sd)
    if not estimate.sd and np.ptp(x):
        note = "So many means are equal that the robust standard deviation is zero."
    u = 1.25 * estimate.sd / math.sqrt(p)
    line = Contribution("Robust scatter of the laboratories", "A", u, dof)
    quantity = Quantity(cells.origin + estimate.mean, (line,), unit)
    return Consensus(method, quantity, spread=estimate.sd, note=note)
