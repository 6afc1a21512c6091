"""Spectra and distributions in the summary, the tables and the report."""

from ._distribution import (
    certified_table,
    distribution_lines,
    interval_ends,
    main_distribution_view,
    printed_interval,
)
from ._distribution_plots import plot_distribution
from ._tables import area_rows, distribution_tables, labelled_rows
from ._view import spectra_view
