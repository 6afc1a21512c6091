"""The section [interlab]."""

from ._groups import Analysis, Group
from ._polymer import PolymerComparison
from ._round_robin import METHOD_NAMES, InterlabResult, LevelRelation, evaluate
