"""Series of peaks in a spectrum whose chemistry is not known."""

from ._autocorrelation import Autocorrelation
from ._findings import Findings, FoundSeries, find_series
from ._suggestions import Suggestion
from ._survey_checks import check_findings
