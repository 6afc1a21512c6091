"""How much each mixture and each series counts (generalised least squares, ISO/TS 28037).

In logarithms a line through the origin is ln D - ln G = ln b, so the covariances of the two axes
simply add.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints
from certify.weighing.method import PORTIONS, relative_shifts

from ._series import Axes, Series

_LEAST_SCATTER = 1e-9  # keeps noise-free data computable
NEGLIGIBLE = 0.3  # of the scatter: a weighing this good has under a tenth of its variance
_WIDEST_WEIGHTS = 1e4  # beyond this ratio, weights gain nothing and cost digits


@dataclass(frozen=True)
class Scatter:
    """A relative standard deviation, pooled over groups."""

    sd: float
    dof: int

    @classmethod
    def pooled(cls, groups: list[Floats]) -> "Scatter":
        dof = sum(len(group) - 1 for group in groups)
        squares = sum(float(((group - group.mean()) ** 2).sum()) for group in groups)
        return cls(max(float(np.sqrt(squares / max(dof, 1))), _LEAST_SCATTER), dof)


@dataclass(frozen=True)
class Weights:
    """Arrays run over all mixtures, and uncertainties are relative.

    `variances` are those of the mixtures' own errors, of which `dosing` is the weighings' part.
    The scatter shows the share `seen` of them. `shared` holds, by source, the errors of G that
    several mixtures have in common. Unless `generalised`, all mixtures count alike.
    """

    generalised: bool
    scatter: Scatter
    series_of: Ints
    variances: Floats
    dosing: Floats
    seen: float
    shared: dict[str, Floats]
    averaging: Floats
    of_series: Floats

    def axes(self, series: int) -> Axes | None:
        """The uncertainties of a series' points, where they decide the weights."""
        own = self.series_of == series
        if not (self.generalised and self.dosing[own].any()):
            return None
        further = np.maximum(self.variances - self.dosing, _LEAST_SCATTER**2)
        return Axes(np.sqrt(self.dosing[own]), np.sqrt(further[own]))


def weigh(series: Sequence[Series]) -> Weights:
    series_of = np.repeat(np.arange(len(series)), [len(one.mixtures) for one in series])
    member = np.eye(len(series))[series_of]
    # About each series' own slope, so that an error common to a series stays out of it.
    scatter = Scatter.pooled([one.log_slopes for one in series])
    shared = relative_shifts([mixture.weighed for one in series for mixture in one.mixtures])
    none = np.zeros((0, len(series_of)))
    dosing = (shared.pop(PORTIONS, none) ** 2).sum(axis=0)
    common = np.vstack([none, *shared.values()])

    generalised = bool(np.max(dosing + (common**2).sum(axis=0)) > (NEGLIGIBLE * scatter.sd) ** 2)
    variances, seen = np.full(len(series_of), scatter.sd**2), 1.0
    if generalised:
        log_slopes = np.concatenate([one.log_slopes for one in series])
        variances, seen = _variances(log_slopes, member, dosing, scatter)
    averaging = _averaging(member, variances)
    covariance = (averaging.T * variances) @ averaging
    if generalised:
        covariance += (common @ averaging).T @ (common @ averaging)
    sizes, axes = np.linalg.eigh(covariance / covariance.max())
    of_series = (axes / np.maximum(sizes, sizes[-1] / _WIDEST_WEIGHTS)) @ axes.T
    return Weights(
        generalised, scatter, series_of, variances, dosing, seen, shared, averaging, of_series
    )


def _averaging(member: Floats, variances: Floats) -> Floats:
    """A column for each series, which takes the weighted mean of its mixtures."""
    weights = member / variances[:, None]
    return weights / weights.sum(axis=0)


def _variances(
    log_slopes: Floats, member: Floats, dosing: Floats, scatter: Scatter
) -> tuple[Floats, float]:
    """The weighings' variances, and the one further variance that explains the scatter.

    This is the condition of Mandel and Paule. The scatter holds the weighings' errors already.
    """

    def chi_square(further_sd: float) -> float:
        """For each degree of freedom."""
        variances = dosing + further_sd**2
        residuals = log_slopes - member @ (log_slopes @ _averaging(member, variances))
        return float((residuals**2 / variances).sum()) / scatter.dof

    if not dosing.any():
        return dosing + scatter.sd**2, 1.0
    least = _LEAST_SCATTER
    if (seen := chi_square(least)) <= 1:
        return dosing + least**2, seen
    from scipy.optimize import brentq

    further_sd = brentq(lambda sd: chi_square(sd) - 1, least, 2 * scatter.sd, xtol=1e-14)
    return dosing + further_sd**2, 1.0
