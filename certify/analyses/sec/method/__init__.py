"""Size-exclusion chromatography (SEC) after ASTM D5296: calibration, averages and checks.

An "elution" is an elution time or volume, in whichever unit the caller uses throughout. "lg M" is
the decimal logarithm of the molar mass in g/mol. Clauses and equations are those of D5296.
"""

from ._averages import UNITS, Flow, Integral, Slices, combine, integrate, moments
from ._baseline import (
    Baseline,
    LeftOut,
    NoiseAndDrift,
    between,
    draw_baseline,
    peaks_left_out,
    propose_anchors,
    propose_limits,
    stability,
    with_bow,
)
from ._broadening import BROADENING, Broadening, bound_broadening, check_broadening, with_bounds
from ._calibration import (
    CalibrationOrigin,
    MarkHouwink,
    NarrowStandard,
    SecCalibration,
    Span,
    from_coefficients,
    from_distribution,
    from_slices,
    from_standards,
)
from ._conditions import (
    CONCENTRATION,
    Dilution,
    at_zero_concentration,
    check_concentration,
    check_conditions,
    check_dispersities,
    compare_dilution,
)
from ._limits import nearer_front, propose_window
from ._peaks import find_peaks, has_flat_top
from ._run_checks import EXTRAPOLATED_WARNS, SecRun, check_runs
from ._system_checks import (
    ColumnResolution,
    check_calibration,
    check_linearity,
    check_plates,
    check_resolution,
    plates_per_metre,
    resolutions,
)
