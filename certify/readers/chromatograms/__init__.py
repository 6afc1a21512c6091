"""Chromatograms, with the calibration, baseline and limits that their files store."""

from ._chromatogram import AxisUnit, Chromatogram, Standard, StoredCalibration, Trace
from ._read import read_chromatogram
