"""Mixtures of two polymers with the same peaks (NIST SP 960-21, sections 3 and 4)."""

from ._checks import THETA_LIMITS, check_blend
from ._design import Blend, Design, Pure
from ._observables import Areas, Averages
from ._solution import Corrected, Curve, Solution, solve
