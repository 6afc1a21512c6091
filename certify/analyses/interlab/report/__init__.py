"""A round robin as the tables, figures and words of the report and the participants' sheets."""

from ._overview import interlab_view
from ._participants import participant_views
from ._words import METHOD_NAMES
