"""Quantities with budgets, their propagation and their rounding; lines and polynomials."""

from ._agreement import agrees
from ._anova import Anova, one_way
from ._fit import Fit, fit_polynomial
from ._lines import fit_line
from ._monte_carlo import MAX_TRIALS, MIN_TRIALS, MonteCarlo, monte_carlo
from ._propagation import Arrays, Influence, Propagation, propagate
from ._quantity import (
    Contribution,
    Json,
    Quantity,
    budget_json,
    coverage_factor,
    finite,
    quantity_json,
)
from ._rounding import Rounding, round_like, round_result, round_significant, round_uncertainty
from ._shapes import DIVISORS, Shape
from ._summary import Summary
from ._terms import Term, Terms, correlation_problem
