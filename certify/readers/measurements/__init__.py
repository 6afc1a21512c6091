"""The measurements of a homogeneity, stability or monitoring study, from a table."""

from ._dates import DateOrder
from ._measurements import Measurement, Measurements, Purpose, Reading, TimeUnit
from ._table import measurements_from_rows, read_measurements
