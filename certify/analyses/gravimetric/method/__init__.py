"""Calibration of the signal axis with weighed mixtures (NIST SP 960-21, appendix A).

Begin with `calibrate`. docs/gravimetric.md gives the equations.
"""

from ._calibration import ResponseCalibration, SeriesLine, calibrate
from ._checks import check_calibration
from ._design import Design
from ._model import CERTIFIED
from ._monte_carlo import ValidatedOutput
from ._series import MeasuredMixture, MeasuredSeries, TermTest
from ._settings import Sensitivity, Setting, fit_sensitivities
