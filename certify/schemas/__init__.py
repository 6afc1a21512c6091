"""JSON Schemas (draft 2020-12) of the study file and of results.json."""

from ._manual_page import study_file_page
from ._results import results_schema
from ._study import study_schema
