"""Performance scores (ISO 13528, clause 9)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from certify._arrays import Floats

from ._cells import Cells

ScoreName = Literal["pa", "z", "z_prime", "zeta", "en"]
Signal = Literal["acceptable", "warning", "action"]

# A warning is given over the first limit, an action signal from the second on.
_LIMITS = {"pa": (100, 100), "z": (2, 3), "z_prime": (2, 3), "zeta": (2, 3), "en": (1, 1)}
# A score that is on a limit in decimal arithmetic must not cross it in binary.
_DECIMALS = 9


@dataclass(frozen=True)
class Scores:
    """`d_percent` and `pa` are in percent, the latter of an allowed deviation of 3 sigma_pt."""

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
    d = cells.offset - (assigned - cells.origin)
    sigma = sigma_pt or math.nan

    def over(scale: float | Floats) -> Floats:
        return np.divide(d, scale, np.full(len(d), np.nan), where=np.not_equal(scale, 0))

    return Scores(
        d=d,
        d_percent=100 * over(assigned),
        pa=100 * over(3 * sigma),
        z=over(sigma),
        z_prime=over(math.hypot(sigma, u_assigned)),
        zeta=over(np.hypot(cells.stated_u, u_assigned)),
        en=over(np.hypot(_expanded(cells), expanded_assigned)),
        u_is_negligible=bool(round(u_assigned / sigma, _DECIMALS) <= 0.3) if sigma_pt else None,
    )


def signal(score_name: ScoreName, value: float) -> Signal | None:
    """None for a score that could not be computed."""
    if math.isnan(value):
        return None
    warning, action = _LIMITS[score_name]
    size = round(abs(value), _DECIMALS)
    return "action" if size >= action else "warning" if size > warning else "acceptable"


def _expanded(cells: Cells) -> Floats:
    k = np.full(len(cells), 2.0)
    has_dof = np.isfinite(cells.stated_dof)
    k[has_dof] = stdtrit(cells.stated_dof[has_dof], 0.975)
    return np.where(np.isnan(cells.stated_expanded), k * cells.stated_u, cells.stated_expanded)
