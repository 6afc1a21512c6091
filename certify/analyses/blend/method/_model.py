"""The measurement model of a blend: the fits of θ and Q/k0, and the corrected polymers.

Every input array has a leading axis of cases, so that `propagate` repeats both fits for all
displaced inputs in one call.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from certify._arrays import Floats
from certify.polymer import LEAST_RESPONSE, distribution_outputs, signal_inputs
from certify.uncertainty import Arrays

from ._design import Design, SpotsAsAverages

# The names of the inputs. The errors are zero, and carry the scatter of the mixtures.
MEAN_SPOTS, LOG_RATIOS = "mean spots", "log ratios"
THETA_ERRORS, TILT_ERRORS = "errors in eq. 19", "errors in eq. 24"
PREFIXES = ("candidate ", "partner ")  # of the outputs for each corrected polymer
_LARGEST_LOG_THETA = np.log(100)
_STEP, _TOLERANCE, _ITERATIONS = 1e-5, 1e-10, 100

Residuals = Callable[[Arrays, Floats], Floats]
"""From the inputs and one parameter to the residuals in g/mol; shape (cases, mixtures)."""


@dataclass(frozen=True)
class Model:
    """Two least-squares fits, each of one dimensionless parameter.

    The first is ln θ, where θ is the partner's mean response over the candidate's. The second is
    the tilt of the response r(m) = 1 + tilt (m / centre - 1), about the design's centre.
    """

    design: Design

    @cached_property
    def inputs(self) -> dict[str, Floats]:
        design, zeros = self.design, np.zeros(len(self.design.mixtures))
        measured = {MEAN_SPOTS: design.mean_spots, LOG_RATIOS: design.log_ratios}
        return measured | {THETA_ERRORS: zeros, TILT_ERRORS: zeros} | signal_inputs(design.signals)

    @cached_property
    def nominal(self) -> dict[str, Floats]:
        """The inputs as a single case."""
        return {name: array[None] for name, array in self.inputs.items()}

    def theta_residuals(self, inputs: Arrays, log_theta: Floats) -> Floats:
        """Each mixture's measured Mw, less the Mw that θ predicts (eq. 17 and 19)."""
        mw = self.design.observable.measured_mw(inputs[MEAN_SPOTS])
        return _misfit(mw, inputs[LOG_RATIOS] - log_theta[:, None]) + inputs[THETA_ERRORS]

    def tilt_residuals(self, inputs: Arrays, tilt: Floats) -> Floats:
        """Each mixture's corrected Mw, less the Mw that its weighings predict (eq. 23 and 24)."""
        centre = self.design.centre
        shares, slope = expit(inputs[LOG_RATIOS]), tilt[:, None] / centre
        mw = self.design.observable.corrected_mw(inputs[MEAN_SPOTS], shares, slope, centre)
        return _misfit(mw, inputs[LOG_RATIOS]) + inputs[TILT_ERRORS]

    @cached_property
    def tilt_bounds(self) -> tuple[float, float]:
        """The tilts between which the response is positive over both polymers."""
        low, high = np.array(self.design.span) / self.design.centre - 1
        return -(1 - LEAST_RESPONSE) / high, -(1 - LEAST_RESPONSE) / low

    @cached_property
    def log_theta(self) -> float | None:
        """The fitted ln θ; None if the fit finds no minimum."""
        return self._fit(self.theta_residuals, 0.0, (-_LARGEST_LOG_THETA, _LARGEST_LOG_THETA))

    @cached_property
    def tilt(self) -> float | None:
        """The fitted tilt: the minimum nearest to θ = r(partner)/r(candidate), if there is one.

        The lowest minimum will not do. Where the response vanishes at one oligomer, that oligomer
        outweighs all others in every sample, and the sum of squares falls to zero.
        """
        if self.log_theta is None:
            return None
        half_gap = self.design.measured_mw[1] / self.design.centre - 1
        start = float(np.tanh(self.log_theta / 2) / half_gap)
        return self._fit(self.tilt_residuals, start, self.tilt_bounds)

    def response_at_m0(self, tilt: Floats) -> Floats:
        return 1 + tilt * (self.design.reference_mass / self.design.centre - 1)

    def q_over_k0(self, tilt: Floats) -> Floats:
        """The slope of the response over its value at M0, in mol/g."""
        return tilt / self.design.centre / self.response_at_m0(tilt)

    def __call__(self, inputs: Arrays) -> dict[str, Floats]:
        """θ and, if the tilt can be fitted, Q/k0 and both corrected polymers."""
        assert self.log_theta is not None
        outputs = {"theta": np.exp(_gauss_newton(self.theta_residuals, inputs, self.log_theta))}
        if self.tilt is None:
            return outputs
        tilt = _gauss_newton(self.tilt_residuals, inputs, self.tilt)
        outputs["q_over_k0"] = self.q_over_k0(tilt)
        for index, prefix in enumerate(PREFIXES):
            corrected = self._corrected(index, inputs, tilt / self.design.centre)
            outputs |= {prefix + name: array for name, array in corrected.items()}
        return outputs

    def _corrected(self, index: int, inputs: Arrays, slope: Floats) -> dict[str, Floats]:
        design, signal = self.design, self.design.pure[index].signal
        if signal is None:
            return SpotsAsAverages().corrected(inputs[MEAN_SPOTS][:, index], slope, design.centre)
        masses = inputs[signal.masses_key]
        # An estimated tail must not be blown up by a response that nothing has measured.
        response = 1 + slope[:, None] * (np.clip(masses, *design.span) - design.centre)
        return distribution_outputs(masses, inputs[signal.areas_key] / response, signal.inside)

    def _fit(self, residuals: Residuals, start: float, bounds: tuple[float, float]) -> float | None:
        """The best parameter for the nominal inputs; None unless it converges within `bounds`."""
        if not bounds[0] < start < bounds[1]:
            return None
        best = _gauss_newton(residuals, self.nominal, start, bounds)
        converged = abs(_newton_step(residuals, self.nominal, best)[0]) < _STEP
        return float(best[0]) if converged and bounds[0] < best[0] < bounds[1] else None


def gradient(residuals: Residuals, inputs: Arrays, at: Floats) -> Floats:
    """The derivative of each residual by the parameter, from central differences."""
    return (residuals(inputs, at + _STEP) - residuals(inputs, at - _STEP)) / (2 * _STEP)


def _misfit(mw: Floats, log_ratios: Floats) -> Floats:
    """The mixtures' Mw, less the mean of the pure polymers' Mw when mixed in these ratios."""
    share = expit(log_ratios)
    return mw[:, 2:] - (share * mw[:, :1] + (1 - share) * mw[:, 1:2])


def _newton_step(residuals: Residuals, inputs: Arrays, at: Floats) -> Floats:
    slopes = gradient(residuals, inputs, at)
    return -(slopes * residuals(inputs, at)).sum(axis=1) / (slopes**2).sum(axis=1)


def _gauss_newton(
    residuals: Residuals,
    inputs: Arrays,
    start: float,
    bounds: tuple[float, float] = (-np.inf, np.inf),
) -> Floats:
    """The parameter with the least sum of squares near `start`, for all cases at once."""
    parameter = np.full(len(inputs[MEAN_SPOTS]), start)
    for _ in range(_ITERATIONS):
        step = np.clip(_newton_step(residuals, inputs, parameter), -0.25, 0.25)
        parameter = np.clip(parameter + step, *bounds)
        if not np.abs(step).max() > _TOLERANCE:
            break
    return parameter
