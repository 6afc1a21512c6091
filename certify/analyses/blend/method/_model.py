"""The two least-squares fits, and the corrected polymers, as a measurement model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from certify._arrays import Floats
from certify.polymer import LEAST_RESPONSE, distribution_outputs, signal_inputs
from certify.uncertainty import Arrays

from ._design import Design
from ._observables import Averages

ROWS, LOG_RATIOS = "mean spots", "log ratios"
THETA_ERRORS, SLOPE_ERRORS = "errors in eq. 19", "errors in eq. 24"
PREFIXES = ("candidate ", "partner ")
_LARGEST_LOG_THETA = np.log(100)
_STEP, _TOLERANCE, _ITERATIONS = 1e-5, 1e-10, 100

Residuals = Callable[[Arrays, Floats], Floats]


@dataclass(frozen=True)
class Model:
    """The parameters are ln θ, and the response's slope times the design's centre."""

    design: Design

    @cached_property
    def inputs(self) -> dict[str, Floats]:
        design, zeros = self.design, np.zeros(len(self.design.mixtures))
        own = {ROWS: design.rows, LOG_RATIOS: design.log_ratios}
        signals = signal_inputs([pure.signal for pure in design.pure if pure.signal])
        return own | {THETA_ERRORS: zeros, SLOPE_ERRORS: zeros} | signals

    @cached_property
    def nominal(self) -> dict[str, Floats]:
        return {name: value[None] for name, value in self.inputs.items()}

    def theta_residuals(self, inputs: Arrays, log_theta: Floats) -> Floats:
        """Measured less expected Mw, eq. 17 and 19."""
        mw = self.design.observable.measured_mw(inputs[ROWS])
        return _misfit(mw, inputs[LOG_RATIOS] - log_theta[:, None]) + inputs[THETA_ERRORS]

    def slope_residuals(self, inputs: Arrays, tilt: Floats) -> Floats:
        """Corrected less weighed Mw, eq. 23 and 24."""
        centre = self.design.centre
        shares, slope = expit(inputs[LOG_RATIOS]), tilt[:, None] / centre
        mw = self.design.observable.corrected_mw(inputs[ROWS], shares, slope, centre)
        return _misfit(mw, inputs[LOG_RATIOS]) + inputs[SLOPE_ERRORS]

    @cached_property
    def tilt_bounds(self) -> tuple[float, float]:
        """Between them the response is positive wherever there are molecules."""
        low, high = np.array(self.design.span) / self.design.centre - 1
        return -(1 - LEAST_RESPONSE) / high, -(1 - LEAST_RESPONSE) / low

    @cached_property
    def log_theta(self) -> float | None:
        bounds = (-_LARGEST_LOG_THETA, _LARGEST_LOG_THETA)
        return self._nominal_minimum(self.theta_residuals, 0.0, bounds)

    @cached_property
    def tilt(self) -> float | None:
        """The minimum nearest to θ = r(partner)/r(candidate).

        The lowest will not do: where the response vanishes at one oligomer, that oligomer
        outweighs all others in every sample, and the sum of squares falls to zero.
        """
        if self.log_theta is None:
            return None
        half_gap = self.design.measured_mw[1] / self.design.centre - 1
        start = float(np.tanh(self.log_theta / 2) / half_gap)
        return self._nominal_minimum(self.slope_residuals, start, self.tilt_bounds)

    def response_at_m0(self, tilt: Floats) -> Floats:
        return 1 + tilt * (self.design.reference_mass / self.design.centre - 1)

    def q_over_k0(self, tilt: Floats) -> Floats:
        return tilt / self.design.centre / self.response_at_m0(tilt)

    def __call__(self, inputs: Arrays) -> dict[str, Floats]:
        assert self.log_theta is not None
        outputs = {"theta": np.exp(_minimum(self.theta_residuals, inputs, self.log_theta))}
        if self.tilt is None:
            return outputs
        tilt = _minimum(self.slope_residuals, inputs, self.tilt)
        outputs["q_over_k0"] = self.q_over_k0(tilt)
        for index, prefix in enumerate(PREFIXES):
            found = self._corrected(index, inputs, tilt / self.design.centre)
            outputs |= {prefix + name: value for name, value in found.items()}
        return outputs

    def _corrected(self, index: int, inputs: Arrays, slope: Floats) -> dict[str, Floats]:
        design, signal = self.design, self.design.pure[index].signal
        if signal is None:
            assert isinstance(design.observable, Averages)
            return design.observable.corrected(inputs[ROWS][:, index], slope, design.centre)
        masses = inputs[signal.masses_key]
        # An estimated tail must not be blown up by a response that nothing has measured.
        response = 1 + slope[:, None] * (np.clip(masses, *design.span) - design.centre)
        return distribution_outputs(masses, inputs[signal.areas_key] / response, signal.inside)

    def _nominal_minimum(
        self, residuals: Residuals, start: float, bounds: tuple[float, float]
    ) -> float | None:
        if not bounds[0] < start < bounds[1]:
            return None
        found = _minimum(residuals, self.nominal, start, bounds)
        settled = abs(_newton_step(residuals, self.nominal, found)[0]) < _STEP
        return float(found[0]) if settled and bounds[0] < found[0] < bounds[1] else None


def gradient(residuals: Residuals, inputs: Arrays, at: Floats) -> Floats:
    return (residuals(inputs, at + _STEP) - residuals(inputs, at - _STEP)) / (2 * _STEP)


def _misfit(mw: Floats, log_ratios: Floats) -> Floats:
    share = expit(log_ratios)
    return mw[:, 2:] - (share * mw[:, :1] + (1 - share) * mw[:, 1:2])


def _newton_step(residuals: Residuals, inputs: Arrays, at: Floats) -> Floats:
    slopes = gradient(residuals, inputs, at)
    return -(slopes * residuals(inputs, at)).sum(axis=1) / (slopes**2).sum(axis=1)


def _minimum(
    residuals: Residuals,
    inputs: Arrays,
    start: float,
    bounds: tuple[float, float] = (-np.inf, np.inf),
) -> Floats:
    """Gauss-Newton, for all cases at once."""
    at = np.full(len(inputs[ROWS]), start)
    for _ in range(_ITERATIONS):
        step = np.clip(_newton_step(residuals, inputs, at), -0.25, 0.25)
        at = np.clip(at + step, *bounds)
        if not np.abs(step).max() > _TOLERANCE:
            break
    return at
