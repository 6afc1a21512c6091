"""The default term for a bend of the response that the series cannot see.

With t = m/Mw - 1, the true response is taken as the fitted one times exp(sum of c g(t)). Each g is
one of the first two powers of t that are not fitted, less the lower powers that keep the slopes as
measured. The second matters where a symmetric design makes an average blind to the first.
"""

import math

import numpy as np
from numpy.polynomial import Polynomial

from certify._arrays import Floats
from certify.polymer import Signal
from certify.uncertainty import Influence

from ._model import UNSEEN_BENDS, Bend, Model

UNTESTED_FORM = "Untested form of the response"

# Ionisation, extraction and detection all change on the scale of the mass itself, so a derivative
# of the response's logarithm by t is uncertain by about this much. For a line, two standard
# uncertainties are a bell whose full width at half height is 1.2 times the candidate's Mw.
_DERIVATIVE_U = 2.0
_USUAL_LOG_FACTOR = 0.05  # how far inert end groups are expected to change the response


def unseen_bends(model: Model, parameters: Floats) -> tuple[Bend, Bend]:
    """Regresses what each power does to the slopes on what the fitted parameters do."""
    design, order = model.design, model.order

    def moments(signal: Signal) -> Floats:
        powers = (signal.masses / model.centre - 1)[:, None] ** np.arange(1, order + 3)
        return model.mass_fractions(signal, parameters) @ powers

    partners = np.array([moments(design.partners[series.partner]) for series in design.series])
    changes = moments(design.candidate) - partners
    fitted = changes[:, :order]
    if design.fits_factor:
        fitted = np.column_stack([fitted, [design.has_factor(series) for series in design.series]])
    weighted = fitted.T @ model.weights.of_series

    def bend(power: int) -> Bend:
        absorbed = np.linalg.solve(weighted @ fitted, weighted @ changes[:, power - 1])
        shape = Polynomial.basis(power) - Polynomial([0, *absorbed[:order]])
        return Bend(shape, -float(absorbed[order]) if design.fits_factor else 0.0)

    return bend(order + 1), bend(order + 2)


def untested_form(bends: tuple[Bend, Bend], parameters: Floats) -> Influence:
    """u(c) is that power's coefficient in the logarithm of the fit, which an exponential lacks.

    For the first power it is also no less than its usual size, or than a fitted factor may hide.
    """
    c1, c2, log_factor = parameters
    least = _DERIVATIVE_U / math.factorial(bends[0].shape.degree())
    # 1 + c1 t + c2 t² is the product of 1 - root t, and ln(1 - x) the sum of -x^k/k.
    roots = np.roots([1, c1, c2])
    first, second = (abs(np.sum(roots**k)) / k for k in (bend.shape.degree() for bend in bends))
    # Least squares shares the factor between bend and end groups, by their usual sizes.
    effect = bends[0].log_factor * least
    from_factor = least * abs(log_factor * effect) / (effect**2 + _USUAL_LOG_FACTOR**2)
    sizes = np.diag([max(least, first, from_factor), second])
    return Influence(UNTESTED_FORM, "B", {UNSEEN_BENDS: sizes})
