"""The results that laboratories report to a round robin, from tables or filled-in forms."""

from ._across import ResultColumn
from ._columns import read_excluded
from ._forms import FormLayout, read_forms
from ._headings import REPLICATE, Heading, is_one_of, read_heading, with_stated_roles
from ._layout import Layout, refuse_settings
from ._merge import join_and_check, merge_observations
from ._observations import Observations, Unusable
from ._rows import decimal_mark_of, fill_down, result_rows
from ._search import find_tables
from ._sheets import NOT_A_NAME, UNNAMED, is_derived
from ._table import observations_from_rows, read_observations, read_sheets
from ._vocabulary import SHARED_ROLES, USES, VOCABULARY, are_measurands
