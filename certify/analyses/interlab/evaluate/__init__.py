"""The section [interlab]."""

from ._groups import Analysis, Group
from ._polymer import PolymerComparison
from ._round_robin import InterlabResult, LevelRelation, evaluate_interlab
