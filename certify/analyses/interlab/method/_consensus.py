"""Consensus values of one material and measurand, by every method side by side.

docs/consensus.md gives the equations, and the coverage that each method reaches.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from scipy.special import chdtrc

from certify._arrays import Floats
from certify._records import Internal
from certify.uncertainty import Contribution, Quantity

from ._cells import Cells
from ._robust import Robust, algorithm_a, hampel, made, median_of, q_method
from ._solvers import root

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
ROBUST_METHODS: tuple[Method, ...] = ("median", "algorithm-a", "q-hampel")
LUCKY_REPLICATES = "One laboratory's few replicates would give it over half of the weight"

_ROUNDING = 4 * float(np.finfo(float).eps)
_MADE_EFFICIENCY = 0.37  # for normal data; it scales the median's degrees of freedom
_GRID_POINTS_PER_DECADE = 6
_FEW_REPLICATES = 5  # their variance is under a fifth of the true one in 6 % of cells or more


@dataclass(frozen=True)
class Unavailable:
    """Stands for a result that the data cannot give. `reason` is a sentence for the user."""

    reason: str


@dataclass(frozen=True)
class Weighting:
    """The standard uncertainties by which the laboratories' means are weighted.

    `pooled_sd` is set where they come from the pooled repeatability.
    """

    u: Floats
    pooled_sd: float | None = None
    why_pooled: str = ""

    @property
    def note(self) -> str | None:
        if self.pooled_sd is None:
            return None
        return (
            f"{self.why_pooled}, so every mean is given the uncertainty s_r/√n from the pooled "
            "repeatability."
        )


@dataclass(frozen=True)
class Consensus:
    """The consensus value by one method.

    `tau` is the between-laboratory standard deviation of a random-effects method, and `spread` the
    plain or robust standard deviation of an unweighted one. `weights` sum to 1; a robust method has
    none. `note` is a caveat for the user.
    """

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
    """Cochran's Q."""
    dof: int
    p: float
    birge: float
    """The Birge ratio, √(q / dof)."""
    note: Internal[str | None] = None


def consensus_values(
    cells: Cells, unit: str = "1", chosen: Method | None = None
) -> dict[Method, Consensus | Unavailable]:
    """The consensus value by each method, or why that method gives none.

    No laboratory may take most of the weight of the `chosen` method by the luck of its replicates.
    """
    if len(cells) < 2:
        return dict.fromkeys(METHODS, Unavailable("A consensus needs two or more laboratories."))
    weighting = _weighting(cells, chosen)
    return {method: _consensus(method, cells, weighting, unit) for method in METHODS}


def default_method(cells: Cells) -> Method:
    """Mandel–Paule if every laboratory states an uncertainty, otherwise the mean of means.

    Weights from a few replicates would be mostly noise.
    """
    return "mandel-paule" if (cells.stated_u > 0).all() else "mean-of-means"


def consistency(cells: Cells, chosen: Method | None = None) -> Consistency | None:
    """Test the means against their uncertainties; None where they cannot be weighted."""
    weighting = _weighting(cells, chosen)
    if len(cells) < 2 or isinstance(weighting, Unavailable):
        return None
    q, dof = _chi_square(_offsets(cells), weighting.u**2), len(cells) - 1
    return Consistency(q, dof, float(chdtrc(dof, q)), math.sqrt(q / dof), weighting.note)


def _consensus(
    method: Method, cells: Cells, weighting: Weighting | Unavailable, unit: str
) -> Consensus | Unavailable:
    if method == "mean-of-means":
        return _mean_of_means(cells, unit)
    if method in ROBUST_METHODS:
        return _robust(method, cells, unit)
    if isinstance(weighting, Unavailable):
        return weighting
    return _weighted(method, cells, weighting, unit)


