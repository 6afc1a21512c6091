"""Correct a polymer's spectra with a response that is already known (NIST SP 960-21, eq. 25)."""

import math
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, percent
from certify.polymer import (
    LEAST_RESPONSE,
    Distribution,
    Signal,
    distribution_outputs,
    signal_influences,
    signal_inputs,
)
from certify.uncertainty import Arrays, Influence, Quantity, propagate

_COEFFICIENTS = "Q/k0 and q2"
_OUTSIDE_WARN = 0.005  # of the molecules, outside the calibrated range


@dataclass(frozen=True)
class KnownResponse:
    """The relative response 1 + `q_over_k0` (m - `m0`) + `quadratic` (m - `m0`)², m in g/mol."""

    m0: float
    q_over_k0: Quantity
    quadratic: Quantity | None = None
    mass_range: tuple[float, float] | None = None
    """The masses over which it was calibrated, if they are known."""
    curvature: float = 0.0
    """The size of a quadratic term that a linear calibration estimated and left out."""

    @property
    def coefficients(self) -> Floats:
        return np.array([self.q_over_k0.value, self.quadratic.value if self.quadratic else 0.0])

    def at(self, masses: Floats, coefficients: Floats) -> Floats:
        """The response at `masses`, with Q/k0 and q2 on the last axis of `coefficients`."""
        offset = masses - self.m0
        return 1 + coefficients[..., :1] * offset + coefficients[..., 1:] * offset**2


def correct(signal: Signal, response: KnownResponse) -> Distribution | None:
    """The corrected distribution; None if the response vanishes within the polymer's range."""
    if response.at(signal.masses, response.coefficients).min() <= LEAST_RESPONSE:
        return None

    def model(inputs: Arrays) -> Arrays:
        masses = inputs[signal.masses_key]
        # The estimated tails take the response at the range's ends.
        level = response.at(np.clip(masses, *signal.masses[[0, -1]]), inputs[_COEFFICIENTS])
        return distribution_outputs(masses, inputs[signal.areas_key] / level, signal.inside)

    inputs = signal_inputs([signal]) | {_COEFFICIENTS: response.coefficients}
    outputs = propagate(model, inputs, [*_influences(response), *signal_influences([signal])])
    return Distribution.from_propagation(signal, outputs)


def _influences(response: KnownResponse) -> list[Influence]:
    """The response's lines of the budget. An earlier result is type B here (JCGM 100, 4.3.1)."""
    q, q2 = response.q_over_k0, response.quadratic
    if q2:
        # Whatever their correlation, (a + b)² is at most 2 a² + 2 b².
        rows = math.sqrt(2) * np.diag([q.u, q2.u])
        return [Influence("Response", "B", {_COEFFICIENTS: rows}, min(q.dof, q2.dof))]
    rows = np.diag([q.u, response.curvature])
    return [
        Influence("Response", "B", {_COEFFICIENTS: rows[:1]}, q.dof),
        Influence("Curvature that the calibration left out", "B", {_COEFFICIENTS: rows[1:]}),
    ]


def check_correction(
    signal: Signal, response: KnownResponse, corrected: Distribution | None
) -> list[Check]:
    """Whether the response is positive over the polymer's range, and calibrated for it."""
    level = response.at(signal.masses, response.coefficients)
    if corrected is None:
        text = (
            f"The response falls to {level.min():.2f} at {signal.masses[level.argmin()]:.0f} "
            f"g/mol, within the range of {signal.name}, so no corrected values are given. Check "
            "Q/k0, its unit (mol/g) and M0, or calibrate at this polymer's masses."
        )
        fractions = signal.mean
    else:
        low, high = level.min(), level.max()
        text = f"The response lies between {low:.2f} and {high:.2f} for {signal.name}."
        fractions = np.array([fraction.value for fraction in corrected.number_fractions])
    positive = Check("correction-response", "pass" if corrected else "fail", text)
    return [positive, _check_range(signal, fractions, response)]


def _check_range(signal: Signal, fractions: Floats, response: KnownResponse) -> Check:
    if response.mass_range is None:
        text = (
            "The masses over which Q/k0 was calibrated are not stated, so an extrapolation would "
            "go unnoticed. State them as mass_range under [correction]."
        )
        return Check("correction-range", "warn", text)
    low, high = response.mass_range
    outside = max(float(fractions @ ((signal.masses < low - 1) | (signal.masses > high + 1))), 0.0)
    text = (
        f"{percent(outside)} of the molecules of {signal.name} lie outside the calibrated range, "
        f"{low:.0f} to {high:.0f} g/mol."
    )
    if outside > _OUTSIDE_WARN:
        remedy = "The budget holds nothing for the extrapolation: calibrate at these masses."
        return Check("correction-range", "warn", f"{text} {remedy}")
    return Check("correction-range", "pass", text)
