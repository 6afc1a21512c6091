"""The mass ratio of two polymers with different end groups, from a calibration curve (ISO 19929).

The candidate is the standard's polymer 1, and the partner its polymer 0.
"""

from ._budget import as_fraction, with_relative_budget
from ._curve import Curve, Standard, Term, check_curve, fit_curve
from ._unknown import Found, Peaks, Sample, check_unknowns, measure_unknown
