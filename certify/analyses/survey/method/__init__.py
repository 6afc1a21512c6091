"""The search for a repeat unit and its oligomer series in a spectrum of unknown chemistry."""

from ._checks import check_searches
from ._series import SeriesSearch, find_series
from ._suggestions import IonSuggestion
