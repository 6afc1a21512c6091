"""The response that explains the series' slopes, for many cases at once (SP 960-21 eq. A.18).

The response is 1 + c1 t + c2 t², with t = m/Mw - 1 and the candidate's measured Mw. A row of
`parameters` holds c1, c2 and the logarithm of the fitted end-group factor.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints
from certify.polymer import LEAST_RESPONSE

FLOOR = LEAST_RESPONSE / 2
_ITERATIONS, _HALVINGS = 60, 16


def response(parameters: Floats, t: Floats) -> Floats:
    if parameters[:, 1].any():
        return 1 + t * (parameters[:, :1] + t * parameters[:, 1:2])
    return 1 + t * parameters[:, :1]


def lowest_response(parameters: Floats, span: tuple[float, float]) -> Floats:
    slope, bend = parameters[:, 0], parameters[:, 1]
    vertex = np.divide(-slope, 2 * bend, out=np.zeros_like(slope), where=bend > 1e-12)
    places = np.column_stack(np.broadcast_arrays(*span, np.clip(vertex, *span)))
    return response(parameters, places).min(axis=1)


@dataclass(frozen=True)
class Pure:
    """A polymer's pure spectra, a row for each case: its oligomers' t and detected masses."""

    t: Floats
    detected: Floats

    def true_masses(self, parameters: Floats) -> Floats:
        """Far out in an extrapolated tail the response may cross zero without harm."""
        return self.detected / np.maximum(response(parameters, self.t), FLOOR)

    def log_mean_response(self, parameters: Floats, order: int) -> tuple[Floats, Floats]:
        """Detected over true mass, and its gradient. For a line it is r(Mw), eq. A.17."""
        level = np.maximum(response(parameters, self.t), FLOOR)
        terms = self.detected / level
        true = terms.sum(axis=1)
        terms /= level
        gradient = np.zeros((len(true), 3))
        gradient[:, 0] = np.einsum("ij,ij->i", terms, self.t)
        if order == 2:
            gradient[:, 1] = np.einsum("ij,ij,ij->i", terms, self.t, self.t)
        return np.log(self.detected.sum(axis=1) / true), gradient / true[:, None]


@dataclass(frozen=True)
class Solution:
    parameters: Floats
    misfit: Floats
    last_step: Floats


@dataclass(frozen=True)
class Fit:
    """`partner_of` indexes the polymers, of which the candidate is first, for each series.

    `weights` is the inverse of the slopes' covariance, to any scale, and `span` the range of t
    that has peaks.
    """

    partner_of: Ints
    has_factor: Floats
    weights: Floats
    span: tuple[float, float]
    order: int
    fits_factor: bool

    def solve(
        self, observed: Floats, polymers: Sequence[Pure], start: Floats, tolerance: float
    ) -> Solution:
        """Gauss-Newton. The parameters that are not fitted stay as in `start`."""
        free = [*range(self.order), *[2] * self.fits_factor]
        found = Solution(start.copy(), np.zeros_like(observed), np.zeros(len(start)))
        cases = np.arange(len(start))
        for _ in range(_ITERATIONS):
            parameters = found.parameters[cases]
            expected, jacobian = self._log_slopes(parameters, polymers)
            misfit, jacobian = observed[cases] - expected, jacobian[..., free]
            weighted = jacobian.transpose(0, 2, 1) @ self.weights
            change = np.linalg.solve(weighted @ jacobian, weighted @ misfit[..., None])
            step = np.zeros_like(parameters)
            step[:, free] = change[..., 0]
            taken = self._shortened(parameters, step)
            found.parameters[cases] += taken
            found.misfit[cases] = misfit - (jacobian @ change)[..., 0]
            found.last_step[cases] = np.abs(step).max(axis=1)
            unsettled = (found.last_step[cases] > tolerance) & taken.any(axis=1)
            if not unsettled.any():
                break
            if unsettled.mean() < 0.5:  # a few wild trials must not hold up all the others
                cases = cases[unsettled]
                polymers = [Pure(p.t[unsettled], p.detected[unsettled]) for p in polymers]
        return found

    def _log_slopes(self, parameters: Floats, polymers: Sequence[Pure]) -> tuple[Floats, Floats]:
        each = [polymer.log_mean_response(parameters, self.order) for polymer in polymers]
        values, gradients = (np.stack(part, axis=1) for part in zip(*each, strict=True))
        slopes = values[:, :1] - values[:, self.partner_of] + parameters[:, 2:] * self.has_factor
        jacobian = gradients[:, :1] - gradients[:, self.partner_of]
        jacobian[..., 2] = self.has_factor
        return slopes, jacobian

    def _shortened(self, parameters: Floats, step: Floats) -> Floats:
        """Halve a step until the response stays above zero wherever there are peaks, or drop it."""
        step = step.copy()
        for _ in range(_HALVINGS):
            too_far = lowest_response(parameters + step, self.span) <= FLOOR
            if not too_far.any():
                return step
            step[too_far] /= 2
        step[too_far] = 0
        return step
