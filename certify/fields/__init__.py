"""The field types from which the sections of a study file are built."""

from ._fields import Context, Date, Section
from ._parsed import Parsed, parsed_name, parsed_rows, parsed_table, repeated_names, unknown_name
from ._sources import DataFile
