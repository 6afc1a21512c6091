"""Critical values and p-values for normal data, from the t and F distributions.

`p` is the number of cells, and `level` the probability of a false alarm.
"""

import math

import numpy as np
from scipy.special import betainc, fdtri, stdtrit

from certify._arrays import Floats


def h_critical(p: int, level: float) -> float | None:
    """Two-sided, for one cell named beforehand."""
    if p < 3:
        return None
    t = -float(stdtrit(p - 2, level / 2))
    return (p - 1) * t / math.sqrt(p * (t**2 + p - 2))


def k_critical(p: int, n: int, level: float) -> float | None:
    """One-sided, for one cell named beforehand among p of n results each."""
    if p < 2 or n < 2:
        return None
    f = float(fdtri(n - 1, (p - 1) * (n - 1), 1 - level))
    return math.sqrt(p / (1 + (p - 1) / f))


def k_limits(dof: Floats, level: float) -> Floats:
    """`k_critical` for each of two or more cells, by its own degrees of freedom.

    The mean variance of the other cells gets Satterthwaite's, which is exact if they are equal.
    """
    p = len(dof)
    own, kind = np.unique(dof, return_inverse=True)
    others = (p - 1) ** 2 / (np.sum(1 / dof) - 1 / own)
    return np.sqrt(p / (1 + (p - 1) / fdtri(own, others, 1 - level)))[kind]


def cochran_critical(p: int, n: int, level: float) -> float | None:
    k = k_critical(p, n, level / p)
    return None if k is None else k**2 / p


def cochran_p(statistic: float, p: int, n: int) -> float:
    """Exact for a statistic over 0.5, otherwise an upper bound that is close where it is small."""
    return min(1.0, p * float(betainc((p - 1) * (n - 1) / 2, (n - 1) / 2, 1 - statistic)))


def grubbs_critical(p: int, level: float) -> float | None:
    """Half of `level` goes to each end, as in the table of ISO 5725-2."""
    return h_critical(p, level / p)


def grubbs_tail(statistic: float, p: int) -> float:
    """The p-value for one end named beforehand; a bound in the same way as `cochran_p`."""
    rest = max(1 - p * (statistic / (p - 1)) ** 2, 0.0)
    return min(1.0, p * float(betainc((p - 2) / 2, 0.5, rest)) / 2)
