"""The series of mixtures: their weights (ISO/TS 28037), and the tests of their lines.

With the detected ratio D, the weighed ratio G and the slope b, a line through the origin is
ln D - ln G = ln b. So the covariances of the two axes simply add.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from uncertainties import nominal_value

from certify._arrays import Floats, Ints
from certify._errors import InputError
from certify.uncertainty import DegreesOfFreedom, Fit, fit_line, fit_polynomial
from certify.weighing.method import PORTIONS, Uncertain, relative_shifts

_LEAST_SCATTER = 1e-9  # keeps noise-free data computable
_NEGLIGIBLE = 0.3  # of the scatter: a weighing this good has under a tenth of its variance
_WIDEST_WEIGHTS = 1e4  # beyond this ratio, weights gain nothing and cost digits
_LEAST_SPAN = 1.2  # largest over smallest weighed ratio, for a second parameter to be tested


@dataclass(frozen=True)
class MeasuredMixture:
    """A mixture's mass ratio, candidate over partner: as weighed (G) and in each spot (D)."""

    name: str
    weighed: Uncertain
    detected: tuple[float, ...]

    @property
    def weighed_ratio(self) -> float:
        return float(nominal_value(self.weighed))

    @property
    def detected_ratio(self) -> float:
        """The geometric mean of the spots, since their scatter is relative."""
        return float(np.exp(np.mean(np.log(self.detected))))


@dataclass(frozen=True)
class MeasuredSeries:
    """Mixtures of the candidate with one partner, in several ratios."""

    name: str
    partner: str
    mixtures: tuple[MeasuredMixture, ...]

    @property
    def weighed(self) -> Floats:
        return np.array([mixture.weighed_ratio for mixture in self.mixtures])

    @property
    def detected(self) -> Floats:
        return np.array([mixture.detected_ratio for mixture in self.mixtures])

    @property
    def log_slopes(self) -> Floats:
        """ln(D/G) of each mixture: its estimate of the logarithm of the series' slope."""
        return np.log(self.detected / self.weighed)


@dataclass(frozen=True)
class TermTest:
    """An extra term of a fit, with the two-sided t test of whether it is zero."""

    value: float
    u: float
    dof: DegreesOfFreedom
    """Degrees of freedom; null if they are infinite."""
    p: float


@dataclass(frozen=True)
class RatioUncertainties:
    """The relative standard uncertainties of each mixture's weighed and detected ratio.

    Errors that the whole series shares are left out, since they only scale the line.
    """

    weighed: Floats
    detected: Floats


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


def intercept_test(series: MeasuredSeries, u: RatioUncertainties | None) -> TermTest | None:
    """Test the intercept a of D = b G + a. None if the series has too few different ratios."""
    x, y = series.weighed, series.detected
    if not _can_be_tested(x):
        return None
    if u is not None:
        on_line = x * np.exp(series.log_slopes.mean())
        with suppress(InputError):  # points that define no line in both axes
            return _test(fit_line(x, y, u_x=u.weighed * x, u_y=u.detected * on_line), 0, y)
    return _test(fit_polynomial(x, y, 1, u=_effective_u(x, u)), 0, y)


def lack_of_fit_test(series: MeasuredSeries, u: RatioUncertainties | None) -> TermTest | None:
    """Test the curvature c of D = b G + c G². None if the series has too few different ratios.

    The usual F test needs true replicates, and spots share their mixture's preparation.
    """
    x, y = series.weighed, series.detected
    if not _can_be_tested(x):
        return None
    return _test(fit_polynomial(x, y, 2, u=_effective_u(x, u), through_origin=True), 2, y)


def _can_be_tested(x: Floats) -> bool:
    return len(x) >= 3 and x.max() >= _LEAST_SPAN * x.min()


def _effective_u(x: Floats, u: RatioUncertainties | None) -> Floats:
    """The uncertainty of each point's residual, up to a common factor."""
    return x if u is None else x * np.hypot(u.weighed, u.detected)


def _test(fit: Fit, power: int, y: Floats) -> TermTest:
    """Test the coefficient of x to the `power`, with the covariance scaled by the scatter."""
    fit = fit.scaled()
    estimate = float(fit.coefficients[power])
    exact = np.abs(fit.residuals / y).max() < 1e-12  # what scatter is left is rounding error
    p = float(abs(estimate) < 1e-9) if exact else float(fit.p_values[power])
    return TermTest(estimate, float(fit.u[power]), float(fit.dof), p)
