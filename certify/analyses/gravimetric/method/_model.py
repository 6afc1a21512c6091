"""The measurement model of SP 960-21 appendix A, for many cases at once.

The response is fitted in t = m/Mw - 1, with the candidate's measured Mw. Only then are its
coefficients restated about M0, so that the fit does not depend on the choice of M0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from certify._arrays import Floats
from certify.polymer import LEAST_RESPONSE, Signal, distribution_outputs, signal_inputs
from certify.uncertainty import Arrays, Influence, Propagation, Quantity, propagate

from ._design import Design
from ._response_fit import RESPONSE_FLOOR, PureSpectrum, ResponseFit, lowest_response, response_at
from ._series import Weights

# The names of the model's inputs, besides the polymers' areas and masses.
LOG_SLOPES = "ln(detected/weighed ratio) of each mixture"
LOG_FACTORS = "logarithm of each series' stated end-group factor"
CURVATURE = "c2 that a linear fit takes as given"
UNSEEN_BENDS = "sizes of the bends that the series cannot see"
Q_ERROR = "error of Q/k0"
MATERIAL_ERROR = "relative error of the material's Mn"

CERTIFIED = "certified "  # begins the names of the outputs that include MATERIAL_ERROR
_COEFFICIENTS = {"q_over_k0": "mol/g", "quadratic": "(mol/g)²"}


@dataclass(frozen=True)
class Bend:
    """A change of the response that leaves every series' slope as it is.

    `shape` is added to the logarithm of the response, as a polynomial in t, and `log_factor` to
    that of the fitted end-group factor.
    """

    shape: Polynomial
    log_factor: float


@dataclass(frozen=True)
class Model:
    """The calibration as a function from named inputs to named outputs, for `propagate`.

    The fit begins at the parameters `start`, and ends with a step under `tolerance`. `bends` are
    applied after the fit, each as large as its element of the input UNSEEN_BENDS.
    """

    design: Design
    weights: Weights
    order: int
    start: Floats | None = None
    tolerance: float = 1e-10
    bends: tuple[Bend, ...] = ()

    @property
    def spare_series(self) -> int:
        """How many series the fit could do without."""
        return len(self.design.series) - self.order - self.design.fits_factor

    @property
    def centre(self) -> float:
        """The molar mass at which t is zero."""
        return self.design.candidate.measured_mw

    @cached_property
    def inputs(self) -> dict[str, Floats]:
        """The best estimates of the inputs."""
        return signal_inputs(self.design.signals) | {
            LOG_SLOPES: np.concatenate([series.log_slopes for series in self.design.series]),
            LOG_FACTORS: np.zeros(len(self.design.series)),
            UNSEEN_BENDS: np.zeros(len(self.bends)),
            **{name: np.zeros(()) for name in (CURVATURE, Q_ERROR, MATERIAL_ERROR)},
        }

    def __call__(self, inputs: Arrays) -> dict[str, Floats]:
        """Fit the response to the slopes, and correct the candidate's areas by it.

        The output "solved" is 1 where the fit converged on a positive response, and else 0.
        """
        design, fit = self.design, self._fit
        polymers = [self._pure_spectrum(signal, inputs) for signal in design.signals]
        # The balance weighs the tails too, which the spectra's sums leave out.
        tails = np.column_stack(list(map(_log_tail_factor, design.signals, polymers)))
        observed = inputs[LOG_SLOPES] @ self.weights.averaging
        observed += tails[:, :1] - tails[:, fit.partner_of]

        start = np.zeros((len(observed), 3)) + (0.0 if self.start is None else self.start)
        start[:, 1] += inputs[CURVATURE]
        fitted = fit.solve(observed - inputs[LOG_FACTORS], polymers, start, self.tolerance)
        parameters, t0 = fitted.parameters, design.reference_mass / self.centre - 1
        at_m0 = response_at(parameters, np.array([t0]))
        converged = fitted.last_step < 100 * self.tolerance

        # Adding r(M0) dq (m - M0) changes Q/k0 by dq, and leaves the response at M0 as it is.
        t, q_error = polymers[0].t, inputs[Q_ERROR][:, None]
        response = response_at(parameters, t) + at_m0 * q_error * self.centre * (t - t0)
        amounts = inputs[design.candidate.areas_key] / np.maximum(response, RESPONSE_FLOOR)
        about_m0 = parameters[:, :2] / [self.centre, self.centre**2]
        about_m0[:, 0] += 2 * t0 * parameters[:, 1] / self.centre
        about_m0 /= np.maximum(at_m0, RESPONSE_FLOOR)
        about_m0[:, :1] += q_error

        log_factor = parameters[:, 2] + inputs[LOG_FACTORS][:, fit.has_factor.argmax()]
        for bend, size in zip(self.bends, inputs[UNSEEN_BENDS].T, strict=True):
            amounts = amounts * np.exp(-size[:, None] * bend.shape(t))
            slope, curvature = (size * bend.shape.deriv(k)(t0) / self.centre**k for k in (1, 2))
            about_m0[:, 1] += slope * about_m0[:, 0] + (slope**2 + curvature) / 2
            about_m0[:, 0] += slope
            log_factor += size * bend.log_factor

        return {
            **self._distributions(amounts, inputs),
            **dict(zip(_COEFFICIENTS, about_m0.T, strict=True)),
            "end_group_factor": np.exp(log_factor),
            "slope": np.exp(observed),
            "misfit": fitted.misfit,
            "parameters": parameters,
            "response_at_m0": at_m0[:, 0],
            "solved": 1.0 * (converged & (lowest_response(parameters, fit.span) > LEAST_RESPONSE)),
        }

    def propagate(
        self, influences: Sequence[Influence], earlier: Propagation | None = None
    ) -> Propagation:
        """Propagate `influences` through the model, or add them to an `earlier` propagation."""
        if earlier is None:
            return propagate(self, self.inputs, influences)
        added = propagate(self, self.inputs, influences).effects if influences else ()
        return Propagation(earlier.values, earlier.effects + added)

    def partner_mw(self, parameters: Floats) -> Floats:
        """The corrected Mw of each series' partner."""
        partners = self.design.series_partners
        return np.array([self.mass_fractions(p, parameters) @ p.masses for p in partners])

    def mass_fractions(self, signal: Signal, parameters: Floats) -> Floats:
        """A polymer's corrected mass fractions, over its range."""
        response = response_at(parameters[None], signal.masses[None] / self.centre - 1)[0]
        true = signal.mean * signal.masses / np.maximum(response, RESPONSE_FLOOR)
        return true / true.sum()

    @cached_property
    def _fit(self) -> ResponseFit:
        design = self.design
        names = [signal.name for signal in design.signals]
        t = design.all_masses / self.centre - 1
        return ResponseFit(
            np.array([names.index(partner.name) for partner in design.series_partners]),
            np.array([float(design.has_factor(series)) for series in design.series]),
            self.weights.of_series,
            (float(t.min()), float(t.max())),
            self.order,
            design.fits_factor,
        )

    def _pure_spectrum(self, signal: Signal, inputs: Arrays) -> PureSpectrum:
        masses = inputs[signal.masses_key]
        return PureSpectrum(masses / self.centre - 1, inputs[signal.areas_key] * masses)

    def _distributions(self, amounts: Floats, inputs: Arrays) -> dict[str, Floats]:
        """The candidate's distribution; with material terms, also the certified one."""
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


