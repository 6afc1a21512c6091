"""Tung's equation, solved for non-negative weights w (eqs. 8.50 to 8.53).

Both methods minimise chi²/2 + weight · R(w). For N oligomers whose w sum to about one, R is
Σ [w ln(N w) - w] (the entropy, with the sign that eq. 8.53 misprints) or N Σ w²/2. The dual
problem has no constraint and is strictly convex, so Newton's method ends at rounding error.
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
_LIGHTEST, _HEAVIEST = -1, 12  # powers of ten of the weight


@dataclass(frozen=True)
class Problem:
    """Kernel and signal in units of the noise."""

    kernel: Floats
    signal: Floats

    @cached_property
    def reduced(self) -> tuple[Floats, Floats]:
        """The directions in which the kernel acts, and the kernel along them."""
        left, sizes, right = np.linalg.svd(self.kernel, full_matrices=False)
        kept = sizes > 1e-11 * sizes[0]
        return left[:, kept], sizes[kept, None] * right[kept]


@dataclass(frozen=True)
class Solution:
    """Each row of `noise_shifts` is the change of w for an independent error of one noise."""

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
class Choice:
    """`closest` is all but unregularised; `misfit` is its rms residual, in noises."""

    chosen: Solution
    lighter: Solution
    closest: Solution
    misfit: float
    dof: float


def choose(problem: Problem, method: Method) -> Choice:
    """The discrepancy principle, applied to the part of the trace that a distribution can fit.

    The true distribution's chi² exceeds the closest fit's by the number of parameters that this
    spends. Aiming at that excess, not at the number of slices, keeps the chance size of the
    remaining residuals, and an error in the noise, from deciding the weight.
    """
    from scipy.optimize import brentq

    ladder: list[Solution] = []
    for power in range(_HEAVIEST, _LIGHTEST - 1, -1):
        ladder.append(solve(problem, method, 10.0**power, ladder[-1] if ladder else None))
    closest = ladder[-1]
    dof = max(len(problem.signal) - closest.parameters, 1.0)
    target = closest.chi2 + closest.parameters * max(1.0, closest.chi2 / dof)
    above = next((own for own in reversed(ladder) if own.chi2 > target), None)
    if above is None:
        raise InputError(
            "sec_ms.trace: the trace shows no peak above its noise where the oligomers elute. "
            "Check the file, delay and baseline."
        )
    top = math.log10(above.weight)
    power = brentq(
        lambda p: solve(problem, method, 10**p, above).chi2 - target, top - 1, top, xtol=1e-12
    )
    chosen = solve(problem, method, 10**power, above)
    lighter = solve(problem, method, chosen.weight / 10, chosen)
    return Choice(chosen, lighter, closest, math.sqrt(closest.chi2 / dof), dof)


def solve(problem: Problem, method: Method, weight: float, start: Solution | None) -> Solution:
    basis, kernel = problem.reduced
    signal, count = basis.T @ problem.signal, kernel.shape[1]
    ridge = weight * np.eye(len(signal))

    def state(y: Floats) -> tuple[Floats, Floats, Floats]:
        """w, its derivative by the exponent, and the dual's gradient."""
        exponent = y @ kernel
        if method == "tikhonov":
            w, slope = np.maximum(exponent, 0) / count, (exponent > 0) / count
        else:
            w = slope = np.exp(np.clip(exponent, -200, 60)) / count
        return w, slope, kernel @ w - signal + weight * y

    y = basis.T @ start.dual if start else signal / weight
    previous = math.inf
    for _ in range(1000):
        w, slope, gradient = state(y)
        hessian = (kernel * slope) @ kernel.T + ridge
        step = -np.linalg.solve(hessian, gradient)
        decrement = -float(gradient @ step) * weight
        if decrement < 1e-24 or previous / 4 < decrement < 1e-10:
            break
        # Convexity: the objective falls for as long as its slope along the step is negative.
        length = 1.0
        while length > 1e-12 and decrement > 1e-10:
            if state(y + length * step)[2] @ step * weight <= 0.1 * length * decrement:
                break
            length /= 2
        y, previous = y + length * step, decrement
    else:
        raise InputError(
            "sec_ms: no distribution could be fitted to the trace. Check that trace and profiles "
            "are of one run, and the delay and baseline."
        )
    shifts = np.linalg.solve(hessian, kernel * slope)
    residuals = problem.signal - problem.kernel @ w
    return Solution(method, weight, w, residuals, basis @ y, shifts, float(np.sum(shifts * kernel)))
