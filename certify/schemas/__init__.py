"""JSON Schemas (draft 2020-12) of the study file and of results.json."""

from ._results import results_schema
from ._study import study_schema
