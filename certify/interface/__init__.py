"""What an analysis is handed, and what it gives back. docs/architecture.md shows how to add one."""

from ._analysis import Analysis
from ._measurands import (
    AVERAGE_KEYS,
    Assigned,
    Characterisation,
    Measurand,
    Status,
    canonical,
    find_name,
    group_name,
    is_molar_mass,
    joined_gaps,
    offered_averages,
)
from ._report import Report, ReportContext, View
from ._result import Inputs, Result
from ._section import AnalysisSection, References
from ._table_section import TableSection, table_options
