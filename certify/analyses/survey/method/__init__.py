"""The search for a repeat unit and its oligomer series in a spectrum of unknown chemistry."""

from ._checks import check_findings
from ._series import Findings, FoundSeries, find_series
from ._suggestions import Suggestion
