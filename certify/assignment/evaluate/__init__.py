"""Value assignment: each property's characterisation, joined with all that else is uncertain."""

from ._checks import check_assignment
from ._comparisons import Comparison, compare_methods
from ._properties import PARTS, Property, assign_values
from ._terms import response_terms, shift_terms
