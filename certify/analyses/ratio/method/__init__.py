"""How much of two polymers with different end groups a sample holds."""

from ._checks import check_curve, check_unknowns
from ._curve import Curve, Standard, Term, fit_curve
from ._unknown import Found, Peaks, Sample, measure_unknown
