"""Each property's characterisation, joined with all else that is uncertain about it."""

from ._checks import check_assignment
from ._comparisons import Comparison, compare_methods
from ._instructions import check_minimum_sample, check_storage
from ._properties import PARTS, Characterised, Property, assign_values
from ._terms import material_terms, stated_terms
