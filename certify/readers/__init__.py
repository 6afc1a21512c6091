"""From bytes to arrays and rows."""

from ._bruker import fids_in, only_fid, parameter_file
from ._dates import DateOrder
from ._earlier_results import certified_oligomers, earlier_results
from ._image import read_image
from ._kind import SpectrumKind
from ._measurement_table import measurements_from_rows, read_measurements
from ._measurements import Measurement, Measurements, Purpose, Reading, TimeUnit
from ._observations import Labels, Observations, Unusable
from ._ranges import check_range
from ._result_forms import FormLayout, read_forms
from ._result_merge import merge_observations
from ._result_table import observations_from_rows, read_observations
from ._scan import Processing
from ._spectrum import MAX_MZ, RawSpectrum, notes_on_spots, read_spectrum, spots_in
from ._table import Row, column_key, read_table
from ._text import decode, read_bytes, read_text
from ._units import unit_key

__all__ = [
    "MAX_MZ",
    "DateOrder",
    "FormLayout",
    "Labels",
    "Measurement",
    "Measurements",
    "Observations",
    "Processing",
    "Purpose",
    "RawSpectrum",
    "Reading",
    "Row",
    "SpectrumKind",
    "TimeUnit",
    "Unusable",
    "certified_oligomers",
    "check_range",
    "column_key",
    "decode",
    "earlier_results",
    "fids_in",
    "measurements_from_rows",
    "merge_observations",
    "notes_on_spots",
    "observations_from_rows",
    "only_fid",
    "parameter_file",
    "read_bytes",
    "read_forms",
    "read_image",
    "read_measurements",
    "read_observations",
    "read_spectrum",
    "read_table",
    "read_text",
    "spots_in",
    "unit_key",
]
