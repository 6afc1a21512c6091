"""The results that laboratories report to a round robin, from tables or filled-in forms."""

from ._across import ResultColumn
from ._columns import read_excluded
from ._forms import FormLayout, read_forms
from ._headings import Heading, is_one_of, read_heading
from ._layout import Layout
from ._merge import merge_observations
from ._observations import Observations, Unusable
from ._rows import drop_non_data_rows, drop_summaries, fill_down
from ._sheets import NOT_A_NAME, UNNAMED, is_derived
from ._table import observations_from_rows, read_observations
