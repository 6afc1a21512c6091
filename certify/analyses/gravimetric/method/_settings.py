"""The instrument's settings as sources of error in Q/k0."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from certify._arrays import Floats
from certify._records import Internal
from certify.polymer import Signal
from certify.uncertainty import DegreesOfFreedom, Shape, Term

Observed = Literal["q_over_k0", "mn", "mw"]


@dataclass(frozen=True)
class Sensitivity:
    """The change of a result for one unit of an instrument setting."""

    value: float
    u: float | None = None
    """Only a fitted sensitivity has an uncertainty."""
    dof: DegreesOfFreedom = math.inf
    """Degrees of freedom; null if they are infinite."""
    observed: Internal[Observed] = "q_over_k0"
    """The result that changes."""


@dataclass(frozen=True)
class Setting:
    """An instrument setting that affects the response.

    `u` says how far it may differ between the spectra of the mixtures and of the pure candidate.
    """

    name: str
    u: float
    sensitivity: Sensitivity
    dof: float = math.inf
    shape: Shape = "normal"

    def in_q_over_k0(self, derivatives: Mapping[Observed, float]) -> "Setting":
        """This setting with its sensitivity converted to Q/k0, by `derivatives_by_q_over_k0`."""
        given = self.sensitivity
        derivative = derivatives[given.observed]
        u = None if given.u is None else given.u / abs(derivative)
        return replace(self, sensitivity=Sensitivity(given.value / derivative, u, given.dof))

    @property
    def term(self) -> Term:
        """The setting's budget term, with the variance u²(c² + u²(c)) for the sensitivity c.

        This is the variance of a product of two errors (JCGM 100, 5.1.2, note).
        """
        c = self.sensitivity
        effective_c = math.hypot(c.value, c.u or 0.0)
        share = (c.u / effective_c) ** 2 if c.u else 0.0
        inverse_dof = 1 / self.dof + share**2 / c.dof
        dof = max(1.0, 1 / inverse_dof) if inverse_dof else math.inf
        return Term(f"Setting: {self.name}", self.u, effective_c, self.shape, dof)


def fit_sensitivities(levels: Floats, results: Floats, observed: Observed) -> list[Sensitivity]:
    """Fit a plane to the runs of a designed experiment. `levels` has the shape (runs, settings)."""
    from statsmodels.regression.linear_model import OLS

    centred = levels - levels.mean(axis=0)
    scale = np.linalg.norm(centred, axis=0)  # settings come in units of any size
    fit = OLS(results, np.column_stack([np.ones(len(results)), centred / scale])).fit()
    slopes, uncertainties = fit.params[1:] / scale, fit.bse[1:] / scale
    return [
        Sensitivity(slope, u, float(fit.df_resid), observed)
        for slope, u in zip(slopes.tolist(), uncertainties.tolist(), strict=True)
    ]


def derivatives_by_q_over_k0(
    candidate: Signal, response: Floats, m0: float
) -> dict[Observed, float]:
    """How fast each result that an experiment may observe changes with Q/k0.

    `response` is k(m)/k0 at the candidate's oligomers. Mn and Mw are the uncorrected ones.
    """
    masses = candidate.masses
    log_area_derivatives = (masses - m0) / response

    def derivative(weights: Floats) -> float:
        deviations = masses - np.average(masses, weights=weights)
        return float(np.average(deviations * log_area_derivatives, weights=weights))

    mn, mw = derivative(candidate.mean), derivative(candidate.mean * masses)
    return {"q_over_k0": 1.0, "mn": mn, "mw": mw}
