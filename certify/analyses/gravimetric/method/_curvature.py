"""What a linear response leaves out."""

import numpy as np
from scipy.special import stdtr

from certify._errors import InputError
from certify.uncertainty import DIVISORS, Influence, Propagation

from ._model import CURVATURE, Model
from ._series import TermTest

SOURCE = "Inadequacy of the linear response"


def curvature_test(quadratic: Propagation) -> TermTest:
    """Is q2 zero, within its whole budget?"""
    q2 = quadratic.quantity("quadratic")
    p = 2 * stdtr(min(q2.dof, 1e15), -abs(q2.value) / q2.u)
    return TermTest(q2.value, q2.u, q2.dof, float(p))


def fitted_inadequacy(quadratic: Propagation) -> Influence:
    """A linear fit that takes the quadratic fit's c2 as given arrives at that fit's solution."""
    return Influence(SOURCE, "B", {CURVATURE: quadratic.values["parameters"][1:2]})


def stated_inadequacy(model: Model, linear: Propagation, bound: float) -> Influence:
    masses = np.concatenate([signal.masses for signal in model.design.signals])
    if bound * np.abs(masses - model.centre).max() ** 2 >= 1:
        raise InputError(
            f"gravimetric.quadratic_bound: {bound:g} (mol/g)² allows a bend as large as the "
            "response itself where there are peaks. Check the unit: a bend of 1 % at 3000 g/mol "
            "from M0 is 1.1e-9."
        )
    limit = bound * float(linear.values["response_at_m0"]) * model.centre**2
    shifts = {CURVATURE: np.array([limit / DIVISORS["rectangular"]])}
    return Influence(f"{SOURCE}, as stated", "B", shifts, shape="rectangular")
