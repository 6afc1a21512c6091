"""Rounded numbers, tables, plots and XML elements, from which an analysis builds its report."""

from ._canvas import (
    BLUE,
    CROWD,
    GREY,
    INK,
    ORANGE,
    Axes,
    Figure,
    as_image,
    axis_label,
    canvas,
    literal,
    name_ticks,
    short_names,
)
from ._cells import Cell, table
from ._drmd_elements import (
    COVERAGE_NOTE,
    coverage_interval,
    expanded_uncertainty,
    identifiers,
    leaf,
    node,
    procedure,
    real,
    result_element,
    words,
)
from ._drmd_units import dsi_unit
from ._numbers import (
    Entry,
    Numeral,
    as_given,
    as_read,
    degrees,
    fixed,
    marked,
    power_of_ten,
    printed,
    probability,
    significant,
    stated,
    unit,
)
from ._quantities import Label, budget_table, full_name, symbol, values_table
from ._rows import Rows, Table, flat_table
from ._terminal import MOST_LINES, SYMBOLS, rest_line, stated_text
