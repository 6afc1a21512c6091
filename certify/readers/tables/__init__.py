"""CSV files and worksheets as rows and columns of cells: what the other readers build on."""

from ._blocks import (
    IGNORED,
    Block,
    holds_results,
    name_labels,
    require_columns,
)
from ._cells import Cell, Grid
from ._conversion import converted_limit, find_conversion, refuse_numbers_as_units
from ._division import find_blocks, inline_block
from ._findings import Findings, in_full, listed, quoted
from ._formatted import counted_once, with_units_in_headings
from ._frame import Column, Frame, constant, grid_column, join_columns
from ._grid import (
    DELIMITERS,
    find_delimiter,
    is_workbook,
    split_line,
    tab_separated,
    text_grid,
    workbook_grids,
)
from ._header import find_header
from ._labels import (
    ELEMENTS,
    MAX_NAME,
    Labels,
    first_in_group,
    group_codes,
    join_labels,
    labels_of,
    renamed,
    tidy_name,
    without_spaces,
)
from ._marks import code_problems, is_signs, join_signs, rough_numbers, without_codes
from ._options import Hidden, TableOptions, as_command_line, column_name, offer, offer_role
from ._patterns import Naming
from ._ranges import CellRange, check_range, column_letters, parse_range
from ._sheets import Sheet, chosen_sheets, open_sheets
from ._statistics import RowLabels, drop_statistics, rows_named
from ._table import MAX_TABLE_BYTES, Row, column_key, read_table
from ._values import MAX_VALUE, Place, find_mark, has_unit, kind_of, read_numbers
from ._vocabulary import Use, Vocabulary
