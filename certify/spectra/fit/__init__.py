"""Integration by a line shape that is learned from the study's own spectra."""

from ._checks import check_fit_resolution, with_shape_terms
from ._cross_talk import measure_cross_talk, without_cross_talk
from ._design import Series
from ._grid import Counts
from ._integration import ShapeFit
from ._learning import Learned
from ._line_shape import LineShape
from ._method import Method, choose_method, same_method
