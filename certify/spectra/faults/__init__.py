"""Faults of the instrument and the export: a small one is budgeted, a large one fails a check."""

from ._drift import find_drift
from ._fault import Fault, with_terms
from ._foreign_peaks import find_foreign_peaks
from ._processing import find_processing
from ._saturation import find_saturation
from ._signature import Signature
