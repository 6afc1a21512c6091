"""A standard deviation as a function of the level, after ISO 5725-2."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from certify._arrays import Floats

from ._solvers import lowest_minimum

Form = Literal["proportional", "linear", "quadrature", "power"]
_FEWEST_LEVELS = 3


@dataclass(frozen=True)
class LevelFit:
    """A standard deviation s as a function of the level m.

    The forms are s = b m, s = a + b m, s² = a² + (b m)² and lg s = c + d lg m. A fit holds between
    the lowest and the highest level, and `levels` counts them. `relative_residual_sd` is the
    scatter of s about the fit, as a fraction of the fitted value.
    """

    form: Form
    coefficients: dict[str, float]
    relative_residual_sd: float
    levels: int

    def at(self, m: Floats) -> Floats:
        """The fitted standard deviation at the levels m."""
        return _curve(self.form, self.coefficients, m)


def precision_against_level(
    means: Floats | Sequence[float | None], sds: Floats | Sequence[float | None]
) -> tuple[LevelFit, ...]:
    """Fit each form that the data allow. A level whose mean or sd is unknown takes no part."""
    m, s = np.asarray(means, float), np.asarray(sds, float)
    known = np.isfinite(m) & np.isfinite(s)
    m, s = m[known], s[known]
    if len(np.unique(m)) < _FEWEST_LEVELS or not s.any():
        return ()
    if np.ptp(m) <= 1e-12 * np.abs(m).max():
        return ()

    coefficients_by_form: dict[Form, dict[str, float]] = {}
    if m.min() > 0:
        # With weights of 1 / (b m)², least squares comes to this.
        coefficients_by_form["proportional"] = {"b": float(np.mean(s / m))}
    if s.min() > 0:
        a, b = _reweighted_line(m, s)
        coefficients_by_form["linear"] = {"a": a, "b": b}
    if m.min() > 0 and s.min() > 0:
        a, b = _reweighted_line(m**2, s**2)
        if a > 0 and b > 0:
            coefficients_by_form["quadrature"] = {"a": math.sqrt(a), "b": math.sqrt(b)}
        x, y = np.log10(m), np.log10(s)
        d = float((x - x.mean()) @ y / np.sum((x - x.mean()) ** 2))
        coefficients_by_form["power"] = {"c": float(y.mean() - d * x.mean()), "d": d}

    fits = []
    for form, coefficients in coefficients_by_form.items():
        fitted = _curve(form, coefficients, m)
        if (fitted > 0).all():
            scatter = math.sqrt(np.sum((s / fitted - 1) ** 2) / (len(m) - len(coefficients)))
            fits.append(LevelFit(form, coefficients, scatter, len(m)))
    return tuple(fits)


def _curve(form: Form, c: dict[str, float], m: Floats) -> Floats:
    if form == "proportional":
        return c["b"] * m
    if form == "linear":
        return c["a"] + c["b"] * m
    if form == "quadrature":
        return np.hypot(c["a"], c["b"] * m)
    # As one power: for close levels, 10^c and m^d each overflow.
    return 10 ** (c["c"] + c["d"] * np.log10(np.where(m > 0, m, np.nan)))


def _reweighted_line(x: Floats, y: Floats) -> tuple[float, float]:
    """The intercept and slope to which least squares with weights of 1 / fitted² converges.

    Iterating the weights can oscillate or cross zero. Its fixed point minimises the sum of y /
    fitted + ln fitted, which is searched over the logarithm of the ratio of the line's ends.
    """
    span = float(np.ptp(x))
    right, left = (x - x.min()) / span, (x.max() - x) / span

    def shapes(log_ratios: Floats) -> Floats:
        return left + np.exp(log_ratios)[:, None] * right

    def deviance(log_ratios: Floats) -> Floats:
        shape = shapes(log_ratios)
        return np.log((y / shape).mean(axis=1)) + np.log(shape).mean(axis=1)

    def slope(log_ratios: Floats) -> Floats:
        shape = shapes(log_ratios)
        ratios = y / shape
        return ((1 - left / shape) * (1 - ratios / ratios.mean(axis=1)[:, None])).mean(axis=1)

    bound = math.log(y.max() / y.min()) + 2 * math.log(len(x)) + 10
    log_ratio = lowest_minimum(deviance, slope, np.linspace(-bound, bound, 400))
    at_left_end = float(np.mean(y / shapes(np.array([log_ratio]))))
    gradient = at_left_end * math.expm1(log_ratio) / span
    return at_left_end - gradient * float(x.min()), gradient
