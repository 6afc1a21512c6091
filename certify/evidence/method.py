"""A slope with its test, and the means of groups."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from certify._arrays import Floats, Ints
from certify.uncertainty import fit_polynomial

SIGNIFICANT = 0.05
OUTLYING = 0.01
_ROUND_OFF = 1e-13  # of the values: differences below it are the arithmetic's own


@dataclass(frozen=True)
class Trend:
    """A straight line through (`centre`, `level`), with the `scatter` of the points about it."""

    slope: float
    u: float
    dof: float
    centre: float
    level: float
    scatter: float

    @property
    def p(self) -> float:
        """Two-sided t test of the slope against zero."""
        if not self.u:
            return 0.0 if self.slope else 1.0
        return float(2 * stdtr(self.dof, -abs(self.slope) / self.u))

    @property
    def significant(self) -> bool:
        return self.p < SIGNIFICANT

    def at(self, x: Floats) -> Floats:
        return self.level + self.slope * (x - self.centre)


@dataclass(frozen=True)
class Groups:
    """`sd` is NaN for a group of one."""

    n: Ints
    mean: Floats
    sd: Floats


def fit_trend(x: Floats, y: Floats) -> Trend | None:
    """None without three points and two different x."""
    if len(x) < 3 or not np.ptp(x):
        return None
    centre, level = float(x.mean()), float(y.mean())
    if np.ptp(y) <= _ROUND_OFF * abs(level):
        return Trend(0.0, 0.0, len(x) - 2, centre, level, 0.0)
    fit = fit_polynomial(x, y, 1)
    slope, u = float(fit.coefficients[1]), float(fit.u[1])
    return Trend(slope, u, fit.dof, centre, level, fit.residual_sd)


def grouped(codes: Ints, values: Floats) -> Groups:
    """`codes` run from zero without a gap."""
    n = np.bincount(codes)
    # From each group's own first value, so that equal values have no scatter at all.
    origin = values[np.unique(codes, return_index=True)[1]]
    offsets = values - origin[codes]
    mean = np.bincount(codes, offsets) / n
    squares = np.bincount(codes, (offsets - mean[codes]) ** 2)
    return Groups(n, origin + mean, np.sqrt(squares / np.where(n > 1, n - 1, np.nan)))


def outlying(x: Floats, y: Floats, degree: int) -> int | None:
    """The point furthest from a mean (Grubbs' test) or a line, if significant at 1 %."""
    dof = len(y) - degree - 2
    if dof < 1 or np.ptp(y) <= _ROUND_OFF * np.abs(y).max():
        return None
    leverage = np.full(len(y), 1 / len(y))
    if degree:
        leverage += (x - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2)
    fit = fit_polynomial(x, y, degree)
    own = fit.residuals**2 / np.maximum(1 - leverage, 1e-9)
    worst = int(own.argmax())
    rest = (fit.squares - own[worst]) / dof
    if rest <= 1e-9 * own[worst]:
        return None  # the others agree to the last digit, which says nothing of their scatter
    return worst if 2 * len(y) * stdtr(dof, -np.sqrt(own[worst] / rest)) < OUTLYING else None
