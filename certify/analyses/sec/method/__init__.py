"""Size-exclusion chromatography after ASTM D5296: calibration, averages and suitability."""

from ._averages import UNITS, Flow, Integration, Slices, combine, integrate, moments
from ._baseline import (
    Baseline,
    Stability,
    draw_baseline,
    propose_anchors,
    propose_limits,
    stability,
)
from ._calibration import (
    Calibration,
    MarkHouwink,
    NarrowStandard,
    from_coefficients,
    from_distribution,
    from_slices,
    from_standards,
)
from ._curve import Curve, Span
from ._oddities import LeftOut, has_flat_top, peaks_left_out
from ._peaks import Peak, find_peaks
from ._suitability import Run, check_runs
from ._system import (
    Resolution,
    check_calibration,
    check_linearity,
    check_plates,
    check_resolution,
    plates_per_metre,
    resolutions,
)
