"""Tests of the response's form, and the budget terms for what that form may leave out.

Spare series test the form: their misfits show as curvature, or as disagreement. Where no series is
spare, the budget gets a stated bound on the curvature, or a default term for an untested form.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import fdtrc, stdtr

from certify._arrays import Floats
from certify._errors import InputError
from certify.polymer import Signal
from certify.uncertainty import DIVISORS, Influence, Propagation

from ._design import Design
from ._model import CURVATURE, LOG_SLOPES, UNSEEN_BENDS, Bend, Model
from ._series import TermTest

SIGNIFICANCE = 0.01  # of every test in a calibration
UNTESTED_FORM = "Untested form of the response"

_INADEQUACY = "Inadequacy of the linear response"
_PROBE = 0.01  # a relative error of the slopes, to find how the misfits follow it

# Ionisation, extraction and detection all change on the scale of the mass itself, so a derivative
# of the response's logarithm by t is uncertain by about this much. For a line, two standard
# uncertainties are a bell whose full width at half height is 1.2 times the candidate's Mw.
_DERIVATIVE_U = 2.0
_USUAL_LOG_FACTOR = 0.05  # how far inert end groups are expected to change the response
_TUNED_SLOPE, _NARROW_BELL = 0.25, 2.5  # the usual slope by t at a bell's top, and a large a


@dataclass(frozen=True)
class Agreement:
    """The F test that one response explains the slopes of all series.

    `excess_sd` is the further relative error of each slope that would bring F down to one.
    """

    f: float
    dof: tuple[int, int]
    p: float
    excess_sd: float


def series_agreement(model: Model, result: Propagation) -> Agreement | None:
    """Test the slopes' misfits against their covariance; None if no series is spare.

    The covariance includes the errors of the stocks and purities.
    """
    spare, scatter_dof = model.spare_series, model.weights.scatter.dof
    if spare < 1:
        return None
    # Coordinates in which an error of one in every slope leaves independent misfits of one.
    probe = model.propagate([_slope_errors(model, _PROBE)])
    eigenvalues, axes = np.linalg.eigh(probe.covariance("misfit") / _PROBE**2)
    basis = axes[:, -spare:] / np.sqrt(eigenvalues[-spare:])

    variances, axes = np.linalg.eigh(basis.T @ result.covariance("misfit") @ basis)
    variances = np.maximum(variances, 1e-14 * variances[-1])  # below it lies rounding error
    squares = (result.values["misfit"] @ basis @ axes) ** 2
    f = float(np.mean(squares / variances))
    excess = _excess_sd(squares, variances) if f > 1 else 0.0
    return Agreement(f, (spare, scatter_dof), float(fdtrc(spare, scatter_dof, f)), excess)


def _excess_sd(squares: Floats, variances: Floats) -> float:
    """The excess scatter after Mandel and Paule, which one loosely known series cannot mask."""
    from scipy.optimize import brentq

    largest = 2 * np.sqrt(squares.mean())
    return float(brentq(lambda sd: np.mean(squares / (variances + sd**2)) - 1, 0, largest))


def _slope_errors(model: Model, sd: float) -> Influence:
    """An independent relative error of each slope, with a degree of freedom per spare series."""
    shifts = {LOG_SLOPES: sd * np.eye(len(model.design.series))[:, model.weights.series_of]}
    return Influence("Disagreement of the series", "A", shifts, model.spare_series)


def _disagreement(model: Model, agreement: Agreement | None) -> list[Influence]:
    """The term for series that disagree significantly, if they do."""
    if agreement and agreement.p < SIGNIFICANCE:
        return [_slope_errors(model, agreement.excess_sd)]
    return []


def assess_curvature(
    model: Model, influences: Sequence[Influence], result: Propagation, agreement: Agreement | None
) -> tuple[TermTest | None, list[Influence]]:
    """The test of q2 where the series allow one, and the terms for what the fit does not explain.

    `result` is the propagation of `influences` through `model`. A misfit counts once: as curvature
    as far as a parabola explains it, and otherwise as disagreement of the series.
    """
    design = model.design
    if design.order == 2:
        terms = _disagreement(model, agreement)
        return _test_q2(model.propagate(terms, result)), terms
    if design.tests_form:
        parabola = replace(model, order=2)
        quadratic = parabola.propagate(influences)
        if quadratic.values["solved"]:
            terms = _disagreement(parabola, series_agreement(parabola, quadratic))
            # A linear fit that takes the parabola's c2 as given arrives at the parabola's results.
            c2 = quadratic.values["parameters"][1:2]
            inadequacy = Influence(_INADEQUACY, "B", {CURVATURE: c2})
            return _test_q2(parabola.propagate(terms, quadratic)), [*terms, inadequacy]
    terms = _disagreement(model, agreement)
    if design.quadratic_bound:
        terms.append(_stated_curvature(model, result, design.quadratic_bound))
    return None, terms


def _test_q2(quadratic: Propagation) -> TermTest:
    """The t test of the quadratic coefficient against zero, with its whole budget."""
    q2 = quadratic.quantity("quadratic")
    p = 2 * stdtr(min(q2.dof, 1e15), -abs(q2.value) / q2.u)
    return TermTest(q2.value, q2.u, q2.dof, float(p))


def _stated_curvature(model: Model, linear: Propagation, bound: float) -> Influence:
    """The term for a q2 that may lie anywhere within ±`bound`, in (mol/g)²."""
    if bound * np.abs(model.design.all_masses - model.centre).max() ** 2 >= 1:
        raise InputError(
            f"gravimetric.quadratic_bound: {bound:g} (mol/g)² allows a bend as large as the "
            "response itself where there are peaks. Check the unit: a bend of 1 % at 3000 g/mol "
            "from M0 is 1.1e-9."
        )
    limit = bound * float(linear.values["response_at_m0"]) * model.centre**2
    shifts = {CURVATURE: np.array([limit / DIVISORS["rectangular"]])}
    return Influence(f"{_INADEQUACY}, as stated", "B", shifts, shape="rectangular")


def needs_untested_form(design: Design, curvature: TermTest | None) -> bool:
    """Whether the budget gets the default term for an untested form.

    A line gets it unless a parabola tested it or a bound is stated. A parabola gets it if it rests
    on fewer than three partners.
    """
    if design.order == 2:
        return design.budgets_untested_form and len(design.signals[1:]) < 3
    return design.budgets_untested_form and curvature is None and design.quadratic_bound is None


def unseen_bends(model: Model, parameters: Floats) -> tuple[Bend, Bend]:
    """The two lowest bends of the response that the series cannot see.

    Each is a power of t that is not fitted, less the lower powers and the end-group factor that
    keep the slopes as measured, by weighted regression. The second matters where a symmetric
    design makes an average blind to the first.
    """
    design, order = model.design, model.order

    def moments(signal: Signal) -> Floats:
        powers = (signal.masses / model.centre - 1)[:, None] ** np.arange(1, order + 3)
        return model.mass_fractions(signal, parameters) @ powers

    partners = np.array([moments(partner) for partner in design.series_partners])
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
    """The default term: the true response is the fitted one times exp(a bend₁ + b bend₂).

    The standard uncertainty of a and of b is that power's coefficient in the logarithm of the
    fitted response, which is how far the fit differs from an exponential. That of a is also at
    least its usual size, and at least the bend that the end-group factor or the slope may hide.
    """
    c1, c2, log_factor = parameters
    usual = _DERIVATIVE_U / math.factorial(bends[0].shape.degree())
    # 1 + c1 t + c2 t² is the product of 1 - root t, and ln(1 - x) the sum of -x^k/k.
    roots = np.roots([1, c1, c2])
    first, second = (abs(np.sum(roots**k)) / k for k in (bend.shape.degree() for bend in bends))
    # Least squares shares the factor between bend and end groups, by their usual sizes.
    effect = bends[0].log_factor * usual
    from_factor = usual * abs(log_factor * effect) / (effect**2 + _USUAL_LOG_FACTOR**2)
    from_slope = _centred_bell(bends[0], c1) if bends[0].shape.degree() == 2 else 0.0
    sizes = np.diag([max(usual, first, from_factor, from_slope), second])
    return Influence(UNTESTED_FORM, "B", {UNSEEN_BENDS: sizes})


def _centred_bell(bend: Bend, slope: float) -> float:
    """The size of the bell with its top at the candidate that explains a line's `slope` by t.

    An instrument that is tuned for the candidate has such a response, and partners on one side
    take its flank for a slope. Least squares weighs that against how narrow the bell would be, and
    against the end-group factor that it would feign. The result is negative for a valley.
    """
    tilt = bend.shape.deriv()(0.0) / _TUNED_SLOPE
    against = (bend.log_factor / _USUAL_LOG_FACTOR) ** 2 + _NARROW_BELL**-2
    return float(tilt * slope / _TUNED_SLOPE / (tilt**2 + against))
