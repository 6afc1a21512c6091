"""Two-sided 95 % confidence limits for a variance that is made of mean squares."""

import math
from typing import NamedTuple

from scipy.special import chdtri, fdtri

Interval = tuple[float, float]
_TAIL = 0.025


class Term(NamedTuple):
    """A mean square times its coefficient, which may be negative."""

    variance: float
    dof: int


def chi_square_limits(term: Term) -> Interval:
    down, up = _relative_reach(term.dof)
    return term.variance * (1 - down), term.variance * (1 + up)


def large_sample_limits(first: Term, second: Term) -> Interval:
    """For the sum of two independent terms, by the modified large-sample method.

    After Graybill and Wang (1980), and Ting et al. (1990) where `second` is negative. The limits
    are exact when either term vanishes or has infinite degrees of freedom, and may be negative.
    """
    a, b = first.variance, abs(second.variance)
    (g1, h1), (g2, h2) = _relative_reach(first.dof), _relative_reach(second.dof)
    if second.variance >= 0:
        return a + b - math.hypot(g1 * a, g2 * b), a + b + math.hypot(h1 * a, h2 * b)

    def reach(c1: float, c2: float, probability: float) -> float:
        # The cross term puts the limit at zero exactly where the F test does.
        f = float(fdtri(first.dof, second.dof, probability))
        cross = ((f - 1) ** 2 - (c1 * f) ** 2 - c2**2) / f
        # As shares, since the square of a variance can overflow.
        x, y = a / (a + b), b / (a + b)
        return (a + b) * math.sqrt(max((c1 * x) ** 2 + (c2 * y) ** 2 + cross * x * y, 0.0))

    return a - b - reach(g1, h2, 1 - _TAIL), a - b + reach(h1, g2, _TAIL)


def _relative_reach(dof: int) -> tuple[float, float]:
    """How far the limits lie under and over a mean square, as fractions of it."""
    return 1 - dof / float(chdtri(dof, _TAIL)), dof / float(chdtri(dof, 1 - _TAIL)) - 1
