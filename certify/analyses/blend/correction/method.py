"""A known response, applied to other spectra (SP 960-21 eq. 25)."""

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
_OUTSIDE_WARN = 0.005


@dataclass(frozen=True)
class KnownResponse:
    """`curvature` is the size of a q2 that a linear calibration found and left out."""

    m0: float
    q_over_k0: Quantity
    quadratic: Quantity | None = None
    mass_range: tuple[float, float] | None = None
    curvature: float = 0.0

    @property
    def coefficients(self) -> Floats:
        return np.array([self.q_over_k0.value, self.quadratic.value if self.quadratic else 0.0])

    def at(self, masses: Floats, coefficients: Floats | None = None) -> Floats:
        own = self.coefficients if coefficients is None else coefficients
        offset = masses - self.m0
        return 1 + own[..., :1] * offset + own[..., 1:] * offset**2


def correct(signal: Signal, response: KnownResponse) -> Distribution | None:
    """None where the response is not positive over the polymer's range."""
    if response.at(signal.masses).min() <= LEAST_RESPONSE:
        return None

    def model(inputs: Arrays) -> Arrays:
        masses = inputs[signal.masses_key]
        # The estimated tails take the response at the range's ends.
        level = response.at(np.clip(masses, *signal.masses[[0, -1]]), inputs[_COEFFICIENTS])
        return distribution_outputs(masses, inputs[signal.areas_key] / level, signal.inside)

    inputs = signal_inputs([signal]) | {_COEFFICIENTS: response.coefficients}
    result = propagate(model, inputs, [*_influences(response), *signal_influences([signal])])
    return Distribution.from_propagation(signal, result)


def _influences(response: KnownResponse) -> list[Influence]:
    """An earlier result is type B here, whatever it was made of (JCGM 100, 4.3.1)."""
    q, q2 = response.q_over_k0, response.quadratic
    if q2:
        # Whatever their correlation, (a + b)² is at most 2 a² + 2 b².
        rows = math.sqrt(2) * np.diag([q.u, q2.u])
        return [Influence("Response", "B", {_COEFFICIENTS: rows}, min(q.dof, q2.dof))]
    return [
        Influence("Response", "B", {_COEFFICIENTS: np.array([[q.u, 0.0]])}, q.dof),
        Influence(
            "Curvature that the calibration left out",
            "B",
            {_COEFFICIENTS: np.array([[0.0, response.curvature]])},
        ),
    ]


def check_correction(
    signal: Signal, response: KnownResponse, corrected: Distribution | None
) -> list[Check]:
    level = response.at(signal.masses)
    if corrected is None:
        text = (
            f"The response falls to {level.min():.2f} at {signal.masses[level.argmin()]:.0f} "
            "g/mol, "
            f"within the range of {signal.name}, so no corrected values are given. Check Q/k0, its "
            "unit (mol/g) and M0, or calibrate at this polymer's masses."
        )
        return [Check("correction-response", "fail", text), _range(signal, signal.mean, response)]
    text = f"The response lies between {level.min():.2f} and {level.max():.2f} for {signal.name}."
    fractions = np.array([x.value for x in corrected.number_fractions])
    return [Check("correction-response", "pass", text), _range(signal, fractions, response)]


def _range(signal: Signal, fractions: Floats, response: KnownResponse) -> Check:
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
