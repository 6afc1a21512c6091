"""The measurements of a homogeneity, stability or monitoring study, from a table."""

from ._dates import DateOrder
from ._layout import VOCABULARY, NoLayoutError
from ._measurements import Measurement, Measurements, Purpose, Reading, TimeUnit
from ._table import find_tables, measurements_from_rows, read_measurements, read_sheets
