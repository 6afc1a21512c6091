"""Round robins: precision, screening, consensus and scores."""

from ._cells import Cells, Entries, cells_by_group
from ._consensus import (
    METHODS,
    Consensus,
    Consistency,
    Method,
    Unavailable,
    consensus_values,
    consistency,
    default_method,
)
from ._difference import Difference, judge_difference
from ._distributions import DistributionComparison, Tilt, common_range, compare_distributions
from ._equivalence import Bias, Equivalence, bias, degrees_of_equivalence
from ._level import LevelFit, precision_against_level
from ._outliers import OutlierTest
from ._precision import Precision, precision
from ._robust import robust_repeatability
from ._scores import ScoreName, Scores, scores, signal
from ._screening import Flag, Screening, Standard, mandel, screen
from ._variance_reml import RemlPrecision, reml_precision

__all__ = [
    "METHODS",
    "Bias",
    "Cells",
    "Consensus",
    "Consistency",
    "Difference",
    "DistributionComparison",
    "Entries",
    "Equivalence",
    "Flag",
    "LevelFit",
    "Method",
    "OutlierTest",
    "Precision",
    "RemlPrecision",
    "ScoreName",
    "Scores",
    "Screening",
    "Standard",
    "Tilt",
    "Unavailable",
    "bias",
    "cells_by_group",
    "common_range",
    "compare_distributions",
    "consensus_values",
    "consistency",
    "default_method",
    "degrees_of_equivalence",
    "judge_difference",
    "mandel",
    "precision",
    "precision_against_level",
    "reml_precision",
    "robust_repeatability",
    "scores",
    "screen",
    "signal",
]
