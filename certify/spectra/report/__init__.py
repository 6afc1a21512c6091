"""Spectra and distributions in the summary, the tables and the report."""

from ._corrected import NO_TYPE_B, distribution_view, polymer_tables, value_lines
from ._distribution import (
    certified_table,
    distribution_lines,
    distribution_tables,
    interval_ends,
    labelled_rows,
    main_distribution_view,
    printed_interval,
)
from ._distribution_plots import MASS_AXIS, plot_distribution
from ._spectrum_plots import plot_spectrum
from ._view import area_rows, spectra_view
