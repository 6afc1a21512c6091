"""The bias with mass, from mixtures of two polymers with the same peaks.

The method and the numbers of its equations are those of NIST SP 960-21, sections 3 and 4.
"""

from ._design import Design, MixtureSpots, PureSpots, SpotsAsAreas, SpotsAsAverages
from ._solution import THETA_LIMITS, Corrected, Solution, SumOfSquares, check_blend, solve
