"""Rounded numbers, tables and plots, from which an analysis builds its report."""

from ._canvas import Axes, Figure
from ._rows import Rows, Table, flat_table
