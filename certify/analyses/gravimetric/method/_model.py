"""The measurement model of SP 960-21 appendix A, for many cases at once.

The response is fitted about the candidate's measured Mw. Only its coefficients are then restated
about M0, so that the fit does not depend on that choice.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from certify._arrays import Floats
from certify.polymer import LEAST_RESPONSE, Signal, distribution_outputs, signal_inputs
from certify.uncertainty import Arrays

from ._design import Design
from ._fit import FLOOR, Fit, Pure, lowest_response, response
from ._weights import Weights

LOG_SLOPES = "log slopes"
LOG_FACTORS = "log end-group factors"
CURVATURE = "c2 that a linear fit takes as given"
UNSEEN_BENDS = "sizes of the bends that the series cannot see"
SLOPE_ERROR = "error of Q/k0"
MATERIAL_ERROR = "relative error of the material's Mn"
COEFFICIENTS = {"q_over_k0": "mol/g", "quadratic": "(mol/g)²"}
CERTIFIED = "certified "  # before the names of the outputs that feel MATERIAL_ERROR


@dataclass(frozen=True)
class Bend:
    """Changes of the logarithms of the response, over t, and of the fitted end-group factor, which
    together leave the slopes as they are."""

    shape: Polynomial
    log_factor: float


@dataclass(frozen=True)
class Model:
    """A fit begins at `start`, and ends with a step under `tolerance`.

    `bends` are what one unit of each of the UNSEEN_BENDS does, after the fit.
    """

    design: Design
    weights: Weights
    order: int
    start: Floats | None = None
    tolerance: float = 1e-10
    bends: tuple[Bend, ...] = ()

    @property
    def spare(self) -> int:
        """How many series the fit could do without."""
        return len(self.design.series) - self.order - self.design.fits_factor

    @property
    def centre(self) -> float:
        return self.design.candidate.measured_mw

    @cached_property
    def inputs(self) -> dict[str, Floats]:
        series = self.design.series
        return signal_inputs(self.design.signals) | {
            LOG_SLOPES: np.concatenate([one.log_slopes for one in series]),
            LOG_FACTORS: np.zeros(len(series)),
            UNSEEN_BENDS: np.zeros(len(self.bends)),
            **{name: np.zeros(()) for name in (CURVATURE, SLOPE_ERROR, MATERIAL_ERROR)},
        }

    def __call__(self, inputs: Arrays) -> dict[str, Floats]:
        design, fit = self.design, self._fit
        polymers = [self._pure(signal, inputs) for signal in design.signals]
        # The balance weighs the tails too, which the spectra's sums leave out.
        whole = np.column_stack(list(map(_log_whole, design.signals, polymers)))
        observed = inputs[LOG_SLOPES] @ self.weights.averaging
        observed += whole[:, :1] - whole[:, fit.partner_of]

        start = np.zeros((len(observed), 3)) + (0.0 if self.start is None else self.start)
        start[:, 1] += inputs[CURVATURE]
        solution = fit.solve(observed - inputs[LOG_FACTORS], polymers, start, self.tolerance)
        parameters, t0 = solution.parameters, design.reference_mass / self.centre - 1
        at_m0 = response(parameters, np.array([t0]))
        converged = solution.last_step < 100 * self.tolerance

        # Adding r(M0) dq (m - M0) changes Q/k0 by dq, and leaves the response at M0 as it is.
        own, error = polymers[0], inputs[SLOPE_ERROR][:, None]
        level = response(parameters, own.t) + at_m0 * error * self.centre * (own.t - t0)
        amounts = inputs[design.candidate.areas_key] / np.maximum(level, FLOOR)
        about_m0 = parameters[:, :2] / [self.centre, self.centre**2]
        about_m0[:, 0] += 2 * t0 * parameters[:, 1] / self.centre
        about_m0 /= np.maximum(at_m0, FLOOR)
        about_m0[:, :1] += error

        log_factor = parameters[:, 2] + inputs[LOG_FACTORS][:, fit.has_factor.argmax()]
        for bend, size in zip(self.bends, inputs[UNSEEN_BENDS].T, strict=True):
            amounts = amounts * np.exp(-size[:, None] * bend.shape(own.t))
            slope, curvature = (size * bend.shape.deriv(k)(t0) / self.centre**k for k in (1, 2))
            about_m0[:, 1] += slope * about_m0[:, 0] + (slope**2 + curvature) / 2
            about_m0[:, 0] += slope
            log_factor += size * bend.log_factor

        return {
            **self._distributions(amounts, inputs),
            **dict(zip(COEFFICIENTS, about_m0.T, strict=True)),
            "end_group_factor": np.exp(log_factor),
            "slope": np.exp(observed),
            "misfit": solution.misfit,
            "parameters": parameters,
            "response_at_m0": at_m0[:, 0],
            "solved": 1.0 * (converged & (lowest_response(parameters, fit.span) > LEAST_RESPONSE)),
        }

    def partner_mw(self, parameters: Floats) -> Floats:
        """The corrected Mw of each series' partner."""
        partners = [self.design.partners[series.partner] for series in self.design.series]
        return np.array([self.mass_fractions(p, parameters) @ p.masses for p in partners])

    def mass_fractions(self, signal: Signal, parameters: Floats) -> Floats:
        """A polymer's corrected mass fractions, over its range."""
        pure = Pure(signal.masses[None] / self.centre - 1, signal.mean * signal.masses[None])
        true = pure.true_masses(parameters[None])[0]
        return true / true.sum()

    @cached_property
    def _fit(self) -> Fit:
        design = self.design
        names = [signal.name for signal in design.signals]
        t = np.concatenate([signal.masses for signal in design.signals]) / self.centre - 1
        return Fit(
            np.array([names.index(design.partners[one.partner].name) for one in design.series]),
            np.array([float(design.has_factor(series)) for series in design.series]),
            self.weights.of_series,
            (float(t.min()), float(t.max())),
            self.order,
            design.fits_factor,
        )

    def _pure(self, signal: Signal, inputs: Arrays) -> Pure:
        masses = inputs[signal.masses_key]
        return Pure(masses / self.centre - 1, inputs[signal.areas_key] * masses)

    def _distributions(self, amounts: Floats, inputs: Arrays) -> dict[str, Floats]:
        candidate = self.design.candidate
        masses = inputs[candidate.masses_key]
        outputs = distribution_outputs(masses, amounts, candidate.inside)
        if not self.design.material_terms:
            return outputs
        # A tilt exp(a m) moves Mn by a times the distribution's variance, Mn (Mw - Mn).
        steepness = inputs[MATERIAL_ERROR] / (outputs["mw"] - outputs["mn"])
        exponent = steepness[:, None] * (masses - outputs["mn"][:, None])
        tilted = amounts * np.exp(np.clip(exponent, -50, 50))  # Student's t has wild draws
        certified = distribution_outputs(masses, tilted, candidate.inside)
        return outputs | {CERTIFIED + name: value for name, value in certified.items()}


def _log_whole(signal: Signal, pure: Pure) -> Floats:
    return np.log(pure.detected.sum(axis=1) / (pure.detected @ (1.0 * signal.inside)))
