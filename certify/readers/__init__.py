"""From bytes to arrays and rows."""

from ._earlier_results import certified_oligomers, earlier_results
from ._image import read_image
from ._text import decode, read_bytes, read_text
from ._units import unit_key
from .lab_results._forms import FormLayout, read_forms
from .lab_results._merge import merge_observations
from .lab_results._observations import Labels, Observations, Unusable
from .lab_results._table import observations_from_rows, read_observations
from .measurements._dates import DateOrder
from .measurements._measurements import Measurement, Measurements, Purpose, Reading, TimeUnit
from .measurements._table import measurements_from_rows, read_measurements
from .spectra._bruker import fids_in, only_fid, parameter_file
from .spectra._kind import SpectrumKind
from .spectra._scan import Processing
from .spectra._spectrum import MAX_MZ, RawSpectrum, notes_on_spots, read_spectrum, spots_in
from .tables._ranges import check_range
from .tables._table import Row, column_key, read_table
