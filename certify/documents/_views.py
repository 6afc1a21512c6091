"""Each section's results as the tables, figures and words that the templates lay out."""

from certify.analyses.gravimetric.report._view import gravimetric_view
from certify.analyses.interlab.report import interlab_view, participant_views
from certify.assignment.report._view import properties_view
from certify.homogeneity.report._view import homogeneity_view
from certify.spectra.report._distribution import distribution_view
from certify.spectra.report._view import spectra_view
from certify.stability.report._view import stability_view

__all__ = [
    "distribution_view",
    "gravimetric_view",
    "homogeneity_view",
    "interlab_view",
    "participant_views",
    "properties_view",
    "spectra_view",
    "stability_view",
]
