"""Integration by fitting a line shape that is learned from the study's own pure spectra.

`choose_method` decides between windows and the fit. For the fit, `_learning` finds the line shape,
`_design` turns it into a linear model of a profile, `_spectrum_fit` fits that to one spectrum, and
`_integration` reads off the areas. docs/line-shape.md describes the method.
"""

from ._design import IonSeries
from ._grid import Rebinner
from ._integration import ShapeFit
from ._line_shape import LineShape
from ._method import Method, choose_method, same_method
from ._shape_errors import (
    check_fit_resolution,
    measure_cross_talk,
    with_shape_terms,
    without_cross_talk,
)
