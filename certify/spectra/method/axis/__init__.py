"""Calibration of the mass axis (ASTM D7134, 13.1; ISO 19929, 8.2 and 8.3)."""

from ._calibrants import CALIBRANTS, Ion, calibrant_named
from ._checks import anchor_deviation, check_calibration, check_coverage
from ._curve import LEAST_POINTS, Axis, AxisCurve, MassBasis, Point, fit_curve
from ._locate import Recording, locate_calibrants, locate_oligomers
