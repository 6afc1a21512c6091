"""The statistics of a round robin: precision, screening, consensus values and scores."""

from ._cells import Cells, ResultColumns, cells_by_group
from ._censored import CensoredConsensus, censored_consensus
from ._consensus import (
    LUCKY_REPLICATES,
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
from ._safeguards import (
    RobustComparison,
    agree_too_well,
    compare_with_robust,
    with_least_uncertainty,
)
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
