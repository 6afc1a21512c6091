"""Readers of input files: spectra, tables, laboratories' results, measurements and images.

Each takes a `label` that names the file in messages, and refuses bad input with an `InputError`.
Chromatograms are read by the subpackage `chromatograms`.
"""

from ._earlier_results import earlier_results, read_certified_distribution
from ._image import read_image
from ._limits import Limit, read_limit
from ._preview import preview_table
from ._text import decode, read_bytes, read_text
from ._units import (
    AmbiguousUnitError,
    Conversion,
    conversion,
    conversion_problem,
    is_in_parts,
    sure_conversion,
    unit_key,
)
from .lab_results import (
    FormLayout,
    Observations,
    Unusable,
    merge_observations,
    observations_from_rows,
    read_forms,
    read_observations,
)
from .measurements import (
    DateOrder,
    Measurement,
    Measurements,
    Purpose,
    Reading,
    TimeUnit,
    measurements_from_rows,
    read_measurements,
)
from .spectra import (
    MAX_MZ,
    Processing,
    RawSpectrum,
    SpectrumKind,
    fids_in,
    notes_on_spots,
    only_fid,
    parameter_file,
    read_spectrum,
    spots_in,
)
from .tables import (
    Hidden,
    Labels,
    Row,
    TableOptions,
    as_command_line,
    check_range,
    column_key,
    read_table,
)
