"""SEC chromatograms, with the calibration, baseline and limits that their files store.

`_read` recognises the format. Each vendor's format has a module, and `_table` reads all others.
They take their numbers from `_rows`, and `_trace` checks them.
"""

from ._choices import ColumnRole, TableChoices
from ._chromatogram import AxisUnit, Chromatogram, Standard, StoredCalibration, Trace
from ._read import read_chromatogram
