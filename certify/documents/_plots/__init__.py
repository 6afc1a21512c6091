"""Figures, each returned as the data: URL of an SVG image."""

from ._calibration import plot_line, plot_response
from ._distribution import plot_correction, plot_distribution
from ._interlab import plot_consensus, plot_levels, plot_submissions, plot_youden
from ._line_shape import plot_fit, plot_line_shape
from ._material import plot_arrhenius, plot_courses, plot_units
from ._screening import mandel_style, plot_mandel
from ._spectrum import plot_spectrum

__all__ = [
    "mandel_style",
    "plot_arrhenius",
    "plot_consensus",
    "plot_correction",
    "plot_courses",
    "plot_distribution",
    "plot_fit",
    "plot_levels",
    "plot_line",
    "plot_line_shape",
    "plot_mandel",
    "plot_response",
    "plot_spectrum",
    "plot_submissions",
    "plot_units",
    "plot_youden",
]
