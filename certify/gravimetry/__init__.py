"""Calibration of the signal axis with weighed mixtures (NIST SP 960-21, appendix A)."""

from ._calibration import Calibration, Line, calibrate
from ._calibration_checks import check_calibration
from ._design import Design
from ._model import CERTIFIED
from ._response import Response
from ._separation import check_separation, dividing_oligomer
from ._series import Mixture, Series, TermTest
from ._settings import Sensitivity, Setting, fit_sensitivities
from ._validation import Comparison, Validation
from ._weighings import Bench, Reading, StockUse, Uncertain, check_stocks, check_weighings

__all__ = [
    "CERTIFIED",
    "Bench",
    "Calibration",
    "Comparison",
    "Design",
    "Line",
    "Mixture",
    "Reading",
    "Response",
    "Sensitivity",
    "Series",
    "Setting",
    "StockUse",
    "TermTest",
    "Uncertain",
    "Validation",
    "calibrate",
    "check_calibration",
    "check_separation",
    "check_stocks",
    "check_weighings",
    "dividing_oligomer",
    "fit_sensitivities",
]
