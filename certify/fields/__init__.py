"""The field types from which the sections of a study file are built."""

from ._alternatives import one_message
from ._fields import (
    Context,
    Date,
    Excludable,
    File,
    Files,
    Flag,
    FormulaText,
    Name,
    NonNegative,
    OneSpectrum,
    Positive,
    Section,
    Spectra,
    Text,
    context_of,
    files_of,
    rows_field,
    table_of,
)
from ._parsed import Parsed, parsed_name, parsed_rows, parsed_table, repeated_names, unknown_name
from ._sources import (
    COPIES,
    DataFile,
    DossierSources,
    Redirects,
    Sources,
    is_glob,
    leaves_folder,
    stamp,
)
from ._stated import LARGEST, Degrees, Number, Scale, Size, Stated