def _log_tail_factor(signal: Signal, pure: PureSpectrum) -> Floats:
    """The logarithm of the detected mass with the tails over that in the integrated range."""
    return np.log(pure.detected.sum(axis=1) / (pure.detected @ (1.0 * signal.inside)))


@dataclass(frozen=True)
class Response:
    """The fitted response k(m)/k0 = 1 + (Q/k0)(m - M0) + q2 (m - M0)², with its uncertainty.

    A linear response has Q/k0 as its only coefficient. `covariance` is always that of both Q/k0
    and q2, since the neglected curvature is part of a line's uncertainty.
    """

    m0: float
    coefficients: tuple[Quantity, ...]
    covariance: Floats
    end_group_factor: Quantity

    @classmethod
    def from_propagation(cls, design: Design, result: Propagation) -> "Response":
        return cls(
            design.reference_mass,
            tuple(result.quantity(*named) for named in _COEFFICIENTS.items())[: design.order],
            result.covariance(*_COEFFICIENTS),
            result.quantity("end_group_factor"),
        )

    @property
    def named(self) -> dict[str, Quantity]:
        """The coefficients and the end-group factor, by their names as outputs of the model."""
        named = dict(zip(_COEFFICIENTS, self.coefficients, strict=False))
        return named | {"end_group_factor": self.end_group_factor}

    def at(self, masses: Floats) -> Floats:
        """The response at molar masses in g/mol."""
        values = [c.value for c in self.coefficients]
        return 1 + self._terms(masses)[:, : len(values)] @ values

    def expanded_at(self, masses: Floats) -> Floats:
        """The expanded uncertainty of `at`, with the coverage factor of Q/k0."""
        terms = self._terms(masses)
        variance = np.maximum(((terms @ self.covariance) * terms).sum(axis=1), 0)
        return self.coefficients[0].k * np.sqrt(variance)

    def _terms(self, masses: Floats) -> Floats:
        return (masses - self.m0)[:, None] ** np.arange(1, 3)
