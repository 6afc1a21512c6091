"""From the section [interlab] to the round robin's result."""

from ._groups import Group, GroupStatistics
from ._polymer import PolymerComparison
from ._round_robin import (
    METHOD_NAMES,
    InterlabResult,
    LevelRelation,
    evaluate,
    limits_note,
    method_name,
)
