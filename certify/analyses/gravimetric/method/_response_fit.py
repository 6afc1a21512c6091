"""The fit of the response to the series' slopes (SP 960-21 eq. A.18), for many cases at once.

The response is 1 + c1 t + c2 t², with t = m/Mw - 1 and the candidate's measured Mw. `parameters`
has a row for each case, which holds c1, c2 and the logarithm of the fitted end-group factor.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints
from certify.polymer import LEAST_RESPONSE

RESPONSE_FLOOR = LEAST_RESPONSE / 2  # a response is raised to this before dividing by it
_ITERATIONS, _HALVINGS = 60, 16


def response_at(parameters: Floats, t: Floats) -> Floats:
    """The response; shape (cases, values of t)."""
    if parameters[:, 1].any():
        return 1 + t * (parameters[:, :1] + t * parameters[:, 1:2])
    return 1 + t * parameters[:, :1]


def lowest_response(parameters: Floats, span: tuple[float, float]) -> Floats:
    """Each case's smallest response over a range of t."""
    slope, bend = parameters[:, 0], parameters[:, 1]
    vertex = np.divide(-slope, 2 * bend, out=np.zeros_like(slope), where=bend > 1e-12)
    places = np.column_stack(np.broadcast_arrays(*span, np.clip(vertex, *span)))
    return response_at(parameters, places).min(axis=1)


@dataclass(frozen=True)
class PureSpectrum:
    """A pure polymer's t and detected mass (area times molar mass); shape (cases, oligomers)."""

    t: Floats
    detected: Floats

    def log_mean_response(self, parameters: Floats, order: int) -> tuple[Floats, Floats]:
        """The logarithm of detected over true mass, and its gradient by the parameters.

        For a linear response this ratio is the response at the true Mw (SP 960-21 eq. A.17).
        """
        # Far out in an extrapolated tail the response may cross zero without harm.
        response = np.maximum(response_at(parameters, self.t), RESPONSE_FLOOR)
        terms = self.detected / response
        true = terms.sum(axis=1)
        terms /= response
        gradient = np.zeros((len(true), 3))
        gradient[:, 0] = np.einsum("ij,ij->i", terms, self.t)
        if order == 2:
            gradient[:, 1] = np.einsum("ij,ij,ij->i", terms, self.t, self.t)
        return np.log(self.detected.sum(axis=1) / true), gradient / true[:, None]


@dataclass(frozen=True)
class FittedResponse:
    """By case: the parameters, each series' log slope less the fitted one, and the last step."""

    parameters: Floats
    misfit: Floats
    last_step: Floats


@dataclass(frozen=True)
class ResponseFit:
    """The least-squares problem of a calibration: all that stays the same from case to case.

    `partner_of` gives each series' partner as an index into the polymers, of which the candidate
    is first. `has_factor` is 1 for a series with an end-group factor, else 0. `weights` is the
    inverse of the slopes' covariance, up to a factor, and `span` the range of t that has peaks.
    """

    partner_of: Ints
    has_factor: Floats
    weights: Floats
    span: tuple[float, float]
    order: int
    fits_factor: bool

    def solve(
        self, observed: Floats, polymers: Sequence[PureSpectrum], start: Floats, tolerance: float
    ) -> FittedResponse:
        """Fit the `observed` log slopes, of shape (cases, series), by Gauss-Newton.

        Parameters that are not fitted stay as in `start`.
        """
        free = [*range(self.order), *[2] * self.fits_factor]
        fitted = FittedResponse(start.copy(), np.zeros_like(observed), np.zeros(len(start)))
        cases = np.arange(len(start))
        for _ in range(_ITERATIONS):
            parameters = fitted.parameters[cases]
            expected, jacobian = self._predict(parameters, polymers)
            misfit, jacobian = observed[cases] - expected, jacobian[..., free]
            weighted = jacobian.transpose(0, 2, 1) @ self.weights
            change = np.linalg.solve(weighted @ jacobian, weighted @ misfit[..., None])
            step = np.zeros_like(parameters)
            step[:, free] = change[..., 0]
            taken = self._shortened(parameters, step)
            fitted.parameters[cases] += taken
            fitted.misfit[cases] = misfit - (jacobian @ change)[..., 0]
            fitted.last_step[cases] = np.abs(step).max(axis=1)
            unsettled = (fitted.last_step[cases] > tolerance) & taken.any(axis=1)
            if not unsettled.any():
                break
            if unsettled.mean() < 0.5:  # a few wild trials must not hold up all the others
                cases = cases[unsettled]
                polymers = [PureSpectrum(p.t[unsettled], p.detected[unsettled]) for p in polymers]
        return fitted

    def _predict(
        self, parameters: Floats, polymers: Sequence[PureSpectrum]
    ) -> tuple[Floats, Floats]:
        """The log slopes that the parameters predict, and their Jacobian."""
        by_polymer = [polymer.log_mean_response(parameters, self.order) for polymer in polymers]
        means, gradients = (np.stack(part, axis=1) for part in zip(*by_polymer, strict=True))
        slopes = means[:, :1] - means[:, self.partner_of] + parameters[:, 2:] * self.has_factor
        jacobian = gradients[:, :1] - gradients[:, self.partner_of]
        jacobian[..., 2] = self.has_factor
        return slopes, jacobian

    def _shortened(self, parameters: Floats, step: Floats) -> Floats:
        """Halve a step until the response stays above zero wherever there are peaks, or drop it."""
        step = step.copy()
        for _ in range(_HALVINGS):
            too_far = lowest_response(parameters + step, self.span) <= RESPONSE_FLOOR
            if not too_far.any():
                return step
            step[too_far] /= 2
        step[too_far] = 0
        return step
