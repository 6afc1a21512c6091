"""Measurement uncertainty: budgets, propagation, Monte Carlo, rounding, fits and ANOVA."""

from ._anova import Anova, one_way
from ._censored import CensoredFit, contradicting_limits, fit_censored, implied_limit
from ._lines import fit_line
from ._monte_carlo import MAX_TRIALS, MIN_TRIALS, MonteCarlo, monte_carlo
from ._polynomials import Fit, fit_polynomial
from ._populations import outlying_group
from ._propagation import DIVISORS, Arrays, Influence, Propagation, Shape, propagate
from ._quantity import (
    CONTRADICTING,
    BudgetLine,
    Contribution,
    DegreesOfFreedom,
    Estimate,
    Quantity,
    coverage_factor,
    finite,
    largest_expanded,
)
from ._rounding import Rounding, round_like, round_result, round_significant, round_uncertainty
from ._summary import Summary, agrees
from ._terms import Term, Terms, correlation_problem
