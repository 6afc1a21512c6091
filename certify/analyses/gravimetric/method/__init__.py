"""Calibration of the signal axis with weighed mixtures (NIST SP 960-21, appendix A)."""

from ._calibration import Calibration, Line, calibrate
from ._calibration_checks import check_calibration
from ._design import Design
from ._model import CERTIFIED
from ._response import Response
from ._series import Mixture, Series, TermTest
from ._settings import Sensitivity, Setting, fit_sensitivities
from ._validation import Comparison, Validation
