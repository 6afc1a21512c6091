"""The calibration curve of ISO 19929, 9.4: a line through the origin, as its formula (1) is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr
from uncertainties import nominal_value

from certify._arrays import Floats
from certify.uncertainty import Contribution, Quantity
from certify.weighing.method import PORTIONS, Uncertain, relative_shifts

from ._budget import scaled

_LEAST_SPAN = 1.5  # of the weighed ratios, below which they show no form
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Standard:
    """`weighed` is W1/W0, and `spots` holds (A1/A0)(Mn1/Mn0) of each spectrum."""

    name: str
    weighed: Uncertain
    spots: Floats


@dataclass(frozen=True)
class Term:
    """A second term beside the slope, with the two-sided p of its t test."""

    quantity: Quantity
    p: float


@dataclass(frozen=True)
class Curve:
    """k10 is the mean of the mixtures' `detected / weighed`, with the weights `shares`.

    `scatter` and `spot_sd` are relative, and so is `make_up`, the budget of the weighed ratios.
    `leaks` are the partner's signal in the candidate's windows, and the reverse.
    """

    standards: Sequence[Standard]
    weighed: Floats
    detected: Floats
    shares: Floats
    k10: Quantity
    scatter: float
    spot_sd: float
    spot_dof: int
    make_up: tuple[Contribution, ...]
    leaks: tuple[float, float]
    intercept: Term | None
    curvature: Term | None
    unweighted_slope: float
    unweighted_line: tuple[float, float] | None

    @property
    def residuals(self) -> Floats:
        return self.detected / self.weighed / self.k10.value - 1

    def leak_error(self, detected: float) -> float:
        """The relative error that stray signal leaves in a ratio read from the curve."""
        own = _leak_errors(self.leaks, np.array([detected]))[:, 0]
        return float(np.linalg.norm(own - _leak_errors(self.leaks, self.detected) @ self.shares))


LEAKS = "Signal in the other polymer's windows"


def fit_curve(
    standards: Sequence[Standard],
    *,
    weighted: bool = True,
    leaks: tuple[float, float] = (0.0, 0.0),
    distortions: Mapping[str, float] | None = None,
) -> Curve:
    """A mixture is one point, since its spots share its preparation.

    The scatter is taken as proportional to the ratio, whether or not the fit is `weighted` for
    that. `distortions` are relative errors of the detected ratio that all spectra share.
    """
    x = np.array([nominal_value(standard.weighed) for standard in standards])
    y = np.array([standard.spots.mean() for standard in standards])
    slopes = y / x
    shares = np.full(len(x), 1 / len(x)) if weighted else x**2 / (x @ x)
    k10 = float(shares @ slopes)
    scatter = float(slopes.std(ddof=1) / slopes.mean())
    from_scatter = scatter * float(np.linalg.norm(shares))
    make_up = _make_up(standards, shares * slopes / k10, from_scatter)
    relative = [
        Contribution("Scatter of the mixtures", "A", from_scatter, len(x) - 1),
        Contribution(LEAKS, "B", float(np.linalg.norm(_leak_errors(leaks, y) @ shares))),
        *(Contribution(source, "B", abs(u)) for source, u in (distortions or {}).items()),
    ]
    deviations = np.concatenate([s.spots / s.spots.mean() - 1 for s in standards])
    spot_dof = len(deviations) - len(x)
    spread = x.max() / x.min() >= _LEAST_SPAN
    free = np.polyfit(x, y, 1) if spread else None
    return Curve(
        standards,
        x,
        y,
        shares,
        scaled(k10, relative, make_up),
        scatter,
        float(np.sqrt(deviations @ deviations / max(spot_dof, 1))),
        spot_dof,
        make_up,
        leaks,
        intercept=_term(1 / x, slopes) if spread else None,
        curvature=_term(x, slopes) if spread else None,
        unweighted_slope=float(x @ y / (x @ x)),
        unweighted_line=None if free is None else (float(free[1]), float(free[0])),
    )


def _make_up(
    standards: Sequence[Standard], sensitivities: Floats, from_scatter: float
) -> tuple[Contribution, ...]:
    """The scatter holds the errors of single portions; only what it fails to show is added."""
    shifts = relative_shifts([standard.weighed for standard in standards])
    sizes = {source: float(np.linalg.norm(rows @ sensitivities)) for source, rows in shifts.items()}
    unseen = max(0.0, sizes.pop(PORTIONS, 0.0) ** 2 - from_scatter**2) ** 0.5
    sizes[f"{PORTIONS} beyond the scatter"] = unseen
    return tuple(Contribution(source, "B", u) for source, u in sizes.items())


def _leak_errors(leaks: tuple[float, float], detected: Floats) -> Floats:
    return np.array([leaks[0] / detected, leaks[1] * detected])


def _term(regressor: Floats, slopes: Floats) -> Term:
    """Divided by x, both y = kx + a and y = kx + cx² are straight lines of even scatter."""
    centred, dof = regressor - regressor.mean(), len(slopes) - 2
    value = float(centred @ slopes / (centred @ centred))
    residuals = slopes - slopes.mean() - value * centred
    variance = max(residuals @ residuals / dof, (_ROUNDING * slopes.mean()) ** 2)
    u = float(np.sqrt(variance / (centred @ centred)))
    return Term(
        Quantity(value, (Contribution("Scatter of the mixtures", "A", u, dof),)),
        float(2 * stdtr(dof, -abs(value) / u)),
    )
