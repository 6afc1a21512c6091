"""The section [interlab] of the study file."""

from ._interlab import Interlab
from ._polymer import MEASURANDS, InterlabPolymer, Submission
from ._roster import GroupKey
from ._tables import ExclusionRow, ReferenceValue

SECTION = Interlab
