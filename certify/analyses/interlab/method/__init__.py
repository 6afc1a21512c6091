"""The statistics of a round robin: precision, screening, consensus values and scores."""

from ._cells import Cells, ResultColumns, cells_by_group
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
from ._distributions import DistributionComparison, Tilt, common_range, compare_distributions
from ._level import Form, LevelFit, precision_against_level
from ._precision import (
    Difference,
    Precision,
    RemlPrecision,
    judge_difference,
    precision,
    reml_precision,
)
from ._robust import robust_repeatability
from ._scores import (
    Bias,
    Equivalence,
    ScoreName,
    Scores,
    bias,
    degrees_of_equivalence,
    scores,
    signal,
)
from ._screening import Screening, Standard, Verdict, mandel, screen
