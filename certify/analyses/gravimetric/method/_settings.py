"""The instrument's settings as sources of error in Q/k0."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from certify._arrays import Floats
from certify.polymer import Signal
from certify.uncertainty import Shape, Term

Observed = Literal["q_over_k0", "mn", "mw"]


@dataclass(frozen=True)
class Sensitivity:
    """The change of what was `observed` for one unit of a setting. A stated one has no `u`."""

    value: float
    u: float | None = None
    dof: float = math.inf
    observed: Observed = "q_over_k0"


@dataclass(frozen=True)
class Setting:
    """`u` says how far the setting may differ between the mixtures and the pure candidate."""

    name: str
    u: float
    sensitivity: Sensitivity
    dof: float = math.inf
    shape: Shape = "normal"

    def of_q(self, per_q: Mapping[Observed, float]) -> "Setting":
        """With the sensitivity of Q/k0, given how fast each observable changes with Q/k0."""
        found = self.sensitivity
        rate = per_q[found.observed]
        u = None if found.u is None else found.u / abs(rate)
        return replace(self, sensitivity=Sensitivity(found.value / rate, u, found.dof))

    @property
    def term(self) -> Term:
        """The product of two errors has the variance u²(c² + u²(c)) (JCGM 100, 5.1.2, note)."""
        found = self.sensitivity
        size = math.hypot(found.value, found.u or 0.0)
        share = (found.u / size) ** 2 if found.u else 0.0
        inverse = 1 / self.dof + share**2 / found.dof
        dof = max(1.0, 1 / inverse) if inverse else math.inf
        return Term(f"Setting: {self.name}", self.u, size, self.shape, dof)


def fit_sensitivities(levels: Floats, found: Floats, observed: Observed) -> Sequence[Sensitivity]:
    """A plane through the runs, by least squares. `levels` has a column for each setting."""
    from statsmodels.regression.linear_model import OLS

    centred = levels - levels.mean(axis=0)
    scale = np.linalg.norm(centred, axis=0)  # settings come in units of any size
    fit = OLS(found, np.column_stack([np.ones(len(found)), centred / scale])).fit()
    slopes, uncertainties = fit.params[1:] / scale, fit.bse[1:] / scale
    return [
        Sensitivity(slope, u, int(fit.df_resid), observed)
        for slope, u in zip(slopes.tolist(), uncertainties.tolist(), strict=True)
    ]


def change_per_q(candidate: Signal, response: Floats, m0: float) -> dict[Observed, float]:
    """The derivatives of the measured averages by Q/k0; `response` is 1 at `m0`."""
    masses = candidate.masses
    growth = (masses - m0) / response  # of each area, relative

    def derivative(weights: Floats) -> float:
        deviations = masses - np.average(masses, weights=weights)
        return float(np.average(deviations * growth, weights=weights))

    return {
        "q_over_k0": 1.0,
        "mn": derivative(candidate.mean),
        "mw": derivative(candidate.mean * masses),
    }
