"""Statistics for both homogeneity and stability studies: trends, group means and outliers."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
from pydantic import computed_field
from scipy.special import stdtr

from certify._arrays import Floats, Ints
from certify._records import Internal
from certify.uncertainty import fit_polynomial

TREND_LEVEL = 0.05  # significance level of a slope, or of a lack of fit
OUTLIER_LEVEL = 0.01  # significance level of an outlier, or of a departure from a model
_ROUND_OFF = 1e-13  # relative; smaller differences come from floating-point arithmetic


@dataclass(frozen=True)
class Trend:
    """A straight line fitted by least squares, and the test of its slope."""

    slope: float
    u: float
    """The slope's standard uncertainty."""
    dof: int
    centre: Internal[float]
    """The mean of x, at which the line has the value `level`."""
    level: Internal[float]
    scatter: Internal[float]
    """The residual standard deviation."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def p(self) -> float:
        """The p value of a two-sided t test of the slope against zero."""
        if not self.u:
            return 0.0 if self.slope else 1.0
        return float(2 * stdtr(self.dof, -abs(self.slope) / self.u))

    @property
    def significant(self) -> bool:
        return self.p < TREND_LEVEL

    def at(self, x: Floats) -> Floats:
        return self.level + self.slope * (x - self.centre)


@dataclass(frozen=True)
class Groups:
    """Each group's size, mean and standard deviation. The last is NaN for a group of one."""

    n: Ints
    mean: Floats
    sd: Floats


def fit_trend(x: Floats, y: Floats) -> Trend | None:
    """Fit a straight line; None without three points and two different x."""
    if len(x) < 3 or not np.ptp(x):
        return None
    centre, level = float(x.mean()), float(y.mean())
    if np.ptp(y) <= _ROUND_OFF * abs(level):
        return Trend(0.0, 0.0, len(x) - 2, centre, level, 0.0)
    fit = fit_polynomial(x, y, 1)
    slope, u = float(fit.coefficients[1]), float(fit.u[1])
    return Trend(slope, u, fit.dof, centre, level, fit.residual_sd)


def label_of(measurand: str | None, part: str | None = None) -> str:
    """A measurand's name in messages and tables, also where the table names none."""
    name = measurand or "Value"
    return f"{name} ({part})" if part else name


def number_groups(labels: Iterable[Hashable]) -> Ints:
    """A group number for each label, from zero in the order of first appearance."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels])


def relative_to(u: float | None, mean: float) -> float | None:
    """An uncertainty as a fraction of the mean, if there is one and the mean is not zero."""
    return u / abs(mean) if u is not None and mean else None


def summarise_groups(group: Ints, values: Floats) -> Groups:
    """Summarise values by their `group` numbers, which run from zero without a gap."""
    n = np.bincount(group)
    # Work from each group's first value, so that equal values have a scatter of exactly zero.
    origin = values[np.unique(group, return_index=True)[1]]
    offsets = values - origin[group]
    mean = np.bincount(group, offsets) / n
    squares = np.bincount(group, (offsets - mean[group]) ** 2)
    return Groups(n, origin + mean, np.sqrt(squares / np.where(n > 1, n - 1, np.nan)))


def find_outlier(x: Floats, y: Floats, degree: int) -> int | None:
    """The index of the point furthest from the mean (degree 0) or the line (1), if an outlier.

    Its externally studentised residual is tested at 1 %, with Bonferroni's correction for the
    number of points. For degree 0 this is Grubbs' test.
    """
    dof = len(y) - degree - 2
    if dof < 1 or np.ptp(y) <= _ROUND_OFF * np.abs(y).max():
        return None
    leverage = np.full(len(y), 1 / len(y))
    if degree:
        leverage += (x - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2)
    fit = fit_polynomial(x, y, degree)
    # By how much the sum of squares would fall without each point.
    squares = fit.residuals**2 / np.maximum(1 - leverage, 1e-9)
    worst = int(squares.argmax())
    variance_of_rest = (fit.squares - squares[worst]) / dof
    if variance_of_rest <= 1e-9 * squares[worst]:
        return None  # the others agree to the last digit, which says nothing of their scatter
    p = 2 * len(y) * stdtr(dof, -np.sqrt(squares[worst] / variance_of_rest))
    return worst if p < OUTLIER_LEVEL else None
