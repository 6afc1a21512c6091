"""Solve Tung's convolution equation for each oligomer's signal w ≥ 0 (equations 8.50 to 8.53).

Both methods minimise χ²/2 + weight · R(w). For N oligomers whose w sum to about one, the
regulariser R is Σ [w ln(N w) - w] for maximum entropy (with the sign that equation 8.53 misprints)
and N Σ w²/2 for Tikhonov. The dual problem has no constraint and is strictly convex, so Newton's
method solves it to rounding error.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError

Method = Literal["maximum_entropy", "tikhonov"]
METHODS: tuple[Method, ...] = ("maximum_entropy", "tikhonov")
_LIGHTEST, _HEAVIEST = -1, 12  # the range of the regulariser's weight, in powers of ten


@dataclass(frozen=True)
class Convolution:
    """The equation signal = kernel @ w, in units of the noise. The kernel is (slices, n)."""

    kernel: Floats
    signal: Floats

    @cached_property
    def reduced(self) -> tuple[Floats, Floats]:
        """An orthonormal basis of the traces that the kernel can make, and the kernel in it."""
        left, singular_values, right = np.linalg.svd(self.kernel, full_matrices=False)
        kept = singular_values > 1e-11 * singular_values[0]
        return left[:, kept], singular_values[kept, None] * right[kept]


@dataclass(frozen=True)
class Regularised:
    """The w that one method finds with one `weight` of its regulariser.

    `residuals` are in units of the noise. `dual` solves the dual problem, and can start a similar
    one. Each row of `noise_shifts` is the change of w for an independent error the size of the
    noise. `parameters` is the effective number of parameters that the fit spends.
    """

    method: Method
    weight: float
    w: Floats
    residuals: Floats
    dual: Floats
    noise_shifts: Floats
    parameters: float

    @property
    def chi2(self) -> float:
        return float(self.residuals @ self.residuals)


@dataclass(frozen=True)
class Inversion:
    """The solution with the `chosen` weight, and the `lighter` one with a tenth of that weight.

    `misfit` is the rms residual, over the noise, of the closest fit: that with the least weight
    tried. It has `dof` degrees of freedom.
    """

    chosen: Regularised
    lighter: Regularised
    misfit: float
    dof: float


def invert(convolution: Convolution, method: Method) -> Inversion:
    """Solve the equation, choosing the regulariser's weight by the discrepancy principle.

    The true distribution's χ² exceeds the closest fit's by the number of parameters that this fit
    spends. Aiming at that excess, and not at a χ² equal to the number of slices, keeps the chance
    size of the remaining residuals, and an error in the noise, from deciding the weight.
    """
    from scipy.optimize import brentq

    trials: list[Regularised] = []
    for power in range(_HEAVIEST, _LIGHTEST - 1, -1):
        trials.append(solve(convolution, method, 10.0**power, trials[-1] if trials else None))
    closest = trials[-1]
    dof = max(len(convolution.signal) - closest.parameters, 1.0)
    target = closest.chi2 + closest.parameters * max(1.0, closest.chi2 / dof)
    above = next((trial for trial in reversed(trials) if trial.chi2 > target), None)
    if above is None:
        raise InputError(
            "sec_ms.trace: the trace shows no peak above its noise where the oligomers elute. "
            "Check the file, delay and baseline."
        )
    top = math.log10(above.weight)
    power = brentq(
        lambda p: solve(convolution, method, 10**p, above).chi2 - target, top - 1, top, xtol=1e-12
    )
    chosen = solve(convolution, method, 10**power, above)
    lighter = solve(convolution, method, chosen.weight / 10, chosen)
    return Inversion(chosen, lighter, math.sqrt(closest.chi2 / dof), dof)


def solve(
    convolution: Convolution, method: Method, weight: float, start: Regularised | None
) -> Regularised:
    """Solve for one weight by Newton's method on the dual problem, from a nearby solution."""
    basis, kernel = convolution.reduced
    signal, count = basis.T @ convolution.signal, kernel.shape[1]
    ridge = weight * np.eye(len(signal))

    def state(dual: Floats) -> tuple[Floats, Floats, Floats]:
        """w, its derivative by the exponent, and the gradient of the dual objective."""
        exponent = dual @ kernel
        if method == "tikhonov":
            w, slope = np.maximum(exponent, 0) / count, (exponent > 0) / count
        else:
            w = slope = np.exp(np.clip(exponent, -200, 60)) / count
        return w, slope, kernel @ w - signal + weight * dual

    dual = basis.T @ start.dual if start else signal / weight
    last_decrement = math.inf
    for _ in range(1000):
        w, slope, gradient = state(dual)
        hessian = (kernel * slope) @ kernel.T + ridge
        step = -np.linalg.solve(hessian, gradient)
        decrement = -float(gradient @ step) * weight
        # A small decrement that no longer shrinks has reached rounding error.
        if decrement < 1e-24 or last_decrement / 4 < decrement < 1e-10:
            break
        # Convexity: the objective falls for as long as its slope along the step is negative.
        length = 1.0
        while length > 1e-12 and decrement > 1e-10:
            if state(dual + length * step)[2] @ step * weight <= 0.1 * length * decrement:
                break
            length /= 2
        dual, last_decrement = dual + length * step, decrement
    else:
        raise InputError(
            "sec_ms: no distribution could be fitted to the trace. Check that trace and profiles "
            "are of one run, and the delay and baseline."
        )
    shifts = np.linalg.solve(hessian, kernel * slope)
    residuals, parameters = convolution.signal - convolution.kernel @ w, np.sum(shifts * kernel)
    return Regularised(method, weight, w, residuals, basis @ dual, shifts, float(parameters))
