"""A property's change with time, and the uncertainty that it causes (ISO Guide 35, 8.7)."""

from ._arrhenius import ZERO_CELSIUS, ArrheniusLine, NoArrheniusError, fit_arrhenius
from ._rate import DAYS_A_MONTH, Rate
from ._series import Course, StabilitySeries, fit_series
