"""How much each mixture and each series counts (generalised least squares, ISO/TS 28037).

With the detected ratio D, the weighed ratio G and the slope b, a line through the origin is
ln D - ln G = ln b. So the covariances of the two axes simply add.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints
from certify.weighing.method import PORTIONS, relative_shifts

from ._series import MeasuredSeries, RatioUncertainties

_LEAST_SCATTER = 1e-9  # keeps noise-free data computable
_NEGLIGIBLE = 0.3  # of the scatter: a weighing this good has under a tenth of its variance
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
    """The weights of the mixtures in their series, and of the series in the joint fit.

    Arrays run over the mixtures of all series, and all uncertainties are relative.
    """

    generalised: bool
    """Whether the weighings' uncertainties set the weights. If not, all mixtures count alike."""
    scatter: Scatter
    """The scatter of the mixtures about their series' slopes."""
    series_of: Ints
    """The index of each mixture's series."""
    variances: Floats
    """The variance of each mixture's independent errors."""
    dosing_variances: Floats
    """The variance that weighing and dosing give each mixture."""
    share_in_scatter: float
    """The share of `variances` that the observed scatter accounts for, from 0 to 1."""
    shared_errors: dict[str, Floats]
    """By budget source, the errors of the weighed ratios from stocks and purities."""
    averaging: Floats
    """Takes each series' weighted mean; shape (mixtures, series)."""
    of_series: Floats
    """The inverse of the slopes' covariance matrix, up to a factor."""

    def ratio_uncertainties(self, series: int) -> RatioUncertainties | None:
        """The uncertainties of one series' points; None unless they set its weights."""
        in_series = self.series_of == series
        dosing = self.dosing_variances[in_series]
        if not (self.generalised and dosing.any()):
            return None
        excess = np.maximum(self.variances[in_series] - dosing, _LEAST_SCATTER**2)
        return RatioUncertainties(np.sqrt(dosing), np.sqrt(excess))


def choose_weights(all_series: Sequence[MeasuredSeries]) -> Weights:
    """Weight the mixtures alike, unless the weighings' errors matter beside the scatter."""
    series_of = np.repeat(np.arange(len(all_series)), [len(s.mixtures) for s in all_series])
    member = np.eye(len(all_series))[series_of]
    log_slopes = [series.log_slopes for series in all_series]
    # About each series' own slope, so that an error common to a series stays out of it.
    scatter = Scatter.pooled(log_slopes)
    shared = relative_shifts([mixture.weighed for s in all_series for mixture in s.mixtures])
    no_errors = np.zeros((0, len(series_of)))
    dosing = (shared.pop(PORTIONS, no_errors) ** 2).sum(axis=0)
    common = np.vstack([no_errors, *shared.values()])

    generalised = bool(np.max(dosing + (common**2).sum(axis=0)) > (_NEGLIGIBLE * scatter.sd) ** 2)
    variances, share = np.full(len(series_of), scatter.sd**2), 1.0
    if generalised and dosing.any():
        variances, share = _mandel_paule(np.concatenate(log_slopes), member, dosing, scatter)
    averaging = _averaging(member, variances)
    covariance = (averaging.T * variances) @ averaging
    if generalised:
        covariance += (common @ averaging).T @ (common @ averaging)
    eigenvalues, axes = np.linalg.eigh(covariance / covariance.max())
    of_series = (axes / np.maximum(eigenvalues, eigenvalues[-1] / _WIDEST_WEIGHTS)) @ axes.T
    return Weights(
        generalised, scatter, series_of, variances, dosing, share, shared, averaging, of_series
    )


def _averaging(member: Floats, variances: Floats) -> Floats:
    """A column for each series, which takes the weighted mean of its mixtures."""
    weights = member / variances[:, None]
    return weights / weights.sum(axis=0)


def _mandel_paule(
    log_slopes: Floats, member: Floats, dosing: Floats, scatter: Scatter
) -> tuple[Floats, float]:
    """Each mixture's variance, and the share of it that the observed scatter accounts for.

    One excess variance, alike for all mixtures, is added to the dosing variances until the reduced
    chi-square is one. Where it is below one without any excess, it is the share.
    """

    def reduced_chi_square(excess_sd: float) -> float:
        variances = dosing + excess_sd**2
        residuals = log_slopes - member @ (log_slopes @ _averaging(member, variances))
        return float((residuals**2 / variances).sum()) / scatter.dof

    if (share := reduced_chi_square(_LEAST_SCATTER)) <= 1:
        return dosing + _LEAST_SCATTER**2, share
    from scipy.optimize import brentq

    sd = brentq(lambda sd: reduced_chi_square(sd) - 1, _LEAST_SCATTER, 2 * scatter.sd, xtol=1e-14)
    return dosing + sd**2, 1.0
