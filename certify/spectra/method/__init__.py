"""From MALDI-TOF spectra to the area of each oligomer, by integration windows.

`isotope_comb` places a window on each oligomer, `survey_cations` widens the windows to the measured
peaks, and `share_axis` keeps those of mixed polymers apart. `integrate` then gives the areas in one
spectrum, and `assign` collects those of one polymer from all its spectra.
"""

from ._alignment import LEAST_TOLERANCE, AxisError, core_areas
from ._areas import Alternatives, Areas, sum_cations
from ._assignment import Assignment, assign, by_cation, by_method, leak
from ._baseline import noise_floor
from ._comb import SAME_POSITION, WIDTH_PER_SIGMA, Comb, isotope_comb, share_axis
from ._identity_checks import (
    CROSS_TALK_LEFT,
    LEAST_ON_TARGET,
    axis_error_ppm,
    check_chemistry,
    check_mixed_distributions,
    check_overlap,
    check_resolution,
)
from ._integration import Integration, PlottedSpectrum, Segmenting, integrate, share_on_target
from ._quality_checks import (
    check_blank,
    check_integration,
    check_range,
    check_sampling,
    check_signal_to_noise,
    check_spots,
    signal_to_noise,
)
from ._range import background
from ._segmentation import Noise
from ._spectrum import RunningSum, Spectrum, recognise_sampling, true_runs
from ._survey import survey_cations
