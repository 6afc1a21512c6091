"""The mass ratio of two polymers with different end groups, from a calibration curve (ISO 19929).

The candidate is the standard's polymer 1, and the partner its polymer 0.
"""

from ._budget import as_fraction, with_dof_in_budget, with_relative_budget
from ._curve import RatioCurve, WeighedStandard, check_curve, fit_curve
from ._unknown import (
    MeasuredUnknown,
    PolymerPeaks,
    UncorrectedPolymer,
    UnknownPeaks,
    check_unknowns,
    measure_unknown,
    uncorrected_polymers,
)