def _offsets(cells: Cells) -> Floats:
    """The cells' offsets, with those that differ from the middle one by rounding set to it.

    Otherwise binary rounding would pass for an uncertainty.
    """
    middle = np.sort(cells.offset)[len(cells) // 2]
    rounding = _ROUNDING * (abs(cells.origin) + abs(middle))
    return np.where(np.abs(cells.offset - middle) <= rounding, middle, cells.offset)


def _weighting(cells: Cells, chosen: Method | None) -> Weighting | Unavailable:
    if cells.states_uncertainties:
        if (cells.u > 0).all():
            return Weighting(cells.u)
        return Unavailable("Not every laboratory states an uncertainty above zero.")
    if (pooled_sd := cells.pooled_sd) is None:
        return Unavailable("There are no stated uncertainties or replicates to weight by.")
    if not pooled_sd:
        return Unavailable("The replicates do not scatter, so they give no weights.")
    pooled = Weighting(pooled_sd / np.sqrt(cells.n), pooled_sd)
    if not (cells.u > 0).all():
        return replace(pooled, why_pooled="A laboratory's standard deviation is zero or missing")
    if chosen in (*_TAU_SQUARED, "weighted-mean") and len(cells) > 1:
        shares, fair = (
            _weighted(chosen, cells, w, "").weights for w in (Weighting(cells.u), pooled)
        )
        assert shares is not None and fair is not None
        if np.any((shares > np.maximum(0.5, 2 * fair)) & (cells.n <= _FEW_REPLICATES)):
            return replace(pooled, why_pooled=LUCKY_REPLICATES)
    return Weighting(cells.u)


def _mean_of_means(cells: Cells, unit: str) -> Consensus:
    x, p = _offsets(cells), len(cells)
    sd = float((x - x[0]).std(ddof=1))
    term = Contribution("Scatter of the laboratories' means", "A", sd / math.sqrt(p), p - 1)
    quantity = Quantity(cells.origin + float(x.mean()), (term,), unit)
    return Consensus("mean-of-means", quantity, spread=sd, weights=np.full(p, 1 / p))


def _weighted(method: Method, cells: Cells, weighting: Weighting, unit: str) -> Consensus:
    x, u = _offsets(cells), weighting.u
    # In units of a typical u, so that the unit of measurement cannot overflow a square.
    scale = median_of(u)
    tau = None
    if method in _TAU_SQUARED:
        tau = scale * math.sqrt(_TAU_SQUARED[method]((x - median_of(x)) / scale, u / scale))
    precision = (scale / np.hypot(u, tau or 0.0)) ** 2
    weights = precision / precision.sum()
    u_mean = scale / math.sqrt(precision.sum())
    if tau is None:
        term = _within_laboratories(cells, weighting, weights, u_mean)
    else:
        # One term: tau is fitted to make up the total, which has the p − 1 degrees of freedom.
        term = Contribution("Scatter between and within laboratories", "A", u_mean, len(x) - 1)
    quantity = Quantity(cells.origin + float(weights @ x), (term,), unit)
    return Consensus(method, quantity, tau, None, weights, weighting.note, weighting)


def _within_laboratories(
    cells: Cells, weighting: Weighting, weights: Floats, u: float
) -> Contribution:
    """The budget term of a weighted mean, whose standard uncertainty is `u`."""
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
    estimate: Robust | None
    if method == "median":
        estimate = Robust(median_of(x), made(x))
        dof = max(1.0, _MADE_EFFICIENCY * dof)
    elif method == "algorithm-a":
        estimate = algorithm_a(x)
    else:
        if cells.results is not None and len(cells.results) > p:
            sd = q_method(cells.results, cells.n, cells.origin)
            note = "The spread is that of single results, so it includes the whole repeatability."
        else:
            sd = q_method(x, np.ones(p, int), cells.origin)
        estimate = Robust(hampel(x, sd), sd)
    assert estimate is not None
    if not estimate.sd and np.ptp(x):
        note = "So many means are equal that the robust standard deviation is zero."
    u = 1.25 * estimate.sd / math.sqrt(p)
    term = Contribution("Robust scatter of the laboratories", "A", u, dof)
    quantity = Quantity(cells.origin + estimate.mean, (term,), unit)
    return Consensus(method, quantity, spread=estimate.sd, note=note)


def _chi_square(x: Floats, variances: Floats) -> float:
    """Cochran's Q: the weighted squares about the weighted mean."""
    w = 1 / variances
    return float(w @ (x - w @ x / w.sum()) ** 2)


def _dersimonian_laird(x: Floats, u: Floats) -> float:
    """tau² by the method of moments."""
    w = 1 / u**2
    # Σw − Σw²/Σw as a sum over pairs, which does not cancel when one weight dominates.
    slope = 2 * (w[1:] / w.sum()) @ np.cumsum(w)[:-1]
    return max(0.0, float((_chi_square(x, u**2) - (len(x) - 1)) / slope))


def _mandel_paule(x: Floats, u: Floats) -> float:
    """The tau² at which Cochran's Q equals its degrees of freedom."""

    def excess(tau2: float) -> float:
        return _chi_square(x, u**2 + tau2) - (len(x) - 1)

    if excess(0.0) <= 0:
        return 0.0
    return root(excess, 0.0, 2 * float(x.var(ddof=1)), 1e-14 * float(u.min()) ** 2)


def _reml(x: Floats, u: Floats) -> float:
    """tau² by restricted maximum likelihood. There can be several maxima, so all are compared."""
    within, ones = u**2, np.ones(len(u))

    def slope(tau2: float) -> float:
        w = 1 / (within + tau2)
        total = w.dot(ones)  # the quickest sum, and this runs some sixty times a group
        pulls = w * (x - w.dot(x) / total)
        return float(pulls.dot(pulls) - total + (w / total).dot(w))

    def deviance(tau2: float) -> float:
        variances = within + tau2
        logs = np.log(variances).sum() + math.log((1 / variances).sum())
        return float(logs) + _chi_square(x, variances)

    low, high = float(u.min()) ** 2 / 100, 4 * float(np.ptp(x) ** 2 + u.max() ** 2)
    points = math.ceil(_GRID_POINTS_PER_DECADE * math.log10(high / low))
    grid = [0.0, *np.geomspace(low, high, points).tolist()]
    rising = np.array([slope(tau2) > 0 for tau2 in grid])
    peaks = np.flatnonzero(rising[:-1] & ~rising[1:])
    return min(
        [0.0, *(root(slope, grid[i], grid[i + 1], 1e-12 * low) for i in peaks)], key=deviance
    )


# The estimators of tau², from means x with standard uncertainties u.
_TAU_SQUARED = {
    "dersimonian-laird": _dersimonian_laird,
    "mandel-paule": _mandel_paule,
    "reml": _reml,
}
